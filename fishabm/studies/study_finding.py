"""What a study found: the best yield, the largest change in the fish and evolution's part in it, and the losses."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from fishabm.errors import count, listing
from fishabm.estimation.intervals import Z_95, mean_and_margin
from fishabm.estimation.trends import sidak_level
from fishabm.scenario.scenario import MAIN
from fishabm.wording import figures, rounded, weight_unit, with_margin

_A50 = "change_a50_years"
_TRAITS = {
    "change_length_female_mm": ("the mean length of mature females", "mm"),
    "change_length_male_mm": ("the mean length of mature males", "mm"),
    _A50: ("the age at 50% maturity", "years"),
}
_PARTS = {"no_evolution": "evolution", "unfished": "fishing"}


class Estimate(NamedTuple):
    mean: float
    margin: float  # NaN from one replicate

    @classmethod
    def of(cls, values: pd.Series) -> "Estimate":
        return cls(*mean_and_margin(values))

    @property
    def is_clear(self) -> bool:
        return abs(self.mean) > self.margin

    @property
    def may_be_chance(self) -> bool:
        """Not so for an exact zero, as between twins with no genetic variance."""
        return self.margin > 0 and not self.is_clear

    def text(self, unit: str, sign: str = "") -> str:
        mean, margin = self
        if margin >= 100:  # to two figures of the margin, as smaller numbers are
            mean, margin = (round(value, 1 - math.floor(math.log10(self.margin))) for value in self)
        spread = f" ± {rounded(margin, margin)}" if margin > 0 else ""
        return f"{rounded(mean, margin, sign)}{spread} {unit}"


def finding(record: dict[str, Any], summary: pd.DataFrame, sensitivity: pd.DataFrame) -> str:
    """`record` is the study's provenance, and `summary` has a row for each finished replicate."""
    main = summary[summary["arm"] == MAIN]
    if main.empty:
        return "No replicate of any case has finished, so there is no finding. The same command tries them again."
    harvest, trait = leading_metrics(record, summary)
    best = str(main.groupby("case", sort=False)[harvest].mean().idxmax())
    is_alone = len(record["cases"]) == 1
    compared: list[Estimate] = []
    if not main[harvest].any():
        sentences = ["Nothing is harvested." if is_alone else "Nothing is harvested in any case."]
    elif record["drawn"]:
        sentences = [_yield_over_draws(main, harvest, sensitivity)]
    else:
        sentences = [_best_yield(main, harvest, best, is_alone, compared)]
    if trait is not None:
        case = str(main.groupby("case", sort=False)[trait].mean().astype(float).abs().dropna().idxmax())
        sentences.append(_largest_change(record, summary, case, trait, compared))
        of_best = Estimate.of(_by_replicate(main, best, trait))
        if case != best and main[harvest].any() and not record["drawn"] and math.isfinite(of_best.mean):
            sentences.append(f"In `{best}` it changes by {of_best.text(_TRAITS[trait][1], '+')}.")
    sentences.append(_losses(main, best, is_alone, trait is not None))

    asked = len(record["cases"]) * len(record["arms"]) * record["replicates"]
    if (summary["replicate"] <= record["replicates"]).sum() < asked:
        sentences.append("Some replicates failed or have yet to run, so all this may change.")
    if any(math.isnan(estimate.margin) for estimate in compared):
        sentences.append("A single replicate cannot tell an effect from chance: raise `--replicates`.")
    elif any(estimate.may_be_chance for estimate in compared):
        sentences.append("Raise `--replicates` to narrow the intervals.")
    return " ".join(sentences)


def leading_metrics(record: dict[str, Any], summary: pd.DataFrame) -> tuple[str, str | None]:
    """The yield, and the trait that changed most. That is None if no fish were left to measure."""
    # An old study has no weights, and a user's own metric may have taken one's name.
    built_in = [metric for metric in record["metrics"] if metric not in record["own_metrics"]]
    harvest = "mean_harvest_kg" if "mean_harvest_kg" in built_in else "mean_harvest"
    traits = [trait for trait in _TRAITS if trait in built_in]
    by_case = summary[summary["arm"] == MAIN].groupby("case")[traits].mean()
    largest = by_case.astype(float).abs().max().dropna()
    if record.get("habitat", "anadromous") != "anadromous" and largest.get(_A50, 0) > 0.05:
        return harvest, _A50
    lengths = largest.drop(_A50, errors="ignore")
    return harvest, str(lengths.idxmax()) if len(lengths) else None


def _by_replicate(rows: pd.DataFrame, case: str, metric: str) -> pd.Series:
    return rows[rows["case"] == case].set_index("replicate")[metric].astype(float)


def _yield_unit(harvest: str, largest: float) -> tuple[str, float]:
    return ("fish", 1.0) if harvest == "mean_harvest" else weight_unit(largest)


def _best_yield(main: pd.DataFrame, harvest: str, best: str, is_alone: bool, compared: list[Estimate]) -> str:
    """Adds to `compared` what more replicates would sharpen."""
    means = main.groupby("case", sort=False)[harvest].mean()
    unit, size = _yield_unit(harvest, means[best])
    of_best = _by_replicate(main, best, harvest) / size
    level = Estimate.of(of_best)
    amount = f"{level.text(unit)} per year"
    if len(means) == 1:
        compared.append(level)
        return f"The yield is {amount}." if is_alone else f"Only `{best}` has results, and yields {amount}."

    second = str(means.drop(best).idxmax())
    gains = (of_best - _by_replicate(main, second, harvest) / size).dropna()
    if len(gains) and not gains.any():
        return f"`{best}` and `{second}` share the highest yield, {amount}."
    lead = Estimate.of(gains)
    compared.append(lead)
    sentence = f"`{best}` yields most, {amount}"
    if gains.empty:
        sentence += f", but has no replicate in common with the next, `{second}`"
    elif math.isnan(lead.margin):
        sentence += f", and `{second}` is next with {with_margin(means[second] / size, math.nan)}"
    elif lead.mean > lead.margin:
        sentence += f", which is {lead.text(unit)} more than the next, `{second}`, by the paired difference"
    else:
        sentence += f", but cannot be told from `{second}` (a paired difference of {lead.text(unit, '+')})"
    fish = main.groupby("case", sort=False)["mean_harvest"].mean()
    if fish.max() > fish[best]:
        sentence += f"; in numbers of fish, `{fish.idxmax()}` has the highest mean"
    return f"{sentence}."


def _yield_over_draws(main: pd.DataFrame, harvest: str, sensitivity: pd.DataFrame) -> str:
    means = main.groupby("case")[harvest].mean()
    unit, size = _yield_unit(harvest, means.max())
    spread = (
        f"Over {count(len(means), 'case')}, the yield runs from {figures(means.min() / size)} to "
        f"{figures(means.max() / size)} {unit} per year"
    )
    tested = sensitivity[sensitivity["metric"] == harvest].dropna(subset="rank_correlation")
    if tested.empty:
        return f"{spread}, and these draws cannot show which key matters."
    row = tested.loc[tested["rank_correlation"].abs().idxmax()]
    rho, lower, upper = row[["rank_correlation", "lower", "upper"]].astype(float)
    # The strongest of several is chosen, so its own interval is too easy a test.
    z, z_lower, z_upper = np.arctanh(np.clip([rho, lower, upper], -1 + 1e-15, 1 - 1e-15))
    p_value = 2 * ndtr(-abs(z) * 2 * Z_95 / (z_upper - z_lower))
    p_value = max(
        p_value, 2 / math.factorial(min(int(row["n"]), 20))
    )  # a few draws may fall in order by chance
    if not p_value < sidak_level(len(tested)):
        return f"{spread}, and follows no drawn key clearly; more `draws` would show weaker effects."
    where = "" if row["group"] == "all" else f" in `{row['group']}`"
    return f"{spread}, and follows `{row['key']}` most closely{where}, with a rank correlation of {rho:+.2f}."


def _largest_change(
    record: dict[str, Any], summary: pd.DataFrame, case: str, trait: str, compared: list[Estimate]
) -> str:
    """Adds to `compared` what more replicates would sharpen."""
    name, unit = _TRAITS[trait]
    main = summary[summary["arm"] == MAIN]
    changes = _by_replicate(main, case, trait)
    change = Estimate.of(changes)
    compared.append(change)
    if len(record["cases"]) == 1:
        sentence = f"{name.capitalize()} changes by {change.text(unit, '+')}"
    else:
        sentence = (
            f"On average the fish change most in `{case}`, where {name} changes by {change.text(unit, '+')}"
        )
    if change.may_be_chance:
        sentence += ", which may be chance"

    parts = []
    for arm, cause in _PARTS.items():
        if arm not in record["arms"]:
            continue
        part = Estimate.of(changes - _by_replicate(summary[summary["arm"] == arm], case, trait))
        if math.isnan(part.mean):
            parts.append(f"the part of {cause} is not known")
            continue
        compared.append(part)
        doubt = ", which may be nothing" if part.may_be_chance else ""
        parts.append(f"{cause} accounts for {part.text(unit, '+')} (against `{arm}`{doubt})")
    if parts:
        sentence += f"; {listing(parts)}"
    if len(parts) > 1:
        sentence += ", parts that overlap and need not add up"
    if "no_evolution" not in record["arms"]:
        sentence += "; the `no_evolution` control is needed to say how much is evolution"
    return f"{sentence}."


def _losses(main: pd.DataFrame, best: str, is_alone: bool, has_change: bool) -> str:
    """The case with the best yield is named if it has any, since a reader would otherwise choose it."""
    extinct = main.groupby("case", sort=False)["extinct"]
    lost = extinct.sum()
    if not lost.any():
        return "No population died out."
    case = best if lost[best] else extinct.mean().idxmax()
    sentence = f"A population died out in {lost[case]:,.0f} of {count(extinct.size()[case], 'replicate')}"
    if not is_alone:
        sentence += f" of `{case}`"
    if others := int(np.count_nonzero(lost)) - 1:
        sentence += f", and in some or all of {count(others, 'other case')}"
    if has_change:
        sentence += "; a change counts only the replicates that still had fish"
    return f"{sentence}."
