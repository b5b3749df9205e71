"""Observed series from whatever the user has: a table of years, single fish and counts, or an assessment's maturity."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fishabm.calibration.stock_history import as_shares, yearly_a50
from fishabm.errors import InputError, count, listing, suggest
from fishabm.files import read_provenance
from fishabm.scenario.scenario import Scenario
from fishabm.tables import asl, numeric
from fishabm.tables.lengths import is_known_kind
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table
from fishabm.tables.stock_tables import find_stock_tables
from fishabm.tables.yearly_measures import ERROR_SUFFIX, open_measures, read_measures

MOST_COLUMNS = 12
FEWEST_IN_YEAR = 30
FEWEST_OF_SEX = 10


def read_observed(
    source: Source,
    runs: Source | None,
    use: Sequence[str],
    known: list[str],
    scenario: Scenario,
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    """`population`, `column`, `year`, `observed` and `standard_error`. The `known` columns are the scenario's."""
    for column in use:
        if column not in known:
            raise InputError(f"`--use {column}`: the scenario gives no such column. {suggest(column, known)}")
    options.check_roles(known, [name + ERROR_SUFFIX for name in known], asl.ROLES, numeric.RUNS)
    if not isinstance(source, pd.DataFrame) and Path(source).is_dir():
        found = _from_assessment(Path(source), options, notes)
    else:
        found = _from_file(source, use, known, scenario, options, notes)
    if runs is not None:
        counts = _from_runs(runs, found, options, notes)
        if twice := set(counts["column"]) & set(found["column"]):
            raise InputError(
                f"Both files give {listing(sorted(twice))}. Leave out `--runs`, or those columns."
            )
        found = pd.concat([found, counts], ignore_index=True)
    if lacking := [column for column in use if column not in set(found["column"])]:
        raise InputError(
            f"`--use {lacking[0]}`: the observations do not give it. They give {listing(found['column'].unique())}."
        )
    return found[found["column"].isin(use)] if use else found


def _from_file(
    source: Source,
    use: Sequence[str],
    known: list[str],
    scenario: Scenario,
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    own = options.only(["year", "population", *known, *(name + ERROR_SUFFIX for name in known)])
    name = "The table" if isinstance(source, pd.DataFrame) else str(source)
    try:
        on_trial = open_measures(source, known, own.on_trial())
        present = [column for column in known if column in on_trial]
    except InputError:
        present = []
    if not present or _is_sample(source, options):
        try:
            sample = asl.read_asl(source, options.only(asl.ROLES), needs=("sex", "age", "year"))
        except InputError as error:
            if _is_sample(source, options):
                raise
            open_measures(source, known, own.on_trial())  # a file that cannot be opened says so itself
            raise InputError(
                f"{name} has no column that is named as in a run's years.csv, such as `mean_age_female` or "
                f"`a50_years`. Name one with `--column a50_years=HEADER`. Nor is it a sample of single fish: {error}"
            ) from None
        return _from_fish(sample, scenario, notes)
    wanted = [column for column in present if column in use] or present
    if len(wanted) > MOST_COLUMNS:
        raise InputError(
            f"{name} has {len(wanted)} columns that could be fitted. Choose up to {MOST_COLUMNS}, as in "
            "`--use mean_age_female --use run`."
        )
    return read_measures(open_measures(source, known, own), wanted, known, notes)


def _is_sample(source: Source, options: ReadOptions) -> bool:
    try:
        table = Table(source, asl.ROLES, options.only(asl.ROLES).on_trial())
    except InputError:
        return False
    return "sex" in table and "length_mm" in table


def _from_fish(sample: asl.Sample, scenario: Scenario, notes: list[str]) -> pd.DataFrame:
    notes += sample.notes
    if sample.length_type not in (None, scenario.length_type) and is_known_kind(sample.length_type):
        raise InputError(
            f"The lengths of {sample.path} are of the kind `{sample.length_type}`, and the scenario's are "
            f"`{scenario.length_type}`. Convert them, or calibrate a scenario to this sample."
        )
    if "mature" in sample.fish and (sample.fish["mature"] == 0).any():
        raise InputError(
            f"{sample.path} has immature fish, so it is not a sample of spawners. Give a table of each year's "
            "`a50_years` instead, or keep the mature with `--where`."
        )
    youngest = min(stock.entry_age for stock in scenario.stocks.values())
    fish = sample.fish[sample.fish["age"].between(youngest, scenario.oldest_age)]
    if len(fish) < 0.8 * len(sample.fish):
        raise InputError(
            f"Over a fifth of the fish in {sample.path} are not of the scenario's ages, {youngest} to "
            f"{scenario.oldest_age}. Check `--age-notation`, or calibrate a scenario to this sample."
        )
    if len(fish) < len(sample.fish):
        notes.append(f"Left out {len(sample.fish) - len(fish):,} fish that are not of the scenario's ages.")

    rows = []
    thin = set()
    for (population, year), of_year in fish.groupby(["population", "year"]):
        if len(of_year) < FEWEST_IN_YEAR:
            thin.add(int(year))
            continue
        samples = {"spawner_female_share": of_year["sex"] == "female"}
        for sex, of_sex in of_year.groupby("sex"):
            samples |= {
                f"spawner_age_{sex}": of_sex["age"],
                f"spawner_length_{sex}_mm": of_sex["length_mm"].dropna(),
            }
        for column, values in samples.items():
            if len(values) >= FEWEST_OF_SEX:
                rows.append(
                    (population, column, int(year), values.mean(), values.std() / np.sqrt(len(values)))
                )
    if not rows:
        raise InputError(f"No year of {sample.path} has {FEWEST_IN_YEAR} fish. Give a larger sample.")
    if thin:
        notes.append(
            f"Left out {count(len(thin), 'year')} with under {FEWEST_IN_YEAR} fish: {listing(sorted(thin), 8)}."
        )
    notes.append(
        "The fish are assumed to be a random sample of each year's spawners, which gives their share of females "
        "and each sex's mean age and length."
        + (
            " But the file gives a mesh size, and a gillnet catch is not a random sample."
            if sample.netted
            else ""
        )
    )
    return pd.DataFrame(rows, columns=["population", "column", "year", "observed", "standard_error"])


def _from_runs(runs: Source, found: pd.DataFrame, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    populations = sorted(set(found["population"]))
    counts = numeric.read_runs(runs, options.beside().only(numeric.RUNS), populations, notes)
    if "population" not in counts or not counts["population"].any():
        if len(populations) > 1:
            raise InputError(
                "The runs name no population, and the sample has several. Add a column `population`."
            )
        counts["population"] = populations[0]
    columns = [column for column in ("escapement", "harvest") if column in counts]
    long = counts.melt(["population", "year"], columns, "column", "observed").dropna(subset="observed")
    return long.assign(standard_error=0.0).astype({"year": int})


def _from_assessment(folder: Path, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    if read_provenance(folder):
        raise InputError(f"{folder} holds fishabm's own results. Name a file in it, such as years.csv.")
    if options.as_flags():
        raise InputError(
            f"A folder of an assessment's tables has no use for `{options.as_flags()[0]}`. Leave it out."
        )
    tables = find_stock_tables(folder)
    share_mature = tables.read("maturity")
    name = tables.paths["maturity"].name
    a50 = yearly_a50(as_shares(share_mature, name, notes)).dropna()
    if a50.empty:
        raise InputError(f"In no year of {name} are half of the fish mature at any age. Add the older ages.")
    notes.append(f"Took each year's A50, the age at which half are mature, from {name}.")
    return pd.DataFrame(
        {
            "population": "",
            "column": "a50_years",
            "year": a50.index,
            "observed": a50.array,
            "standard_error": 0.0,
        }
    )
