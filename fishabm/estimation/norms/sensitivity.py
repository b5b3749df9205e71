"""How far a reconstruction's answer rests on the mortality and the growth share that it was given."""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.estimation.norms.curves import Curves
from fishabm.estimation.norms.reconstruction import Reconstruction
from fishabm.estimation.trends import fit_trend

MORTALITY_FACTORS = (0.5, 1.5)
GROWTH_FACTORS = (0.8, 1.2)
# The last cohort's growth share over the first's.
DRIFTS = (0.25, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0, 3.0, 4.0)
SERIES = ["population", "sex", "age"]


def sensitivity(rebuilt: Reconstruction, curves: Curves, midpoints: pd.DataFrame) -> pd.DataFrame:
    """Each series' mean midpoint and trend when one input is multiplied by a factor.

    `midpoints` has a row for each of the curves' groups.
    """
    weight = rebuilt.rows["weight"].to_numpy()
    cohort = rebuilt.rows["cohort"].to_numpy()
    estimated = midpoints["cohort"][midpoints["lp50_mm"].notna()]
    first = estimated.min() if len(estimated) else 0
    last = estimated.max() if len(estimated) else 0
    # From −1 for the first cohort to 1 for the last, so that a drift leaves the mean share as given.
    when = np.clip((2 * cohort - first - last) / max(last - first, 1), -1, 1)
    fits = {("mortality", f): curves.refit(rebuilt.weights(mortality_factor=f)) for f in MORTALITY_FACTORS}
    fits |= {("last_year_growth", f): curves.refit(weight, rebuilt.lengths(f)) for f in GROWTH_FACTORS}
    fits |= {
        ("growth_drift", f): curves.refit(weight, rebuilt.lengths(1 + when * (f - 1) / (f + 1)))
        for f in DRIFTS
    }
    rows = []
    for keys, series in midpoints.dropna(subset="lp50_mm").groupby(SERIES):
        for (name, factor), lines in fits.items():
            # Where the slope all but vanishes, a midpoint flies off and would swamp the rest.
            inside = (lines.lp50_mm >= curves.shortest_mm) & (lines.lp50_mm <= curves.longest_mm)
            lp50_mm = pd.Series(np.where(inside, lines.lp50_mm, np.nan))[series.index]
            trend = fit_trend(series["cohort"].to_numpy(), lp50_mm.to_numpy())
            shift_mm = (lp50_mm - series["lp50_mm"]).mean()
            lost = lp50_mm.isna().sum()
            rows.append(
                (*keys, name, factor, shift_mm, trend.slope, trend.lower, trend.upper, trend.p_value, lost)
            )
    return pd.DataFrame(
        rows,
        columns=[
            *SERIES,
            "input",
            "factor",
            "shift_mm",
            "mm_per_cohort",
            "lower",
            "upper",
            "p_value",
            "lost",
        ],
    )


def drift_that_explains(table: pd.DataFrame) -> pd.DataFrame:
    """For each series, the percent change in the growth share, first cohort to last, that leaves no trend."""
    rows = [
        (*keys, _nearest_root(series["factor"].to_numpy(), series["mm_per_cohort"].to_numpy()))
        for keys, series in table[table["input"] == "growth_drift"].groupby(SERIES)
    ]
    return pd.DataFrame(rows, columns=[*SERIES, "explained_by_growth_change_percent"])


def _nearest_root(factors: Array, slopes: Array) -> float:
    tilt = (factors - 1) / (factors + 1)  # in which the trend is nearly linear
    crossing = np.flatnonzero(slopes[:-1] * slopes[1:] < 0)
    roots = tilt[crossing] - slopes[crossing] * np.diff(tilt)[crossing] / np.diff(slopes)[crossing]
    if not len(roots):
        return np.nan
    root = min(roots, key=abs)
    return float(200 * root / (1 - root))
