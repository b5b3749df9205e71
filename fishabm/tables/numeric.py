"""The small tables of numbers that go with a sample: runs, exploitation by length, and values by cohort."""

import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables import values
from fishabm.tables.asl import ROLES as ASL_ROLES
from fishabm.tables.asl import millimetres, read_populations
from fishabm.tables.reader import ReadOptions, Roles, Source, Table, simplify
from fishabm.tables.series import YEAR_HEADERS

_POPULATION = {"population": ASL_ROLES["population"]}
RUNS: Roles = {
    "year": YEAR_HEADERS,
    **_POPULATION,
    "escapement": ("escapement", "escest", "esc", "spawners", "totalescapement", "totalesc"),
    "harvest": ("harvest", "catch", "harv", "totalharvest", "totalcatch"),
}
EXPLOITATION: Roles = {
    "year": YEAR_HEADERS,
    **_POPULATION,
    "length_mm": ASL_ROLES["length_mm"],
    "rate": ("rate", "exploitationrate", "exploitation", "harvestrate", "u"),
}
COHORTS: Roles = {
    "cohort": ("cohort", "broodyear", "smoltyear"),
    **_POPULATION,
    "mortality": ("mortality", "naturalmortality", "m"),
    "last_year_growth": ("lastyeargrowth", "growthshare"),
    "smolt_length_mm": ("smoltlengthmm", "smoltlength"),
    "smolts": ("smolts", "smoltcount", "smolt"),
}
#: Roles that `--column` can name in these tables, since no sample has them.
OWN_ROLES = {*RUNS, *EXPLOITATION, *COHORTS} - set(ASL_ROLES)
_HIGHEST = {"rate": 1, "last_year_growth": 1, "mortality": 5}


def read_runs(source: Source, options: ReadOptions, populations: list[str], notes: list[str]) -> pd.DataFrame:
    """`year`, `escapement`, and perhaps `harvest` and `population`. Or a column of escapements for each population."""
    names = {f"of {name}": _short_forms(name) for name in populations if name}
    table = _open(source, {**RUNS, **names}, options)
    if "escapement" not in table and names and all(role in table for role in names):
        wide = _numbers(table, ["year"], list(names), populations, notes)
        notes.append(f"Took the columns {listing(table.header(role) for role in names)} for escapements.")
        long = wide.melt("year", list(names), "population", "escapement")
        return long.assign(population=long["population"].str.removeprefix("of "))
    table.require("escapement")
    return _numbers(table, ["year"], ["escapement", "harvest"], populations, notes)


def read_exploitation(
    source: Source, options: ReadOptions, populations: list[str], notes: list[str]
) -> pd.DataFrame:
    table = _open(source, EXPLOITATION, options)
    table.require("rate")
    table.leave_out(table.text("rate") == "", "with no rate")
    return _numbers(table, ["year"] * ("year" in table) + ["length_mm"], ["rate"], populations, notes)


def read_cohorts(
    source: Source, options: ReadOptions, populations: list[str], notes: list[str]
) -> pd.DataFrame:
    table, roles = _open(source, COHORTS, options), list(COHORTS)[2:]
    if not any(role in table for role in roles):
        raise InputError(
            f"{table.path} needs one of the columns {listing(roles)}. It has {listing(table.headers)}."
        )
    return _numbers(table, ["cohort"], roles, populations, notes)


def _open(source: Source, roles: Roles, options: ReadOptions) -> Table:
    return Table(source, roles, options.only(OWN_ROLES & set(roles)).beside())


def as_spelt_in(labels: pd.Series, populations: list[str]) -> pd.Series:
    spellings = {form: name for name in populations for form in _short_forms(name)[::-1]}
    return labels.map({label: spellings.get(simplify(label), label) for label in labels.unique()})


def _short_forms(population: str) -> list[str]:
    """`George River` may head its column as `George`."""
    words = population.split()
    return [simplify(" ".join(words[:n])) for n in range(len(words), 0, -1)]


def _numbers(
    table: Table, keys: list[str], roles: list[str], populations: list[str], notes: list[str]
) -> pd.DataFrame:
    """One row for each value of the keys, and of the population where the table has several."""
    for key in keys:
        table.require(key)
        table.leave_out(table.text(key) == "", f"with no {key}")
    frame = pd.DataFrame(
        {key: table.parse(key, values.year, int) for key in keys if key != "length_mm"}, table.index
    )
    if "length_mm" in keys:
        frame["length_mm"] = millimetres(table)
    if "population" in table:
        labels = read_populations(table)
        named = as_spelt_in(labels, populations)
        if named.isin(populations).any():
            frame["population"] = named
        elif labels.nunique() > 1 or len(populations) > 1:
            raise InputError(
                f"{table.path} is of {listing(labels.unique(), 6)}, and the sample of {listing(populations, 6)}. "
                "Name the populations alike in both."
            )
    if (repeated := frame.duplicated()).any():
        raise table.error_at(keys[-1], repeated, "comes twice. Keep one row for each.")
    for role in (role for role in roles if role in table):
        table.take_unit(role, ["mm"] if role.endswith("_mm") else ["fish"])
        frame[role] = table.amounts(role)
        if role in _HIGHEST and (faulty := frame[role] > _HIGHEST[role]).any():
            remedy = (
                f"must be from 0 to {_HIGHEST[role]}, and no percentage. Correct it, or leave the cell empty."
            )
            raise table.error_at(role, faulty, remedy)
    notes += table.notes()
    return frame.reset_index(drop=True)
