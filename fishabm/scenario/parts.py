"""The parts of a stock's biology. Each turns its settings into the numbers of a LifeHistory."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import logit

from fishabm.biology import growth, inheritance, reproduction, survival
from fishabm.biology.conventions import LENGTHS_MM, SLOPE, Array
from fishabm.biology.maturation import LOGITS_PER_WIDTH
from fishabm.scenario.base import (
    Amount,
    BadKey,
    BySex,
    Correlation,
    LogSd,
    Number,
    Part,
    Positive,
    Settings,
    Whole,
)
from fishabm.scenario.schedule import (
    Changing,
    ChangingAmount,
    ChangingLength,
    ChangingRate,
    ChangingShare,
    bounded,
    value_at,
)

SizeSd = Annotated[Number, Field(ge=0, le=0.25)]
Exponent = Annotated[Number, Field(ge=0, le=30)]


def _by_sex_and_age(values: BySex[tuple[Changing, ...]], year: int) -> Array:
    return np.array([[value_at(value, year) for value in by_age] for by_age in values.pair])


class Growth(Part):
    initial_length_mm: Annotated[Positive, Field(le=2000)]
    """Length a year before the entry age, for a size factor of 1."""
    size_sd: SizeSd = 0.0
    """SD of the part of a fish's lifelong size factor that is not inherited."""
    noise_sd: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """Log SD of each fish's own luck in each year's increment."""
    year_sd: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """Log SD of good and bad years, which all fish share."""
    conditions: Annotated[Changing, bounded(0, 5)] = 1.0
    """Factor on every increment."""
    competition: Annotated[Number, Field(ge=0, le=2)] = 0.0
    """Increments are multiplied by exp(−competition × (fish at sea / the founders' − 1))."""

    def gain_and_slowing(self, n_ages: int, year: int) -> tuple[Array, Array]:
        """By sex and age; see biology.growth.increment_mm."""
        raise NotImplementedError


class VonBertalanffy(Growth):
    kind: Literal["von_bertalanffy"] = "von_bertalanffy"
    asymptotic_length_mm: BySex[ChangingLength]
    """L∞."""
    k: BySex[ChangingRate]
    """The yearly rate at which length nears L∞."""

    def gain_and_slowing(self, n_ages: int, year: int) -> tuple[Array, Array]:
        by_sex = [
            growth.von_bertalanffy(value_at(asymptote, year), value_at(k, year))
            for asymptote, k in zip(self.asymptotic_length_mm.pair, self.k.pair, strict=True)
        ]
        gain, slowing = np.repeat(np.array(by_sex).T[..., None], n_ages, axis=2)
        return gain, slowing


class Increments(Growth):
    kind: Literal["increments"] = "increments"
    increments_mm: BySex[tuple[ChangingAmount, ...]]
    """Growth in the year that ends at each age, for a size factor of 1."""

    def gain_and_slowing(self, n_ages: int, year: int) -> tuple[Array, Array]:
        return _by_sex_and_age(self.increments_mm, year), np.zeros((2, n_ages))


class Survival(Part):
    growth_cost: Annotated[Number, Field(ge=-30, le=30)] = 0.0
    """c: M is multiplied by the fish's size factor to this power."""
    predation: ChangingRate = 0.0
    """Yearly rate that predators add to M, for the fish that they like best. It spares the entrants."""
    predation_length_mm: Positive = 750.0
    """Length at the year's start at which predators add half of that."""
    predation_width_mm: Number = 200.0
    """From a quarter to three quarters of it. Negative for predators of small fish."""

    @model_validator(mode="after")
    def _check_width(self) -> Self:
        if self.predation_width_mm == 0:
            raise BadKey("predation_width_mm", "It cannot be 0. For a sharp edge, give 1.")
        return self

    def mortality_by_age(self, n_ages: int, year: int) -> Array:
        raise NotImplementedError

    def predation_by_length(self, year: int) -> Array | None:
        rate = value_at(self.predation, year)
        if rate == 0:
            return None
        return survival.predation_rate(LENGTHS_MM, rate, self.predation_length_mm, self.predation_width_mm)


class Mortality(Survival):
    kind: Literal["mortality"] = "mortality"
    mortality: ChangingRate
    """M, the yearly rate of natural death. It spares the entrants, whose deaths are part of recruitment."""

    def mortality_by_age(self, n_ages: int, year: int) -> Array:
        return np.array([0.0] + [value_at(self.mortality, year)] * (n_ages - 1))


class SurvivalRates(Survival):
    kind: Literal["rates"] = "rates"
    rates: tuple[ChangingShare, ...]
    """The share that survives the year at each age, the entry age included."""

    def mortality_by_age(self, n_ages: int, year: int) -> Array:
        return -np.log([max(value_at(rate, year), 1e-300) for rate in self.rates])


class Maturation(Part):
    def midpoints_mm(self, ages: Array, year: int) -> Array:
        """By sex and age. NaN where maturation ignores length."""
        return np.full((2, len(ages)), np.nan)

    def logit_terms(self, ages: Array, year: int) -> tuple[float, Array]:
        """The slope, and intercepts by sex and age; see biology.maturation.maturation_chance."""
        raise NotImplementedError


class ReactionNorm(Maturation):
    kind: Literal["reaction_norm"] = "reaction_norm"
    reference_age: Whole
    """The age at which midpoints are given and reported."""
    midpoint_mm: BySex[Annotated[Changing, bounded(-10_000, 10_000)]]
    """The length at which half of the average fish mature, at the reference age."""
    slope_mm_per_year: BySex[Number] = Field(default=0.0, validate_default=True)
    """The midpoint's change with each year of age."""
    offsets_mm: BySex[tuple[Number, ...]] | None = None
    """Added to that line at each age, for a norm that bends."""
    width_mm: Annotated[Number, Field(ge=0.01)]
    """From a chance of maturing of 0.25 to one of 0.75."""

    def midpoints_mm(self, ages: Array, year: int) -> Array:
        at_reference = np.array([[value_at(midpoint, year)] for midpoint in self.midpoint_mm.pair])
        line = at_reference + np.outer(self.slope_mm_per_year.pair, ages - self.reference_age)
        return line + (np.array(self.offsets_mm.pair) if self.offsets_mm else 0.0)

    def logit_terms(self, ages: Array, year: int) -> tuple[float, Array]:
        logit_per_mm = LOGITS_PER_WIDTH / self.width_mm
        return logit_per_mm, -self.midpoints_mm(ages, year) * logit_per_mm


class Probabilities(Maturation):
    kind: Literal["probabilities"] = "probabilities"
    probabilities: BySex[tuple[ChangingShare, ...]]
    """The chance of maturing at each age, whatever a fish's length and genes."""

    def logit_terms(self, ages: Array, year: int) -> tuple[float, Array]:
        return 0.0, logit(_by_sex_and_age(self.probabilities, year))


class Inheritance(Settings):
    midpoint_sd_mm: BySex[Annotated[Amount, Field(le=1000)]] = Field(default=0.0, validate_default=True)
    """Genetic SD of the midpoint among the founders."""
    sex_correlation: Correlation = 0.0
    """Genetic correlation of the female and the male midpoint."""
    slope_sd_mm_per_year: Annotated[Amount, Field(le=1000)] = 0.0
    """Genetic SD of the norm's slope, which both sexes express."""
    slope_correlation: Correlation = 0.0
    """Genetic correlation of the slope with each midpoint."""
    size_sd: SizeSd = 0.0
    """Genetic SD of the size factor. Give it a `survival.growth_cost`, or growth runs away."""
    size_correlation: Correlation = 0.0
    """Genetic correlation of the size factor with each midpoint."""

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

    def genetic_root(self) -> Array:
        """A with A·Aᵀ = G. Fish carry the slope and the size factor only where one of them is heritable."""
        sds = np.array([*self.midpoint_sd_mm.pair, self.slope_sd_mm_per_year, self.size_sd])
        n = len(sds) if sds[SLOPE:].any() else SLOPE
        return inheritance.covariance_root(sds[:n], self._correlations()[:n, :n])


class Fecundity(Settings):
    egg_mass_g: Annotated[Positive, Field(le=1e6)]
    """Egg mass of a female of 800 mm."""
    exponent: Exponent
    """Egg mass grows as length to this power."""
    mating_exponent: Exponent
    """A male's chance of fathering an offspring grows as length to this power."""

    def parent_weights(self) -> Array:
        return np.array(
            [
                reproduction.allometry(LENGTHS_MM, self.egg_mass_g, self.exponent),
                reproduction.allometry(LENGTHS_MM, 1.0, self.mating_exponent),
            ]
        )


class Recruitment(Part):
    alpha: Annotated[Changing, bounded(0, 1e6)]
    """Mean returning adults for a gram of eggs, when spawners are few."""
    beta: ChangingAmount
    """Density dependence, for a gram of eggs."""
    sigma: LogSd = 0.0
    """Marginal SD of the log residuals."""
    phi: Annotated[Number, Field(gt=-1, lt=1)] = 0.0
    """Correlation of one year's residual with the next."""

    def recruits(self, egg_mass_g: float, year: int) -> float:
        """Mean returning adults, in a stock like the founders."""
        raise NotImplementedError

    def equilibrium(self, egg_mass_per_adult_g: float, year: int) -> float:
        """The unfished run that replaces itself."""
        raise NotImplementedError

    def parameters(self, year: int) -> tuple[float, float]:
        return value_at(self.alpha, year), value_at(self.beta, year)


class Ricker(Recruitment):
    kind: Literal["ricker"] = "ricker"

    def recruits(self, egg_mass_g: float, year: int) -> float:
        return reproduction.ricker(egg_mass_g, *self.parameters(year))

    def equilibrium(self, egg_mass_per_adult_g: float, year: int) -> float:
        return reproduction.ricker_equilibrium(egg_mass_per_adult_g, *self.parameters(year))


class BevertonHolt(Recruitment):
    kind: Literal["beverton_holt"] = "beverton_holt"

    def recruits(self, egg_mass_g: float, year: int) -> float:
        return reproduction.beverton_holt(egg_mass_g, *self.parameters(year))

    def equilibrium(self, egg_mass_per_adult_g: float, year: int) -> float:
        return reproduction.beverton_holt_equilibrium(egg_mass_per_adult_g, *self.parameters(year))
