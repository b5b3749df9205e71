"""The ocean fleets' season, from the manager's target to the fate of each fish at sea."""

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, MAX_LENGTH_MM, Array
from fishabm.biology.gear import fate_chances
from fishabm.harvest.targets import Exposure
from fishabm.simulation.kernels.ocean import count_exposed, meet_fleets
from fishabm.simulation.management.manager import FisheryManager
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
        fleets = setup.fleets_in("ocean").values()
        ages = range(max(stock.oldest_age for stock in setup.stocks.values()) + 1)
        self._vulnerability = np.array([[fleet.vulnerability_at(age) for fleet in fleets] for age in ages])

    def apply(self, state: State) -> None:
        if not self._fleets:
            return
        hazards = self._fleets.hazards(state.year)
        effort = self._manager.set_effort("ocean", self._exposure(state, hazards))
        chances = fate_chances(hazards, effort)
        harvests = np.zeros(len(self._fleets), np.int64)
        for population in state.populations:
            population.landed_at_sea = []
            chances_by_age = self._chances_by_age(chances, population)
            for cohort in population.cohorts:
                landed = self._meet_fleets(cohort, chances_by_age[cohort.age], harvests)
                population.landed_at_sea.append(landed)
        self._fleets.note_season(state.year, effort, harvests * self._setup.fish_per_agent)

    def _exposure(self, state: State, hazards: Array) -> Exposure:
        """The target is of the fish from the rule's youngest age on."""
        youngest = self._manager.rule_in(state.year, "ocean").ocean_min_age
        exposed = np.zeros((len(self._fleets), len(LENGTHS_MM)))
        alive = 0
        for population in state.populations:
            for cohort in population.cohorts:
                if cohort.n and cohort.age >= youngest:
                    alive += cohort.n_alive
                    fate = _fates_as_fleets_see_them(cohort)
                    count_exposed(
                        cohort.buffers.columns, fate, cohort.n, self._vulnerability[cohort.age], exposed
                    )

        # Each fleet has two rows. The target counts the fish that are landed, or under a control rule all that die.
        landing = hazards[::2]
        incidental = hazards[1::2]
        if self._manager.limits_all_deaths_at_sea(state.year):
            counted_by_fleet = landing + incidental
            uncounted = np.zeros(len(LENGTHS_MM))
        else:
            counted_by_fleet = landing
            uncounted = incidental.sum(axis=0)
        counted = counted_by_fleet.sum(axis=0)
        fish_per_agent = self._setup.fish_per_agent
        # The fleets reach different fish, so these are averaged over them, by what each takes of that length.
        at_length = (exposed * counted_by_fleet).sum(axis=0) * fish_per_agent / np.maximum(counted, 1e-300)
        return Exposure(alive * fish_per_agent, at_length, np.array([counted, uncounted]))

    def _chances_by_age(self, chances: Array, population: Population) -> dict[int, Array]:
        """Under the `unselective` control every fish runs the average risk of its age."""
        by_age = dict.fromkeys(self._setup.stocks[population.name].ages, chances)
        if self._setup.arm != "unselective":
            return by_age
        for age in by_age:
            lengths_mm = [_exposed_lengths_mm(cohort) for cohort in population.cohorts if cohort.age == age]
            places = np.minimum(np.concatenate(lengths_mm) + 0.5, MAX_LENGTH_MM).astype(int)
            average = chances[:, places].sum(axis=1, keepdims=True) / max(len(places), 1)
            by_age[age] = np.repeat(average, len(LENGTHS_MM), axis=1)
        return by_age

    def _meet_fleets(self, cohort: Cohort, chances: Array, harvests: Array) -> Array:
        """Returns the places of the landed fish."""
        serial, columns, true_fate = cohort.buffers
        fate = _fates_as_fleets_see_them(cohort)
        vulnerability = self._vulnerability[cohort.age]
        n_killed, n_were_maturing, landed = meet_fleets(
            cohort.key, cohort.age, serial, columns, fate, cohort.n, chances, vulnerability, harvests
        )
        if cohort.sheltered is not None:
            np.copyto(true_fate, fate, where=~cohort.sheltered)
        cohort.n_landed = len(landed)
        cohort.n_incidental_deaths = n_killed - len(landed)
        cohort.n_maturing -= n_were_maturing
        return landed


def _exposed_lengths_mm(cohort: Cohort) -> Array:
    is_exposed = fates.is_alive(_fates_as_fleets_see_them(cohort)[: cohort.n])
    return cohort.buffers.columns[LENGTH, : cohort.n][is_exposed]


def _fates_as_fleets_see_them(cohort: Cohort) -> Array:
    """The kernels pass over the dead, so in a copy the sheltered fish pass for dead. Without any it costs nothing."""
    if cohort.sheltered is None:
        return cohort.buffers.fate
    return np.where(cohort.sheltered, np.uint8(fates.DIES), cohort.buffers.fate)
