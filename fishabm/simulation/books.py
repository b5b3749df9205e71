"""What the agency knows of one population: its counts and samples, and the tables that it makes of them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES, Array
from fishabm.biology.noise import cv_of
from fishabm.estimation.goals.samples import Measured
from fishabm.scenario.fishery.fleets import FleetSettings
from fishabm.scenario.scenario import Scenario


class Sample(NamedTuple):
    year: int
    mark: int  # the fleet, or whether its fish are maturing
    fish: Array  # a row of cohorts (females youngest first, then males) and a row of lengths
    counted: float = 0.0  # the fish that it was drawn from, as the agency counted them
    mesh_in: float = np.nan


class Books:
    """Holds no truth, so whatever is given only this is as blind as a real agency."""

    def __init__(self, population: str, scenario: Scenario, fleets: dict[str, FleetSettings]) -> None:
        stock, monitoring = scenario.stocks[population], scenario.monitoring
        self._population = population
        self._fleets, self._ocean_fleets = (
            {name: fleet for name, fleet in fleets.items() if fleet.zone == zone}
            for zone in ("river", "ocean")
        )
        self._ages, self._years_before_sea = stock.ages, stock.years_before_sea
        self._cvs = cv_of(monitoring.escapement_sd), cv_of(monitoring.harvest_sd)
        self.samples: dict[str, list[Sample]] = defaultdict(list)
        self.counts: list[tuple[int, int, int]] = []  # year, escapement and harvest
        self._returns: dict[int, Array] = {}  # by year and age, worked out when first needed

    @property
    def years(self) -> Array:
        return np.array([year for year, _, _ in self.counts], np.int64)

    @property
    def escapement(self) -> Array:
        return np.array([escapement for _, escapement, _ in self.counts], np.int64)

    def recruits_by_age(self) -> Array:
        """Counts times sampled age shares, by brood year and age. NaN for an age not yet seen, or not sampled."""
        n_ages, n_years, done = len(self._ages), len(self.counts), len(self._returns)
        for sample in (
            self.samples["escapement_asl"][done:] + self.samples["catch_asl"][done * len(self._fleets) :]
        ):
            aged = np.bincount(sample.fish[0], minlength=2 * n_ages)
            raising = sample.counted / (sample.fish.shape[1] or np.nan) if sample.counted else 0.0
            self._returns[sample.year] = (
                self._returns.get(sample.year, 0) + (aged[:n_ages] + aged[n_ages:]) * raising
            )
        returns = np.vstack([*self._returns.values(), np.full((self._ages[-1], n_ages), np.nan)]).round()
        return np.column_stack([returns[age : age + n_years, i] for i, age in enumerate(self._ages)])

    def measured(self, table: str, span: tuple[float, float] = (-np.inf, np.inf)) -> Measured:
        samples = [sample for sample in self.samples[table] if span[0] <= sample.year <= span[1]]
        year, _, cohort, length_mm, weight = _rows(samples)
        return Measured(year, cohort // len(self._ages), length_mm, weight)

    def tables(self) -> dict[str, pd.DataFrame]:
        runs = pd.DataFrame(
            np.array(self.counts, np.int64).reshape(-1, 3), columns=["year", "escapement", "harvest"]
        )
        runs.insert(1, "population", self._population)
        by_age = self.recruits_by_age()
        broods = {"brood_year": runs["year"], "population": self._population, "spawners": runs["escapement"]}
        broods |= {f"age_{age}": by_age[:, i] for i, age in enumerate(self._ages)}
        tables = {"runs": runs, "brood_table": pd.DataFrame({**broods, "recruits": by_age.sum(axis=1)})}
        runs["escapement_cv"], runs["harvest_cv"] = self._cvs
        names = list(self._fleets)
        harvests = [
            (
                own.year,
                self._population,
                names[own.mark],
                round(own.counted),
                self._cvs[1],
                own.mesh_in,
            )
            for own in self.samples["catch_asl"]
        ]
        tables["harvests"] = pd.DataFrame(
            harvests, columns=["year", "population", "fleet", "harvest", "harvest_cv", "mesh_in"]
        )
        tables["escapement_asl"] = self._asl("escapement_asl")[0]
        catch, fleet = self._asl("catch_asl")
        tables["catch_asl"] = catch.assign(fleet=_labels(names, fleet))
        if self._ocean_fleets:
            tables["ocean_catch"] = self._ocean_catch()
            runs["ocean_harvest"] = (
                np.reshape(
                    [own.counted for own in self.samples["ocean_catch"]], (-1, len(self._ocean_fleets))
                )
                .sum(axis=1)
                .round()
                .astype(np.int64)
            )
        if "sea_survey" in self.samples:
            survey, mature = self._asl("sea_survey")
            tables["sea_survey"] = survey.assign(mature=mature)
        return tables

    def _ocean_catch(self) -> pd.DataFrame:
        catch, fleet = self._asl("ocean_catch")
        samples, fleets = self.samples["ocean_catch"], list(self._ocean_fleets.values())
        # Fish are measured to the millimetre, so that is how a limit acts.
        limits = np.repeat(
            [np.ceil(fleets[own.mark].limit_mm(own.year)) for own in samples],
            [own.fish.shape[1] for own in samples],
        )
        catch.insert(1, "month", np.array([own.month for own in fleets])[fleet])
        return catch.assign(limit_mm=limits.astype(np.int64), fleet=_labels(list(self._ocean_fleets), fleet))

    def _asl(self, table: str) -> tuple[pd.DataFrame, Array]:
        year, mark, cohort, length_mm, _ = _rows(self.samples[table])
        sex, age = np.divmod(cohort, len(self._ages))
        frame = {
            "year": year,
            "population": _labels([self._population], np.zeros_like(year)),
            "sex": _labels(list(SEXES), sex),
            "age": age + self._ages[0],
            "sea_age": age + self._ages[0] - self._years_before_sea,
            "length_mm": length_mm,
        }
        return pd.DataFrame(frame), mark


def _rows(samples: list[Sample]) -> tuple[Array, ...]:
    """Each sampled fish's year, mark, cohort and length, and the counted fish that it stands for."""
    years, marks, fish, counted, _ = zip(Sample(0, 0, np.empty((2, 0), np.int64)), *samples, strict=True)
    sizes = np.array([own.shape[1] for own in fish])
    cohort, length_mm = np.concatenate(fish, axis=1)
    weights = np.array(counted) / np.maximum(sizes, 1)
    return np.repeat(years, sizes), np.repeat(marks, sizes), cohort, length_mm, np.repeat(weights, sizes)


def _labels(names: list[str], codes: Array) -> pd.Index:
    return pd.Index(names, dtype=str).take(codes)


def combine(all_books: list[Books]) -> dict[str, pd.DataFrame]:
    """The tables of all populations, one after another."""
    each = [books.tables() for books in all_books]
    tables = {name: pd.concat([own[name] for own in each], ignore_index=True) for name in each[0]}
    broods = tables["brood_table"]
    ages = sorted(broods.filter(like="age_"), key=lambda name: int(name[4:]))
    tables["brood_table"] = broods[["brood_year", "population", "spawners", *ages, "recruits"]]
    return tables
