"""One browser's stock and its twins, and the scenario that repeats whatever was done to them."""

import io
import math
import zipfile
from threading import RLock
from typing import Any

import pandas as pd

from fishabm.equilibrium.founders import founders_at_sea
from fishabm.equilibrium.heritability import UNKNOWNS, threshold_heritability
from fishabm.habitats import is_like_pacific_salmon
from fishabm.loading.reading import load_scenario
from fishabm.loading.writing import key_text, to_toml
from fishabm.runs.metrics import is_extinct
from fishabm.runs.replicate import tagging_age
from fishabm.scenario.fishery.fleets import FleetSettings, PearsonGillnet
from fishabm.scenario.merging import overlap, split_key
from fishabm.scenario.quantities.schedule import Changing, Schedule, value_at
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.simulation.engine import Simulation
from fishabm.simulation.observers.census import Census
from fishabm.simulation.observers.tagged import TaggedFish
from fishabm.simulation.observers.tagging import Wanted
from fishabm.simulation.output.cohorts import cohort_columns
from fishabm.simulation.output.tables import stack
from fishabm.simulation.output.years import year_columns
from fishabm.simulation.past import Change
from fishabm.simulation.setup import replicate_settings
from fishabm.tables.writing import csv_bytes

MOST_YEARS = 200
INDIVIDUALS = 80_000  # at sea: few enough to replay a century at once, and enough that drift is slight
TAGGED_A_YEAR = 8
TAGS_KEPT = 120
LEVELS = {
    "escapement_goal": "goal",
    "harvest_rate": "rate",
    "fixed_effort": "effort",
    "hockey_stick": "effort",
}
# For each control of a length, the keys of a fleet that it can move.
LENGTH_KEYS = {"gear_length": ("midpoint_mm", "peak_mm"), "size_limit": ("size_limit_mm",)}


class Classroom:
    """The gear, the rule and growth change from the coming year. Heritability is the founders', so it replays."""

    def __init__(self, source: str | Scenario) -> None:
        given = load_scenario(source)
        self.twins = ["unfished"]
        if given.has_inheritance:
            self.twins.append("no_evolution")
        changes = {
            "years": MOST_YEARS,
            "replicates": 1,
            "controls": self.twins,
            "fish_per_agent": max(given.fish_per_agent, math.ceil(founders_at_sea(given) / INDIVIDUALS)),
            "monitoring.sea_survey_sample": 0,  # no page shows the survey, which costs a fifth of a replay
        }
        #: The scenario before any control was moved.
        self.base = load_scenario(given, changes)
        # By control and year.
        self._history: dict[str, dict[int, Any]] = {
            name: {} for name in ("mesh", "rule", "growth", *LENGTH_KEYS)
        }
        self._tagging_age = tagging_age(self.base.stock, self.base.first_year)
        self._heritability: float | None = None
        self.lock = RLock()  # playing and the controls run in different threads
        self._replay(0)

    @property
    def year(self) -> int:
        """The year to come."""
        return self.main.state.year

    @property
    def years_done(self) -> int:
        return self.year - self.base.first_year

    @property
    def is_extinct(self) -> bool:
        if self.years_done == 0 or self.main.fish_at_sea:
            return False
        fish_at_sea = self.main_years().groupby("year")["fish_at_sea"].sum()
        return is_extinct(fish_at_sea.to_numpy(), self.base.stock.entry_age)

    @property
    def fleets(self) -> dict[str, FleetSettings]:
        """As they will fish in the coming year."""
        return {name: fleet.settings_in(self.year) for name, fleet in self.main.manager.fleets.items()}

    @property
    def mesh_in(self) -> float | None:
        """None where no fleet has gillnets."""
        nets = [fleet for fleet in self.fleets.values() if isinstance(fleet, PearsonGillnet)]
        return nets[0].mean_mesh_in(self.year) if nets else None

    @property
    def is_like_pacific_salmon(self) -> bool:
        return is_like_pacific_salmon(self.base.habitat, self.base.stock.spawns_again)

    def length_mm(self, control: str) -> float | None:
        """The coming year's value of one of `LENGTH_KEYS`. None where no fleet has it."""
        found = self.fleet_and_key(control)
        if found is None:
            return None
        name, key = found
        return value_at(getattr(self.fleets[name], key), self.year)

    def fleet_and_key(self, control: str) -> tuple[str, str] | None:
        """The first fleet that the scenario gives such a length."""
        for name, fleet in self.base.fleets.items():
            for key in LENGTH_KEYS[control]:
                if getattr(fleet, key, 0):
                    return name, key
        return None

    @property
    def rule(self) -> tuple[str, float]:
        """The coming year's, with its level if it has one."""
        rule: Any = self.main.manager.rule_in(self.year)
        if rule.rule not in LEVELS:
            return rule.rule, math.nan
        return rule.rule, value_at(getattr(rule, LEVELS[rule.rule]), self.year)

    @property
    def growth(self) -> float:
        return value_at(next(iter(self.scenario.stocks.values())).growth.conditions, self.year)

    @property
    def has_major_genes(self) -> bool:
        return any(stock.genes.loci for stock in self.scenario.stocks.values())

    @property
    def heritability(self) -> float | None:
        return threshold_heritability(next(iter(self.scenario.stocks.values())))

    def step(self, years: int = 1) -> None:
        with self.lock:
            for to_go in range(min(years, MOST_YEARS - self.years_done), 0, -1):
                if not self.main.is_running:
                    return
                if to_go * TAGGED_A_YEAR <= TAGS_KEPT:  # earlier tags would be dropped unseen
                    self.tagged += self.main.tag(Wanted(TAGGED_A_YEAR, age=self._tagging_age))
                for simulation in self._simulations:
                    if simulation.is_running:
                        simulation.step()
                del self.tagged[:-TAGS_KEPT]

    def reset(self) -> None:
        """Back to the first year, with the controls as they stand."""
        with self.lock:
            for name, by_year in self._history.items():
                self._history[name] = {self.base.first_year: by_year[max(by_year)]} if by_year else {}
            self._replay(0)

    def change(self, control: str, value: Any) -> None:
        """`control` is "mesh", "growth", "heritability", one of `LENGTH_KEYS`, or "rule" with a rule and its level."""
        with self.lock:
            if control == "heritability":
                self._heritability = value
            else:
                self._history[control][self.year] = value
            if control == "heritability" or self.years_done == 0:
                self._replay(self.years_done)
                return
            self.scenario = self._scenario()
            change = Change(self.main.setup.settings, replicate_settings(self.scenario, 1))
            for simulation in self._simulations:
                if simulation.state.stopped is None:
                    simulation.go_on_with(change)

    def years(self) -> pd.DataFrame:
        return pd.DataFrame(stack([year_columns(arm.setup, arm.state) for arm in self._simulations]))

    def main_years(self) -> pd.DataFrame:
        return pd.DataFrame(year_columns(self.main.setup, self.main.state))

    def main_cohorts(self) -> pd.DataFrame:
        return pd.DataFrame(cohort_columns(self.main.setup, self.main.state))

    def _cohorts(self) -> pd.DataFrame:
        return pd.DataFrame(stack([cohort_columns(arm.setup, arm.state) for arm in self._simulations]))

    def lengths(self, last_years: int) -> pd.DataFrame:
        return self._census.lengths(self.main.setup, last_years)

    def scenario_toml(self) -> bytes:
        """What `fishabm run` needs to repeat the years so far."""
        with self.lock:
            return to_toml(load_scenario(self.scenario, {"years": self.years_done or 100})).encode()

    def tables_zip(self) -> bytes:
        buffer = io.BytesIO()
        with self.lock, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("scenario.toml", self.scenario_toml())
            archive.writestr("years.csv", csv_bytes(self.years()))
            archive.writestr("cohorts.csv", csv_bytes(self._cohorts()))
        return buffer.getvalue()

    def _replay(self, years: int) -> None:
        self.scenario = self._scenario()
        self._simulations = [Simulation.start(self.scenario, arm) for arm in (MAIN, *self.twins)]
        for simulation in self._simulations:
            simulation.burn_in()
        self.main = self._simulations[0]
        self._census = Census()
        self.main.observers.append(self._census)
        self.tagged: list[TaggedFish] = []
        self.step(years)

    def _scenario(self) -> Scenario:
        base = self.base
        meshes = self._history["mesh"]
        growth = self._history["growth"]
        changes = self._rule_changes()
        for name, fleet in base.fleets.items():
            if meshes and isinstance(fleet, PearsonGillnet):
                # A mix of meshes keeps its shares, and every mesh of it takes the new size.
                changes[f"fleets.{key_text(name)}.mesh_in"] = [
                    self._steps(mesh, meshes) for mesh in fleet.mesh_in
                ]
        for control in LENGTH_KEYS:
            found = self.fleet_and_key(control)
            if found and self._history[control]:
                name, key = found
                old = getattr(base.fleets[name], key)
                changes[f"fleets.{key_text(name)}.{key}"] = self._steps(old, self._history[control])
        if growth:
            for name, stock in base.stocks.items():
                table = f"populations.{key_text(name)}" if base.populations else "stock"
                changes[f"{table}.growth.conditions"] = self._steps(stock.growth.conditions, growth)
        if self._heritability is not None and threshold_heritability(base.stock) is not None:
            changes["stock.set_heritability"] = self._heritability
            # A draw of what it sets would come after it.
            solved = [("stock", *key) for key in UNKNOWNS]
            changes["draws"] = [
                raw
                for raw in base.to_dict()["draws"]
                if not any(overlap(split_key(raw["key"]), key) for key in solved)
            ]
        return load_scenario(base, changes)

    def _rule_changes(self) -> dict[str, Any]:
        rules = {
            year: {"rule": rule, LEVELS[rule]: level} for year, (rule, level) in self._history["rule"].items()
        }
        if not rules:
            return {}
        for rule in rules.values():
            if rule["rule"] == "hockey_stick":  # which is offered only where the scenario has one
                rule |= self.base.management.model_dump(include={"trigger_kg", "limit_kg"})
        earlier = [change for change in self.base.management_changes if change["year"] < min(rules)]
        first = rules.pop(self.base.first_year, None)
        changes: dict[str, Any] = {
            "management_changes": earlier + [{"year": year, **rule} for year, rule in rules.items()]
        }
        if first:
            changes["management"] = {**first, "assessment": "none", "review": {"meshes_in": []}}
        return changes

    def _steps(self, old: Changing, new: dict[int, float]) -> Any:
        """The old quantity up to the first change."""
        first_year = self.base.first_year
        if list(new) == [first_year]:
            return new[first_year]
        if first_year in new:
            return {"steps": new}
        years = range(self.base.start_year, min(new)) if isinstance(old, Schedule) else [first_year]
        return {"steps": {year: value_at(old, year) for year in years} | new}
