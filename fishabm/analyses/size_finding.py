"""What a size-limited catch shows: the mean length at sea, beside the catch's own."""

import pandas as pd

from fishabm.errors import listing
from fishabm.estimation.bayes import diagnostics
from fishabm.estimation.sizes.strata import BARELY_IDENTIFIED, OK
from fishabm.wording import stratum_name

LEAST_STEP_MM = 5  # the model allows no negative step, so its interval never holds zero
POOR_CHECK = 0.025
_NO_PEAK = (
    "The size limits hide too much of the length distribution to say how long the fish at sea are. An estimate "
    "needs many more fish, or some caught under wider limits."
)


def finding(method: str, tables: dict[str, pd.DataFrame]) -> str:
    """Of the month and age with the most fish, among those whose mean is identified."""
    tables = {name: table.fillna({"month": 0}) for name, table in tables.items()}
    return _basic(tables["estimates"]) if method == "basic" else _pooled(tables)


def _basic(estimates: pd.DataFrame) -> str:
    sound = estimates[estimates["status"] == OK].dropna(subset=["lower_mm", "upper_mm"])
    if sound.empty:
        if estimates["status"].isin([OK, BARELY_IDENTIFIED]).any():
            return _NO_PEAK
        return "No sample has enough fish to estimate their mean length at sea."
    row = sound.loc[sound["n"].idxmax()]
    year = "all years" if pd.isna(row["year"]) else f"{row['year']:.0f}"
    which = "the largest usable sample" if len(estimates) > 1 else "this sample"
    sentences = [
        f"In {which} ({stratum_name(row['month'], row['age'])}, {year}), the fish at sea average "
        f"{row['mean_mm']:.0f} mm (95% interval {row['lower_mm']:.0f} to {row['upper_mm']:.0f})."
    ]
    if row["hidden_share"] >= 0.005:
        sentences.append(
            f"Size limits hide about {row['hidden_share']:.0%} of them, and the catch itself averages "
            f"{row['plain_mean_mm']:.0f} mm."
        )
    else:
        sentences.append("Size limits hide almost none of them.")
    if unsound := len(estimates) - len(sound):
        sentences.append(
            f"In {unsound:,} of the {len(estimates):,} samples the fish are too few, or too many are hidden, for a "
            "sound estimate."
        )
    return " ".join(sentences)


def _pooled(tables: dict[str, pd.DataFrame]) -> str:
    sound = tables["pooled"][tables["pooled"]["status"] == OK]
    if sound.empty:
        return _NO_PEAK
    strata = sound[["month", "age"]].drop_duplicates()
    fish = tables["estimates"].merge(strata).groupby(["month", "age"])["n"].sum().reset_index()
    stratum = fish.nlargest(1, "n")[["month", "age"]]
    found = sound.merge(stratum).set_index("quantity")
    name = stratum_name(*stratum.iloc[0])

    def length(quantity: str) -> str:
        return "{:.0f} mm ({:.0f} to {:.0f})".format(*found.loc[quantity, ["estimate", "lower", "upper"]])

    has_step = "step_mm" in found.index
    which = f"{name}, the usable group with the most fish" if len(strata) > 1 else name
    years = "years with a low index" if has_step else "a usual year"
    sentences = [f"The fish at sea ({which}) average {length('mean_mm')} in {years}."]
    if not has_step:
        sentences.append(f"That mean varies between years with an SD of {length('sd_between_mm')}.")
    elif found.at["step_mm", "lower"] < LEAST_STEP_MM:
        sentences.append(f"They are not clearly longer at a high index: the step is {length('step_mm')}.")
    else:
        sentences.append(f"At a high index they are {length('step_mm')} longer.")

    doubts = []
    if diagnostics.trouble(name, tables["diagnostics"].set_index("model").loc[name]):
        doubts.append("the sampler has not converged (raise `--warmup` and `--draws`)")
    if tables["checks"].merge(stratum)["p_value"].iloc[0] < POOR_CHECK:
        doubts.append("the lengths depart from the normal distributions that are assumed")
    if doubts:
        sentences.append(f"Take care: {listing(doubts)}.")
    return " ".join(sentences)
