"""What a reaction-norm analysis found, in plain lines."""

import numpy as np
import pandas as pd

from fishabm.analyses import pmrn_verdict
from fishabm.errors import count, listing
from fishabm.estimation.norms.curves import NOT_RISING, OK
from fishabm.estimation.norms.methods import is_pooled
from fishabm.estimation.norms.verdicts import NO_CHANGE
from fishabm.estimation.trends import FEWEST_POINTS, sidak_level
from fishabm.wording import series_name, with_limits

MOST_SERIES = 24
FAR_DISTANCES = 6  # median distances from the line, which is four SDs
_MEASURES = {
    "length_mm": "Length at age",
    "share": "An age's share",
    "gap_mm": "The gap between a cohort's lengths at successive ages",
}


def summarise(method: str, tables: dict[str, pd.DataFrame], covariates: list[str]) -> list[str]:
    midpoints = tables["midpoints"]
    refused = midpoints["status"][midpoints["status"] != OK].value_counts()
    lines = [
        f"A midpoint was found for {(midpoints['status'] == OK).sum():,} of {count(len(midpoints), 'group')}."
    ]
    if len(refused):
        lines[0] += f" The others have none: {listing(f'{reason} ({n:,})' for reason, n in refused.items())}."
    if method == "reconstruction" and refused.get(NOT_RISING, 0) > len(midpoints) / 10:
        lines.append(
            "Where the slope is not clearly positive, too few fish return at this age, or the reconstructed "
            "immature fish are as long as the mature ones. The last year's share of growth is then too small, or "
            "differs much between years. Try another `--age`, or another share."
        )
    estimated = midpoints[midpoints["status"] == OK]
    if method == "ogive":
        return lines + [_ogive(row) for _, row in estimated.head(MOST_SERIES).iterrows()]
    if estimated.empty:
        return lines
    return (
        lines
        + (_pooling(estimated) if is_pooled(tables) else _models(tables["models"]))
        + _trends(estimated, tables, covariates)
        + _outliers(far_cohorts(tables))
        + _covariates(tables)
        + _sensitivity(tables)
        + _context(tables)
    )


def _ogive(row: pd.Series) -> str:
    interval = "" if np.isnan(row["lower_mm"]) else f" ({row['lower_mm']:.1f} to {row['upper_mm']:.1f})"
    return (
        f"  {series_name(row)}: half are mature at {row['lp50_mm']:.1f} mm{interval}, with a width of "
        f"{row['width_mm']:.1f} mm. Logit = {row['intercept']:.7g} + {row['slope_per_mm']:.6g} × mm."
    )


def _pooling(estimated: pd.DataFrame) -> list[str]:
    own = (estimated["own_weight"] >= 0.5).sum()
    return [
        "The model is pooled: cohorts share one reaction norm width, and those with few fish borrow information "
        f"from the others. {own:,} of the midpoints rest mainly on their own fish; see `own_weight`."
    ]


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


def _trends(estimated: pd.DataFrame, tables: dict[str, pd.DataFrame], covariates: list[str]) -> list[str]:
    trends = tables["trends"]
    keys = _series_keys(trends)
    means = estimated.groupby(keys)["lp50_mm"].mean().reset_index().merge(trends)
    lines = []
    for _, row in means.head(MOST_SERIES).iterrows():
        line = f"  {series_name(row)}: {row['lp50_mm']:.0f} mm over {count(row['n'], 'cohort')}"
        if np.isnan(row["mm_per_cohort"]):
            lines.append(f"{line}; a trend needs {FEWEST_POINTS}.")
            continue
        lines.append(f"{line}, {pmrn_verdict.with_interval(row)}: {pmrn_verdict.WORDS[row['verdict']]}.")
        lines[-1] = " ".join([lines[-1], *_doubts(row, covariates)])
    if len(means) > MOST_SERIES:
        lines.append(f"  and {len(means) - MOST_SERIES} more series.")
    if tests := trends["p_value"].count():
        correction = f"With {count(tests, 'trend')}, significant means p < {sidak_level(tests):.2g} (Šidák)."
        lines.append(
            f"Intervals are 95%, and allow for autocorrelation between neighbouring cohorts. {correction}"
        )
    return lines


def far_cohorts(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The pooled model keeps cohorts that separate fits refuse, such as one with an age missing from its sample."""
    estimated = tables["midpoints"][tables["midpoints"]["status"] == OK]
    if "trend_mm" not in estimated:
        return estimated.iloc[:0]
    keys = _series_keys(tables["trends"])
    distance_mm = (estimated["lp50_mm"] - estimated["trend_mm"]).abs()
    usual_mm = distance_mm.groupby([estimated[key] for key in keys]).transform("median")
    is_clear = ~estimated["trend_mm"].between(estimated["lower_mm"], estimated["upper_mm"])
    return estimated[(distance_mm > FAR_DISTANCES * usual_mm) & (estimated["own_weight"] >= 0.5) & is_clear]


def _outliers(far: pd.DataFrame) -> list[str]:
    if far.empty:
        return []
    names = [
        f"{row['cohort']} ({series_name(row, capitalised=False)}; {row['n_mature']:,} of {row['n']:,} fish mature)"
        for _, row in far.iterrows()
    ]
    return [
        f"Warning: far from the other cohorts {'lies' if len(far) == 1 else 'lie'} {listing(names, 6)}. One such "
        "cohort can make or hide a trend, so check its sample, and try again without it."
    ]


def _doubts(row: pd.Series, covariates: list[str]) -> list[str]:
    sentences = []
    matters = row["verdict"] != NO_CHANGE
    if pmrn_verdict.is_adjusted(row) and (matters or covariates):
        left = pmrn_verdict.what_is_left(row, covariates)
        sentences.append(f"{left[0].upper()}{left[1:]}.")
    if "growth_change_percent" in row:
        if row["significant"]:
            sentences.append(pmrn_verdict.what_would_explain(row))
        if np.isfinite(row["growth_change_percent"]) and (matters or row["growth_change_p_value"] < 0.05):
            sentences.append(pmrn_verdict.what_growth_did(row))
    return sentences


def _covariates(tables: dict[str, pd.DataFrame]) -> list[str]:
    lines = []
    for name, effects in tables["covariates"].dropna().groupby("covariate") if "covariates" in tables else ():
        row = effects.loc[effects["p_value"].idxmin()]
        clear = (effects["p_value"] < sidak_level(len(effects))).sum()
        lines.append(
            f"`{name}` moves the midpoint significantly in {clear} of {len(effects)} series. {series_name(row)}: "
            f"{with_limits(row['mm_per_unit'], row['lower'], row['upper'])} mm for each unit, the clearest effect."
        )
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
            effects.append(f"moves a trend by up to {moved:.2f} mm per cohort")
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
    gaps = tables["confounders"].query("measure == 'gap_mm'")
    sample_trends = tables["sample_trends"].rename(columns={"per_year": "per_cohort"})
    for measure, trends in [*sample_trends.groupby("measure"), *gaps.groupby("measure")]:
        fell = (trends["significant"] & (trends["per_cohort"] < 0)).sum()
        rose = (trends["significant"] & (trends["per_cohort"] > 0)).sum()
        lines.append(
            f"{_MEASURES[measure]} fell significantly in {fell} of {len(trends)} series, and rose in {rose}."
        )
    return lines
