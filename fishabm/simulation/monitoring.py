"""What the agency sees: samples and counts, in the tables that real agencies keep."""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES, Array
from fishabm.biology.noise import lognormal_factor
from fishabm.scenario.fishery import MonitoringSettings
from fishabm.simulation.columns import DIES, LENGTH, MATURES, SPAWNS
from fishabm.simulation.population import Population
from fishabm.simulation.streams import Streams


class Monitor:
    """Samples one population. A sample's rows are the year, the fish's cohort, its length, and a mark."""

    def __init__(
        self, population: Population, settings: MonitoringSettings, fleets: list[str], luck: Streams
    ) -> None:
        self._population, self._settings, self._fleets = population, settings, fleets
        self._counts_rng, self._spawners_rng, self._catch_rng, self._survey_rng = (
            luck.generator(name, population.name)
            for name in ("counts", "spawner sample", "catch sample", "survey")
        )
        self._counts: list[tuple[int, int, int]] = []
        self._catches: list[list[int]] = []
        self._samples: dict[str, list[Array]] = {"escapement_asl": [], "catch_asl": [], "sea_survey": []}

    def survey_sea(self, year: int) -> None:
        """A random sample of the fish alive after the year's growth, marked by whether they are maturing."""
        if not self._settings.sea_survey_sample:
            return
        cohorts = self._population.cohorts
        alive = [np.flatnonzero(cohort.fate[: cohort.n] != DIES) for cohort in cohorts]
        starts = np.cumsum([0, *map(len, alive)])
        chosen = np.sort(self._choose(self._survey_rng, starts[-1], self._settings.sea_survey_sample))
        for i, own in enumerate(np.split(chosen, np.searchsorted(chosen, starts[1:-1]))):
            places, cohort = alive[i][own - starts[i]], cohorts[i]
            self._keep("sea_survey", year, i, cohort.columns[LENGTH, places], cohort.fate[places] == MATURES)

    def sample_river(self, year: int) -> list[int]:
        """Sample and count the spawners and the catch. Returns each fleet's true catch, in fish."""
        settings, fish_per_agent = self._settings, self._population.fish_per_agent
        spawners = self._sample_run(
            "escapement_asl", self._spawners_rng, settings.escapement_sample, year, SPAWNS
        )
        catches = [
            self._sample_run("catch_asl", self._catch_rng, settings.catch_sample, year, 1 + 2 * fleet)
            * fish_per_agent
            for fleet in range(len(self._fleets))
        ]
        weir_error, catch_error = self._counts_rng.standard_normal(2).tolist()
        escapement = spawners * fish_per_agent * lognormal_factor(settings.escapement_sd, weir_error)
        harvest = sum(catches) * lognormal_factor(settings.harvest_sd, catch_error)
        self._counts.append((year, round(escapement), round(harvest)))
        self._catches.append(catches)
        return catches

    def _sample_run(self, table: str, rng: np.random.Generator, size: int, year: int, fate: int) -> int:
        run = self._population.run
        candidates = np.flatnonzero(run.fate == fate)
        places = np.sort(candidates[self._choose(rng, len(candidates), size)])
        self._keep(table, year, run.cohort_of(places), run.columns[LENGTH, places], fate // 2)
        return len(candidates)

    def _choose(self, rng: np.random.Generator, individuals: int, size: int) -> Array:
        """Fish are drawn without replacement, so an individual that stands for several may come up again."""
        fish = individuals * self._population.fish_per_agent
        return (
            rng.choice(fish, min(size, fish), replace=False, shuffle=False) // self._population.fish_per_agent
        )

    def _keep(self, table: str, year: int, cohort: Array | int, length_mm: Array, mark: Array | int) -> None:
        rows = np.empty((4, len(length_mm)), np.int32)
        rows[0], rows[1], rows[2], rows[3] = year, cohort, length_mm + 0.5, mark
        self._samples[table].append(rows)

    def tables(self) -> dict[str, pd.DataFrame]:
        counts = np.array(self._counts, np.int64).reshape(-1, 3)
        runs = pd.DataFrame(counts, columns=["year", "escapement", "harvest"])
        runs.insert(1, "population", self._population.name)
        tables = {"runs": runs, "brood_table": self._brood_table(counts)}
        tables["escapement_asl"] = self._asl("escapement_asl")[0]
        catch, fleet = self._asl("catch_asl")
        tables["catch_asl"] = catch.assign(fleet=_labels(self._fleets, fleet))
        if self._settings.sea_survey_sample:
            survey, mature = self._asl("sea_survey")
            tables["sea_survey"] = survey.assign(mature=mature)
        return tables

    def _rows(self, table: str) -> Array:
        return np.concatenate([np.empty((4, 0), np.int64), *self._samples[table]], axis=1)

    def _asl(self, table: str) -> tuple[pd.DataFrame, Array]:
        stock = self._population.stock
        year, cohort, length_mm, mark = self._rows(table)
        sex, age = np.divmod(cohort, len(stock.ages))
        frame = {
            "year": year,
            "population": _labels([self._population.name], np.zeros_like(year)),
            "sex": _labels(list(SEXES), sex),
            "age": age + stock.entry_age,
            "sea_age": age + stock.entry_age - stock.years_before_sea,
            "length_mm": length_mm,
        }
        return pd.DataFrame(frame), mark

    def _brood_table(self, counts: Array) -> pd.DataFrame:
        """Counts times sampled age shares, by brood year. Ages not yet seen, or not sampled, are blank."""
        ages, n_years = self._population.stock.ages, len(counts)
        first_year = counts[0, 0] if n_years else 0
        catches = np.array(self._catches, float).reshape(n_years, len(self._fleets))
        # The error in the harvest count falls alike on every fleet.
        catches *= (counts[:, 2] / np.maximum(catches.sum(axis=1), 1))[:, None]
        returns = np.zeros((n_years, len(ages)))
        for table, totals in (("escapement_asl", counts[:, 1:2]), ("catch_asl", catches)):
            year, cohort, _, mark = self._rows(table)
            shape = (*totals.shape, len(ages))
            cells = ((year - first_year) * shape[1] + mark) * len(ages) + cohort % len(ages)
            aged = np.bincount(cells, minlength=int(np.prod(shape))).reshape(shape)
            sampled = aged.sum(axis=2)
            raising = np.where((sampled == 0) & (totals > 0), np.nan, totals / np.maximum(sampled, 1))
            returns += (aged * raising[..., None]).sum(axis=1)
        padded = np.vstack([np.rint(returns), np.full((ages[-1], len(ages)), np.nan)])
        by_age = {f"age_{age}": padded[age : age + n_years, i] for i, age in enumerate(ages)}
        head = {"brood_year": counts[:, 0], "population": self._population.name, "spawners": counts[:, 1]}
        return pd.DataFrame({**head, **by_age, "recruits": sum(by_age.values())})


def _labels(names: list[str], codes: Array) -> pd.Index:
    return pd.Index(names, dtype=str).take(codes)


def combine(monitors: list[Monitor]) -> dict[str, pd.DataFrame]:
    """The tables of all populations, one after another."""
    each = [monitor.tables() for monitor in monitors]
    tables = {name: pd.concat([own[name] for own in each], ignore_index=True) for name in each[0]}
    broods = tables["brood_table"]
    ages = sorted(broods.filter(like="age_"), key=lambda name: int(name[4:]))
    tables["brood_table"] = broods[["brood_year", "population", "spawners", *ages, "recruits"]]
    return tables
