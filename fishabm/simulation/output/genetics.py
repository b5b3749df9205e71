"""The columns of `years` that only loci, inbreeding, straying or a hatchery bring."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.domestication import natural_influence
from fishabm.simulation.output.tables import Columns, ratio
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.population import Population


def genetic_columns(population: Population, setup: Setup) -> Columns:
    genetics = setup.genetics[population.name]
    names = [f"frequency_{locus.name}" for locus in genetics.loci]
    if genetics.n_markers:
        names += ["effective_breeders", "inbreeding"]
    if setup.shares_markers:
        names.append("fst")
    if genetics.ford is not None:
        names += ["domestication_natural", "domestication_hatchery", "natural_fitness"]
    return {
        name: np.array([record.genetics.get(name, np.nan) for record in population.records], float)
        for name in names
    }


def stray_columns(counts: Array, in_river: Array, setup: Setup) -> Columns:
    """`counts` are of the population's own fish, and `in_river` of those that came to its river."""
    if not any(era.settings.has_strays for era in setup.eras):
        return {}
    return {
        "strays_out": counts["strayed"].sum(axis=(1, 2)).astype(np.int64) * setup.fish_per_agent,
        "strays_in": in_river["strayed"].sum(axis=(1, 2)).astype(np.int64) * setup.fish_per_agent,
    }


def hatchery_columns(in_river: Array, phos: Array, setup: Setup) -> Columns:
    if not setup.has_had_hatchery:
        return {}
    broodstock = in_river["broodstock"].sum(axis=(1, 2))
    pnob = 1 - ratio(in_river["broodstock_hatchery_origin"].sum(axis=(1, 2)), broodstock)
    return {"phos": phos, "pnob": pnob, "pni": natural_influence(pnob, phos)}
