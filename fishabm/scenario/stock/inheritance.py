"""What offspring get from their parents."""

from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fishabm.biology import inheritance
from fishabm.biology.conventions import INVESTMENT, SLOPE, Array
from fishabm.scenario.base import (
    Amount,
    BySex,
    Correlation,
    Settings,
    SizeSd,
)

MOST_GENETIC_SD_MM = 1000


class Inheritance(Settings):
    midpoint_sd_mm: BySex[Annotated[Amount, Field(le=MOST_GENETIC_SD_MM)]] = Field(
        default=0.0, validate_default=True
    )
    """Genetic SD of the midpoint among the founders."""
    sex_correlation: Correlation = 0.0
    """Genetic correlation of the female and the male midpoint."""
    slope_sd_mm_per_year: Annotated[Amount, Field(le=MOST_GENETIC_SD_MM)] = 0.0
    """Genetic SD of the norm's slope, which both sexes express."""
    slope_correlation: Correlation = 0.0
    """Genetic correlation of the slope with each midpoint."""
    size_sd: SizeSd = 0.0
    """Genetic SD of the size factor. Give it a `survival.growth_cost`, or growth runs away."""
    size_correlation: Correlation = 0.0
    """Genetic correlation of the size factor with each midpoint."""
    investment_sd: SizeSd = 0.0
    """Genetic SD of a repeat spawner's investment factor, which multiplies its g and its eggs or mating success."""

    @model_validator(mode="after")
    def _check_possible(self) -> Self:
        if np.linalg.eigvalsh(self._correlations())[0] < -1e-9:
            raise ValueError(
                "No stock can have these genetic correlations together. Make `slope_correlation` or "
                "`size_correlation` weaker, or `sex_correlation` higher."
            )
        return self

    def _correlations(self) -> Array:
        return inheritance.correlation_matrix(
            self.sex_correlation, self.slope_correlation, self.size_correlation
        )

    @lru_cache(maxsize=32)  # noqa: B019 (a stock that changes asks every year)
    def genetic_root(self) -> Array:
        """A with A·Aᵀ = G. Fish carry the later traits only as far as one of them is heritable."""
        sds = np.array(
            [*self.midpoint_sd_mm.pair, self.slope_sd_mm_per_year, self.size_sd, self.investment_sd]
        )
        n = SLOPE
        if sds[INVESTMENT]:
            n = len(sds)
        elif sds[SLOPE:].any():
            n = INVESTMENT
        return inheritance.covariance_root(sds[:n], self._correlations()[:n, :n])
