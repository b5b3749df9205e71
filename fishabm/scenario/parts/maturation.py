"""When fish return."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.special import logit

from fishabm.biology.conventions import Array
from fishabm.biology.maturation import LOGITS_PER_WIDTH
from fishabm.scenario.base import (
    BySex,
    Number,
    Part,
    Whole,
    by_sex_and_age,
)
from fishabm.scenario.schedule import (
    Changing,
    ChangingShare,
    bounded,
    value_at,
)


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
        return 0.0, logit(by_sex_and_age(self.probabilities, year))
