"""When fish return."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.special import expit, logit

from fishabm.biology import maturation
from fishabm.biology.conventions import Array
from fishabm.biology.maturation import LOGITS_PER_WIDTH
from fishabm.errors import InputError
from fishabm.scenario.base import (
    BySex,
    FixedAtStart,
    LogSd,
    Number,
    Part,
    Whole,
    by_sex_and_age,
)
from fishabm.scenario.quantities.schedule import (
    Changing,
    ChangingShare,
    bounded,
    value_at,
)


class Maturation(Part):
    default_kind = "reaction_norm"

    def midpoints_mm(self, ages: Array, year: int) -> Array:
        """By sex and age. NaN where maturation ignores length."""
        return np.full((2, len(ages)), np.nan)

    def logit_terms(self, ages: Array, year: int) -> tuple[float, Array]:
        """The slope, and intercepts by sex and age; see biology.maturation.maturation_chance."""
        raise NotImplementedError


class ReactionNorm(Maturation):
    kind: Literal["reaction_norm"] = "reaction_norm"
    reference_age: FixedAtStart[Whole]
    """The age at which midpoints are given and reported."""
    midpoint_mm: BySex[Annotated[Changing, bounded(-10_000, 10_000)]]
    """Lp50, the midpoint of the probabilistic maturation reaction norm (PMRN): the length at which a
    genetically average fish of the reference age has a 50% probability of maturing."""
    slope_mm_per_year: BySex[Number] = Field(default=0.0, validate_default=True)
    """The slope of the PMRN: the change in its midpoint with each year of age."""
    offsets_mm: BySex[tuple[Number, ...]] | None = None
    """Amounts added to the midpoint at each age, for a PMRN that is not a straight line."""
    width_mm: Annotated[Number, Field(ge=0.01)]
    """The width of the PMRN: the difference between the lengths at which the probability of maturing is 25% and 75%."""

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
    """The probability of maturing at each age, whatever a fish's length and genotype."""

    def logit_terms(self, ages: Array, year: int) -> tuple[float, Array]:
        return 0.0, logit(by_sex_and_age(self.probabilities, year))


class Prescribed(Maturation):
    """Each brood's ages and sexes at return are given, whatever its fish's lengths and genes."""

    female_share: Annotated[Changing, bounded(0.001, 0.999)] = 0.5
    """The share of females among a brood's returning fish. Here and below, years are brood years."""
    female_share_sd: LogSd = 0.0
    """The SD of the female share between broods, on the logit scale."""
    concentration: Annotated[Number, Field(ge=1)] | None = None
    """The concentration of the Dirichlet distribution of a brood's age shares. A smaller value gives more
    variation. By default, they do not vary."""

    def mean_age_shares(self, ages: Array, brood_year: int) -> Array:
        """By sex and age, each sex's adding up to 1."""
        raise NotImplementedError

    def plan(
        self, ages: Array, mortality: Array, brood_year: int, rng: np.random.Generator | None = None
    ) -> maturation.ReturnPlan:
        """For one brood, or without `rng` for the average one (Ohlberger et al. 2025, equations 7 and 15)."""
        shares = self.mean_age_shares(ages, brood_year)
        female = value_at(self.female_share, brood_year)
        if rng is not None:
            female = expit(logit(female) + self.female_share_sd * rng.standard_normal())
            if self.concentration is not None:
                shares = rng.standard_gamma(self.concentration * shares) + 1e-300 * shares
                shares /= shares.sum(axis=1, keepdims=True)
        return maturation.return_plan(shares * [[female], [1 - female]], mortality)


class MeanAge(Prescribed):
    kind: Literal["mean_age"] = "mean_age"
    mean_age: BySex[Annotated[Changing, bounded(0, 30)]]
    """The peak of the normal curve that gives the distribution of age at return."""
    age_sd: Annotated[Number, Field(ge=0.05, le=10)]
    """The SD, in years, of the normal curve of age at return."""

    def mean_age_shares(self, ages: Array, brood_year: int) -> Array:
        means = np.array([[value_at(mean, brood_year)] for mean in self.mean_age.pair])
        distance = ((ages - means) / self.age_sd) ** 2
        curve = np.exp((distance.min(axis=1, keepdims=True) - distance) / 2)
        return curve / curve.sum(axis=1, keepdims=True)


class AgeShares(Prescribed):
    kind: Literal["age_shares"] = "age_shares"
    age_shares: BySex[tuple[ChangingShare, ...]]
    """The share of each sex that returns at each age, scaled to add up to 1."""

    def mean_age_shares(self, ages: Array, brood_year: int) -> Array:
        shares = by_sex_and_age(self.age_shares, brood_year)
        if not shares.any(axis=1).all():
            raise InputError(
                f"`stock.maturation.age_shares` are all 0 for one sex in year {brood_year}. Give some."
            )
        return shares / shares.sum(axis=1, keepdims=True)
