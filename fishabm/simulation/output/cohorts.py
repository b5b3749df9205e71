"""Every fish accounted for: a row for each population, year, sex and age."""

import numpy as np

from fishabm.biology.conventions import SEXES
from fishabm.simulation.output.tables import Columns, counts_of, deaths_by_cause, labelled, ratio, stack
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State


def cohort_columns(setup: Setup, state: State) -> Columns:
    return labelled(
        stack([_of_population(population, setup) for population in state.populations]),
        setup.arm,
        setup.replicate,
    )


def _of_population(population: Population, setup: Setup) -> Columns:
    counts = counts_of(population)
    years_done, sex, years_since_entry = np.indices(counts.shape).reshape(3, -1)
    year = setup.settings.first_year + years_done
    age = population.ages[0] + years_since_entry
    survivors_at_sea = counts["start"] - counts["died_at_sea"]
    individuals = {
        "start": counts["start"],
        "natural_deaths": counts["died_at_sea"] + counts["died_in_river"],
        "caught": counts["landed_in_river"] + counts["landed_at_sea"],
        "incidental_deaths": counts["incidental_in_river"] + counts["incidental_at_sea"],
        "broodstock": counts["broodstock"],
        # The fates are a year's outcomes, so a fish that survives spawning is among the remaining.
        "spawned": counts["spawned"] - counts["survived_spawning"],
        "remaining": survivors_at_sea
        - counts["landed_at_sea"]
        - counts["incidental_at_sea"]
        - counts["matured"]
        + counts["survived_spawning"],
        "matured": counts["matured"],
        "caught_at_sea": counts["landed_at_sea"],
        "spawned_hatchery_origin": counts["spawned_hatchery_origin"],
    }
    of_life_cycle = {
        "spawners": counts["spawned"],
        "repeat_spawners": counts["returned_again"],
        "skipped": counts["skipped"],
        "delayed": counts["delayed"],
    }
    if any(era.settings.has_strays for era in setup.eras):
        of_life_cycle["strayed"] = counts["strayed"]
    kg_per_g = setup.fish_per_agent / 1000
    return {
        "population": np.full(len(year), population.name, object),
        "year": year,
        "age": age,
        "sex": np.array(SEXES, object)[sex],
        "brood_year": year - age,
        **_in_fish(individuals, setup),
        "mean_length_mm": ratio(counts["length_sum_at_sea"], survivors_at_sea - counts["delayed"]).ravel(),
        "mean_length_mature_mm": ratio(counts["run_length_sum"], counts["matured"]).ravel(),
        **_in_fish(of_life_cycle, setup),
        "caught_kg": (counts["landed_at_sea_g"] + counts["landed_in_river_g"]).ravel() * kg_per_g,
        "spawning_biomass_kg": counts["escapement_g"].ravel() * kg_per_g,
        **_in_fish(deaths_by_cause(population), setup),
    }


def _in_fish(individuals: Columns, setup: Setup) -> Columns:
    return {
        name: values.ravel().astype(np.int64) * setup.fish_per_agent for name, values in individuals.items()
    }
