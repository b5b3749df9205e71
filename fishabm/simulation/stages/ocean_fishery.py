"""The ocean fleets' season, from the manager's target to the fate of each fish at sea."""

from functools import partial

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, MAX_LENGTH_MM, Array
from fishabm.harvest.ocean import OceanGear, vulnerability_by_age
from fishabm.simulation.kernels.ocean import LANDED, count_exposed, meet_fleets
from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.management.selectivity import FlatOceanGear
from fishabm.simulation.setup import Setup
from fishabm.simulation.state import fates
from fishabm.simulation.state.cohort import Cohort
from fishabm.simulation.state.layout import LENGTH
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State


class OceanFishery:
    name = "ocean_fishery"

    def __init__(self, setup: Setup, manager: FisheryManager) -> None:
        self._setup = setup
        self._manager = manager
        self._fleets = manager.ocean_fleets
        self._settings = list(setup.fleets_in("ocean").values())
        self._oldest_age = setup.settings.oldest_age
        self._vulnerability = vulnerability_by_age(self._settings, self._oldest_age)
        self._flat_gear: FlatOceanGear | None = None
        if self._fleets and setup.arm == "unselective" and setup.founding.has_repeat_spawners:
            self._flat_gear = FlatOceanGear(setup, self._vulnerability)
            self._vulnerability = np.ones_like(self._vulnerability)

    def apply(self, state: State) -> None:
        if not self._fleets:
            return
        if self._fleets.keep_by_rank:
            (within_reach,) = self._count(state.populations, 0, np.zeros(self._oldest_age + 1, int))
            self._fleets.set_limits_among(within_reach)
        gear = OceanGear(self._settings, self._fleets.hazards(state.year), self._oldest_age, state.year)
        effort = self._set_effort(state, gear)

        by_mark = [gear.chances_by_age(effort)]
        if self._fleets.select_by_mark:
            hazards = self._fleets.hazards_of_unmarked(state.year)
            by_mark.append(
                OceanGear(self._settings, hazards, self._oldest_age, state.year).chances_by_age(effort)
            )
        by_fate = np.zeros(fates.n_fates(len(self._fleets)), np.int64)
        for population in state.populations:
            as_met = [self._as_met(chances_by_age, population) for chances_by_age in by_mark]
            population.landed_at_sea = self._fish(population, as_met, state.year)
            by_fate += np.bincount(population.landed_at_sea["fate"], minlength=len(by_fate))
        harvests = by_fate[fates.landed_by(0) :: 2]
        self._fleets.note_season(state.year, effort, harvests * self._setup.fish_per_agent)

    def _set_effort(self, state: State, gear: OceanGear) -> float:
        """The target is of the fish from the rule's youngest age on."""
        youngest = self._manager.rule_in(state.year, "ocean").ocean_min_age
        fish_per_agent = self._setup.fish_per_agent
        alive = sum(
            cohort.n_alive
            for population in state.populations
            for cohort in _within_reach(population, youngest)
        )
        exposure = partial(
            gear.exposure,
            abundance=alive * fish_per_agent,
            count=partial(self._count, state.populations, youngest),
            weigh=partial(self._weigh, state, youngest),
            fish_per_agent=fish_per_agent,
            of_all_deaths=self._manager.limits_all_deaths_at_sea(state.year),
        )
        return self._manager.set_effort("ocean", alive * fish_per_agent, exposure)

    def _count(self, populations: list[Population], youngest: int, group_of_age: Array) -> Array:
        """Individuals by group of ages, fleet and length."""
        return self._as_seen(self._count_truly(populations, youngest, group_of_age), group_of_age)

    def _as_seen(self, exposed: Array, group_of_age: Array) -> Array:
        if self._flat_gear is None:
            return exposed
        return self._flat_gear.as_seen(exposed[:, 0].sum(), group_of_age)  # every fleet reaches them all

    def _count_truly(self, populations: list[Population], youngest: int, group_of_age: Array) -> Array:
        exposed = np.zeros((group_of_age.max() + 1, len(self._fleets), len(LENGTHS_MM)))
        for population in populations:
            for cohort in _within_reach(population, youngest):
                fate = _fates_as_fleets_see_them(cohort)
                of_group = exposed[group_of_age[cohort.age]]
                count_exposed(
                    cohort.buffers.columns, fate, cohort.n, self._vulnerability[cohort.age], of_group
                )
        return exposed

    def _weigh(self, state: State, youngest: int, group_of_age: Array) -> Array:
        """The same in kilograms."""
        weights_g = [
            self._count_truly([population], youngest, group_of_age)
            * self._setup.life_history(population.name, state.year).weight_g
            for population in state.populations
        ]
        return self._as_seen(np.sum(weights_g, axis=0) / 1000, group_of_age)

    def _as_met(self, chances_by_age: list[Array], population: Population) -> list[Array]:
        """Under the `unselective` control, a fish that spawns once runs the average risk of its age."""
        if self._setup.arm != "unselective":
            return chances_by_age
        if self._flat_gear is not None:
            return [self._flat_gear.as_met(chances_by_age)] * len(chances_by_age)
        averaged = list(chances_by_age)
        entered = [cohort for cohort in population.cohorts if population.has_entered(cohort)]
        for age in population.ages:
            lengths_mm = [_exposed_lengths_mm(cohort) for cohort in entered if cohort.age == age]
            places = np.minimum(np.concatenate(lengths_mm) + 0.5, MAX_LENGTH_MM).astype(int)
            average = chances_by_age[age][:, places].sum(axis=1, keepdims=True) / max(len(places), 1)
            averaged[age] = np.repeat(average, len(LENGTHS_MM), axis=1)
        return averaged

    def _fish(self, population: Population, by_mark: list[list[Array]], year: int) -> Array:
        """Returns the landed fish, one cohort after another; see ocean.LANDED.

        `by_mark` has the chances by age of all fish, or else of the marked and then of the unmarked.
        """
        weight_mg = self._setup.weight_mg(population.name, year)
        landed = np.empty(population.individuals_at_sea + 1, LANDED)
        n_landed = 0
        chances = None
        for cohort in _within_reach(population, 0):
            serial, columns, true_fate = cohort.buffers
            vulnerability = self._vulnerability[cohort.age]
            for chances_by_age, is_spared in zip(by_mark, _spared(cohort, len(by_mark) > 1), strict=True):
                if chances_by_age[cohort.age] is not chances:  # which most ages share
                    chances = chances_by_age[cohort.age]
                    most_risk = np.maximum.accumulate(chances.sum(axis=0))
                fate = _with_spared_as_dead(true_fate, is_spared)
                n_killed, n_were_maturing, n_kept, kept_g = meet_fleets(
                    cohort.key, cohort.age, serial, columns, fate, cohort.n,
                    chances, most_risk, vulnerability, weight_mg, landed, n_landed,
                )  # fmt: skip
                if is_spared is not None:
                    np.copyto(true_fate, fate, where=~is_spared)
                cohort.n_landed += n_kept
                cohort.landed_g += kept_g
                cohort.n_incidental_deaths += n_killed - n_kept
                cohort.n_maturing -= n_were_maturing
                n_landed += n_kept
        return landed[:n_landed]


def _spared(cohort: Cohort, by_mark: bool) -> list[Array | None]:
    """The places that each pass of the fleets leaves out."""
    if not by_mark:
        return [cohort.sheltered]
    is_marked = np.zeros(len(cohort.buffers.fate), bool)
    is_marked[: cohort.n] = cohort.buffers.serial[: cohort.n] >= cohort.brood.first_marked_serial(cohort.sex)
    is_sheltered = False if cohort.sheltered is None else cohort.sheltered
    return [~is_marked | is_sheltered, is_marked | is_sheltered]


def _within_reach(population: Population, youngest: int) -> list[Cohort]:
    return [
        cohort
        for cohort in population.cohorts
        if cohort.n and cohort.age >= youngest and population.has_entered(cohort)
    ]


def _exposed_lengths_mm(cohort: Cohort) -> Array:
    is_exposed = fates.is_alive(_fates_as_fleets_see_them(cohort)[: cohort.n])
    return cohort.buffers.columns[LENGTH, : cohort.n][is_exposed]


def _fates_as_fleets_see_them(cohort: Cohort) -> Array:
    return _with_spared_as_dead(cohort.buffers.fate, cohort.sheltered)


def _with_spared_as_dead(fate: Array, is_spared: Array | None) -> Array:
    """The kernels pass over the dead, so in a copy the spared fish pass for dead. Without any it costs nothing."""
    if is_spared is None:
        return fate
    return np.where(is_spared, np.uint8(fates.DIES), fate)
