"""Whether two series go together more than their own persistence would make them by chance."""

import numpy as np
import pandas as pd
from scipy.special import stdtr

FEWEST_YEARS = 6


def corrected_correlation(x: pd.Series, y: pd.Series) -> tuple[float, int, float, float]:
    """Of two series by year: Pearson's r, the years, their effective number, and the two-sided p-value.

    The Pyper-Peterman correction: 1/N* = 1/N + (2/N)·Σ (1 − j/N)·ρx(j)·ρy(j), over lags j up to N/5, and
    N* − 2 degrees of freedom. A lag pairs years that far apart, so gaps are allowed.
    """
    pairs = pd.DataFrame({"x": x, "y": y}).dropna()
    n = len(pairs)
    if n < FEWEST_YEARS or pairs.nunique().min() < 2:
        return np.nan, n, np.nan, np.nan
    pairs = (pairs - pairs.mean()) / pairs.std(ddof=0)
    r, inflation = float(pairs.prod(axis=1).mean()), 1.0
    for lag in range(1, n // 5 + 1):
        products = (pairs * pairs.set_axis(pairs.index + lag)).dropna()
        inflation += 2 * (1 - lag / n) * products.mean().prod() if len(products) else 0
    effective = n / max(inflation, 1)
    if effective <= 2:
        return r, n, effective, 1.0
    return (
        r,
        n,
        effective,
        float(2 * stdtr(effective - 2, -abs(r) * np.sqrt((effective - 2) / max(1 - r**2, 1e-15)))),
    )
