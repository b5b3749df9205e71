"""The scenario's fleets as the life table meets them, with the gear of the first year."""

from functools import partial

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.gear import fate_chances
from fishabm.biology.lives import Fishing
from fishabm.equilibrium.founders import founders_before_ocean_fleets, founders_run
from fishabm.harvest.ocean import OceanGear, vulnerability_by_age, within_reach
from fishabm.harvest.targets import Exposure
from fishabm.scenario.fishery.fleets import FleetSettings
from fishabm.scenario.scenario import Scenario


class FirstYearGear:
    """A limit by rank is set among the unfished founders. `river_hazards` may stand in for the scenario's.

    The manager reckons as though every fish could be kept. `unmarked` gives the gear as the founders really meet it.
    """

    def __init__(
        self, scenario: Scenario, river_hazards: Array | None = None, unmarked: bool = False
    ) -> None:
        year = scenario.first_year

        def hazards_of(fleet: FleetSettings, fish: Array) -> Array:
            hazards = fleet.hazards(year, fish=fish)
            return fleet.for_unmarked(hazards, year) if unmarked else hazards

        self._scenario = scenario
        self.river_hazards = river_hazards
        river_fleets = scenario.fleets_in("river").values()
        if river_hazards is None and river_fleets:
            run = founders_run(scenario)
            self.river_hazards = np.concatenate([hazards_of(fleet, run) for fleet in river_fleets])

        self._ocean: OceanGear | None = None
        ocean_fleets = scenario.fleets_in("ocean").values()
        self._vulnerability = vulnerability_by_age(ocean_fleets, scenario.oldest_age)
        if ocean_fleets:
            by_fleet = self._vulnerability.T @ founders_before_ocean_fleets(scenario)
            hazards = [hazards_of(fleet, fish) for fleet, fish in zip(ocean_fleets, by_fleet, strict=True)]
            self._ocean = OceanGear(ocean_fleets, np.concatenate(hazards), scenario.oldest_age, year)

    def at(self, river_effort: float, ocean_effort: float) -> Fishing:
        fishing = Fishing()
        if self.river_hazards is not None:
            fishing = fishing._replace(
                escape=np.exp(-river_effort * self.river_hazards.sum(axis=0)),
                landed=fate_chances(self.river_hazards, river_effort)[::2].sum(axis=0),
            )
        if self._ocean is not None and ocean_effort:
            # By age, cause of death and length. Each fleet has two causes, and the first is being landed.
            chances = np.array(self._ocean.chances_by_age(ocean_effort))
            chances *= self._vulnerability.repeat(2, axis=1)[:, :, None]
            fishing = fishing._replace(
                escape_at_sea=np.maximum(1 - chances.sum(axis=1), 0.0),
                landed_at_sea=chances[:, ::2].sum(axis=1),
            )
        return fishing

    def ocean_exposure(self, youngest: int, of_all_deaths: bool) -> Exposure:
        """Of the founders from that age on."""
        assert self._ocean is not None
        fish = founders_before_ocean_fleets(self._scenario)
        weight_kg = founders_before_ocean_fleets(self._scenario, in_kg=True)
        fish[:youngest] = 0
        weight_kg[:youngest] = 0
        count = partial(within_reach, fish, self._vulnerability)
        weigh = partial(within_reach, weight_kg, self._vulnerability)
        return self._ocean.exposure(fish.sum(), count, weigh, 1, of_all_deaths)
