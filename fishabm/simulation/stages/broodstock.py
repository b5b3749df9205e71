"""The hatchery takes part of the escapement that has come to its river."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.environment import Environment
from fishabm.simulation.kernels.hashing import HATCHERY
from fishabm.simulation.kernels.river import draws_of_run
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.fates import ALIVE, BROODSTOCK
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State


class Broodstock:
    name = "broodstock"

    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    def apply(self, state: State) -> None:
        setup = self._setup
        settings = setup.settings.hatchery
        if settings is None or setup.hatchery_population is None:
            return
        river = setup.place_of[setup.hatchery_population]
        homes = state.populations if setup.settings.has_strays else [state.populations[river]]
        arrived = [_has_arrived(population, river) for population in homes]
        n_arrived = sum(int(np.count_nonzero(is_here)) for is_here in arrived)

        environment = Environment(setup.settings, state)
        share = environment.value("broodstock", settings.broodstock_share, state.year)
        if settings.max_broodstock is not None:
            share = min(share, settings.max_broodstock / max(n_arrived * setup.fish_per_agent, 1))
        hatchery = state.management.hatchery
        hatchery.odds_by_mark = None
        chances: list[Array | np.float64] = [np.float64(share)] * len(homes)
        if settings.natural_share is not None:
            marks = [population.is_marked_in_run() for population in homes]
            n_marked = sum(
                int(is_marked[is_here].sum()) for is_marked, is_here in zip(marks, arrived, strict=True)
            )
            natural_share = environment.value("natural share", settings.natural_share, state.year)
            available = np.array([n_arrived - n_marked, n_marked])
            taken = taken_by_mark(share * n_arrived, natural_share, settings.max_natural_take, *available)
            by_mark = taken / np.maximum(available, 1)
            chances = [by_mark.take(is_marked) for is_marked in marks]
            share = float(taken.sum() / max(n_arrived, 1))
            hatchery.odds_by_mark = taken / np.maximum(available - taken, 1)

        for population, is_here, chance in zip(homes, arrived, chances, strict=True):
            run = population.returning
            run.fate[: len(is_here)][is_here & (draws_of_run(run, HATCHERY) < chance)] = BROODSTOCK
        hatchery.share_taken = share


def _has_arrived(population: Population, river: int) -> Array:
    run = population.returning
    is_alive = run.fate[: len(run.serial)] == ALIVE
    return is_alive if population.rivers is None else is_alive & (population.rivers == river)


def taken_by_mark(
    wanted: float, natural_share: float, max_natural_take: float, n_unmarked: int, n_marked: int
) -> Array:
    """The unmarked and the marked fish to take. Where one kind is short, the other makes up the number if it can."""
    most_unmarked = max_natural_take * n_unmarked
    marked = min(wanted - min(natural_share * wanted, most_unmarked), n_marked)
    return np.array([min(wanted - marked, most_unmarked), marked], float)
