"""What offspring get from their parents."""

import re
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from fishabm.biology import inheritance
from fishabm.biology.conventions import INVESTMENT, SEXES, SLOPE, Array
from fishabm.biology.loci import MOST_LOCI, Locus
from fishabm.scenario.base import (
    Amount,
    BadKey,
    BySex,
    Correlation,
    Flag,
    Number,
    Settings,
    Share,
    SizeSd,
    Whole,
)
from fishabm.scenario.merging import is_table

MOST_GENETIC_SD_MM = 1000


class LocusSettings(Settings):
    frequency: Share
    """The initial frequency of the allele whose copies are counted."""
    midpoint_mm: BySex[tuple[Annotated[Number, Field(ge=-10_000, le=10_000)], ...]] = Field(
        default=(0.0, 0.0, 0.0), validate_default=True
    )
    """The effects of 0, 1 and 2 copies on the maturation midpoint, from which the initial mean effect is
    subtracted. Without it, the locus is neutral."""

    @model_validator(mode="after")
    def _check_three(self) -> Self:
        if any(len(effects) != 3 for effects in self.midpoint_mm.pair):
            raise BadKey("midpoint_mm", "Give three values, for 0, 1 and 2 copies, as in `[0, -40, -120]`.")
        return self


class Inheritance(Settings):
    midpoint_sd_mm: BySex[Annotated[Amount, Field(le=MOST_GENETIC_SD_MM)]] = Field(
        default=0.0, validate_default=True
    )
    """The additive genetic SD of the maturation midpoint (Lp50) in the initial population."""
    sex_correlation: Correlation = 0.0
    """The genetic correlation between the female and the male maturation midpoint."""
    slope_sd_mm_per_year: Annotated[Amount, Field(le=MOST_GENETIC_SD_MM)] = 0.0
    """The additive genetic SD of the slope of the maturation reaction norm, which both sexes express."""
    slope_correlation: Correlation = 0.0
    """The genetic correlation between the reaction norm's slope and each sex's midpoint."""
    size_sd: SizeSd = 0.0
    """The additive genetic SD of the size factor. Without a trade-off in `survival.growth_cost`, growth evolves
    upwards without limit."""
    size_correlation: Correlation = 0.0
    """The genetic correlation between the size factor and each sex's midpoint."""
    investment_sd: SizeSd = 0.0
    """The additive genetic SD of a repeat spawner's investment factor, which multiplies its g and its eggs or
    mating success."""
    loci: dict[str, LocusSettings] = Field(default_factory=dict, max_length=MOST_LOCI)
    """Loci of large effect (major genes), each under a name that you choose."""
    small_loci: Annotated[Whole, Field(ge=1, le=10_000)] | None = None
    """Replace the infinitesimal model by this many unlinked loci, which carry the genetic SDs above and can go
    to fixation."""
    family_size_cv: Annotated[Amount, Field(le=10)] = 0.0
    """The CV of random variation in wild spawners' reproductive success, beyond the effect of their size. It
    does not change the size of a brood."""
    inbreeding: Flag = False
    """Track each brood's effective number of breeders and its inbreeding, and let inbreeding reduce the genetic
    variance."""
    lethal_equivalents: Annotated[Amount, Field(le=100)] = 0.0
    """Inbreeding depression, B: a brood's survival to the entry age is multiplied by exp(−B·F), where F is its
    inbreeding. It turns on `inbreeding`."""
    markers: Annotated[Whole, Field(ge=64, le=16_384)] = 512
    """The number of neutral loci on which inbreeding is measured. More loci are slower but more precise."""

    def __hash__(self) -> int:
        """It is a key of caches, and a `dict` has no hash."""
        return hash(tuple(tuple(value.items()) if key == "loci" else value for key, value in self))

    @field_validator("loci", mode="before")
    @classmethod
    def _check_names(cls, raw: Any) -> Any:
        if not isinstance(raw, dict):
            return raw
        kept = {name: locus for name, locus in raw.items() if locus is not False}
        for name, locus in kept.items():
            if not isinstance(locus, dict | LocusSettings):
                raise ValueError(
                    "Each locus is a table under a name of your own, as in `[stock.inheritance.loci.early]`."
                )
            is_own_word = name in SEXES or not is_table({name: locus})
            if is_own_word or not re.fullmatch(r"\w[\w .-]*", str(name)):
                raise ValueError(
                    f"A locus cannot be called `{name}`, since its name goes into keys and columns. Choose another, "
                    "of letters, digits and `_`."
                )
        return kept

    @model_validator(mode="after")
    def _check_possible(self) -> Self:
        if np.linalg.eigvalsh(self._correlations())[0] < -1e-9:
            raise ValueError(
                "No stock can have these genetic correlations together. Make `slope_correlation` or "
                "`size_correlation` weaker, or `sex_correlation` higher."
            )
        return self

    @model_validator(mode="after")
    def _check_enough_loci(self) -> Self:
        if self.small_loci is None:
            return self
        needed = int(self.genetic_root().any(axis=0).sum())
        if self.small_loci < needed:
            raise BadKey("small_loci", f"The heritable traits need at least {needed}. Raise it.")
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

    @lru_cache(maxsize=32)  # noqa: B019 (likewise)
    def without_norm(self) -> "Inheritance":
        """Only what a stock with no reaction norm can express. Its loci are neutral."""
        of_norm = {"midpoint_sd_mm", "slope_sd_mm_per_year", "sex_correlation", "slope_correlation"}
        kept = self.model_dump(exclude={*of_norm, "size_correlation"})
        neutral = {name: {"frequency": locus.frequency} for name, locus in self.loci.items()}
        return Inheritance.model_validate(kept | {"loci": neutral})

    def major_loci(self) -> tuple[Locus, ...]:
        return tuple(
            Locus(name, locus.frequency, np.array(locus.midpoint_mm.pair))
            for name, locus in self.loci.items()
        )

    def mean_locus_effects_mm(self) -> Array:
        """Among the founders, by sex."""
        return sum((locus.mean_effects_mm for locus in self.major_loci()), np.zeros(2))

    def small_loci_by_deviate(self) -> list[int]:
        """Each column of `genetic_root` that acts gets an equal part of them, in place of its normal deviate."""
        root = self.genetic_root()
        acting = np.flatnonzero(root.any(axis=0))
        numbers = np.zeros(len(root), int)
        if self.small_loci is not None and len(acting):
            numbers[acting] = [len(part) for part in np.array_split(np.arange(self.small_loci), len(acting))]
        return numbers.tolist()

    @property
    def n_markers(self) -> int:
        """0 where inbreeding is not followed."""
        return self.markers if self.inbreeding or self.lethal_equivalents else 0
