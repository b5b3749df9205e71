"""Yearly shares and mean lengths by sex and age, from fish sampled unevenly through a season (Staton et al. 2021)."""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES

PLACE = ["population", "year"]


def weigh(
    fish: pd.DataFrame, counts: pd.DataFrame, totals: pd.Series, stratum_days: int
) -> tuple[pd.Series, pd.DataFrame]:
    """Each fish's weight within its year, and a row for each place and year that says how it was got.

    A fish stands for its stratum's passage, and a place for its total. `counts` has PLACE, `day` and
    `count`, and may be empty. `totals`, by PLACE, replace the sums of the counts.
    """
    first_day = pd.concat([fish, counts] if len(counts) else [fish]).groupby("population")["day"].min()
    fish = _with_stratum(fish, first_day, stratum_days)
    counts = _with_stratum(counts, first_day, stratum_days)
    strata = [*PLACE, "stratum"]
    passage = counts.groupby(strata)["count"].sum().clip(lower=0).astype(float)
    stratum_size = fish.groupby(strata)["year"].transform("size").fillna(1)
    stands_for = _at(passage, fish, strata).fillna(0) / stratum_size

    places = fish.assign(sampled=stands_for, idle=stands_for == 0).groupby(PLACE)
    coverage = places.agg(
        n=("year", "size"), sampled=("sampled", "sum"), unweighted=("idle", "sum")
    ).reset_index()
    counted = _at(passage.groupby(PLACE).sum(), coverage, PLACE)
    by_passage = coverage["sampled"] > 0
    coverage["passage"] = _at(totals, coverage, PLACE) if len(totals) else counted
    has_total = coverage["passage"] > 0
    pull = (
        coverage["passage"]
        .fillna(0)
        .where(has_total.groupby(coverage["year"]).transform("any"), coverage["n"])
    )
    coverage["weight"] = pull / pull.groupby(coverage["year"]).transform("sum")
    coverage["share_sampled"] = (coverage["sampled"] / counted).where(by_passage)
    coverage["unweighted"] = coverage["unweighted"].where(by_passage, 0)

    place = fish[PLACE].join(coverage.set_index(PLACE), on=PLACE)
    within = (stands_for / place["sampled"]).where(place["sampled"] > 0, 1 / place["n"])
    reported = [*PLACE, "n", "passage", "share_sampled", "weight", "unweighted"]
    return within * place["weight"], coverage[reported]


def _with_stratum(table: pd.DataFrame, first_day: pd.Series, stratum_days: int) -> pd.DataFrame:
    return table.assign(stratum=(table["day"] - table["population"].map(first_day)) // stratum_days)


def _at(values: pd.Series, rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    if values.empty:
        return pd.Series(np.nan, rows.index)
    return values.reindex(pd.MultiIndex.from_frame(rows[keys])).set_axis(rows.index)


def by_class(fish: pd.DataFrame, ages: range) -> pd.DataFrame:
    """A row for every year from the first to the last, sex and age. `fish` have a `weight`, and may lack lengths."""
    fish = fish[fish["weight"] > 0]
    measured = fish["weight"].where(fish["length_mm"].notna(), 0)
    sums = (
        pd.DataFrame(
            {
                "n": 1,
                "weight": fish["weight"],
                "measured": measured,
                "first": measured * fish["length_mm"],
                "second": measured * fish["length_mm"] ** 2,
                "squared_weights": measured**2,
            }
        )
        .groupby([fish["year"], fish["sex"], fish["age"]])
        .sum()
    )
    years = range(fish["year"].min(), fish["year"].max() + 1)
    sums = sums.reindex(
        pd.MultiIndex.from_product([years, SEXES, ages], names=["year", "sex", "age"]), fill_value=0
    )
    mean = sums["first"] / sums["measured"]
    freedom = 1 - sums["squared_weights"] / sums["measured"] ** 2
    variance = (sums["second"] / sums["measured"] - mean**2).clip(lower=0) / freedom.where(freedom > 1e-9)
    share = sums["weight"] / sums["weight"].groupby("year").transform("sum")
    table = pd.DataFrame(
        {"share": share, "mean_length_mm": mean, "n": sums["n"], "sd_length_mm": variance**0.5}
    )
    return table.reset_index()


def fill_lengths(table: pd.DataFrame) -> pd.DataFrame:
    """A gap lies on the line between its neighbouring years, or at an end takes the nearest. Years must be in order."""
    lengths = table.groupby(["sex", "age"])["mean_length_mm"].transform(
        lambda by_year: by_year.interpolate(limit_direction="both")
    )
    return table.assign(
        mean_length_mm=lengths, length_filled=table["mean_length_mm"].isna() & lengths.notna()
    )
