"""A stock of the dashboard, and the scenario that repeats whatever was done to it.

It keeps no state. The browser has the list of changes, and every request is a whole simulation of them.
"""

import io
import math
import zipfile
from typing import Any, Literal, NamedTuple

import pandas as pd

from fishabm.equilibrium.heritability import UNKNOWNS, threshold_heritability
from fishabm.errors import InputError, check_choice
from fishabm.habitats import is_like_pacific_salmon
from fishabm.loading.reading import load_scenario
from fishabm.loading.writing import key_text, to_toml
from fishabm.runs.following import MOST_A_FRAME, Follower, Following, fish_per_agent_for_teaching
from fishabm.runs.metrics import is_extinct
from fishabm.runs.replicate import simulate
from fishabm.scenario.fishery.fleets import PearsonGillnet
from fishabm.scenario.merging import overlap, split_key
from fishabm.scenario.quantities.schedule import Changing, Schedule, value_at
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.engine import Simulation
from fishabm.simulation.output.cohorts import cohort_columns
from fishabm.simulation.output.tables import stack
from fishabm.simulation.output.years import year_columns
from fishabm.simulation.python_parts import PythonParts
from fishabm.tables.writing import csv_bytes
from fishabm.web.reel import Tables, reel

MOST_YEARS = 200
LEVELS = {
    "escapement_goal": "goal",
    "harvest_rate": "rate",
    "fixed_effort": "effort",
    "hockey_stick": "effort",
}
# For each control of a length, the keys of a fleet that it can move.
LENGTH_KEYS = {"gear_length": ("midpoint_mm", "peak_mm"), "size_limit": ("size_limit_mm",)}


class Change(NamedTuple):
    """It holds from its year on. Heritability is the founders', so it holds from the start."""

    control: Literal["mesh", "gear_length", "size_limit", "rule", "growth", "heritability"]
    year: int
    value: float
    rule: str | None = None  # of which `value` is the level


class Classroom:
    def __init__(self, source: str | Scenario) -> None:
        given = load_scenario(source)
        changes = {
            "years": MOST_YEARS,
            "replicates": 1,
            "controls": ["unfished", "no_evolution"] if given.has_inheritance else ["unfished"],
            "fish_per_agent": fish_per_agent_for_teaching(given),
            "monitoring.sea_survey_sample": 0,  # no page shows the survey, which costs a fifth of a run
        }
        #: The scenario before any control was moved.
        self.base = load_scenario(given, changes)

    @property
    def is_like_pacific_salmon(self) -> bool:
        return is_like_pacific_salmon(self.base.habitat, self.base.stock.spawns_again)

    def fleet_and_key(self, control: str) -> tuple[str, str] | None:
        """The first fleet that the scenario gives such a length."""
        for name, fleet in self.base.fleets.items():
            for key in LENGTH_KEYS[control]:
                if getattr(fleet, key, 0):
                    return name, key
        return None

    def play(self, changes: tuple[Change, ...], years: int, arm: str, population: str) -> dict[str, Any]:
        """The `reel`, where the controls stood in each year, and a word on how it ended."""
        scenario = self.scenario(changes, years)
        check_choice("arm", arm, scenario.arms)
        check_choice("population", population, scenario.stocks)
        simulation = Simulation.start(scenario, arm)
        simulation.burn_in()
        follower = Follower(simulation, Following([population], scenario.last_year, MOST_A_FRAME))
        stock = next(iter(scenario.stocks.values()))
        heritability = threshold_heritability(stock)
        standing = []
        while simulation.is_running:
            growth = value_at(stock.growth.conditions, simulation.state.year)
            standing.append(self._standing(simulation) | {"growth": growth, "heritability": heritability})
            simulation.step()
        true_years = pd.DataFrame(year_columns(simulation.setup, simulation.state))
        cohorts = pd.DataFrame(cohort_columns(simulation.setup, simulation.state))
        filmed = reel(scenario, Tables(true_years, cohorts, *follower.tables()), arm, population)
        if filmed is None:
            raise InputError(str(simulation.state.stopped))
        fish_at_sea = true_years.groupby("year")["fish_at_sea"].sum().to_numpy()
        ending = simulation.state.stopped or ""
        if is_extinct(fish_at_sea, stock.entry_age):
            ending = "The stock is extinct."
        return {"reel": filmed, "standing": standing, "ending": ending}

    def scenario_toml(self, changes: tuple[Change, ...], years: int) -> bytes:
        """What `fishabm run` needs to repeat those years."""
        return to_toml(self.scenario(changes, years)).encode()

    def tables_zip(self, changes: tuple[Change, ...], years: int) -> bytes:
        scenario = self.scenario(changes, years)
        outcomes = [simulate(scenario, arm, 1, PythonParts()) for arm in scenario.arms]
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("scenario.toml", to_toml(scenario))
            for name in ("years", "cohorts"):
                table = pd.DataFrame(stack([getattr(outcome, name) for outcome in outcomes]))
                archive.writestr(f"{name}.csv", csv_bytes(table))
        return buffer.getvalue()

    def _standing(self, simulation: Simulation) -> dict[str, Any]:
        """The gear and the rule of the coming year, after whatever the manager has decided."""
        year = simulation.state.year
        fleets = {name: fleet.settings_in(year) for name, fleet in simulation.manager.fleets.items()}
        rule: Any = simulation.manager.rule_in(year)
        standing = {"rule": rule.rule}
        if rule.rule in LEVELS:
            standing["level"] = value_at(getattr(rule, LEVELS[rule.rule]), year)
        nets = [fleet for fleet in fleets.values() if isinstance(fleet, PearsonGillnet)]
        if nets and not math.isnan(nets[0].mean_mesh_in(year)):
            standing["mesh"] = nets[0].mean_mesh_in(year)
        for control in LENGTH_KEYS:
            found = self.fleet_and_key(control)
            if found and fleets:
                standing[control] = value_at(getattr(fleets[found[0]], found[1]), year)
        return standing

    def scenario(self, made: tuple[Change, ...], years: int) -> Scenario:
        base = self.base

        def by_year(control: str) -> dict[int, float]:
            return {
                change.year: change.value
                for change in sorted(made, key=lambda change: change.year)
                if change.control == control
            }

        meshes = by_year("mesh")
        growth = by_year("growth")
        changes = {"years": years} | self._rule_changes(
            [change for change in made if change.control == "rule"]
        )
        for name, fleet in base.fleets.items():
            if meshes and isinstance(fleet, PearsonGillnet):
                # A mix of meshes keeps its shares, and every mesh of it takes the new size.
                changes[f"fleets.{key_text(name)}.mesh_in"] = [
                    self._steps(mesh, meshes) for mesh in fleet.mesh_in
                ]
        for control in LENGTH_KEYS:
            found = self.fleet_and_key(control)
            if found and by_year(control):
                name, key = found
                old = getattr(base.fleets[name], key)
                changes[f"fleets.{key_text(name)}.{key}"] = self._steps(old, by_year(control))
        if growth:
            for name, stock in base.stocks.items():
                table = f"populations.{key_text(name)}" if base.populations else "stock"
                changes[f"{table}.growth.conditions"] = self._steps(stock.growth.conditions, growth)
        heritabilities = list(by_year("heritability").values())
        if heritabilities and threshold_heritability(base.stock) is not None:
            changes["stock.set_heritability"] = heritabilities[-1]
            # A draw of what it sets would come after it.
            solved = [("stock", *key) for key in UNKNOWNS]
            changes["draws"] = [
                raw
                for raw in base.to_dict()["draws"]
                if not any(overlap(split_key(raw["key"]), key) for key in solved)
            ]
        return load_scenario(base, changes)

    def _rule_changes(self, made: list[Change]) -> dict[str, Any]:
        rules: dict[int, dict[str, Any]] = {}
        for change in sorted(made, key=lambda change: change.year):
            check_choice("rule", str(change.rule), LEVELS)
            rules[change.year] = {"rule": change.rule, LEVELS[str(change.rule)]: change.value}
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
