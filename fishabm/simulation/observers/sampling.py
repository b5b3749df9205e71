"""What the agency sees: samples of the fish, and counts with error."""

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE, Array
from fishabm.biology.noise import cv_of, lognormal_factor
from fishabm.scenario.fishery.monitoring import MOST_SAMPLED
from fishabm.simulation.kernels.places import places_of_living
from fishabm.simulation.kernels.sampling import draw_sample, sample_run
from fishabm.simulation.management.fleet import Fleets
from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.observers.pedigree import genotype_escapement
from fishabm.simulation.setup import Setup
from fishabm.simulation.state import fates
from fishabm.simulation.state.agency import OceanCatch, RiverCatch, RiverYear, Sample, Survey
from fishabm.simulation.state.layout import LENGTH
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.spawners import Spawners
from fishabm.simulation.state.state import State


class Agency:
    """It writes each population's `AgencyData`."""

    def __init__(self) -> None:
        #: The sea survey costs a fifth of a year, and changes nothing. It can be left out where nobody will see it.
        self.surveys_sea = True

    def watch_sea(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        for population in state.populations:
            if manager.ocean_fleets:
                population.agency.ocean_catches += _ocean_catches(
                    population, state, setup, manager.ocean_fleets
                )
            if self.surveys_sea and setup.settings.monitoring.sea_survey_sample:
                population.agency.surveys.append(_survey(population, state, setup))

    def watch_river(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        for population in state.populations:
            population.agency.river_years.append(_river_year(population, state, setup, manager.river_fleets))
            if setup.settings.monitoring.pedigree_share:
                genotype_escapement(population, setup, state.year)


def _labelled_at_sea(sample: Sample, places: Array, population: Population, setup: Setup) -> Sample:
    """With the genotypes and marks of its fish, which are at those `places` in their cohorts."""
    genetics = setup.genetics[population.name]
    if not (genetics.loci or setup.reads_marks):
        return sample
    serial = np.empty(len(places), np.uint32)
    genotypes = np.empty(len(places), np.uint32)
    for i in np.unique(sample.cohort).tolist():
        buffers = population.cohorts[i].buffers
        is_of_cohort = sample.cohort == i
        serial[is_of_cohort] = buffers.serial[places[is_of_cohort]]
        genotypes[is_of_cohort] = genetics.genotypes_at(buffers.columns, places[is_of_cohort])
    return sample._replace(
        genotypes=genotypes if genetics.loci else None,
        is_marked=serial >= population.first_marked_serials()[sample.cohort] if setup.reads_marks else None,
    )


def _labelled_in_river(sample: Sample, places: Array, population: Population, setup: Setup) -> Sample:
    run = population.returning
    genetics = setup.genetics[population.name]
    if genetics.loci:
        sample = sample._replace(genotypes=genetics.genotypes_at(run.columns, places))
    if setup.reads_marks:
        sample = sample._replace(
            is_marked=run.serial[places] >= population.first_marked_serials()[sample.cohort]
        )
    return sample


def _sample_with_strays(population: Population, state: State, setup: Setup) -> Sample:
    """Of the spawners in its river. A stray of an age that the river's own fish never have gets the nearest."""
    n_females = len(population.spawners[FEMALE])
    spawners = Spawners.joined(population.spawners)
    key = state.streams.key("sample", population.name, "spawners")
    step = len(population.agency.river_years)
    size = setup.settings.monitoring.escapement_sample
    chosen = draw_sample(key, step, len(spawners), setup.fish_per_agent, size)
    fish = spawners.take(chosen)
    age = fish.column("age")
    delay = age - fish.column("sea_age") - population.agency.years_before_sea
    sex = np.where(chosen < n_females, FEMALE, MALE)
    cohort = np.ravel_multi_index((sex, age - population.ages[0], delay), population.shape, mode="clip")
    return Sample(
        state.year,
        cohort.astype(np.int16),
        (fish.column("length_mm") + 0.5).astype(np.int16),
        len(spawners) * setup.fish_per_agent,
        genotypes=fish.genotype,
        is_marked=fish.is_marked if setup.reads_marks else None,
    )


def _survey(population: Population, state: State, setup: Setup) -> Survey:
    """Fish of each cohort left by the year's deaths and ocean fleets, the immature first."""
    size = setup.settings.monitoring.sea_survey_sample
    key = state.streams.key("sample", population.name, "sea")
    first_step = len(population.agency.river_years) * len(population.cohorts)
    layout = population.layout
    sampled = []
    lengths_mm = []
    is_mature = []
    for i, cohort in enumerate(population.cohorts):
        _, columns, fate = cohort.buffers
        living = places_of_living(fate, cohort.n if population.has_entered(cohort) else 0)
        places = living[draw_sample(key, first_step + i, len(living), setup.fish_per_agent, size)]
        sampled.append(places)
        lengths_mm.append(columns[LENGTH, places])
        of_cohort = fate[places] == fates.MATURES
        if layout.counts_spawnings:  # a resting gonad is still a mature one
            of_cohort |= columns[layout.spawnings_row, places] > 0
        is_mature.append(of_cohort)
    cohorts = _cohort_of_each(lengths_mm)
    mature = np.concatenate(is_mature)
    order = np.lexsort([mature, cohorts])
    length_mm = (np.concatenate(lengths_mm) + 0.5).astype(np.int16)
    sample = Sample(state.year, cohorts, length_mm[order])
    return Survey(_labelled_at_sea(sample, np.concatenate(sampled)[order], population, setup), mature[order])


def _ocean_catches(population: Population, state: State, setup: Setup, fleets: Fleets) -> list[OceanCatch]:
    monitoring = setup.settings.monitoring
    landed = population.landed_at_sea
    ends_of_cohorts = np.cumsum([cohort.n_landed for cohort in population.cohorts])
    deviate = state.streams.generator("ocean counts", population.name).standard_normal()
    error = lognormal_factor(monitoring.harvest_sd, deviate)

    catches = []
    for i, fleet in enumerate(fleets):
        of_fleet = np.flatnonzero(landed["fate"] == fates.landed_by(i))
        caught = len(of_fleet) * setup.fish_per_agent
        size = min(round(caught * monitoring.ocean_sample_share), MOST_SAMPLED)
        key = state.streams.key("sample", population.name, "catch", fleet.name)
        step = len(population.agency.river_years)
        chosen = of_fleet[draw_sample(key, step, len(of_fleet), setup.fish_per_agent, size)]
        cohorts = np.searchsorted(ends_of_cohorts, chosen, side="right").astype(np.int16)
        sample = Sample(state.year, cohorts, landed["length_mm"][chosen], caught * error)
        sample = _labelled_at_sea(sample, landed["place"][chosen], population, setup)
        month = fleet.settings_in(state.year).month
        catches.append(OceanCatch(fleet.name, sample, month, *fleet.limits_mm(state.year)))
    return catches


def _cohort_of_each(by_cohort: list[Array]) -> Array:
    return np.arange(len(by_cohort), dtype=np.int16).repeat([len(fish) for fish in by_cohort])


def _river_year(population: Population, state: State, setup: Setup, fleets: Fleets) -> RiverYear:
    monitoring = setup.settings.monitoring

    def true_sample(fate: int, size: int, *source: str) -> Sample:
        """With the true number of fish that it was drawn from."""
        key = state.streams.key("sample", population.name, *source)
        step = len(population.agency.river_years)
        individuals, cohort, length_mm, places = sample_run(
            key, step, population.returning, fate, setup.fish_per_agent, size
        )
        sample = Sample(state.year, cohort, length_mm, individuals * setup.fish_per_agent)
        return _labelled_in_river(sample, places, population, setup)

    if population.rivers is None:
        spawners = true_sample(fates.ALIVE, monitoring.escapement_sample, "spawners")
    else:
        spawners = _sample_with_strays(population, state, setup)
    landings = [
        true_sample(fates.landed_by(i), monitoring.catch_sample, "catch", fleet.name)
        for i, fleet in enumerate(fleets)
    ]
    weir_error, catch_error = state.streams.generator("counts", population.name).standard_normal(2).tolist()
    escapement = round(spawners.counted * lognormal_factor(monitoring.escapement_sd, weir_error))
    if population.name == setup.hatchery_population:
        escapement += state.management.hatchery.broodstock  # counted in the hand
    true_harvest = sum(landing.counted for landing in landings)
    harvest = round(true_harvest * lognormal_factor(monitoring.harvest_sd, catch_error))

    catches = []
    for fleet, landing in zip(fleets, landings, strict=True):
        counted = (
            landing.counted * harvest / max(true_harvest, 1)
        )  # the count's error falls alike on every fleet
        catches.append(
            RiverCatch(fleet.name, landing._replace(counted=counted), fleet.nets_in(state.year).mesh_in)
        )
    return RiverYear(
        year=state.year,
        escapement=escapement,
        harvest=harvest,
        escapement_cv=cv_of(monitoring.escapement_sd),
        harvest_cv=cv_of(monitoring.harvest_sd),
        spawners=spawners._replace(counted=escapement),
        catches=catches,
    )
