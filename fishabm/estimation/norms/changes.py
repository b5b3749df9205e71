"""What a sample shows directly: length at age and the shares of ages, and their trends over the years."""

import pandas as pd

from fishabm.estimation.norms.curves import FEWEST
from fishabm.estimation.trends import trend_table

SERIES = ["population", "sex", "age"]


def length_at_age(fish: pd.DataFrame) -> pd.DataFrame:
    """Over all years."""
    table = fish.groupby(SERIES)["length_mm"].agg(mean_length_mm="mean", sd_length_mm="std", n="count")
    return table[table["n"] > 0].reset_index()


def sample_trends(fish: pd.DataFrame) -> pd.DataFrame:
    """A row for each population, sex, age and `measure`: "length_mm", or the age's "share" of its sex."""
    lengths = fish.groupby([*SERIES, "year"])["length_mm"].agg(value="mean", n="count")
    counts = fish.groupby(["population", "sex", "year"])["age"].value_counts().unstack(fill_value=0)
    totals = counts.sum(axis=1)
    shares = counts.div(totals, axis=0).stack().to_frame("value").join(totals.rename("n"))
    # An age that is all but absent has a share of zero in most years, and no trend to speak of.
    shares = shares[shares.groupby(SERIES)["value"].transform("mean") >= 0.02]
    tables = []
    for measure, points in (("length_mm", lengths), ("share", shares)):
        enough = points[points["n"] >= FEWEST].reset_index().assign(measure=measure)
        tables.append(
            trend_table(enough, [*SERIES, "measure"], "year", "value", "per_year").dropna(subset="per_year")
        )
    return pd.concat(tables, ignore_index=True).drop(columns="intercept")
