"""A stock: its ages, and the parts of its biology put together."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny, model_validator

from fishabm.biology.life_history import LifeHistory
from fishabm.biology.life_table import LifeTable
from fishabm.errors import InputError
from fishabm.scenario.base import Amount, BadKey, BySex, FixedAtStart, Settings, Whole
from fishabm.scenario.merging import split_key
from fishabm.scenario.quantities.schedule import value_at
from fishabm.scenario.stock.growth import Growth
from fishabm.scenario.stock.inheritance import Inheritance
from fishabm.scenario.stock.juveniles import Juveniles
from fishabm.scenario.stock.maturation import Maturation, Prescribed, ReactionNorm
from fishabm.scenario.stock.reproduction import ByAge, Fecundity, Recruitment
from fishabm.scenario.stock.survival import Survival

MAX_AGE = 30
Age = Annotated[Whole, Field(ge=1, le=MAX_AGE)]

T = TypeVar("T")
# Marks a key that bears on how many fish there are, and not on how any of them lives.
_NUMBERS_ONLY = "numbers only"
NumbersOnly = Annotated[T, _NUMBERS_ONLY]


class Stock(Settings):
    entry_age: FixedAtStart[Age]
    """The age at which a brood becomes individuals, and the youngest at which a fish can return."""
    oldest_age: FixedAtStart[Age]
    """All fish mature at this age."""
    smolt_age: FixedAtStart[Annotated[Whole, Field(ge=0)] | None] = None
    """Age on going to sea, which gives samples their `sea_age`. By default, a year before entry."""
    founder_entrants: FixedAtStart[NumbersOnly[Annotated[Whole, Field(ge=0, le=10**15)] | None]] = None
    """Fish in each founder brood at the entry age. By default, those of the unfished equilibrium."""
    founder_recruits: FixedAtStart[NumbersOnly[tuple[Annotated[Amount, Field(le=1e15)], ...] | None]] = None
    """Or each founder brood's returning adults, oldest first: one for each year up to the oldest age."""
    set_heritability: Annotated[Amount, Field(le=0.99)] | None = None
    """Set the genetic SD and the norm's width on loading, to give females' threshold for maturing this heritability."""
    solve_rest: Literal["mortality", "midpoints"] | None = None
    """Put the stock at rest on loading, by solving for M and the mating exponent, or for the midpoints."""

    growth: Annotated[SerializeAsAny[Growth], BeforeValidator(Growth.choose)]
    survival: Annotated[SerializeAsAny[Survival], BeforeValidator(Survival.choose)]
    maturation: Annotated[SerializeAsAny[Maturation], BeforeValidator(Maturation.choose)]
    inheritance: FixedAtStart[Inheritance] = Inheritance()
    fecundity: Annotated[SerializeAsAny[Fecundity], BeforeValidator(Fecundity.choose)]
    recruitment: NumbersOnly[Annotated[SerializeAsAny[Recruitment], BeforeValidator(Recruitment.choose)]]
    juveniles: NumbersOnly[Juveniles | None] = None

    @model_validator(mode="after")
    def _check_reproduction(self) -> Self:
        if self.fecundity.egg_g is None and (
            isinstance(self.fecundity, ByAge) or self.recruitment.unit == "eggs"
        ):
            raise BadKey("fecundity.egg_g", "Eggs are counted here, so give the mass of one, such as 0.2.")
        if self.set_heritability is not None and not isinstance(self.maturation, ReactionNorm):
            raise BadKey(
                "set_heritability", 'It needs `maturation.kind = "reaction_norm"`. Remove one or the other.'
            )
        if self.juveniles is not None and self.founder_entrants is None and self.founder_recruits is None:
            raise BadKey(
                "founder_entrants", "A stock with `juveniles` has no set equilibrium to start from. Give it."
            )
        return self

    @model_validator(mode="after")
    def _check_ages(self) -> Self:
        span = f"{self.entry_age} to {self.oldest_age}"
        if self.oldest_age < self.entry_age:
            raise BadKey("oldest_age", f"It must be at least the entry age, {self.entry_age}.")
        if self.smolt_age is not None and self.smolt_age > self.entry_age:
            raise BadKey("smolt_age", f"It must be at most the entry age, {self.entry_age}.")
        if self.founder_recruits is not None and (
            len(self.founder_recruits) != self.oldest_age or self.founder_entrants is not None
        ):
            raise BadKey(
                "founder_recruits",
                f"Give {self.oldest_age} values, one for each brood, and no `founder_entrants`.",
            )
        if self.reference_age not in self.ages:
            raise BadKey("maturation.reference_age", f"It must be one of the stock's ages, {span}.")
        for key, by_age in self._lists_by_age():
            if len(by_age) != len(self.ages):
                raise BadKey(key, f"It lists {len(by_age)} values. Give {len(self.ages)}, for ages {span}.")
        return self

    def _lists_by_age(self) -> Iterator[tuple[str, tuple[Any, ...]]]:
        """Each with its dotted key. In the tables of the life history, every list has a value for each age."""
        for name, table in self.life_settings().items():
            if not isinstance(table, Settings):
                continue
            for key, setting in table:
                values = setting.pair if isinstance(setting, BySex) else [setting]
                for value in values:
                    if isinstance(value, tuple):
                        yield f"{name}.{key}", value

    def life_settings(self) -> dict[str, Any]:
        """By key, the values and tables that may bear on `life_history`."""
        return {key: value for key, value in self if key not in NUMBERS_ONLY_KEYS}

    @property
    def life_history_changes(self) -> bool:
        """Whether any quantity that bears on `life_history` changes over the years."""
        return any(split_key(key)[0] not in NUMBERS_ONLY_KEYS for key, _ in self.schedules())

    @property
    def ages(self) -> range:
        return range(self.entry_age, self.oldest_age + 1)

    @property
    def reference_age(self) -> int:
        return self.maturation.reference_age if isinstance(self.maturation, ReactionNorm) else self.entry_age

    @property
    def genes(self) -> Inheritance:
        """The inheritance that can act. Without a reaction norm, only the size factor is expressed."""
        if isinstance(self.maturation, ReactionNorm):
            return self.inheritance
        return _size_only(self.inheritance.size_sd)

    @property
    def is_heritable(self) -> bool:
        return bool(self.genes.genetic_root().any())

    @property
    def years_before_sea(self) -> int:
        """Age less sea age."""
        return self.entry_age - 1 if self.smolt_age is None else self.smolt_age

    def life_history(self, year: int) -> LifeHistory:
        ages = np.array(self.ages)
        gain_mm, slowing = self.growth.gain_and_slowing(len(ages), year)
        mortality = self.survival.mortality_by_age(len(ages), year)
        if isinstance(self.maturation, Prescribed):
            plan = self.maturation.plan(ages, mortality, year)
            female_share = plan.female_share
            logit_per_mm = 0.0
            intercept = plan.intercept
        else:
            female_share = 0.5
            logit_per_mm, intercept = self.maturation.logit_terms(ages, year)
        intercept[:, -1] = np.inf  # all mature at the oldest age
        midpoint_mm = self.maturation.midpoints_mm(ages, year)
        return LifeHistory(
            ages=ages,
            female_share=female_share,
            initial_length_mm=self.growth.initial_length_mm,
            size_sd=self.growth.size_sd,
            gain_mm=gain_mm,
            slowing=slowing,
            growth_conditions=value_at(self.growth.conditions, year),
            growth_noise_sd=self.growth.noise_sd,
            mortality=mortality,
            growth_cost=self.survival.growth_cost,
            predation=self.survival.predation_by_length(year),
            logit_per_mm=logit_per_mm,
            intercept=intercept,
            midpoint_mm=midpoint_mm,
            reference_midpoint_mm=midpoint_mm[:, self.reference_age - self.entry_age],
            reference_age=self.reference_age,
            genetic_root=self.genes.genetic_root(),
            parent_weight=self.fecundity.parent_weights(),
            parent_factor=self.fecundity.factors_by_age(len(ages)),
        )

    def life_histories(self) -> Callable[[int], LifeHistory]:
        """`life_history` with a memory, which a study's replicates share."""
        return _life_histories(_SameLives(self))

    def life_table(self, year: int) -> LifeTable:
        """The life table of founders that live under this year's biology."""
        return _life_table(_SameLives(self), year)

    def founder_brood(self, year: int) -> int:
        """Fish in each founder brood, or in the average one."""
        if self.founder_recruits is not None:
            return round(np.mean(self.founder_recruits) / self.life_table(year).survival)
        if self.founder_entrants is not None:
            return self.founder_entrants
        run = self.unfished_run(year)
        if not 0 < run < np.inf:
            cause = "has no density dependence" if run else "cannot replace itself even unfished"
            raise InputError(
                f"The stock {cause}, so there is no equilibrium to start from. "
                "Set `stock.founder_entrants`, or change `stock.recruitment`."
            )
        return round(run / self.life_table(year).survival)

    def in_units(self, egg_mass_g: Any, spawners: Any) -> Any:
        """The spawning stock, in the unit of the recruitment curve."""
        if self.recruitment.unit == "fish":
            return spawners
        if self.recruitment.unit == "eggs":
            return egg_mass_g / self.fecundity.egg_g
        return egg_mass_g

    def unfished_run(self, year: int) -> float:
        """The founders' equilibrium: 0 if they cannot replace themselves, infinite if nothing limits them."""
        alpha, beta = self.recruitment.parameters(year)
        eggs_g = self.in_units(self.life_table(year).egg_mass_per_adult_g(), 1)
        if beta == 0:
            return np.inf
        if alpha * eggs_g <= 1:
            return 0.0
        return float(self.recruitment.equilibrium(eggs_g, year))


NUMBERS_ONLY_KEYS = frozenset(
    key for key, field in Stock.model_fields.items() if _NUMBERS_ONLY in field.metadata
)


@lru_cache(maxsize=32)
def _size_only(size_sd: float) -> Inheritance:
    return Inheritance(size_sd=size_sd)


class _SameLives:
    """A stock as a cache's key, whatever its numbers: replicates that draw α and β share a life table."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self._key = tuple(stock.life_settings().values())
        self._hash = hash(self._key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SameLives) and self._key == other._key


@lru_cache(maxsize=8)
def _life_histories(lives: _SameLives) -> Callable[[int], LifeHistory]:
    return lru_cache(maxsize=256)(lives.stock.life_history)


@lru_cache(maxsize=8)
def _life_table(lives: _SameLives, year: int) -> LifeTable:
    table = LifeTable(lives.stock.life_history(year))
    if table.returning.sum(axis=1).min() < 1e-12:
        raise InputError(
            "No founders of one sex survive to return. Lower the mortality in `stock.survival`, or let "
            "fish mature earlier in `stock.maturation`."
        )
    return table
