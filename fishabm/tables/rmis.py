"""Coded-wire-tag recoveries and releases, in the format of the Regional Mark Information System (RMIS)."""

import re

import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables import values
from fishabm.tables.headers import Roles, simplify
from fishabm.tables.options import Source
from fishabm.tables.reader import Table

ROLES: Roles = {
    "brood_year": ("broodyear", "broodyr", "by"),
    "fishery": ("fishery",),
    "length_code": ("lengthcode",),
    "run": ("run",),
    "tag_code": ("tagcode",),
}
RELEASES: Roles = {
    "tag_code": ("tagcodeorreleaseid", "tagcode"),
    "brood_year": ROLES["brood_year"],
    "run": ("run",),
}
CHINOOK = "Chinook"
SPECIES = {"1": CHINOOK, "2": "coho", "3": "steelhead", "4": "sockeye", "5": "chum", "7": "pink"}
# At sea: sport is split into charter, private and jetty, and troll by the kind of boat and by treaty.
FISHERIES = {"sport": ("40", "41", "42", "43"), "troll": ("10", "11", "12", "13", "14", "15", "17")}
# By the code for the run: those of Satterthwaite et al. 2012, for Sacramento winter and fall Chinook.
BIRTH_MONTHS = {"4": 3, "3": 9}


def recognise(table: Table) -> bool:
    """Whether the table is of recoveries. If so, its codes get RMIS's meanings."""
    if not {"recoverydate", "fishery"} <= set(map(simplify, table.headers)) or "fishery" not in table:
        return False
    if not all(values.code(text).isdecimal() for text in table.first_values(table.positions["fishery"])):
        return False
    table.define("species", SPECIES)
    wanted = table.options.species
    if wanted is not None and values.code(wanted) in SPECIES:
        table.options = table.options.for_species(SPECIES[values.code(wanted)])
    # Its `length_type` says whether a length was measured or worked out, and its numbers are expansions.
    for role in ("length_type", "count"):
        if role not in table.options.columns:
            table.assign(role, None)
            table.candidates.pop(role, None)
    return True


def keep_fishery(table: Table, fishery: str | None) -> None:
    """`fishery` is `sport`, `troll`, or a list of codes. By default it is sport."""
    table.require("fishery")
    codes = table.parse("fishery", values.code, object)
    names = [values.code(name) for name in re.split(r" *, *", (fishery or "sport").strip())]
    wanted = [code for name in names for code in (name, *FISHERIES.get(name, ()))]
    if not codes.isin(wanted).any():
        raise InputError(
            f"{table.path} has no fish of the fishery {fishery or 'sport'}. It has "
            f"{listing(sorted(set(codes) - {''}, key=values.natural_order))}. Choose with `--fishery`."
        )
    table.leave_out(~codes.isin(wanted), "of other fisheries")
    taken = listing(sorted(set(codes) & set(wanted)))
    if fishery in FISHERIES and len(set(codes) & set(wanted)) > 1:
        table.remarks.append(f"Took the ocean {fishery} fishery, RMIS's {taken}.")
    elif fishery is None:
        table.remarks.append(f"Took the ocean sport fishery, RMIS's {taken}. `--fishery` chooses another.")


def refuse_several_fisheries(table: Table) -> None:
    """Nets, hooks and spawning grounds each sample other fish."""
    codes = sorted(set(table.tally("fishery")) - {""}, key=values.natural_order)
    if len(codes) > 1 and not any(simplify(header) == "fishery" for header in table.options.where):
        raise InputError(
            f"{table.path} holds RMIS recoveries of several fisheries: {listing(codes)}. Choose with "
            "`--where fishery=CODE`; 54 is the spawning grounds."
        )


def main_code(code: str) -> str:
    """That of all ocean sport, or all troll, for one of its parts."""
    return next((codes[0] for codes in FISHERIES.values() if code in codes), code)


def is_not_fork_length(table: Table) -> pd.Series:
    return ~_has_length_code(table, ("0", ""))


def is_total_length(table: Table) -> pd.Series:
    return _has_length_code(table, ("3",))


def _has_length_code(table: Table, codes: tuple[str, ...]) -> pd.Series:
    """With no column of them, every code is blank."""
    if "length_code" not in table:
        return pd.Series("" in codes, table.index)
    return table.parse("length_code", lambda text: values.code(text) in codes, bool)


def at_release(table: Table, releases: Source | None, notes: list[str]) -> pd.DataFrame:
    """Each recovery's `brood_year` and `run`, from its own columns or by its tag code."""
    if releases is None:
        if "brood_year" not in table:
            raise InputError(
                f"{table.path} holds RMIS recoveries without their releases, so it has no `brood_year` to give the "
                "ages. Download the releases of these tag codes, and give them to `size-at-age` with `--releases FILE`."
            )
        return _brood_and_run(table)
    table.require("tag_code")
    released = Table(releases, RELEASES, table.options.only(()).beside())
    for role in ("tag_code", "brood_year"):
        released.require(role)
    known = (
        _brood_and_run(released).assign(tag=released.parse("tag_code", values.code, object)).drop_duplicates()
    )
    repeated = known["tag"].duplicated()
    if repeated.any():
        raise released.error_at(
            "tag_code", repeated, "has two brood years or runs. Keep one row for each code."
        )
    notes += released.notes()
    tags = table.parse("tag_code", values.code, object)
    found = known[known["tag"] != ""].set_index("tag").reindex(tags).set_axis(table.index)
    table.leave_out(found["brood_year"].isna(), "whose tag code is not among the releases")
    return found.loc[table.index]


def _brood_and_run(table: Table) -> pd.DataFrame:
    run = table.parse("run", values.code, object) if "run" in table else ""
    return pd.DataFrame({"brood_year": table.parse("brood_year", values.year, float), "run": run})


def birth_month_of_run(table: Table, runs: pd.Series) -> int:
    codes = set(runs) - {""}
    if len(codes) > 1:
        remedy = "Choose one with `--where run=CODE`." if "run" in table else "Keep the releases of one."
        raise InputError(f"{table.path} has fish of the runs {listing(sorted(codes))}. {remedy}")
    if not codes or not codes <= set(BIRTH_MONTHS):
        raise InputError(
            f"{table.path} does not show when its fish count as a year older. Give `--birth-month`, "
            "such as 9 for September."
        )
    return BIRTH_MONTHS[codes.pop()]
