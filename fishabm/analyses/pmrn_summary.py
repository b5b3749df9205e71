"""What a reaction-norm analysis found, in plain lines."""

import numpy as np
import pandas as pd

from fishabm.errors import count, listing
from fishabm.estimation.norms.curves import NOT_RISING, OK
from fishabm.estimation.trends import FEWEST_POINTS, sidak_level
from fishabm.wording import series_name

MOST_SERIES = 24


def summarise(method: str, tables: dict[str, pd.DataFrame]) -> list[str]:
    midpoints = tables["midpoints"]
    refused = midpoints["status"][midpoints["status"] != OK].value_counts()
    lines = [
        f"A midpoint was found for {(midpoints['status'] == OK).sum():,} of {count(len(midpoints), 'group')}."
    ]
    if len(refused):
        lines[0] += f" The others have none: {listing(f'{reason} ({n:,})' for reason, n in refused.items())}."
    if method == "reconstruction" and refused.get(NOT_RISING, 0) > len(midpoints) / 10:
        lines.append(
            "Where the slope is not positive, the rebuilt immature fish are as long as the mature ones: the growth "
            "share is too small for that cohort, or growth differs much between years."
        )
    estimated = midpoints[midpoints["status"] == OK]
    if method == "ogive":
        return lines + [_ogive(row) for _, row in estimated.head(MOST_SERIES).iterrows()]
    if (
        method == "demographic"
        and tables["trends"]["p_value"].isna().all()
        and tables["models"]["separate"].any()
    ):
        lines.append(
            "Few groups can stand alone. `--model 'length*age + cohort'` lets a cohort's ages inform each other."
        )
    if estimated.empty:
        return lines
    return (
        lines
        + _models(tables["models"])
        + _trends(estimated, tables)
        + _sensitivity(tables)
        + _context(tables)
    )


def _ogive(row: pd.Series) -> str:
    interval = "" if np.isnan(row["lower_mm"]) else f" ({row['lower_mm']:.1f} to {row['upper_mm']:.1f})"
    return (
        f"  {series_name(row)}: half are mature at {row['lp50_mm']:.1f} mm{interval}, with a width of "
        f"{row['width_mm']:.1f} mm. Logit = {row['intercept']:.7g} + {row['slope_per_mm']:.6g} × mm."
    )


def _models(models: pd.DataFrame) -> list[str]:
    used = models[models["used"]]
    line = f"The model is {listing(f'`{model}`' for model in used['model'].unique())}"
    is_beaten = len(used) == 1 and used["delta_aicc"].iloc[0] > 0
    if is_beaten:
        line += f". By AICc, `{models['model'].iloc[0]}` is better by {used['delta_aicc'].iloc[0]:.1f}"
    if not used["separate"].all():
        return [f"{line}. Its groups share terms, so their midpoints and trends are not separate findings."]
    if is_beaten:
        line += ", but it ties the groups together"
    return [f"{line}."]


def _series_keys(trends: pd.DataFrame) -> list[str]:
    return ["population", "sex", "sea_age" if "sea_age" in trends else "age"]


def _trends(estimated: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> list[str]:
    trends = tables["trends"]
    keys = _series_keys(trends)
    means = estimated.groupby(keys)["lp50_mm"].mean().reset_index().merge(trends)
    lines = []
    for _, row in means.head(MOST_SERIES).iterrows():
        line = f"  {series_name(row)}: {row['lp50_mm']:.0f} mm over {count(row['n'], 'cohort')}"
        if np.isnan(row["mm_per_cohort"]):
            lines.append(f"{line}; a trend takes {FEWEST_POINTS}.")
            continue
        line += f", {row['mm_per_cohort']:+.2f} mm a cohort ({row['lower']:+.2f} to {row['upper']:+.2f}), "
        line += "significant." if row["significant"] else "not significant."
        drift = row.get("explained_by_growth_change_percent")
        if drift is not None and row["significant"]:
            if np.isfinite(drift):
                amount = f"A {abs(drift):.0f}% {'rise' if drift > 0 else 'fall'}"
            else:
                amount = "No change of up to fourfold"
            line += f" {amount} in the last year's share of growth would explain it away."
        lines.append(line)
    if len(means) > MOST_SERIES:
        lines.append(f"  and {len(means) - MOST_SERIES} more series.")
    if tests := trends["p_value"].count():
        correction = f"With {count(tests, 'trend')}, significant means p < {sidak_level(tests):.2g} (Šidák)."
        lines.append(f"Intervals are 95%, and allow for likeness between neighbouring cohorts. {correction}")
    return lines


def _sensitivity(tables: dict[str, pd.DataFrame]) -> list[str]:
    if "sensitivity" not in tables:
        return []
    keys = _series_keys(tables["trends"])
    table = tables["sensitivity"].merge(tables["trends"], on=keys, suffixes=("", "_given"))
    table["moved"] = table["mm_per_cohort"] - table["mm_per_cohort_given"]
    lines = []
    for name, words in (("mortality", "Mortality"), ("last_year_growth", "A growth share")):
        varied = table[table["input"] == name]
        shift = varied["shift_mm"].abs().max()
        moved = varied["moved"].abs().max()
        lost = varied.groupby("factor")["lost"].sum().max()
        effects = []
        if np.isfinite(shift):
            effects.append(f"moves the mean midpoint by up to {shift:.0f} mm")
        if np.isfinite(moved):
            effects.append(f"moves a trend by up to {moved:.2f} mm a cohort")
        if lost:
            effects.append(f"leaves up to {lost} of the groups with no midpoint")
        lines.append(f"{words} {varied['factor'].max() - 1:.0%} higher or lower {listing(effects)}.")
    return lines


def _context(tables: dict[str, pd.DataFrame]) -> list[str]:
    lines = []
    if "selection" in tables:
        mean = tables["selection"][["rate", "standardised_differential"]].mean()
        lines.append(
            f"The fishery took {mean['rate']:.0%} of a run, with a standardised selection "
            f"differential of {mean['standardised_differential']:+.2f}."
        )
    for measure, trends in tables["sample_trends"].groupby("measure"):
        fell = (trends["significant"] & (trends["per_year"] < 0)).sum()
        rose = (trends["significant"] & (trends["per_year"] > 0)).sum()
        words = "Length at age" if measure == "length_mm" else "An age's share"
        lines.append(f"{words} fell significantly in {fell} of {len(trends)} series, and rose in {rose}.")
    return lines
