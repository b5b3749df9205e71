"""The agency's tables, as the analysis commands read them."""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES, Array
from fishabm.scenario.environment import EnvironmentSettings
from fishabm.simulation.output.pedigree import pedigree_table
from fishabm.simulation.output.samples import SampledFish, label_columns, recruits_by_age, sampled_fish
from fishabm.simulation.output.years import environment_columns
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.agency import AgencyData, Sample
from fishabm.simulation.state.state import State


def observed_tables(setup: Setup, state: State) -> dict[str, pd.DataFrame]:
    """Those of all populations, one after another."""
    by_population = [_tables(population.name, population.agency, setup) for population in state.populations]
    tables = {
        name: pd.concat([of_one[name] for of_one in by_population], ignore_index=True)
        for name in by_population[0]
    }
    broods = tables["brood_table"]
    ages = sorted(broods.filter(like="age_"), key=lambda name: int(name.removeprefix("age_")))
    tables["brood_table"] = broods[["brood_year", "population", "spawners", *ages, "recruits"]]
    if any(era.settings.has_repeat_spawners for era in setup.eras):
        del tables["brood_table"]  # it would count a fish as a new recruit at each spawning
    if any(era.settings.environment != EnvironmentSettings() for era in setup.eras):
        tables["environment"] = pd.DataFrame(environment_columns(setup, state)).drop(columns="drought")
    if any(era.settings.monitoring.pedigree_share for era in setup.eras):
        tables["pedigree"] = pedigree_table(setup, state)
    return tables


def _tables(population: str, data: AgencyData, setup: Setup) -> dict[str, pd.DataFrame]:
    catches = data.river_catches
    caught = [catch.sample for catch in catches]
    fleets = _repeated([catch.fleet for catch in catches], _sizes(caught))
    tables = {
        "runs": _runs(population, data),
        "brood_table": _brood_table(population, data),
        "harvests": _harvests(population, data),
        "escapement_asl": _asl(population, data, setup, data.spawner_samples),
        "catch_asl": _asl(population, data, setup, caught).assign(fleet=fleets),
    }
    if setup.fleets_in("ocean") or data.ocean_catches:
        tables["ocean_catch"] = _ocean_catch(population, data, setup)
        tables["runs"]["ocean_harvest"] = _ocean_harvest(data)
    if setup.settings.monitoring.sea_survey_sample or data.surveys:
        surveyed = [survey.sample for survey in data.surveys]
        mature = np.concatenate([np.empty(0, np.int64), *(survey.maturing for survey in data.surveys)])
        tables["sea_survey"] = _asl(population, data, setup, surveyed).assign(mature=mature)
    return tables


def _runs(population: str, data: AgencyData) -> pd.DataFrame:
    columns = {
        "year": data.years,
        "population": population,
        "escapement": data.escapement,
        "harvest": np.array([counted.harvest for counted in data.river_years], np.int64),
        "escapement_cv": np.array([counted.escapement_cv for counted in data.river_years], float),
        "harvest_cv": np.array([counted.harvest_cv for counted in data.river_years], float),
    }
    return pd.DataFrame(columns)


def _brood_table(population: str, data: AgencyData) -> pd.DataFrame:
    by_age = recruits_by_age(data)
    columns = {
        "brood_year": data.years,
        "population": population,
        "spawners": data.escapement,
        **{f"age_{age}": by_age[:, i] for i, age in enumerate(data.ages)},
        "recruits": by_age.sum(axis=1),
    }
    return pd.DataFrame(columns)


def _harvests(population: str, data: AgencyData) -> pd.DataFrame:
    rows = [
        (
            counted.year,
            population,
            catch.fleet,
            round(catch.sample.counted),
            counted.harvest_cv,
            catch.mesh_in,
        )
        for counted in data.river_years
        for catch in counted.catches
    ]
    return pd.DataFrame(rows, columns=["year", "population", "fleet", "harvest", "harvest_cv", "mesh_in"])


def _ocean_catch(population: str, data: AgencyData, setup: Setup) -> pd.DataFrame:
    catches = data.ocean_catches
    samples = [catch.sample for catch in catches]
    sizes = _sizes(samples)
    table = _asl(population, data, setup, samples)
    table.insert(1, "month", np.repeat(np.array([catch.month for catch in catches], np.int64), sizes))
    table["limit_mm"] = np.repeat(np.array([catch.limit_mm for catch in catches], np.int64), sizes)
    upper_limits_mm = np.array([catch.upper_limit_mm for catch in catches], float)
    if not np.isnan(upper_limits_mm).all():
        table["upper_limit_mm"] = np.repeat(upper_limits_mm, sizes)
    table["fleet"] = _repeated([catch.fleet for catch in catches], sizes)
    return table


def _ocean_harvest(data: AgencyData) -> Array:
    """For the years that the river has finished."""
    by_year: dict[int, float] = {}
    for catch in data.ocean_catches:
        by_year[catch.sample.year] = by_year.get(catch.sample.year, 0.0) + catch.sample.counted
    return np.array([round(by_year.get(counted.year, 0.0)) for counted in data.river_years], np.int64)


def _sizes(samples: list[Sample]) -> Array:
    return np.array([len(sample.cohort) for sample in samples], np.int64)


def _asl(population: str, data: AgencyData, setup: Setup, samples: list[Sample]) -> pd.DataFrame:
    fish = sampled_fish(data, samples)
    columns = {
        "year": fish.year,
        "population": _repeated([population], np.array([len(fish.year)])),
        "sex": pd.Index(SEXES, dtype=str).take(fish.sex),
        "age": fish.age,
    }
    scenario = setup.settings
    if scenario.habitat == "anadromous":
        columns["sea_age"] = fish.age - fish.smolt_age
    if any(stock.freshwater for stock in setup.stocks.values()):
        columns["european_age"] = _european_ages(fish)
    columns["length_mm"] = fish.length_mm
    if (
        scenario.length_type != "mid_eye_to_fork"
    ):  # which is what a sample of salmon with no label is taken for
        columns["length_type"] = _repeated([scenario.length_type], np.array([len(fish.year)]))
    loci = setup.genetics[population].locus_names
    reads_marks = any(era.settings.reads_marks for era in setup.eras)
    return pd.DataFrame(columns | label_columns(samples, loci, reads_marks))


def _european_ages(fish: SampledFish) -> pd.Index:
    """Winters in fresh water, after the one in the gravel, and winters at sea."""
    pairs, of_each = np.unique([fish.smolt_age - 1, fish.age - fish.smolt_age], axis=1, return_inverse=True)
    return pd.Index([f"{fresh}.{sea}" for fresh, sea in pairs.T], dtype=str).take(of_each.ravel())


def _repeated(labels: list[str], times: Array) -> pd.Index:
    return pd.Index(labels, dtype=str).take(np.repeat(np.arange(len(labels)), times))
