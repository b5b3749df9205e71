"""Whether two series go together more than their own persistence would make them by chance."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

FEWEST_YEARS = 6


class CorrectedCorrelation(NamedTuple):
    r: float
    years: int
    effective_years: float
    p_value: float  # two-sided


def corrected_correlation(x: pd.Series, y: pd.Series) -> CorrectedCorrelation:
    """Pearson's r of two series by year.

    The Pyper-Peterman correction: 1/N* = 1/N + (2/N)·Σ (1 − j/N)·ρx(j)·ρy(j), over lags j up to N/5, and
    N* − 2 degrees of freedom. A lag pairs years that far apart, so gaps are allowed.
    """
    pairs = pd.DataFrame({"x": x, "y": y}).dropna()
    n = len(pairs)
    if n < FEWEST_YEARS or pairs.nunique().min() < 2:
        return CorrectedCorrelation(np.nan, n, np.nan, np.nan)
    pairs = (pairs - pairs.mean()) / pairs.std(ddof=0)
    r = float(pairs.prod(axis=1).mean())
    inflation = 1.0
    for lag in range(1, n // 5 + 1):
        products = (pairs * pairs.set_axis(pairs.index + lag)).dropna()
        if len(products):
            inflation += 2 * (1 - lag / n) * products.mean().prod()
    effective = n / max(inflation, 1)
    if effective <= 2:
        return CorrectedCorrelation(r, n, effective, 1.0)
    t = abs(r) * np.sqrt((effective - 2) / max(1 - r**2, 1e-15))
    return CorrectedCorrelation(r, n, effective, float(2 * stdtr(effective - 2, -t)))
