"""The agency genotypes some of the escapement, and so can find the parents of those whose parents it has too."""

import numpy as np

from fishabm.simulation.kernels.hashing import PEDIGREE, uniforms
from fishabm.simulation.parentage import parent_identities
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.agency import GENOTYPED
from fishabm.simulation.state.fates import ALIVE, BROODSTOCK
from fishabm.simulation.state.identities import identities
from fishabm.simulation.state.layout import LENGTH
from fishabm.simulation.state.population import Population


def genotype_escapement(population: Population, setup: Setup, year: int) -> None:
    """A fish that is chosen once is chosen at each of its returns."""
    run = population.returning
    home = setup.place_of[population.name]
    share = setup.settings.monitoring.pedigree_share
    by_cohort = []
    for i, cohort in enumerate(population.cohorts):
        of_cohort = run.places_of(i)
        fate = run.fate[of_cohort]
        has_escaped = (fate == ALIVE) | (fate == BROODSTOCK)
        is_chosen = uniforms(cohort.brood.key, PEDIGREE, 0, run.serial[of_cohort]) < share
        places = of_cohort.start + np.flatnonzero(has_escaped & is_chosen)
        serial = run.serial[places]
        fish = np.zeros(len(places), GENOTYPED)
        fish["identity"] = identities(home, cohort.brood.year, serial)
        fish["mother"], fish["father"] = parent_identities(home, cohort.brood, cohort.sex, serial)
        fish["year"] = year
        fish["river"] = home if population.rivers is None else population.rivers[places]
        fish["sex"] = cohort.sex
        fish["length_mm"] = run.columns[LENGTH, places] + 0.5
        fish["from_hatchery"] = serial >= cohort.brood.first_hatchery_serial(cohort.sex)
        fish["genotype"] = setup.genetics[population.name].genotypes_at(run.columns, places)
        by_cohort.append(fish)
    population.agency.genotyped.append(np.concatenate(by_cohort))
