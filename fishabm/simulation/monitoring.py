"""What the agency sees: samples of the fish, and counts with error."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.noise import lognormal_factor
from fishabm.scenario.fishery.monitoring import MOST_SAMPLED
from fishabm.scenario.scenario import Scenario
from fishabm.simulation import streams
from fishabm.simulation.books import Books, Sample
from fishabm.simulation.columns import DIES, LENGTH, MATURES, SPAWNS
from fishabm.simulation.compiling import kernel
from fishabm.simulation.fleet import Fleet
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
    """Samples one population into its books."""

    def __init__(
        self, population: Population, scenario: Scenario, fleets: dict[str, Fleet], luck: Streams
    ) -> None:
        self._population = population
        self._settings = settings = scenario.monitoring
        self.books = Books(
            population.name, scenario, {name: fleet._settings for name, fleet in fleets.items()}
        )
        if settings.sea_survey_sample:
            self.books.samples["sea_survey"] = []
        self._counts_rng = luck.generator("counts", population.name)
        self._survey_key, self._spawners_key, *self._catch_keys = (
            luck.key("sample", population.name, *source)
            for source in [
                ("sea",),
                ("spawners",),
                *(("catch", name) for name in fleets if fleets[name].zone == "river"),
            ]
        )
        self._ocean_keys = [
            luck.key("sample", population.name, "catch", name)
            for name in fleets
            if fleets[name].zone == "ocean"
        ]
        self._ocean_rng = luck.generator("ocean counts", population.name)

    def survey_sea(self, year: int) -> None:
        """Fish of each age and sex left by the year's deaths and ocean fleets, marked if they are maturing."""
        size, cohorts = self._settings.sea_survey_sample, self._population.cohorts
        for i, cohort in enumerate(cohorts if size else ()):
            alive = list_places(cohort.fate, 0, cohort.n, DIES, False, cohort.n)
            step = len(self.books.counts) * len(cohorts) + i
            places = alive[_draw(self._survey_key, step, len(alive), self._population.fish_per_agent, size)]
            fish = np.array([np.full(len(places), i), cohort.columns[LENGTH, places] + 0.5], np.int16)
            maturing = cohort.fate[places] == MATURES
            self.books.samples["sea_survey"] += [
                Sample(year, 0, fish[:, ~maturing]),
                Sample(year, 1, fish[:, maturing]),
            ]

    def sample_ocean_catch(self, year: int) -> list[int]:
        """Returns each ocean fleet's true catch, in fish."""
        if not self._ocean_keys:
            return []
        by_cohort, each, caught = self._population.landed_at_sea, self._population.fish_per_agent, []
        cohorts = np.repeat(np.arange(len(by_cohort), dtype=np.int16), [own.shape[1] for own in by_cohort])
        fleets, lengths_mm = np.concatenate(by_cohort, axis=1)
        error = lognormal_factor(self._settings.harvest_sd, self._ocean_rng.standard_normal())
        for fleet, key in enumerate(self._ocean_keys):
            landed = np.flatnonzero(fleets == fleet)
            caught.append(len(landed) * each)
            size = min(round(caught[-1] * self._settings.ocean_sample_share), MOST_SAMPLED)
            chosen = landed[_draw(key, len(self.books.counts), len(landed), each, size)]
            fish = np.array([cohorts[chosen], lengths_mm[chosen]])
            self.books.samples["ocean_catch"].append(Sample(year, fleet, fish, caught[-1] * error))
        return caught

    def sample_river(self, year: int, broodstock: int, meshes_in: list[float]) -> list[int]:
        """Sample and count the spawners and the catch. Returns each river fleet's true catch, in fish."""
        settings, books = self._settings, self.books
        spawners, measured = self._sample(self._spawners_key, SPAWNS, settings.escapement_sample)
        catches = [
            self._sample(key, 1 + 2 * i, settings.catch_sample) for i, key in enumerate(self._catch_keys)
        ]
        caught = [fish for fish, _ in catches]
        weir_error, catch_error = self._counts_rng.standard_normal(2).tolist()
        escapement = (
            round(spawners * lognormal_factor(settings.escapement_sd, weir_error)) + broodstock
        )  # counted in the hand
        harvest = round(sum(caught) * lognormal_factor(settings.harvest_sd, catch_error))
        books.counts.append((year, escapement, harvest))
        books.samples["escapement_asl"].append(Sample(year, 0, measured, escapement))
        # The error in the harvest count falls alike on every fleet.
        for fleet, (fish, measured) in enumerate(catches):
            books.samples["catch_asl"].append(
                Sample(year, fleet, measured, fish * harvest / max(sum(caught), 1), meshes_in[fleet])
            )
        return caught

    def _sample(self, key: int, fate: int, size: int) -> tuple[int, Array]:
        run, fish_per_agent = self._population.run, self._population.fish_per_agent
        individuals, fish = _sample_run(
            key, len(self.books.counts), run.bounds, run.columns, run.fate, fate, fish_per_agent, size
        )
        return individuals * fish_per_agent, fish
