"""A stock's biology in one year, as plain numbers. The engine and the life table both work from it."""

from dataclasses import dataclass

from fishabm.biology.conventions import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class LifeHistory:
    """Arrays by sex and age have the shape (2, number of ages), the entry age first."""

    ages: Array
    female_share: float  # of the entrants

    initial_length_mm: float  # a year before the entry age, for a size factor of 1
    size_sd: float  # the part of the size factor that is not inherited
    gain_mm: Array  # by sex and age; see growth.increment_mm
    slowing: Array  # by sex and age
    growth_conditions: float
    growth_noise_sd: float

    mortality: Array  # by age
    growth_cost: float
    predation: Array | None  # by length; it spares the entrants

    logit_per_mm: float  # see maturation.maturation_chance
    intercept: Array  # by sex and age
    midpoint_mm: Array  # by sex and age; NaN where maturation ignores length
    reference_midpoint_mm: Array  # by sex
    reference_age: int

    genetic_root: Array  # A with A·Aᵀ = G, for the two midpoints or for all four TRAITS

    parent_weight: Array  # by sex and length: egg mass in grams, and a male's mating success
    parent_factor: Array  # on those, by sex and age

    @property
    def n_traits(self) -> int:
        return len(self.genetic_root)

    @property
    def is_uniform(self) -> bool:
        """Whether all fish of one sex and age are alike."""
        return not (self.size_sd or self.growth_noise_sd or self.genetic_root.any())
