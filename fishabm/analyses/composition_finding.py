"""What yearly compositions show: whether the fish have become younger, shorter or more often male."""

import pandas as pd

from fishabm.errors import listing
from fishabm.estimation.trends import FEWEST_POINTS, Trend, fit_trend, sidak_level
from fishabm.wording import figures

FEW_FISH = 30  # in a year
THINLY_SAMPLED = 0.5  # of a year's passage
_MOSTLY_MEASURED = 0.9  # of a year's fish, in classes whose length is not filled from other years
_UNITS = {"mean age": "years", "mean length": "mm", "the share of females": "percentage points"}


def finding(composition: pd.DataFrame, coverage: pd.DataFrame) -> str:
    table = composition.dropna(subset="share")
    yearly = _yearly(table)
    trends = {
        name: fit_trend(yearly.index.to_numpy(), yearly[name].to_numpy(float))
        for name in _UNITS
        if yearly[name].count() >= FEWEST_POINTS
    }
    if trends:
        sentences = _changes(trends, f"From {yearly.index.min()} to {yearly.index.max()}")
    else:
        sentences = [
            _make_up(table),
            f"A trend needs {FEWEST_POINTS} years with {FEW_FISH} fish each, and there "
            f"{'is' if len(yearly) == 1 else 'are'} {len(yearly) or 'none'}.",
        ]
    doubts = []
    if thin := coverage.loc[coverage["share_sampled"] < THINLY_SAMPLED, "year"].nunique():
        doubts.append(f"a sample misses most of the passage in {thin} of the years")
    places = coverage[(coverage["n"] > 0) & (coverage["weight"] != 0)].groupby("year")["population"]
    if trends and places.agg(frozenset).nunique() > 1:
        doubts.append("the places sampled differ between years")
    if doubts:
        sentences.append(f"Take care: {listing(doubts)}.")
    return " ".join(sentences)


def _yearly(table: pd.DataFrame) -> pd.DataFrame:
    """The years with enough fish."""
    share = table["share"]
    measured = share.where(~table["length_filled"] & table["mean_length_mm"].notna(), 0)
    sums = (
        table[["year", "n"]]
        .assign(
            age=share * table["age"],
            females=share * (table["sex"] == "female"),
            length=measured * table["mean_length_mm"],
            measured=measured,
        )
        .groupby("year")
        .sum()
    )
    length_mm = (sums["length"] / sums["measured"]).where(sums["measured"] >= _MOSTLY_MEASURED)
    means = {"mean age": sums["age"], "mean length": length_mm, "the share of females": 100 * sums["females"]}
    return pd.DataFrame(means)[sums["n"] >= FEW_FISH]


def _make_up(table: pd.DataFrame) -> str:
    years = table["year"].unique()
    shares = table.groupby(["sex", "age"])["share"].mean().reset_index()
    commonest = shares.loc[shares["share"].idxmax()]
    females = shares.loc[shares["sex"] == "female", "share"].sum()
    when = f"In {years[0]}" if len(years) == 1 else "On average over the years,"
    return (
        f"{when} the commonest fish are {commonest['sex']}s aged {commonest['age']} ({commonest['share']:.0%}), the "
        f"mean age is {shares['share'] @ shares['age']:.1f} years, and {females:.0%} are female."
    )


def _changes(trends: dict[str, Trend], span: str) -> list[str]:
    clear = []
    unclear = []
    for name, trend in trends.items():
        slope, lower, upper = (10 * value for value in (trend.slope, trend.lower, trend.upper))
        if trend.p_value < sidak_level(len(trends)):
            least, most = sorted([abs(lower), abs(upper)])
            clear.append(
                f"{name} {'fell' if slope < 0 else 'rose'} by {_short(abs(slope))} {_UNITS[name]} per decade (95% "
                f"interval {_short(least)} to {_short(most)})"
            )
        else:
            why = f", which {len(trends)} tests could give by chance" if lower * upper > 0 else ""
            unclear.append(f"{name} ({_short(lower)} to {_short(upper)} {_UNITS[name]} per decade{why})")
    if not clear:
        return [
            f"{span} there is no clear trend in {' or in '.join(unclear)}.",
            "Those are 95% intervals, and more years would narrow them.",
        ]
    sentence = f"{span} {listing(clear)}"
    if unclear:
        sentence += f"; there is no clear trend in {' or in '.join(unclear)}"
    return [
        f"{sentence}.",
        "Changes in growth, mortality or gear can cause such a trend, as can evolution; `fishabm pmrn` tests "
        "whether the maturation reaction norm changed.",
    ]


def _short(value: float) -> str:
    return figures(float(f"{round(value, 6):.2g}"))
