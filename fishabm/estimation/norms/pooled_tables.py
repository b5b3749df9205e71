"""The pooled fits of many series, as tables."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fishabm.biology.maturation import LOGITS_PER_WIDTH
from fishabm.estimation.norms.covariates import Covariates
from fishabm.estimation.norms.curves import FEWEST, NOT_RISING, OK, OUTSIDE, TOO_FEW, binned
from fishabm.estimation.norms.options import GROUP, SERIES, SeriesKey, Tables
from fishabm.estimation.norms.pooled import PooledNorm, Series
from fishabm.estimation.trends import Trend, table_of_trends

_NUMBERS = ["lp50_mm", "lower_mm", "upper_mm", "width_mm"]
_OF_POOLING = ["intercept", "slope_per_mm", "own_weight", "trend_mm"]


def has_fish_enough(mature: pd.Series | np.ndarray) -> bool:
    """The ten-fish rule, here for all cohorts together."""
    return bool(min(np.sum(mature == 1), np.sum(mature == 0)) >= FEWEST)


def fit_or_reason(series: Series, start: np.ndarray | None = None) -> PooledNorm | str:
    """The fit, or the status that says why the series has none."""
    if not has_fish_enough(series.mature[series.weights > 0]):
        return TOO_FEW
    norm = PooledNorm(series, start)
    if not norm.rises:
        return NOT_RISING
    if not series.length_mm.min() <= norm.line_mm() <= series.length_mm.max():
        return OUTSIDE
    return norm


class PooledFits:
    """`rows` has the fish of each series, in the order of its arrays. A series may be a status instead."""

    def __init__(
        self, rows: Mapping[SeriesKey, pd.DataFrame], series: Mapping[SeriesKey, Series | str]
    ) -> None:
        self._rows = rows
        self._fits = {key: one if isinstance(one, str) else fit_or_reason(one) for key, one in series.items()}
        self.norms = {key: fit for key, fit in self._fits.items() if isinstance(fit, PooledNorm)}

    @property
    def n_midpoints(self) -> int:
        return sum(len(norm.series.cohorts) for norm in self.norms.values())

    def tables(self) -> Tables:
        midpoints = pd.concat([self._midpoints(key) for key in self._fits], ignore_index=True)
        fish = [
            self._rows[key][GROUP].assign(
                length_mm=norm.series.length_mm,
                mature=norm.series.mature,
                weight=norm.series.weights,
                fitted=norm.shares_mature(),
            )
            for key, norm in self.norms.items()
        ]
        no_fish = pd.DataFrame(columns=[*GROUP, "length_mm", "mature", "weight", "fitted"], dtype=float)
        curves = binned(pd.concat(fish) if fish else no_fish, GROUP)
        return {"midpoints": midpoints, "trends": self.trends(), "curves": curves}

    def trends(self) -> pd.DataFrame:
        trends = {key: self.norms[key].trend() if key in self.norms else Trend() for key in self._fits}
        counts = [len(self.norms[key].series.cohorts) if key in self.norms else 0 for key in trends]
        return table_of_trends(trends, counts, SERIES, "mm_per_cohort")

    def with_covariates(self, covariates: Covariates, are_rebuilt: bool, notes: list[str]) -> Tables:
        """The `trends` beside the covariates, and their `effects`."""
        trends = {}
        effects = []
        lacking = 0
        for key, norm in self.norms.items():
            values = covariates.values(self._rows[key], are_rebuilt)
            known = values.notna().all(axis=1).to_numpy()
            lacking += int((~known).sum())
            filled = values.fillna(values.mean()).fillna(0)
            columns = {name: column.to_numpy() for name, column in filled.items()}
            fit = fit_or_reason(replace(norm.series, covariates=columns, weight=norm.series.weights * known))
            if isinstance(fit, PooledNorm):
                trends[key] = fit.trend()
                varies = values[known].nunique() > 1
                for name, *numbers in zip(columns, *fit.covariate_effects_mm(), strict=True):
                    effects.append((*key, name, *(numbers if varies[name] else [np.nan] * len(numbers))))
        if lacking:
            notes.append(
                f"The adjusted trends leave out {lacking:,} fish with no value of a covariate. If that costs many "
                "cohorts, that loss alone can give the verdict `confounded`."
            )
        columns_of_effects = [*SERIES, "covariate", "mm_per_unit", "lower", "upper", "p_value"]
        return {
            "trends": table_of_trends(trends, [0] * len(trends), SERIES, "mm_per_cohort"),
            "effects": pd.DataFrame(effects, columns=columns_of_effects),
        }

    def _midpoints(self, key: SeriesKey) -> pd.DataFrame:
        counts = self._rows[key].groupby(GROUP)["mature"].agg(n="size", n_mature="sum").astype(int)
        table = counts.reset_index().reindex(columns=[*GROUP, *_NUMBERS, *counts, "status", *_OF_POOLING])
        norm = self._fits[key]
        if isinstance(norm, str):
            return table.assign(status=norm)
        found = norm.midpoints_mm()
        trend = norm.trend()
        return table.assign(
            lp50_mm=found.median,
            lower_mm=found.lower,
            upper_mm=found.upper,
            width_mm=LOGITS_PER_WIDTH / norm.slope_per_mm,
            status=OK,
            intercept=-norm.slope_per_mm * found.median,
            slope_per_mm=norm.slope_per_mm,
            own_weight=norm.own_weights(),
            trend_mm=trend.intercept + trend.slope * table["cohort"],
        )
