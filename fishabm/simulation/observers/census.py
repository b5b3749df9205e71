"""Every fish's length, counted in bins: the truth that figures show and that estimates are judged by."""

from collections import defaultdict

import numpy as np
import pandas as pd

from fishabm.biology.conventions import MAX_LENGTH_MM, SEXES, Array
from fishabm.simulation.kernels.sampling import BIN_MM, count_by_fate_and_length
from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.output.tables import Columns
from fishabm.simulation.setup import Setup
from fishabm.simulation.state import fates
from fishabm.simulation.state.layout import LENGTH
from fishabm.simulation.state.state import State

N_BINS = MAX_LENGTH_MM // BIN_MM + 1
_COLUMNS = ("year", "sex", "age", "length_mm", "immature", "mature", "caught", "caught_at_sea")


class Census:
    """It costs about as much as the year itself, so a run keeps it for one replicate."""

    def __init__(self) -> None:
        self._at_sea: dict[str, Array] = {}  # by population: this year's, by cohort, fate and length
        self._spawned_before: dict[str, Array] = {}  # the same, of only the fish that have
        self._years: dict[str, list[Columns]] = defaultdict(list)

    def watch_sea(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        n_fates = fates.n_fates(len(manager.ocean_fleets))
        for population in state.populations:
            layout = population.layout
            at_sea = np.zeros((len(population.cohorts), n_fates, N_BINS), np.int64)
            spawned_before = np.zeros_like(at_sea)
            for i, cohort in enumerate(population.cohorts):
                if not population.has_entered(cohort):
                    continue
                length = cohort.buffers.columns[LENGTH, : cohort.n]
                fate = cohort.buffers.fate
                count_by_fate_and_length(length, fate, at_sea[i])
                if layout.counts_spawnings:
                    places = np.flatnonzero(cohort.buffers.columns[layout.spawnings_row, : cohort.n])
                    count_by_fate_and_length(length[places], fate[places], spawned_before[i])
            self._at_sea[population.name] = at_sea
            self._spawned_before[population.name] = spawned_before

    def watch_river(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        n_fates = fates.n_fates(len(manager.river_fleets))
        for population in state.populations:
            run = population.returning
            in_river = np.zeros((len(population.cohorts), n_fates, N_BINS), np.int64)
            for i, counts in enumerate(in_river):
                places = run.places_of(i)
                count_by_fate_and_length(run.length_on_return[places], run.fate[places], counts)
            at_sea = self._at_sea[population.name]
            spawned_before = self._spawned_before[population.name]
            individuals = {
                "immature": at_sea[:, fates.ALIVE] - spawned_before[:, fates.ALIVE],
                "mature": at_sea[:, fates.MATURES],
                "caught": _landed(in_river),
                "caught_at_sea": _landed(at_sea),
                "repeat_spawners": spawned_before[:, fates.MATURES],
                "skipped": spawned_before[:, fates.ALIVE],
            }
            cohort, length_bin = np.nonzero(np.any(list(individuals.values()), axis=0))
            sex, years_since_entry, delay = np.unravel_index(cohort, population.shape)
            age = population.ages[0] + years_since_entry
            rows = {
                "year": np.full(len(cohort), state.year),
                "sex": sex,
                "age": age,
                "sea_age": age - delay - population.agency.years_before_sea,
                "length_mm": length_bin * BIN_MM,
            }
            for name, counts in individuals.items():
                rows[name] = counts[cohort, length_bin] * setup.fish_per_agent
            self._years[population.name].append(rows)

    def lengths(self, setup: Setup) -> pd.DataFrame:
        """Fish after the year's growth, by population, year, sex, age and the middle of their length bin."""
        names = list(_COLUMNS)
        if any(stock.freshwater for stock in setup.stocks.values()):
            names.insert(names.index("age") + 1, "sea_age")
        if any(stock.spawning for stock in setup.stocks.values()):
            names += ["repeat_spawners", "skipped"]
        tables = []
        for population in setup.stocks:
            years = self._years[population]
            none = np.empty(0, np.int64)
            columns = {name: np.concatenate([none, *(rows[name] for rows in years)]) for name in names}
            columns["sex"] = np.array(SEXES, object)[columns["sex"]]
            tables.append(pd.DataFrame({"population": population, **columns}))
        return pd.concat(tables, ignore_index=True)


def _landed(counts: Array) -> Array:
    """From counts by cohort, fate and length."""
    return counts[:, fates.is_landed(np.arange(counts.shape[1]))].sum(axis=1)
