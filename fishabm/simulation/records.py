"""The true history of a population: raw counts each year, made into tables on request."""

import numpy as np

from fishabm.biology.conventions import SEXES, SIZE, SLOPE, TRAITS, Array
from fishabm.scenario.stock import Stock
from fishabm.simulation.brood import Brood

Columns = dict[str, Array]


class PopulationRecords:
    def __init__(self, name: str, stock: Stock, fish_per_agent: int) -> None:
        self._name, self._ages, self._fish_per_agent = name, np.array(stock.ages), fish_per_agent
        self._counts: list[Array] = []
        self._broods: list[Array] = []

    def add(self, sea: Array, river: Array, egg_mass_g: float, brood: Brood, midpoints_mm: Array) -> None:
        """`sea` and `river` are by cohort; see sea_kernels.tally and river_kernels.tally_run."""
        self._counts.append(np.concatenate([sea, river]))
        row = np.zeros(5 + len(TRAITS))
        row[0], row[1:3], row[3:5] = egg_mass_g, midpoints_mm, brood.sd[:SLOPE]
        row[5 : 5 + len(brood.mean)] = brood.mean
        self._broods.append(row)

    def clear(self) -> None:
        self._counts, self._broods = [], []

    def egg_mass_g(self) -> Array:
        return np.array([row[0] for row in self._broods])

    def years(self, first_year: int) -> Columns:
        start, _, matured, _, caught, dropped, lengths, squares, spawner_lengths = self._by_year_sex_and_age()
        broods = np.array(self._broods).reshape(-1, 5 + len(TRAITS)).T
        genes = broods[5:] + 0 * broods[5]  # a year with no brood has no value for any trait
        run, spawned = matured.sum(axis=2), (matured - caught - dropped).sum(axis=2)
        mean_length = _ratio(lengths.sum(axis=2), run)
        by_sex = {
            "mean_age_{}": _ratio(matured @ self._ages, run),
            "mean_length_{}_mm": mean_length,
            "sd_length_{}_mm": np.sqrt(np.maximum(_ratio(squares.sum(axis=2), run) - mean_length**2, 0)),
            "spawner_length_{}_mm": _ratio(spawner_lengths.sum(axis=2), spawned),
            "midpoint_{}_mm": (broods[1:3] + genes[:SLOPE]).T,
            "midpoint_sd_{}_mm": broods[3:5].T,
        }
        return {
            "population": np.full(len(run), self._name, object),
            "year": first_year + np.arange(len(run)),
            "fish_at_sea": self._fish(start.sum(axis=(1, 2))),
            "run": self._fish(run.sum(axis=1)),
            "harvest": self._fish(caught.sum(axis=(1, 2))),
            "incidental_deaths": self._fish(dropped.sum(axis=(1, 2))),
            "escapement": self._fish(spawned.sum(axis=1)),
            "egg_mass_kg": broods[0] / 1000,
            "female_share": _ratio(run[:, 0], run.sum(axis=1)),
            **{name.format(sex): both[:, i] for name, both in by_sex.items() for i, sex in enumerate(SEXES)},
            "slope_change_mm_per_year": genes[SLOPE],
            "size_factor": 1 + genes[SIZE],
        }

    def cohorts(self, first_year: int) -> Columns:
        counts = self._by_year_sex_and_age()
        start, died, matured, sea_lengths, caught, dropped, run_lengths, _, _ = counts.reshape(
            len(counts), -1
        )
        year, sex, age = np.indices(counts.shape[1:]).reshape(3, -1)
        return {
            "population": np.full(len(year), self._name, object),
            "year": first_year + year,
            "age": self._ages[age],
            "sex": np.array(SEXES, object)[sex],
            "brood_year": first_year + year - self._ages[age],
            "start": self._fish(start),
            "natural_deaths": self._fish(died),
            "caught": self._fish(caught),
            "incidental_deaths": self._fish(dropped),
            "broodstock": np.zeros(len(year), np.int64),
            "spawned": self._fish(matured - caught - dropped),
            "remaining": self._fish(start - died - matured),
            "matured": self._fish(matured),
            "mean_length_mm": _ratio(sea_lengths, start - died),
            "mean_length_mature_mm": _ratio(run_lengths, matured),
        }

    def _by_year_sex_and_age(self) -> Array:
        return np.array(self._counts).reshape(-1, 9, 2, len(self._ages)).swapaxes(0, 1)

    def _fish(self, individuals: Array) -> Array:
        return individuals.astype(np.int64) * self._fish_per_agent


def _ratio(total: Array, number: Array) -> Array:
    return np.divide(total, number, out=np.full(total.shape, np.nan), where=number > 0)


def stack(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
