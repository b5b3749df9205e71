"""The true history of a population: raw counts each year, made into tables on request."""

from types import SimpleNamespace

import numpy as np

from fishabm.biology.conventions import SEXES, SIZE, SLOPE, TRAITS, Array
from fishabm.scenario.stock.stock import Stock
from fishabm.simulation.brood import Brood

Columns = dict[str, Array]

# What is counted for each cohort in each year, in individuals or in sums of their millimetres.
AT_SEA = ("start", "died", "matured", "sea_lengths", "landed_at_sea", "dropped_at_sea")
IN_RIVER = ("landed", "dropped", "broodstock", "reared_spawners", "lengths", "squares", "spawner_lengths")
OF_BROOD = ("egg_mass_g", "fry_survival", "smolts_released", "trucked_km")
_MIDPOINTS, _SDS, _GENES = slice(4, 6), slice(6, 8), 8


class PopulationRecords:
    def __init__(self, name: str, stock: Stock, fish_per_agent: int) -> None:
        self._name, self._ages, self._fish_per_agent = name, np.array(stock.ages), fish_per_agent
        self._counts: list[Array] = []
        self._broods: list[Array] = []

    def add(
        self, sea: Array, river: Array, of_brood: tuple[float, ...], brood: Brood, midpoints_mm: Array
    ) -> None:
        self._counts.append(np.concatenate([sea, river]))
        row = np.zeros(_GENES + len(TRAITS))
        row[: len(OF_BROOD)], row[_MIDPOINTS], row[_SDS] = of_brood, midpoints_mm, brood.sd[:SLOPE]
        row[_GENES : _GENES + len(brood.mean)] = brood.mean
        self._broods.append(row)

    def clear(self) -> None:
        self._counts, self._broods = [], []

    def egg_mass_g(self) -> Array:
        return np.array([row[0] for row in self._broods])

    def share_of_escapement(self, youngest: int) -> Array:
        """By year, the share that is of this age or older."""
        counts = self._by_year_sex_and_age()
        by_age = (counts.spawned + counts.broodstock).sum(axis=1)
        return by_age[:, self._ages >= youngest].sum(axis=1) / np.maximum(by_age.sum(axis=1), 1)

    def years(self, first_year: int) -> Columns:
        counts = self._by_year_sex_and_age()
        broods = np.array(self._broods).reshape(-1, _GENES + len(TRAITS)).T
        genes = broods[_GENES:] + 0 * broods[_GENES]  # a year with no brood has no value for any trait
        run, spawned = counts.matured.sum(axis=2), counts.spawned.sum(axis=2)
        mean_length = _ratio(counts.lengths.sum(axis=2), run)
        by_sex = {
            "mean_age_{}": _ratio(counts.matured @ self._ages, run),
            "mean_length_{}_mm": mean_length,
            "sd_length_{}_mm": np.sqrt(
                np.maximum(_ratio(counts.squares.sum(axis=2), run) - mean_length**2, 0)
            ),
            "spawner_length_{}_mm": _ratio(counts.spawner_lengths.sum(axis=2), spawned),
            "midpoint_{}_mm": (broods[_MIDPOINTS] + genes[:SLOPE]).T,
            "midpoint_sd_{}_mm": broods[_SDS].T,
        }
        totals = {
            "fish_at_sea": counts.start,
            "run": counts.matured,
            "harvest": counts.landed + counts.landed_at_sea,
            "incidental_deaths": counts.dropped + counts.dropped_at_sea,
            "escapement": counts.spawned + counts.broodstock,
            "ocean_harvest": counts.landed_at_sea,
            "ocean_incidental_deaths": counts.dropped_at_sea,
            "broodstock": counts.broodstock,
        }
        return {
            "population": np.full(len(run), self._name, object),
            "year": first_year + np.arange(len(run)),
            **{name: self._fish(individuals.sum(axis=(1, 2))) for name, individuals in totals.items()},
            "egg_mass_kg": broods[0] / 1000,
            "female_share": _ratio(run[:, 0], run.sum(axis=1)),
            **{name.format(sex): both[:, i] for name, both in by_sex.items() for i, sex in enumerate(SEXES)},
            "slope_change_mm_per_year": genes[SLOPE],
            "size_factor": 1 + genes[SIZE],
            "hatchery_share": _ratio(counts.reared_spawners.sum(axis=(1, 2)), spawned.sum(axis=1)),
            **dict(zip(OF_BROOD[1:], broods[1:], strict=False)),
        }

    def cohorts(self, first_year: int) -> Columns:
        counts = self._by_year_sex_and_age()
        year, sex, age = np.indices(counts.start.shape).reshape(3, -1)
        individuals = {
            "start": counts.start,
            "natural_deaths": counts.died,
            "caught": counts.landed + counts.landed_at_sea,
            "incidental_deaths": counts.dropped + counts.dropped_at_sea,
            "broodstock": counts.broodstock,
            "spawned": counts.spawned,
            "remaining": counts.start
            - counts.died
            - counts.landed_at_sea
            - counts.dropped_at_sea
            - counts.matured,
            "matured": counts.matured,
            "caught_at_sea": counts.landed_at_sea,
            "spawned_hatchery_origin": counts.reared_spawners,
        }
        return {
            "population": np.full(len(year), self._name, object),
            "year": first_year + year,
            "age": self._ages[age],
            "sex": np.array(SEXES, object)[sex],
            "brood_year": first_year + year - self._ages[age],
            **{name: self._fish(own.ravel()) for name, own in individuals.items()},
            "mean_length_mm": _ratio(counts.sea_lengths, counts.start - counts.died).ravel(),
            "mean_length_mature_mm": _ratio(counts.lengths, counts.matured).ravel(),
        }

    def _by_year_sex_and_age(self) -> SimpleNamespace:
        names = (*AT_SEA, *IN_RIVER)
        rows = np.array(self._counts).reshape(-1, len(names), 2, len(self._ages)).swapaxes(0, 1)
        counts = SimpleNamespace(**dict(zip(names, rows, strict=True)))
        counts.spawned = counts.matured - counts.landed - counts.dropped - counts.broodstock
        return counts

    def _fish(self, individuals: Array) -> Array:
        return individuals.astype(np.int64) * self._fish_per_agent


def _ratio(total: Array, number: Array) -> Array:
    return np.divide(total, number, out=np.full(total.shape, np.nan), where=number > 0)


def stack(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
