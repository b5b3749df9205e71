"""Whether a sample is of fish that spawn once or of fish that spawn again."""

import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from fishabm.errors import InputError
from fishabm.tables import asl, compositions, maturity, weights
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table
from fishabm.tables.stocks import species_key

ONCE = "once"
REPEATEDLY = "repeatedly"
# A sample of spawners may have a few fish that were called immature. A survey has more.
FEW_IMMATURE = 0.05
# Kings and pinks have namesakes, so those names must stand alone.
_PACIFIC_SALMON = "^(king|pink)$|chinook|coho|sockeye|chum|kokanee|tshawytscha|kisutch|nerka|keta$|gorbuscha"
_OR_ONCE = "If these fish die after spawning, give `--spawns once`."


class LifeCycle(NamedTuple):
    survey: asl.Sample | None  # of a repeat spawner; None for fish that spawn once
    notes: list[str]


def decide(source: Source, options: ReadOptions, spawns: str | None) -> LifeCycle:
    """`options` gets the account of the file only if that is read as a repeat spawner's."""
    if spawns not in (None, ONCE, REPEATEDLY):
        raise InputError(f"`--spawns {spawns}` is not known. Give `{ONCE}` or `{REPEATEDLY}`.")
    if spawns == ONCE:
        return LifeCycle(None, [])
    table = _single_fish(source, options)
    if spawns == REPEATEDLY:
        if table is None:
            raise InputError(
                "Fish that spawn again are fitted to a file with a row for each fish, and its age, length and "
                "maturity. Give such a file, or leave out `--spawns`."
            )
        _require_ages(table)
        return LifeCycle(_read_survey(source, options), [])
    if table is None or "mature" not in table or not maturity.is_surely_maturity(table):
        return LifeCycle(None, [])

    _require_ages(table)
    glance = asl.read_asl(source, options.on_trial(), ("age",), with_weights=True)
    stages = glance.fish["mature"]
    if (stages == 1).mean() > 1 - FEW_IMMATURE / 10:
        return LifeCycle(None, [])
    reason = _sign_of_salmon(glance)
    if reason is None:
        try:
            reason = _sign_of_spawners(_read_survey(source, options.on_trial()).fish)
        except InputError as error:
            raise InputError(f"{error} {_OR_ONCE}") from None
    if reason is not None:
        note = f"The fish are taken to spawn once, because {reason}. If they spawn again, give `--spawns repeatedly`."
        return LifeCycle(None, [note])
    note = (
        "The fish are taken to spawn repeatedly, because the sample has immature and mature ones, and neither sea "
        f"ages nor a Pacific salmon's name. {_OR_ONCE}"
    )
    return LifeCycle(_read_survey(source, options), [note])


def _single_fish(source: Source, options: ReadOptions) -> Table | None:
    """None for a folder or a summary, and for a file whose fault the reader of salmon will name."""
    if not isinstance(source, pd.DataFrame) and Path(source).is_dir():
        return None
    roles = {**asl.ROLES, **weights.ROLES}
    try:
        table = Table(source, roles, options.on_trial())
    except InputError:
        if compositions.is_composition(source, options):
            return None
        raise
    return None if "share" in table else table


def _require_ages(table: Table) -> None:
    if not any(role in table for role in ("age", "sea_age", "brood_year")):
        raise InputError(
            f"{table.path} has no column of ages, and growth and the reaction norm cannot be fitted without them. "
            "If it has one, name it with `--column age=HEADER`. For maturity by length alone, use "
            "`fishabm pmrn --method ogive`."
        )


def _read_survey(source: Source, options: ReadOptions) -> asl.Sample:
    return asl.read_asl(source, options, ("age", "mature"), with_weights=True)


def is_pacific_salmon(species: str | None) -> bool:
    return bool(re.search(_PACIFIC_SALMON, species_key(species or "")))


def _sign_of_salmon(sample: asl.Sample) -> str | None:
    if is_pacific_salmon(sample.species):
        return f"they are {sample.species}"
    if sample.fish["sea_age"].notna().mean() > 0.5:
        return "they have sea ages, as salmon do"
    if str(sample.length_type).startswith(("mid-eye", "post-orbit")):
        return f"their lengths are {sample.length_type}, as salmon's are"
    return None


def _sign_of_spawners(fish: pd.DataFrame) -> str | None:
    is_mature = fish["mature"] == 1
    if (~is_mature).mean() < FEW_IMMATURE:
        return f"under {FEW_IMMATURE:.0%} of them are immature"
    if fish["age"][is_mature].min() > fish["age"][~is_mature].max() + 1:
        return "the immature are all much younger than the mature, as smolts are"
    return None
