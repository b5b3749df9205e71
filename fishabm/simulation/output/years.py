"""The true history: a row for each population and year."""

from dataclasses import fields

import numpy as np

from fishabm.biology.conventions import SEXES, Array
from fishabm.biology.maturation import a50_years
from fishabm.simulation.environment import Environment
from fishabm.simulation.output.genetics import genetic_columns, hatchery_columns, stray_columns
from fishabm.simulation.output.overfished import overfished
from fishabm.simulation.output.tables import (
    Columns,
    counts_by_smolt_age,
    counts_in_river,
    counts_of,
    deaths_by_cause,
    labelled,
    ratio,
    stack,
)
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.layout import INVESTMENT_TRAIT, MIDPOINT_TRAITS, SIZE_TRAIT, SLOPE_TRAIT
from fishabm.simulation.state.management import SeasonRecord
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State


def year_columns(setup: Setup, state: State) -> Columns:
    built_in = built_in_columns(setup, state)
    from_processes = stack([_from_processes(population, setup) for population in state.populations])
    return built_in | from_processes


def built_in_columns(setup: Setup, state: State) -> Columns:
    """Without those that users' processes add."""
    shared = {}
    for field in fields(SeasonRecord):
        shared[field.name] = np.array(
            [getattr(season, field.name) for season in state.management.seasons], float
        )
    shared["overfished"] = overfished(setup, state)
    shared |= environment_columns(setup, state)
    return labelled(
        stack([_of_population(population, setup, shared) for population in state.populations]),
        setup.arm,
        setup.replicate,
    )


def environment_columns(setup: Setup, state: State) -> Columns:
    environment = Environment(setup.settings, state)
    years = setup.settings.first_year + np.arange(len(state.management.seasons))
    series = {
        "flow_cfs": environment.flow_cfs,
        "drought": environment.is_dry,
        "ocean_index": environment.ocean_index,
        "growth_index": environment.growth_index,
    }
    columns = {"year": years}
    for name, value_in in series.items():
        columns[name] = np.array([value_in(year) for year in years.tolist()], float)
    return columns


def _of_population(population: Population, setup: Setup, shared: Columns) -> Columns:
    records = population.records
    counts = counts_of(population)
    in_river = counts_in_river(population, counts)
    individuals = {
        "fish_at_sea": counts["start"],
        "run": counts["matured"],
        "harvest": counts["landed_in_river"] + counts["landed_at_sea"],
        "incidental_deaths": counts["incidental_in_river"] + counts["incidental_at_sea"],
        "escapement": in_river["spawned"] + in_river["broodstock"],
        "ocean_harvest": counts["landed_at_sea"],
        "ocean_incidental_deaths": counts["incidental_at_sea"],
        "broodstock": in_river["broodstock"],
    }
    females, males = counts["matured"].sum(axis=2).T
    phos = ratio(in_river["spawned_hatchery_origin"].sum(axis=(1, 2)), in_river["spawned"].sum(axis=(1, 2)))
    return {
        "population": np.full(len(records), population.name, object),
        "year": setup.settings.first_year + np.arange(len(records)),
        **_totals_in_fish(individuals, setup),
        "egg_mass_kg": np.array([record.egg_mass_g for record in records], float) / 1000,
        "female_share": ratio(females, females + males),
        **_by_sex(population, counts, in_river),
        "slope_change_mm_per_year": _gene_means(population, SLOPE_TRAIT),
        "size_factor": 1 + _gene_means(population, SIZE_TRAIT),
        "hatchery_share": phos,
        "fry_survival": np.array([record.fry_survival for record in records], float),
        "smolts_released": np.array([record.smolts_released for record in records], float),
        "trucked_km": np.array([record.trucked_km for record in records], float),
        "counted_escapement": population.agency.escapement,
        **shared,
        **_weights_and_maturity(population, counts, in_river, setup),
        **genetic_columns(population, setup),
        **stray_columns(counts, in_river, setup),
        **hatchery_columns(in_river, phos, setup),
    }


def _weights_and_maturity(population: Population, counts: Array, in_river: Array, setup: Setup) -> Columns:
    kg_per_g = setup.fish_per_agent / 1000
    ages = np.array(population.ages)
    run = counts["matured"].sum(axis=(1, 2))
    first_time = counts["matured"] - counts["returned_again"]
    mature = (counts["matured"] + counts["skipped"]).sum(axis=1)
    alive = (
        counts["start"] - counts["died_at_sea"] - counts["landed_at_sea"] - counts["incidental_at_sea"]
    ).sum(axis=1)
    smolt_ages = population.agency.years_before_sea + np.arange(population.agency.n_smolt_ages)
    mean_smolt_age = ratio(counts_by_smolt_age(population, "matured").sum(axis=(1, 2)) @ smolt_ages, run)
    return {
        "harvest_kg": (counts["landed_at_sea_g"] + counts["landed_in_river_g"]).sum(axis=(1, 2)) * kg_per_g,
        "spawning_biomass_kg": in_river["escapement_g"].sum(axis=(1, 2)) * kg_per_g,
        "a50_years": a50_years(ages, mature, alive),
        **{
            f"first_spawning_age_{sex}": ratio(first_time[:, i] @ ages, first_time[:, i].sum(axis=1))
            for i, sex in enumerate(SEXES)
        },
        "repeat_share": ratio(counts["returned_again"].sum(axis=(1, 2)), run),
        "investment_factor": 1 + _gene_means(population, INVESTMENT_TRAIT),
        "mean_smolt_age": mean_smolt_age
        if setup.settings.habitat == "anadromous"
        else np.full(len(run), np.nan),
    }


def _by_sex(population: Population, counts: Array, in_river: Array) -> Columns:
    records = population.records
    traits = population.layout.traits
    run = counts["matured"].sum(axis=2)
    mean_length_mm = ratio(counts["run_length_sum"].sum(axis=2), run)
    variance = ratio(counts["run_square_sum"].sum(axis=2), run) - mean_length_mm**2
    founder_midpoints_mm = np.reshape([record.founder_midpoints_mm for record in records], (-1, 2))
    midpoint_shifts_mm = np.column_stack([_gene_means(population, trait) for trait in MIDPOINT_TRAITS])
    midpoint_shifts_mm += np.reshape([record.locus_shifts_mm for record in records], (-1, 2))
    gene_sds = np.reshape([record.gene_sds for record in records], (-1, len(traits)))
    midpoint_sds_mm = gene_sds[:, [traits.index(trait) for trait in MIDPOINT_TRAITS]]
    locus_sds_mm = np.sqrt(np.reshape([record.locus_variances for record in records], (-1, 2)))
    by_year_and_sex = {
        "mean_age_{}": ratio(counts["matured"] @ np.array(population.ages), run),
        "mean_length_{}_mm": mean_length_mm,
        "sd_length_{}_mm": np.sqrt(np.maximum(variance, 0)),
        "spawner_length_{}_mm": ratio(
            in_river["spawner_length_sum"].sum(axis=2), in_river["spawned"].sum(axis=2)
        ),
        "midpoint_{}_mm": founder_midpoints_mm + midpoint_shifts_mm,
        "midpoint_sd_{}_mm": np.hypot(midpoint_sds_mm, locus_sds_mm),
    }
    return {
        name.format(sex): values[:, i]
        for name, values in by_year_and_sex.items()
        for i, sex in enumerate(SEXES)
    }


def _gene_means(population: Population, trait: str) -> Array:
    """Of each year's brood. A trait that is not stored has not changed, and a year with no brood has no value."""
    traits = population.layout.traits
    means = np.reshape([record.gene_means for record in population.records], (-1, len(traits)))
    if trait in traits:
        return means[:, traits.index(trait)]
    return np.where(np.isnan(means).any(axis=1), np.nan, 0.0)


def _from_processes(population: Population, setup: Setup) -> Columns:
    records = population.records
    columns = {"year": setup.settings.first_year + np.arange(len(records))}
    columns |= _totals_in_fish(deaths_by_cause(population), setup)
    for name in sorted({name for record in records for name in record.totals}):
        columns[name] = np.array([record.totals.get(name, 0.0) for record in records])
    for name in sorted({name for record in records for name in record.means}):
        columns[name] = np.array([record.means.get(name, np.nan) for record in records])
    return columns


def _totals_in_fish(individuals: Columns, setup: Setup) -> Columns:
    return {
        name: values.sum(axis=(1, 2)).astype(np.int64) * setup.fish_per_agent
        for name, values in individuals.items()
    }
