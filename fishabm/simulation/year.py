"""The order of the year."""

from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.observers.watching import Observer, Watch
from fishabm.simulation.output.years import built_in_columns
from fishabm.simulation.processes.stage import ProcessStage
from fishabm.simulation.processes.table_columns import TableColumns
from fishabm.simulation.setup import Setup
from fishabm.simulation.stages.broodstock import Broodstock
from fishabm.simulation.stages.entry import Entry
from fishabm.simulation.stages.kelts import Kelts
from fishabm.simulation.stages.ocean_fishery import OceanFishery
from fishabm.simulation.stages.returning import Return
from fishabm.simulation.stages.review import Reviewing
from fishabm.simulation.stages.river_fishery import RiverFishery
from fishabm.simulation.stages.sea import LifeAtSea
from fishabm.simulation.stages.spawning import Spawning
from fishabm.simulation.stages.stage import Stage
from fishabm.simulation.stages.straying import Straying
from fishabm.simulation.state.state import State


def stages_of_the_year(
    setup: Setup, state: State, manager: FisheryManager, observers: list[Observer]
) -> list[Stage]:
    built_in: list[Stage] = [
        Entry(setup, state),
        LifeAtSea(setup),
        OceanFishery(setup, manager),
        Watch("sea", observers, setup, manager),
        Return(),
        RiverFishery(setup, manager),
        Straying(setup),
        Broodstock(setup),
        Spawning(setup),
        Kelts(setup),
        Watch("river", observers, setup, manager),
        Reviewing(manager),
    ]
    if not setup.parts.processes:
        return built_in

    table_columns = TableColumns(built_in_columns(setup, state))
    processes = [
        ProcessStage(name, process, setup, table_columns) for name, process in setup.parts.processes.items()
    ]
    stages = []
    for stage in built_in:
        stages.append(stage)
        stages += [process for process in processes if process.after == stage.name]
    return stages
