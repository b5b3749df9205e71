"""Each year's chance that the fleets land a fish, by its length: the gear's curve at the effort that was fished."""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.biology.gear import fate_chances
from fishabm.scenario.fishery.fleets import GearByAge
from fishabm.simulation.management.fleet import Fleets
from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.state import State

STEP_MM = 5


class GearRecord:
    """It is of marked fish of the most vulnerable ages. Fishing that goes by age alone has no curve."""

    def __init__(self, last_year: int) -> None:
        self._last_year = last_year
        self._curves: dict[tuple[int, str], Array] = {}  # by year and zone

    def watch_sea(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        self._note("ocean", manager.ocean_fleets, state.management.season.ocean_effort, state.year, setup)

    def watch_river(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        self._note("river", manager.river_fleets, state.management.season.effort, state.year, setup)

    def table(self, setup: Setup) -> pd.DataFrame:
        lengths_mm = LENGTHS_MM[::STEP_MM].astype(np.int16)
        return pd.DataFrame(
            {
                "arm": setup.arm,
                "year": np.repeat([year for year, _ in self._curves], len(lengths_mm)).astype(np.int32),
                "zone": np.repeat(np.array([zone for _, zone in self._curves], object), len(lengths_mm)),
                "length_mm": np.tile(lengths_mm, len(self._curves)),
                "chance": np.concatenate([np.empty(0), *self._curves.values()]).round(4),
            }
        )

    def _note(self, zone: str, fleets: Fleets, effort: float, year: int, setup: Setup) -> None:
        goes_by_age = any(isinstance(fleet, GearByAge) for fleet in setup.fleets_in(zone).values())
        if not fleets or goes_by_age or setup.arm == "unselective" or year > self._last_year:
            return
        chances = fate_chances(fleets.hazards(year)[:, ::STEP_MM], effort)
        self._curves[year, zone] = chances[::2].sum(
            axis=0
        )  # each fleet's first row is of the fish that it lands
