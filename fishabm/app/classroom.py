"""One browser's stock and its twins, and the scenario that repeats whatever was done to them."""

import io
import math
import zipfile
from threading import RLock
from typing import Any

import pandas as pd

from fishabm.equilibrium.heritability import threshold_heritability
from fishabm.loading.reading import load_scenario
from fishabm.loading.writing import key_text, to_toml
from fishabm.runs.metrics import is_extinct
from fishabm.scenario.fishery.fleets import PearsonGillnet
from fishabm.scenario.quantities.schedule import Changing, Schedule, value_at
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.simulation import limits
from fishabm.simulation.fish import Fish
from fishabm.simulation.model import CheckedModel
from fishabm.simulation.records import stack
from fishabm.tables.writing import csv_bytes

MOST_YEARS = 200
INDIVIDUALS = 80_000  # at sea: few enough to replay a century at once, and enough that drift is slight
TAGGED_A_YEAR, TAGS_KEPT = 8, 120
LEVELS = {"escapement_goal": "goal", "harvest_rate": "rate", "fixed_effort": "effort"}


class Classroom:
    """The mesh, the rule and growth change from the coming year. Heritability is the founders', so it replays."""

    def __init__(self, source: str | Scenario) -> None:
        given = load_scenario(source)
        self.twins = [
            "unfished",
            *["no_evolution"] * any(stock.is_heritable for stock in given.stocks.values()),
        ]
        each = max(given.fish_per_agent, math.ceil(limits.founders_at_sea(given) / INDIVIDUALS))
        changes = {"years": MOST_YEARS, "replicates": 1, "controls": self.twins, "fish_per_agent": each}
        # No page shows the survey, which costs a fifth of a replay.
        self._base = load_scenario(given, {**changes, "monitoring.sea_survey_sample": 0})
        self._history: dict[str, dict[int, Any]] = {
            "mesh": {},
            "rule": {},
            "growth": {},
        }  # by control and year
        self._heritability: float | None = None
        self.lock = RLock()  # playing and the controls run in different threads
        self._replay(0)

    @property
    def year(self) -> int:
        """The year to come."""
        return self.main.year

    @property
    def years_done(self) -> int:
        return self.year - self._base.first_year

    @property
    def is_extinct(self) -> bool:
        years, entry_age = self.main.years.groupby("year")["fish_at_sea"].sum(), self._base.stock.entry_age
        return self.years_done > 0 and not self.main.fish_at_sea and is_extinct(years.to_numpy(), entry_age)

    @property
    def mesh_in(self) -> float | None:
        """None where no fleet has gillnets."""
        nets = [
            fleet._settings
            for fleet in self.main.fleets.values()
            if isinstance(fleet._settings, PearsonGillnet)
        ]
        return nets[0].mean_mesh_in(self.year) if nets else None

    @property
    def rule(self) -> tuple[str, float]:
        """The coming year's, with its level if it has one."""
        rule: Any = self.main.manager._rule_in(self.year)
        return rule.rule, value_at(
            getattr(rule, LEVELS[rule.rule]), self.year
        ) if rule.rule in LEVELS else math.nan

    @property
    def growth(self) -> float:
        return value_at(next(iter(self.scenario.stocks.values())).growth.conditions, self.year)

    @property
    def heritability(self) -> float | None:
        return threshold_heritability(next(iter(self.scenario.stocks.values())))

    def step(self, years: int = 1) -> None:
        with self.lock:
            for to_go in range(min(years, MOST_YEARS - self.years_done), 0, -1):
                if not self.main.running:
                    return
                if to_go * TAGGED_A_YEAR <= TAGS_KEPT:  # earlier tags would be dropped unseen
                    self.tagged += self.main.tag(TAGGED_A_YEAR, age=self._base.stock.entry_age)
                for model in self._models:
                    model.step()
                for fish in self.tagged[:-TAGS_KEPT]:
                    fish.remove()
                del self.tagged[:-TAGS_KEPT]

    def reset(self) -> None:
        """Back to the first year, with the controls as they stand."""
        with self.lock:
            for name, by_year in self._history.items():
                self._history[name] = {self._base.first_year: by_year[max(by_year)]} if by_year else {}
            self._replay(0)

    def change(self, control: str, value: Any) -> None:
        """`control` is "mesh", "growth", "heritability", or "rule" with a pair of a rule and its level."""
        with self.lock:
            if control == "heritability":
                self._heritability = value
            else:
                self._history[control][self.year] = value
            if control == "heritability" or self.years_done == 0:
                self._replay(self.years_done)
            else:
                self.scenario = self._scenario()
                for model in self._models:
                    model._adopt(self.scenario)

    def years(self) -> pd.DataFrame:
        return pd.DataFrame(stack([model._year_columns() for model in self._models]))

    def lengths(self, last_years: int) -> pd.DataFrame:
        return pd.concat([census.lengths(last_years) for census in self._censuses], ignore_index=True)

    def scenario_toml(self) -> bytes:
        """What `fishabm run` needs to repeat the years so far."""
        with self.lock:
            return to_toml(load_scenario(self.scenario, {"years": self.years_done or 100})).encode()

    def tables_zip(self) -> bytes:
        buffer = io.BytesIO()
        with self.lock, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("scenario.toml", self.scenario_toml())
            archive.writestr("years.csv", csv_bytes(self.years()))
            archive.writestr("cohorts.csv", csv_bytes(pd.concat([model.cohorts for model in self._models])))
        return buffer.getvalue()

    def _replay(self, years: int) -> None:
        self.scenario = self._scenario()
        self._models = [CheckedModel(self.scenario, arm=arm) for arm in (MAIN, *self.twins)]
        self.main, self._censuses = self._models[0], self._models[0]._take_census()
        self.tagged: list[Fish] = []
        self.step(years)

    def _scenario(self) -> Scenario:
        base, history, changes = self._base, self._history, self._rule_changes()
        for name, fleet in base.fleets.items():
            if history["mesh"] and isinstance(fleet, PearsonGillnet):
                # A mix of meshes keeps its shares, and every mesh of it takes the new size.
                changes[f"fleets.{key_text(name)}.mesh_in"] = [
                    self._steps(mesh, history["mesh"]) for mesh in fleet.mesh_in
                ]
        for name, stock in base.stocks.items() if history["growth"] else ():
            table = f"populations.{key_text(name)}" if base.populations else "stock"
            changes[f"{table}.growth.conditions"] = self._steps(stock.growth.conditions, history["growth"])
        if self._heritability is not None and threshold_heritability(base.stock) is not None:
            changes["stock.set_heritability"] = self._heritability
        return load_scenario(base, changes)

    def _rule_changes(self) -> dict[str, Any]:
        rules = {
            year: {"rule": rule, LEVELS[rule]: level} for year, (rule, level) in self._history["rule"].items()
        }
        if not rules:
            return {}
        earlier = [change for change in self._base.management_changes if change["year"] < min(rules)]
        first = rules.pop(self._base.first_year, None)
        changes: dict[str, Any] = {
            "management_changes": earlier + [{"year": year, **rule} for year, rule in rules.items()]
        }
        return changes | (
            {"management": {**first, "assessment": "none", "review": {"meshes_in": []}}} if first else {}
        )

    def _steps(self, old: Changing, new: dict[int, float]) -> Any:
        """The old quantity up to the first change."""
        first, start = self._base.first_year, min(new)
        if list(new) == [first]:
            return new[first]
        years = range(self._base.start_year, start) if isinstance(old, Schedule) else [first]
        return {"steps": ({} if start == first else {year: value_at(old, year) for year in years}) | new}
