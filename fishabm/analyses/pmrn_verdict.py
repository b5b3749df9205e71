"""The verdict on a reaction norm's trends, in words."""

import numpy as np
import pandas as pd

from fishabm.errors import listing
from fishabm.estimation.norms.verdicts import CHANGE, CONFOUNDED, NO_CHANGE
from fishabm.estimation.trends import FEWEST_POINTS
from fishabm.wording import series_name

WORDS = {CHANGE: "a change", CONFOUNDED: "confounded", NO_CHANGE: "no clear change"}


def headline(trends: pd.DataFrame, covariates: list[str], knows_fishery: bool) -> str:
    """The finding, on the clearest trend among those with the strongest verdict."""
    tested = trends.dropna(subset="verdict").sort_values("p_value")
    if tested.empty:
        return (
            f"No trend can be given, since no series has midpoints for {FEWEST_POINTS} cohorts. So these data cannot "
            "say whether maturation has evolved."
        )
    verdict = next(verdict for verdict in WORDS if (tested["verdict"] == verdict).any())
    alike = tested[tested["verdict"] == verdict]
    row = alike.iloc[0]
    name = series_name(row, capitalised=False)
    if verdict == NO_CHANGE:
        which = f"the clearest of {len(tested)} trends" if len(tested) > 1 else "the trend"
        doubt = (
            "is not significant after correcting for multiple tests"
            if row["p_value"] < 0.05
            else "could have arisen by chance"
        )
        return (
            f"No clear change in the maturation midpoint was found: {which} ({name}) is {with_interval(row)}, or "
            f"{row['haldanes']:+.2g} haldanes, which {doubt}. That does not prove that the midpoint was constant: "
            "a rate within that interval fits the data too, and more cohorts would narrow the interval."
        )
    falls = row["mm_per_cohort"] < 0
    speed = (
        f"{abs(row['mm_per_cohort']):.2f} mm per cohort, or {abs(row['haldanes']):.2g} haldanes ({name}; 95% "
        f"interval {row['lower']:+.2f} to {row['upper']:+.2f} mm)"
    )
    if verdict == CONFOUNDED:
        seen = f"seems to have {'fallen' if falls else 'risen'} by {speed}"
        if not row["significant"]:
            seen = f"({name}) shows no clear trend before adjustment, at {with_interval(row)}"
        return (
            f"The maturation midpoint {seen}. But no verdict on evolution is safe, because "
            f"{what_is_left(row, covariates)}."
        )
    same_way = ((alike["mm_per_cohort"] < 0) == falls).sum()
    where = f" in {same_way} of {len(tested)} series" if len(tested) > 1 else ""
    if same_way < len(alike):
        where += f" and {'rose' if falls else 'fell'} in {len(alike) - same_way}"
    causes = [_mortality(row)] if np.isfinite(row["mortality_to_explain"]) else []
    others = ["something else that was not measured"] if covariates else ["temperature", "condition"]
    if "growth_change_percent" in row and not knows_fishery:
        others.insert(0, "the size selectivity of the fishery")
    causes.append(f"a change in {', '.join(others[:-1])}{' or ' if len(others) > 1 else ''}{others[-1]}")
    if not row["significant"]:
        speed += f", and {what_is_left(row, covariates)}, which is significant"
    if not row.get("growth_share_is_given", True):
        speed = f"about {speed}, a rate that rests on an estimated growth share"
    return (
        f"The maturation midpoint {'fell' if falls else 'rose'}{where}{', most clearly' if len(alike) > 1 else ''} by "
        f"{speed}. That is evidence of evolution but not proof, since {' or '.join(causes)} could have done the same."
    )


def of_ogives(midpoints: pd.DataFrame) -> str:
    found = midpoints.dropna(subset="lp50_mm").sort_values("lp50_mm")
    if found.empty:
        return "No ogive could be fitted, so these data give no length at maturity."

    def length(row: pd.Series) -> str:
        limits = f" (95% interval {row['lower_mm']:.0f} to {row['upper_mm']:.0f})"
        return f"{row['lp50_mm']:.0f} mm{limits if np.isfinite(row['lower_mm']) else ''}"

    ends = found.iloc[[0, -1] if len(found) > 1 else [0]]
    lengths = [f"{length(row)} for {series_name(row, capitalised=False)}" for _, row in ends.iterrows()]
    verb = f"runs from {' to '.join(lengths)}" if len(found) > 2 else f"is {listing(lengths)}"
    return (
        f"The length at 50% maturity {verb}. To ask whether maturation has evolved, estimate a reaction norm with "
        "`--method direct` or `demographic`."
    )


def with_interval(row: pd.Series, prefix: str = "") -> str:
    slope, lower, upper = (row[prefix + name] for name in ("mm_per_cohort", "lower", "upper"))
    return f"{slope:+.2f} mm per cohort ({lower:+.2f} to {upper:+.2f})"


def is_adjusted(row: pd.Series) -> bool:
    return bool(row["adjusted_mm_per_cohort"] != row["mm_per_cohort"])


def what_is_left(row: pd.Series, covariates: list[str]) -> str:
    growth = ["each cohort's own growth"] if "growth_change_percent" in row else []
    allowed = listing([*growth, *(f"`{name}`" for name in covariates)])
    if np.isnan(row["adjusted_mm_per_cohort"]):
        return f"no trend can be fitted that allows for {allowed}"
    return f"allowing for {allowed} leaves {with_interval(row, 'adjusted_')}"


def what_would_explain(row: pd.Series) -> str:
    """For a reconstruction's trend."""
    drift = row["explained_by_growth_change_percent"]
    causes = [_mortality(row)] if np.isfinite(row["mortality_to_explain"]) else []
    if np.isfinite(drift):
        causes.append(f"{_rise_or_fall(drift)} in the last year's share of growth")
    if not causes:
        return "No change in mortality, nor one of up to fourfold in the growth share, would explain it away."
    return f"It would be explained away by {', or by '.join(causes)}."


def what_growth_did(row: pd.Series) -> str:
    change = _rise_or_fall(row["growth_change_percent"])
    sureness = "is significant" if row["growth_change_p_value"] < 0.05 else "could be chance"
    return f"The sample shows {change} in the last year's share of growth, which {sureness}."


def _rise_or_fall(percent: float) -> str:
    if abs(percent) < 0.5:
        return "a change of under 1%"
    return f"a {'rise' if percent > 0 else 'fall'} of {abs(percent):.0f}%"


def _mortality(row: pd.Series) -> str:
    needed = row["mortality_to_explain"]
    return f"mortality at sea drifting to {needed:.2f} by the last cohort (in place of {row['mortality_given']:.2f})"
