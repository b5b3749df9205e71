"""A stock: its ages, and the parts of its biology put together."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny, model_validator

from fishabm.biology.conventions import Array
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.life_table import LifeTable, PerEntrant
from fishabm.biology.smolting import Smolting
from fishabm.errors import InputError
from fishabm.scenario.base import Amount, BadKey, FixedAtStart, Settings, Whole, by_sex, of_each_sex
from fishabm.scenario.merging import split_key
from fishabm.scenario.quantities.by_age import AgeTable
from fishabm.scenario.quantities.schedule import is_always, value_at
from fishabm.scenario.stock.freshwater import Freshwater
from fishabm.scenario.stock.growth import Growth
from fishabm.scenario.stock.inheritance import Inheritance
from fishabm.scenario.stock.juveniles import Juveniles
from fishabm.scenario.stock.maturation import Maturation, Prescribed, ReactionNorm
from fishabm.scenario.stock.recruitment import Curve, Recruitment, Replayed
from fishabm.scenario.stock.reproduction import ByAge, ByWeight, Fecundity
from fishabm.scenario.stock.spawning import RepeatSpawning
from fishabm.scenario.stock.survival import Lorenzen, MortalityAtAge, Survival
from fishabm.scenario.stock.weight import Weight

MAX_AGE = 120
Age = Annotated[Whole, Field(ge=1, le=MAX_AGE)]

T = TypeVar("T")
# Marks a key that bears on how many fish there are, and not on how any of them lives.
_NUMBERS_ONLY = "numbers only"
NumbersOnly = Annotated[T, _NUMBERS_ONLY]


class Stock(Settings):
    entry_age: FixedAtStart[Age]
    """The age at which a brood recruits to the model as individuals, and the youngest at which a fish can
    mature. It is at least 1."""
    oldest_age: FixedAtStart[Age]
    """The maximum age, at which all fish mature and die after spawning. It is later for older smolts, by their
    extra years in fresh water."""
    smolt_age: FixedAtStart[Annotated[Whole, Field(ge=0)] | None] = None
    """The age at which fish go to sea (the youngest, if there are several), which gives the `sea_age` in
    samples. By default, a year before the entry age."""
    founder_entrants: FixedAtStart[NumbersOnly[Annotated[Whole, Field(ge=0, le=10**15)] | None]] = None
    """The number of recruits at the entry age in each brood of the founding (initial) population. By default,
    the unfished equilibrium."""
    founder_recruits: FixedAtStart[NumbersOnly[tuple[Annotated[Amount, Field(le=1e15)], ...] | None]] = None
    """Instead of `founder_entrants`, the returning adults of each initial brood, oldest first: one value for
    each year up to the oldest age."""
    set_heritability: Annotated[Amount, Field(le=0.99)] | None = None
    """The heritability of the females' maturation threshold. The genetic SD and the PMRN's width are set to
    give it when the scenario is loaded."""
    solve_rest: Literal["mortality", "midpoints"] | None = None
    """Start the stock at evolutionary equilibrium (no net natural selection), by solving either for M and the
    mating exponent or for the midpoints."""

    growth: Annotated[SerializeAsAny[Growth], BeforeValidator(Growth.choose)]
    weight: Weight = Weight()
    survival: Annotated[SerializeAsAny[Survival], BeforeValidator(Survival.choose)]
    maturation: Annotated[SerializeAsAny[Maturation], BeforeValidator(Maturation.choose)]
    spawning: RepeatSpawning | None = None
    freshwater: Annotated[SerializeAsAny[Freshwater] | None, BeforeValidator(Freshwater.choose)] = None
    inheritance: FixedAtStart[Inheritance] = Inheritance()
    fecundity: Annotated[SerializeAsAny[Fecundity], BeforeValidator(Fecundity.choose)]
    recruitment: NumbersOnly[Annotated[SerializeAsAny[Recruitment], BeforeValidator(Recruitment.choose)]]
    juveniles: NumbersOnly[Juveniles | None] = None

    @model_validator(mode="after")
    def _check_reproduction(self) -> Self:
        if self.fecundity.egg_g is None and (
            isinstance(self.fecundity, ByAge) or self.recruitment_unit == "eggs"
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
        if self.juveniles is not None and self.recruits_are_entrants:
            raise BadKey(
                "juveniles",
                "It turns fry into recruits at the entry age, but `recruitment` gives those already. Remove one.",
            )
        if isinstance(self.recruitment, Replayed) and self.founder_recruits is not None:
            raise BadKey(
                "founder_recruits", "Recruitment is replayed. Give earlier years in `recruitment.entrants`."
            )
        if (
            isinstance(self.fecundity, ByWeight)
            and self.fecundity.egg_share is None
            and is_always(self.growth.investment.female, 0)
        ):
            raise BadKey(
                "fecundity.egg_share",
                "There is no `growth.investment` to take it from. Give it, such as 0.2.",
            )
        return self

    @model_validator(mode="after")
    def _check_life_cycle(self) -> Self:
        if self.inheritance.investment_sd and self.spawning is None:
            raise BadKey(
                "inheritance.investment_sd",
                "Only a repeat spawner pays for its investment. Give `spawning.survival`, or remove this.",
            )
        if isinstance(self.maturation, Prescribed) and (
            self.freshwater or isinstance(self.survival, Lorenzen)
        ):
            raise BadKey(
                "maturation.kind",
                "Given ages at return cannot be met with `freshwater`, or with M by length. Choose "
                '"reaction_norm" or "probabilities".',
            )
        if isinstance(self.survival, MortalityAtAge):
            first_age = max(table.ages[0] for table in of_each_sex(self.survival.mortality_at_age))
            if first_age > self.entry_age:
                raise BadKey(
                    "survival.mortality_at_age",
                    f"It starts at age {first_age}, and fish enter at {self.entry_age}. Add the younger ages, or "
                    "raise `entry_age`.",
                )
        if self.freshwater is not None and self.years_before_sea < 1:
            raise BadKey(
                "smolt_age", "With `freshwater`, give the youngest age of going to sea: 2 for fish aged 1.x."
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
            len(self.founder_recruits) != self.ages[-1] or self.founder_entrants is not None
        ):
            raise BadKey(
                "founder_recruits",
                f"Give {self.ages[-1]} values, one for each brood, and no `founder_entrants`.",
            )
        if self.reference_age not in self.listed_ages:
            raise BadKey("maturation.reference_age", f"It must be one of the stock's ages, {span}.")
        for key, by_age in self._lists_by_age():
            if len(by_age) != len(self.listed_ages):
                raise BadKey(
                    key, f"It lists {len(by_age)} values. Give {len(self.listed_ages)}, for ages {span}."
                )
        return self

    def _lists_by_age(self) -> Iterator[tuple[str, tuple[Any, ...]]]:
        """Each with its dotted key. In the tables of the life history, every list has a value for each age."""
        for name, table in self.life_settings().items():
            if not isinstance(table, Settings) or isinstance(table, Freshwater):
                continue
            for key, setting in table:
                for value in of_each_sex(setting):
                    if isinstance(value, tuple) and not isinstance(value, AgeTable):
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
        """All that its fish can have."""
        return range(self.entry_age, self.oldest_age + self.n_smolt_ages)

    @property
    def listed_ages(self) -> range:
        """Those that lists by age are for: the ages of the youngest smolts."""
        return range(self.entry_age, self.oldest_age + 1)

    @property
    def n_smolt_ages(self) -> int:
        return 1 if self.freshwater is None else self.freshwater.n_smolt_ages

    @property
    def spawns_again(self) -> bool:
        """Whether a fish can survive spawning, in any year."""
        if self.spawning is None or self.oldest_age == self.entry_age:
            return False
        return not all(is_always(survival, 0) for survival in self.spawning.survival.pair)

    @property
    def recruitment_unit(self) -> str | None:
        return self.recruitment.unit if isinstance(self.recruitment, Curve) else None

    @property
    def recruits_are_entrants(self) -> bool:
        return not isinstance(self.recruitment, Curve) or self.recruitment.gives == "entrants"

    @property
    def reference_age(self) -> int:
        return self.maturation.reference_age if isinstance(self.maturation, ReactionNorm) else self.entry_age

    @property
    def genes(self) -> Inheritance:
        """The inheritance that can act. Without a reaction norm, only size and investment are expressed."""
        if isinstance(self.maturation, ReactionNorm):
            return self.inheritance
        return self.inheritance.without_norm()

    @property
    def is_heritable(self) -> bool:
        """Whether its own founders differ in any gene that they express."""
        genes = self.genes
        return bool(genes.genetic_root().any()) or any(locus.acts for locus in genes.major_loci())

    @property
    def has_genes(self) -> bool:
        """Those, or any that are only followed."""
        return self.is_heritable or bool(self.genes.loci) or self.genes.n_markers > 0

    @property
    def years_before_sea(self) -> int:
        """Age less sea age, for the youngest smolts."""
        return self.entry_age - 1 if self.smolt_age is None else self.smolt_age

    def life_history(self, year: int) -> LifeHistory:
        ages = np.array(self.listed_ages)
        gain_mm, slowing = self.growth.gain_and_slowing(len(ages), year)
        mortality = self.survival.mortality_by_age(self.listed_ages, year)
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
        spawning_survival = np.zeros((2, len(ages)))
        skipping = np.zeros((2, len(ages)))
        if self.spawning is not None:  # at the oldest age all spawn, and all die
            spawning_survival[:, :-1] = by_sex(self.spawning.survival, year)[:, None]
            skipping[:, :-1] = by_sex(self.spawning.skipping, year)[:, None]
        return LifeHistory(
            ages=ages,
            female_share=female_share,
            smolting=self._smolting(year),
            size_sd=self.growth.size_sd,
            gain_mm=gain_mm,
            slowing=slowing,
            growth_conditions=value_at(self.growth.conditions, year),
            growth_noise_sd=self.growth.noise_sd,
            investment=by_sex(self.growth.investment, year),
            weight_g=self.weight.by_length_g(year),
            mortality=mortality,
            mortality_by_length=self.survival.factor_by_length(),
            growth_cost=self.survival.growth_cost,
            predation=self.survival.predation_by_length(year),
            logit_per_mm=logit_per_mm,
            intercept=intercept,
            midpoint_mm=midpoint_mm,
            reference_midpoint_mm=midpoint_mm[:, self.reference_age - self.entry_age],
            reference_age=self.reference_age,
            spawning_survival=spawning_survival,
            skipping=skipping,
            investment_cost=0.0 if self.spawning is None else self.spawning.investment_cost,
            genetic_root=self.genes.genetic_root(),
            loci=self.genes.major_loci(),
            parent_weight=self.parent_weights(year),
            parent_factor=self.fecundity.factors_by_age(len(ages)),
        )

    def _smolting(self, year: int) -> Smolting:
        initial_length_mm = self.growth.initial_length_mm
        if self.freshwater is None:
            return Smolting(
                lengths_mm=np.array([initial_length_mm]),
                midpoint_offsets_mm=np.zeros((2, 1)),
                shares=np.ones(1),
            )
        return self.freshwater.smolting(initial_length_mm, year)

    def parent_weights(self, year: int) -> Array:
        """By sex and length: egg mass in grams, and a male's mating success."""
        investment = value_at(self.growth.investment.female, year)
        egg_mass_g = self.fecundity.egg_mass_by_length(self.weight.by_length_g(year), investment)
        return np.array([egg_mass_g, self.fecundity.mating_success_by_length()])

    def life_histories(self) -> Callable[[int], LifeHistory]:
        """`life_history` with a memory, which a study's replicates share."""
        return _life_histories(_SameLives(self))

    def life_table(self, year: int) -> LifeTable:
        """The life table of founders that live under this year's biology."""
        return _life_table(_SameLives(self), year)

    def midpoints_without_loci_mm(self, year: int) -> Array:
        """The founders' at the reference age, by sex, less the mean effect of their major genes."""
        history = self.life_histories()(year)
        midpoints_mm = np.nan_to_num(history.reference_midpoint_mm)  # NaN without a reaction norm
        return midpoints_mm - self.genes.mean_locus_effects_mm()

    def founder_brood(self, year: int) -> int:
        """Fish in each founder brood, or in the average one."""
        if self.founder_recruits is not None:
            return round(np.mean(self.founder_recruits) / self.life_table(year).survival)
        if self.founder_entrants is not None:
            return self.founder_entrants
        if isinstance(self.recruitment, Replayed):
            return round(self.recruitment.entrants_in(year))
        entrants = self.equilibrium_entrants(self.life_table(year).per_entrant, year)
        if not 0 < entrants < np.inf:
            cause = "has no density dependence" if entrants else "cannot replace itself even unfished"
            raise InputError(
                f"The stock {cause}, so there is no equilibrium to start from. "
                "Set `stock.founder_entrants`, or change `stock.recruitment`."
            )
        return round(entrants)

    def in_units(self, egg_mass_g: Any, spawners: Any, biomass_kg: Any) -> Any:
        """The spawning stock, in the unit of the recruitment curve."""
        if self.recruitment_unit == "fish":
            return spawners
        if self.recruitment_unit == "spawning_biomass":
            return biomass_kg
        if self.recruitment_unit == "eggs":
            return egg_mass_g / self.fecundity.egg_g
        return egg_mass_g

    def entrants_per_recruit(self, year: int) -> float:
        return 1.0 if self.recruits_are_entrants else 1 / self.life_table(year).survival

    def equilibrium_entrants(self, life: PerEntrant, year: int) -> float:
        """0 if such lives cannot replace themselves, infinite if nothing limits them, and NaN with no curve."""
        curve = self.recruitment
        if not isinstance(curve, Curve):
            return np.nan
        alpha, beta = curve.parameters(year)
        entrants_per_recruit = self.entrants_per_recruit(year)
        per_recruit = entrants_per_recruit * self.in_units(
            life.egg_mass_g, life.escapement, life.spawning_biomass_kg
        )
        if beta == 0:
            return np.inf
        if alpha * per_recruit <= 1:
            return 0.0
        return float(curve.equilibrium(per_recruit, year)) * entrants_per_recruit

    def unfished_run(self, year: int) -> float:
        """At the founders' equilibrium."""
        table = self.life_table(year)
        return self.equilibrium_entrants(table.per_entrant, year) * table.run


NUMBERS_ONLY_KEYS = frozenset(
    key for key, field in Stock.model_fields.items() if _NUMBERS_ONLY in field.metadata
)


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
            "In the initial population, no fish of one sex survive to mature. Lower the mortality in "
            "`stock.survival`, or let fish mature earlier in `stock.maturation`."
        )
    return table
