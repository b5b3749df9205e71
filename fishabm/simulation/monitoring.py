"""What the agency sees: samples and counts, in the tables that real agencies keep."""

from collections import defaultdict

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES, Array
from fishabm.biology.noise import lognormal_factor
from fishabm.scenario.monitoring import MonitoringSettings
from fishabm.simulation import streams
from fishabm.simulation.columns import DIES, LENGTH, MATURES, SPAWNS
from fishabm.simulation.compiling import kernel
from fishabm.simulation.population import Population
from fishabm.simulation.sea_kernels import list_places, millimetre
from fishabm.simulation.streams import Streams, bits, stream, uniform


@kernel
def _draw(key: int, step: int, individuals: int, fish_per_agent: int, size: int) -> Array:
    """A random sample of fish without replacement. An individual that stands for several may recur."""
    chosen = np.empty(min(size, individuals * fish_per_agent), np.int64)
    taken = np.zeros(individuals, np.uint32)
    words, attempt, found = stream(key, streams.SAMPLE, step), 0, 0
    while found < len(chosen):
        individual = np.int64(bits(words, attempt)) * individuals >> 32
        if uniform(bits(words, attempt + 1)) * fish_per_agent >= taken[individual]:
            taken[individual] += 1
            chosen[found] = individual
            found += 1
        attempt += 2
    return chosen


@kernel
def _sample_run(
    key: int,
    step: int,
    bounds: Array,
    columns: Array,
    fates: Array,
    fate: int,
    fish_per_agent: int,
    size: int,
) -> tuple[int, Array]:
    """The individuals with one fate, counted, and a sample of their cohorts and lengths."""
    others = np.empty(len(fates), np.uint8)
    for i in range(len(fates)):
        others[i] = fates[i] != fate
    places = list_places(others, np.int64(0), bounds[-1], np.int64(1), np.bool_(False), bounds[-1])
    chosen = _draw(key, step, len(places), fish_per_agent, size)
    sample = np.zeros((2, len(chosen)), np.int16)
    for j in range(len(chosen)):
        place = places[chosen[j]]
        for bound in bounds[1:]:
            sample[0, j] += place >= bound
        sample[1, j] = millimetre(columns[LENGTH, place])
    return len(places), sample


class Monitor:
    """Samples one population."""

    def __init__(
        self, population: Population, settings: MonitoringSettings, fleets: list[str], luck: Streams
    ) -> None:
        self._population, self._settings, self._fleets = population, settings, fleets
        self._counts_rng = luck.generator("counts", population.name)
        self._survey_key, *self._river_keys = (
            luck.key("sample", population.name, *source)
            for source in [("sea",), ("spawners",), *(("catch", fleet) for fleet in fleets)]
        )
        self._counts: list[tuple[int, int, int]] = []
        self._catches: list[list[int]] = []
        # Each sample is its year, a mark (the fleet, or maturity), and its fish's cohorts and lengths.
        self._samples: dict[str, list[tuple[int, int, Array]]] = defaultdict(list)

    def survey_sea(self, year: int) -> None:
        """Fish of each age and sex alive after the year's growth, marked by whether they are maturing."""
        size, cohorts = self._settings.sea_survey_sample, self._population.cohorts
        for i, cohort in enumerate(cohorts if size else ()):
            alive = list_places(cohort.fate, 0, cohort.n, DIES, False, cohort.n)
            step = len(self._counts) * len(cohorts) + i
            places = alive[_draw(self._survey_key, step, len(alive), self._population.fish_per_agent, size)]
            sample = np.array([np.full(len(places), i), cohort.columns[LENGTH, places] + 0.5], np.int16)
            maturing = cohort.fate[places] == MATURES
            self._samples["sea_survey"] += [(year, 0, sample[:, ~maturing]), (year, 1, sample[:, maturing])]

    def sample_river(self, year: int) -> list[int]:
        """Sample and count the spawners and the catch. Returns each fleet's true catch, in fish."""
        settings, run, fish_per_agent = self._settings, self._population.run, self._population.fish_per_agent
        sources = [("escapement_asl", SPAWNS, settings.escapement_sample)]
        sources += [("catch_asl", 1 + 2 * fleet, settings.catch_sample) for fleet in range(len(self._fleets))]
        fish = []
        for key, (table, fate, size) in zip(self._river_keys, sources, strict=True):
            individuals, sample = _sample_run(
                key, len(self._counts), run.bounds, run.columns, run.fate, fate, fish_per_agent, size
            )
            self._samples[table].append((year, fate // 2, sample))
            fish.append(individuals * fish_per_agent)
        spawners, *catches = fish
        weir_error, catch_error = self._counts_rng.standard_normal(2).tolist()
        escapement = spawners * lognormal_factor(settings.escapement_sd, weir_error)
        harvest = sum(catches) * lognormal_factor(settings.harvest_sd, catch_error)
        self._counts.append((year, round(escapement), round(harvest)))
        self._catches.append(catches)
        return catches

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

    def _rows(self, table: str) -> tuple[Array, Array, Array, Array]:
        """Each sampled fish's year, cohort, length and mark."""
        years, marks, samples = zip((0, 0, np.empty((2, 0), np.int64)), *self._samples[table], strict=True)
        sizes = [sample.shape[1] for sample in samples]
        cohort, length_mm = np.concatenate(samples, axis=1)
        return np.repeat(years, sizes), cohort, length_mm, np.repeat(marks, sizes)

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
