"""The model: populations, fleets and a manager, one year at a step."""

import warnings
from collections.abc import Iterable, Mapping
from functools import partial

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from fishabm.biology.conventions import MAX_LENGTH_MM, SEXES, Array
from fishabm.errors import ScenarioWarning, check_choice
from fishabm.loading.cautions import cautions
from fishabm.loading.reading import load_scenario
from fishabm.loading.replicates import with_draws
from fishabm.scenario.environment import EnvironmentSettings
from fishabm.scenario.scenario import CONTROLS, MAIN, Scenario
from fishabm.simulation import limits, monitoring
from fishabm.simulation.books import combine
from fishabm.simulation.census import Census
from fishabm.simulation.environment import Environment
from fishabm.simulation.fish import Fish, FishId, Tags
from fishabm.simulation.fishing import OceanFishery, RiverFishery, SetEffort
from fishabm.simulation.fleet import Fleet, Gear
from fishabm.simulation.hatchery import Hatchery
from fishabm.simulation.manager import Manager, Rule
from fishabm.simulation.own_parts import OwnParts
from fishabm.simulation.population import Population
from fishabm.simulation.records import Columns, stack
from fishabm.simulation.review import Reviewer, review_columns
from fishabm.simulation.status import overfished
from fishabm.simulation.streams import Streams

_OF_SEASON = (
    "goal",
    "effort",
    "ocean_effort",
    "forecast",
    "allowed_rate",
    "tier",
)  # attributes of the manager


class FisheryModel(mesa.Model):
    """One replicate of one arm of a scenario.

    Between steps the model stands at the start of `year`, with that year's entrants at sea. `rule`
    replaces the scenario's harvest rule, and `gear` the gear of the fleets that it names.
    """

    def __init__(
        self,
        scenario: Scenario | str = "chinook",
        *,
        arm: str = MAIN,
        replicate: int = 1,
        rule: Rule | None = None,
        gear: Mapping[str, Gear] | None = None,
    ) -> None:
        scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        luck = Streams(scenario.seed, int(replicate))
        #: The scenario with this replicate's draws in place. Later versions of Mesa take the name `scenario`.
        self.settings = settings = _with_draws(scenario, luck, int(replicate))
        check_choice("arm", arm, (MAIN, *CONTROLS))
        for name in gear or {}:
            check_choice("fleet", name, settings.fleets)
        limits.check_size(settings)
        self._warn_of(scenario, OwnParts(rule, dict(gear or {})))
        super().__init__(rng=luck.key("mesa"))
        self._agents_made = 0
        self.running: bool = True
        self.arm, self.replicate, self.year = (
            arm,
            int(replicate),
            settings.start_year,
        )
        #: Why the model stopped before its last year, if it did.
        self.stopped: str | None = None

        self.manager = Manager(self, luck, rule)
        fished = {} if arm == "unfished" else settings.fleets
        self.fleets = {name: Fleet(self, name, own, (gear or {}).get(name)) for name, own in fished.items()}
        in_river, at_sea = (
            [fleet for fleet in self.fleets.values() if fleet.zone == zone] for zone in ("river", "ocean")
        )
        self._river = RiverFishery(in_river, settings, arm == "unselective")
        self._ocean = OceanFishery(at_sea, settings, arm == "unselective")
        self.manager._adopt(settings, self._river)
        self._environment = Environment(settings.environment, luck, self.year)
        self.hatchery = None
        if settings.hatchery is not None:
            home = settings.hatchery.population or next(iter(settings.stocks))
            self.hatchery = Hatchery(self, settings.hatchery, home, self._environment)
        self._populations = [
            Population(name, settings, luck, arm != "no_evolution") for name in settings.stocks
        ]
        self._monitors = [monitoring.Monitor(p, settings, self.fleets, luck) for p in self._populations]
        self._reviewer = self._new_reviewer() if rule is None and in_river else None
        self._tags = [Tags(population) for population in self._populations]
        self._censuses: list[Census] = []
        self._tagging_rng = luck.generator("tagging")
        self._seasons: list[list[float]] = []
        self._most_individuals = limits.most_individuals(settings)
        self._founders_at_sea = limits.founders_at_sea(settings) or 1.0

        for population in self._populations:
            population.fill_sea()
        self._start_year()
        while self.year < settings.first_year and not self.stopped:
            self.step()
        for population in self._populations:
            population.records.clear()

    def _warn_of(self, scenario: Scenario, parts: OwnParts) -> None:
        for caution in cautions(scenario, parts.names()):
            warnings.warn(caution, ScenarioWarning, stacklevel=3)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Mesa calls this for each new agent, a user's own too, and it gets the next `unique_id`."""
        super().register_agent(agent)
        # Mesa 3.3 counts agents in a class-wide table, which would keep every model alive for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._agents_made += 1
        agent.unique_id = self._agents_made

    def _new_reviewer(self) -> Reviewer | None:
        management, populations = self.settings.management, self._populations
        if management.assessment == "none":
            return None

        def true_egg_mass_g() -> Array:
            return np.sum([population.records.egg_mass_g() for population in populations], axis=0)

        books = [monitor.books for monitor in self._monitors]
        truth = true_egg_mass_g if management.review.knows_egg_mass else None
        return Reviewer(management, self.settings.stock.fecundity, books, truth)

    def step(self) -> None:
        """One year. After the last it does nothing, unless `running` is set to true again."""
        if not self.running or self.stopped:
            reason = self.stopped or f"Year {self.settings.last_year} was the last. Raise `years` to go on."
            warnings.warn(f"The model takes no more steps. {reason}", ScenarioWarning, stacklevel=2)
            return
        year, environment, populations = self.year, self._environment, self._populations
        environment.advance()
        self.manager._start_year()
        for fleet in self.fleets.values():
            fleet._start_year(year)
        crowding = self.fish_at_sea / self._founders_at_sea
        for population in populations:
            population.die_grow_and_mature(environment.growth, crowding, environment.growth_index[year])
        if any(population.outgrown for population in populations):
            self._stop(
                f"a fish grew past {MAX_LENGTH_MM:,} mm. Check `stock.growth` and `stock.survival.growth_cost`"
            )
            return
        self._fish_ocean()
        self._watch_sea()
        for population in populations:
            population.leave_sea()
        self._fish_river()
        for population in populations:
            population.spawn(year, environment, self._hatchery_of(population))
        self._watch_river()
        if self._reviewer:
            self.manager._review(year, self._reviewer, self._river)
        self.year += 1
        self.running = self.year <= self.settings.last_year
        self._start_year()

    def _start_year(self) -> None:
        individuals = sum(p.at_sea + p.entrants(self.year) for p in self._populations)
        if individuals > self._most_individuals:
            self._stop(
                f"the stock grew to {individuals:,} individuals, past the limit of {self._most_individuals:,}. "
                "Check `stock.recruitment`, or raise `fish_per_agent`"
            )
            return
        for population in self._populations:
            population.enter(self.year)

    def _stop(self, reason: str) -> None:
        self.stopped, self.running = f"In year {self.year} {reason}.", False

    def _fish_ocean(self) -> None:
        if self._ocean.fleets:
            youngest = self.manager._rule_in(self.year, "ocean").ocean_min_age
            all_deaths = self.manager._limits_all_deaths_at_sea(self.year)
            self._ocean.fish(self.year, self._populations, self._effort_setter("ocean"), youngest, all_deaths)

    def _fish_river(self) -> None:
        if self._river.fleets:
            self._river.fish(self.year, self._populations, self._effort_setter("river"))

    def _effort_setter(self, zone: str) -> SetEffort:
        return partial(self.manager._set_effort, self.year, zone, lambda: self.observed)

    def _hatchery_of(self, population: Population) -> Hatchery | None:
        return self.hatchery if self.hatchery and self.hatchery.population == population.name else None

    def _watch_sea(self) -> None:
        if self.year < self.settings.first_year:
            return
        catches = [monitor.sample_ocean_catch(self.year) for monitor in self._monitors]
        self._note_catches(self._ocean.fleets, self.manager.ocean_effort, catches)
        for monitor, tags in zip(self._monitors, self._tags, strict=True):
            monitor.survey_sea(self.year)
            tags.follow_at_sea([fleet.name for fleet in self._ocean.fleets])
        for census in self._censuses:
            census.count_at_sea()

    def _watch_river(self) -> None:
        if self.year < self.settings.first_year:
            return
        meshes_in, catches = [fleet._mesh_in(self.year) for fleet in self._river.fleets], []
        for monitor, population in zip(self._monitors, self._populations, strict=True):
            hatchery = self._hatchery_of(population)
            catches.append(monitor.sample_river(self.year, hatchery.broodstock if hatchery else 0, meshes_in))
        self._note_catches(self._river.fleets, self.manager.effort, catches)
        self._seasons.append([getattr(self.manager, name) for name in _OF_SEASON])
        for tags in self._tags:
            tags.follow_in_river([fleet.name for fleet in self._river.fleets])
        for census in self._censuses:
            census.count_in_river(self.year)

    def _note_catches(self, fleets: list[Fleet], effort: float, by_population: list[list[int]]) -> None:
        for fleet, catches in zip(fleets, zip(*by_population, strict=True), strict=True):
            fleet._note_season(self.year, effort, sum(catches))

    @property
    def fish_at_sea(self) -> int:
        return sum(population.at_sea for population in self._populations) * self.settings.fish_per_agent

    @property
    def years(self) -> pd.DataFrame:
        """The true history so far, a row for each population and year."""
        return pd.DataFrame(self._year_columns())

    @property
    def cohorts(self) -> pd.DataFrame:
        """Every fish accounted for, a row for each population, year, sex and age."""
        return pd.DataFrame(self._cohort_columns())

    @property
    def observed(self) -> dict[str, pd.DataFrame]:
        """The agency's tables so far."""
        tables = combine([monitor.books for monitor in self._monitors])
        if self.settings.environment != EnvironmentSettings():
            tables["environment"] = pd.DataFrame(self._environment_columns()).drop(columns="drought")
        return tables

    def _environment_columns(self) -> Columns:
        years = self.settings.first_year + np.arange(len(self._seasons))
        series = {
            name: getattr(self._environment, name)
            for name in ("flow_cfs", "drought", "ocean_index", "growth_index")
        }
        return {
            "year": years,
            **{name: np.array([own[year] for year in years.tolist()], float) for name, own in series.items()},
        }

    @property
    def reviews(self) -> pd.DataFrame:
        """A row for each of the manager's reviews so far."""
        return pd.DataFrame(self._review_columns())

    def _review_columns(self) -> Columns:
        return self._labelled(review_columns(self.manager._reviews))

    def _year_columns(self) -> Columns:
        first = self.settings.first_year
        counts = [monitor.books.escapement for monitor in self._monitors]
        shared = dict(
            zip(_OF_SEASON, np.array(self._seasons, float).reshape(-1, len(_OF_SEASON)).T, strict=True)
        )
        shared["overfished"] = overfished(self.settings, [p.records for p in self._populations], counts)
        shared |= self._environment_columns()
        each = [
            {**population.records.years(first), "counted_escapement": counted, **shared}
            for population, counted in zip(self._populations, counts, strict=True)
        ]
        return self._labelled(stack(each))

    def _cohort_columns(self) -> Columns:
        return self._labelled(stack([p.records.cohorts(self.settings.first_year) for p in self._populations]))

    def _labelled(self, columns: Columns) -> Columns:
        rows = len(columns["year"])
        return {"arm": np.full(rows, self.arm, object), "replicate": np.full(rows, self.replicate), **columns}

    def tag(
        self,
        n: int | None = None,
        *,
        population: str | None = None,
        sex: str | None = None,
        age: int | None = None,
        identities: Iterable[FishId] | None = None,
    ) -> AgentSet:
        """Tag `n` fish at sea, at random among those that match, or all of them. Returns them as `Fish`.

        `age` is the age that they reach in `year`, so the entry age gives fish to follow for life.
        """
        if population is not None:
            check_choice("population", population, self.settings.stocks)
        if sex is not None:
            check_choice("sex", sex, SEXES)
        wanted = None if identities is None else list(identities)
        matching = []
        for own, tags in zip(self._populations, self._tags, strict=True):
            for cohort in own.cohorts:
                if (
                    population in (None, own.name)
                    and sex in (None, SEXES[cohort.sex])
                    and age in (None, cohort.age)
                ):
                    places = np.arange(cohort.n)
                    if wanted is not None:
                        serials = [
                            serial for *brood, serial in wanted if brood == [own.name, cohort.brood.year]
                        ]
                        places = places[np.isin(cohort.serial[: cohort.n], serials)]
                    matching.append((tags, cohort, places))
        starts = np.cumsum([0, *(len(places) for _, _, places in matching)])
        chosen = np.arange(starts[-1])
        if n is not None and n < starts[-1]:
            chosen = np.sort(self._tagging_rng.choice(starts[-1], n, replace=False))
        fish: list[Fish] = []
        for (tags, cohort, places), start in zip(matching, starts, strict=False):
            fish += tags.tag(
                self, cohort, places[chosen[(chosen >= start) & (chosen < start + len(places))] - start]
            )
        return AgentSet(fish, random=self.random)

    def _adopt(self, scenario: Scenario) -> None:
        """Go on under a scenario whose fleets, later management and growth differ from this year on.

        The years so far must be the same under both, so that running it from the start repeats this model.
        """
        old, self.settings = (
            self.settings,
            _with_draws(scenario, Streams(scenario.seed, self.replicate), self.replicate),
        )
        self.manager._adopt(self.settings, self._river)
        for name, fleet in self.fleets.items():
            if self.settings.fleets[name] != old.fleets[name]:
                fleet._adopt(self.settings.fleets[name])
        for population in self._populations:
            population.adopt(self.settings.stocks[population.name], self.year)

    def _take_census(self) -> list[Census]:
        """From now on, count every fish by length."""
        self._censuses = [
            Census(population, len(self._river.fleets), len(self._ocean.fleets))
            for population in self._populations
        ]
        return self._censuses

    def _release(self) -> None:
        """Free the fish now. Mesa's model refers to itself, so it lingers until a garbage collection."""
        self._populations, self._monitors, self._tags, self._censuses = [], [], [], []
        self._reviewer = None


class CheckedModel(FisheryModel):
    """For runs and studies, which give a scenario's warnings once, and not for every replicate."""

    def _warn_of(self, scenario: Scenario, parts: OwnParts) -> None:
        pass


def _with_draws(scenario: Scenario, luck: Streams, replicate: int) -> Scenario:
    deviates = [luck.generator("draw", draw.key).standard_normal() for draw in scenario.draws]
    return with_draws(scenario, replicate, deviates)
