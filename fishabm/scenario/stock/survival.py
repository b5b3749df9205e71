"""How fish die of natural causes."""

from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fishabm.biology import survival
from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.scenario.base import BadKey, BySex, Number, Part, Positive, by_sex, maybe_by_sex, of_each_sex
from fishabm.scenario.quantities.by_age import MOST_RATE, AgeTable, age_table_as_raw, checked_age_table
from fishabm.scenario.quantities.schedule import Changing, ChangingRate, as_raw, checked_quantity, value_at


def _checked_shares(raw: Any) -> tuple[Changing, ...]:
    if not isinstance(raw, list | tuple):
        raise ValueError(f"It must be a list in square brackets, with a share for each age, not {raw!r}.")
    return tuple(checked_quantity(share, 0, 1) for share in raw)


def _shares_as_raw(shares: tuple[Changing, ...]) -> list[Any]:
    return [as_raw(share) for share in shares]


Rate = Annotated[
    Changing | BySex[Changing], maybe_by_sex(partial(checked_quantity, low=0, high=MOST_RATE), as_raw)
]
Shares = Annotated[
    tuple[Changing, ...] | BySex[tuple[Changing, ...]], maybe_by_sex(_checked_shares, _shares_as_raw)
]
RatesAtAge = Annotated[AgeTable | BySex[AgeTable], maybe_by_sex(checked_age_table, age_table_as_raw)]


class Survival(Part):
    default_kind = "mortality"

    growth_cost: Annotated[Number, Field(ge=-30, le=30)] = 0.0
    """The growth-survival trade-off, c: natural mortality, M, is multiplied by the fish's size factor raised to
    this power."""
    predation: ChangingRate = 0.0
    """The yearly mortality that predators add to M, for fish of their preferred size. It does not act on
    recruits at the entry age."""
    predation_length_mm: Positive = 750.0
    """The length, at the start of the year, at which a fish suffers half of `predation`."""
    predation_width_mm: Number = 200.0
    """The difference between the lengths that suffer 25% and 75% of `predation`. It is negative if predators
    prefer small fish."""

    @model_validator(mode="after")
    def _check_width(self) -> Self:
        if self.predation_width_mm == 0:
            raise BadKey("predation_width_mm", "It cannot be 0. For a sharp edge, give 1.")
        return self

    def mortality_by_age(self, ages: range, year: int) -> Array:
        """By sex and age."""
        raise NotImplementedError

    def factor_by_length(self) -> Array | None:
        return None

    def predation_by_length(self, year: int) -> Array | None:
        rate = value_at(self.predation, year)
        if rate == 0:
            return None
        return survival.predation_rate(LENGTHS_MM, rate, self.predation_length_mm, self.predation_width_mm)


class Mortality(Survival):
    kind: Literal["mortality"] = "mortality"
    mortality: Rate
    """M, the instantaneous natural mortality per year. It does not act on recruits at the entry age, whose
    deaths are part of recruitment."""

    def mortality_by_age(self, ages: range, year: int) -> Array:
        return _sparing_entrants(by_sex(self.mortality, year), ages)


class Lorenzen(Survival):
    kind: Literal["lorenzen"] = "lorenzen"
    mortality: Rate
    """M for a fish that starts the year at the reference length. It does not act on recruits at the entry age."""
    reference_length_mm: Annotated[Positive, Field(le=2500)]
    """The length at which M equals `mortality`."""
    length_exponent: Annotated[Number, Field(ge=-3, le=3)] = -1.0
    """M is proportional to length raised to this power."""

    def mortality_by_age(self, ages: range, year: int) -> Array:
        return _sparing_entrants(by_sex(self.mortality, year), ages)

    def factor_by_length(self) -> Array:
        return survival.lorenzen_factor(LENGTHS_MM, self.reference_length_mm, self.length_exponent)


class SurvivalRates(Survival):
    kind: Literal["rates"] = "rates"
    rates: Shares
    """The share that survives the year at each age, the entry age included."""

    def mortality_by_age(self, ages: range, year: int) -> Array:
        return -np.log(
            [[max(value_at(rate, year), 1e-300) for rate in rates] for rates in of_each_sex(self.rates)]
        )


class MortalityAtAge(Survival):
    kind: Literal["at_age"] = "at_age"
    mortality_at_age: RatesAtAge
    """M at each age, as in `{ ages = { 3 = 0.4, 4 = 0.2 } }` or `{ file = "natmort.csv" }`, the entry age included."""

    def mortality_by_age(self, ages: range, year: int) -> Array:
        return np.array(
            [[table.at(age, year) for age in ages] for table in of_each_sex(self.mortality_at_age)]
        )


def _sparing_entrants(rate_by_sex: Array, ages: range) -> Array:
    rates = np.repeat(rate_by_sex[:, None], len(ages), axis=1)
    rates[:, 0] = 0.0
    return rates
