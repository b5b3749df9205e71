"""The model: populations, fleets and a manager, one year at a step."""

import itertools
from collections.abc import Iterable, Mapping

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from fishabm.biology.conventions import LENGTHS_MM, MAX_LENGTH_MM, SEXES, Array
from fishabm.biology.gear import fate_chances
from fishabm.errors import check_choice
from fishabm.scenario.diagnosis import founders_run
from fishabm.scenario.loading import load_scenario
from fishabm.scenario.settings import CONTROLS, MAIN, Scenario
from fishabm.scenario.yields import first_management
from fishabm.simulation import limits, monitoring, river_kernels
from fishabm.simulation.books import combine
from fishabm.simulation.census import Census
from fishabm.simulation.environment import Environment
from fishabm.simulation.fish import Fish, FishId, Tags
from fishabm.simulation.fleet import Fleet, Gear
from fishabm.simulation.manager import Manager, Rule
from fishabm.simulation.population import Population
from fishabm.simulation.records import Columns, stack
from fishabm.simulation.review import Reviewer, review_columns
from fishabm.simulation.streams import Streams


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
        deviates = [luck.generator("draw", draw.key).standard_normal() for draw in scenario.draws]
        #: The scenario with this replicate's draws in place. Later versions of Mesa take the name `scenario`.
        self.settings = settings = scenario._drawn(int(replicate), deviates)
        check_choice("arm", arm, (MAIN, *CONTROLS))
        for name in gear or {}:
            check_choice("fleet", name, settings.fleets)
        limits.check_size(settings)
        super().__init__(rng=luck.key("mesa"))
        self._agent_numbers = itertools.count(1)
        self.arm, self.replicate, self.year = (
            arm,
            int(replicate),
            settings.first_year - settings.burn_in_years,
        )
        #: Why the model stopped before its last year, if it did.
        self.stopped: str | None = None

        self.manager = Manager(self, first_management(settings), luck, rule)
        fished = {} if arm == "unfished" else settings.fleets
        self.fleets = {name: Fleet(self, name, own, (gear or {}).get(name)) for name, own in fished.items()}
        self._environment = Environment(luck)
        self._populations = [
            Population(name, settings, luck, arm != "no_evolution") for name in settings.stocks
        ]
        self._monitors = [monitoring.Monitor(p, settings, self.fleets, luck) for p in self._populations]
        self._reviewer = self._new_reviewer() if rule is None and self.fleets else None
        self._tags = [Tags(population) for population in self._populations]
        self._censuses: list[Census] = []
        self._tagging_rng = luck.generator("tagging")
        self._management: list[tuple[float, float]] = []
        self._most_individuals = limits.most_individuals(settings)
        self._founders_at_sea = limits.founders_at_sea(settings) or 1.0
        self._founders_run: Array | None = None  # as shares at each length
        if arm == "unselective":
            run = founders_run(settings)
            self._founders_run = run / (run.sum() or 1.0)

        for population in self._populations:
            population.fill_sea()
        self._start_year()
        while self.year < settings.first_year and not self.stopped:
            self.step()
        self._management.clear()
        for population in self._populations:
            population.records.clear()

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
        """One year."""
        if self.stopped:
            return
        self._environment.advance()
        crowding = self.fish_at_sea / self._founders_at_sea
        for population in self._populations:
            population.die_grow_and_mature(self._environment.growth, crowding)
        self._watch_sea()
        for population in self._populations:
            population.leave_sea()
        if any(population.outgrown for population in self._populations):
            self._stop(
                f"a fish grew past {MAX_LENGTH_MM:,} mm. Check `stock.growth` and `stock.survival.growth_cost`"
            )
            return
        self._fish_the_run()
        for population in self._populations:
            population.spawn(self.year, self._environment)
        self._watch_river()
        if self._reviewer and self.settings.management.review.is_due(
            self.year - self.settings.first_year + 1
        ):
            self.manager._review(self.year, self._reviewer, self._hazards_of_gear())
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

    def _fish_the_run(self) -> None:
        manager = self.manager
        if self.fleets:
            run = np.zeros(len(LENGTHS_MM))
            for population in self._populations:
                river_kernels.count_at_length(population.run.columns, run)
            run *= self.settings.fish_per_agent
            if self._founders_run is not None:
                run = self._founders_run * run.sum()
            hazards = self._hazards()
            effort = manager._set_effort(self.year, run, hazards, lambda: self.observed)
            present = np.flatnonzero(run > 0)
            chances = np.zeros(hazards.shape)
            chances[:, present] = fate_chances(hazards.take(present, axis=1), effort)
            if self._founders_run is not None:  # every fish runs the average founder's risk
                chances[:] = (chances @ self._founders_run)[:, None]
            for population in self._populations:
                population.run.meet_nets(chances)
        self._management.append((manager.goal, manager.effort))

    def _hazards(self) -> Array:
        return np.concatenate([fleet._hazards_in(self.year) for fleet in self.fleets.values()])

    def _hazards_of_gear(self) -> Array:
        """As the fish meet it: the `unselective` control gives every length the average founder's."""
        hazards = self._hazards()
        if self._founders_run is not None:
            hazards[:] = (hazards @ self._founders_run)[:, None]
        return hazards

    def _watch_sea(self) -> None:
        if self.year < self.settings.first_year:
            return
        for monitor, tags in zip(self._monitors, self._tags, strict=True):
            monitor.survey_sea(self.year)
            tags.follow_at_sea()
        for census in self._censuses:
            census.count_at_sea()

    def _watch_river(self) -> None:
        if self.year < self.settings.first_year:
            return
        catches = [monitor.sample_river(self.year) for monitor in self._monitors]
        for fleet, by_population in zip(self.fleets.values(), zip(*catches, strict=True), strict=True):
            fleet._note_season(self.year, self.manager.effort, sum(by_population))
        for tags in self._tags:
            tags.follow_in_river(list(self.fleets))
        for census in self._censuses:
            census.count_in_river(self.year)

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
        return combine([monitor.books for monitor in self._monitors])

    @property
    def reviews(self) -> pd.DataFrame:
        """A row for each of the manager's reviews so far."""
        return pd.DataFrame(self._review_columns())

    def _review_columns(self) -> Columns:
        return self._labelled(review_columns(self.manager._reviews))

    def _year_columns(self) -> Columns:
        goal, effort = np.array(self._management).reshape(-1, 2).T
        each = [population.records.years(self.settings.first_year) for population in self._populations]
        return self._labelled(stack([{**own, "goal": goal, "effort": effort} for own in each]))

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

    def _take_census(self) -> list[Census]:
        """From now on, count every fish by length."""
        self._censuses = [Census(population, len(self.fleets)) for population in self._populations]
        return self._censuses

    def _release(self) -> None:
        """Free the fish now. Mesa's model refers to itself, so it lingers until a garbage collection."""
        self._populations, self._monitors, self._tags, self._censuses = [], [], [], []
        self._reviewer = None
