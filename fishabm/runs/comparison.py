"""Two saved runs in one report: how their settings differ, and what came of that."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fishabm import files
from fishabm.errors import InputError, count, listing
from fishabm.estimation.intervals import mean_and_margin
from fishabm.loading.writing import to_toml, value_text
from fishabm.runs.finding import (
    SLIGHT,
    Effect,
    Trait,
    extinctions,
    headline_columns,
    headline_traits,
    more_replicates,
    run_finding,
    span_means,
    subject,
)
from fishabm.runs.following import following
from fishabm.runs.measures import measures
from fishabm.runs.metrics import first_and_last_spans
from fishabm.runs.results import Results, load_unedited, player_note, reel_of
from fishabm.scenario.merging import dotted, leaves
from fishabm.scenario.scenario import MAIN
from fishabm.tables.writing import csv_bytes
from fishabm.web.pages import packed
from fishabm.wording import span_name, weight_unit

KIND = "comparison"
MOST_SETTINGS_NAMED = 3
_OF_THE_DESIGN = (
    "description",
    "seed",
    "replicates",
    "controls",
    "years",
)  # which are no cause of a difference


class Difference(NamedTuple):
    first: float
    second: float
    difference: float
    margin: float  # half of its 95% interval


class Comparison:
    """Each run's main arm, over the last years that both reached. Differences are the second less the first."""

    def __init__(self, first: Results, second: Results, names: tuple[str, str]) -> None:
        self.runs = (first, second)
        self.names = names
        shared = [name for name in first.scenario.stocks if name in second.scenario.stocks]
        if not shared:
            raise InputError(
                f"{listing(names)} have no population of the same name, so there is nothing to compare."
            )
        if first.scenario.length_type != second.scenario.length_type:
            raise InputError(
                f"{listing(names)} measure length in different ways (`length_type`), so their differences would "
                "mislead. Compare two runs of one kind of fish."
            )
        self.populations = shared
        years = [set(run.years.loc[run.years["arm"] == MAIN, "year"]) for run in self.runs]
        if not years[0] & years[1]:
            raise InputError(f"{listing(names)} have no year in common. Run them with the same `first_year`.")
        start = max(min(of_run) for of_run in years)
        self.span = min(
            (first_and_last_spans(run.years, start)[1] for run in self.runs), key=lambda span: span[1]
        )
        #: With one seed, a replicate of each met the same good and bad years.
        self.is_paired = first.scenario.seed == second.scenario.seed and (
            first.scenario.replicates == second.scenario.replicates
        )

    def settings(self) -> dict[str, tuple[str, str]]:
        """Those that differ, with each run's value."""
        first, second = (
            {dotted(key): value_text(value) for key, value in leaves(run.scenario.to_dict())}
            | (run.scenario.python_parts or {})
            for run in self.runs
        )
        keys = [key for key in first | second if first.get(key) != second.get(key)]
        return {key: (first.get(key, "not set"), second.get(key, "not set")) for key in keys}

    def table(self) -> pd.DataFrame:
        rows = []
        scenario = self.runs[0].scenario
        for population in self.populations:
            first, second = self._means(population, MAIN)
            for measure in measures(scenario.habitat, scenario.stocks[population], first):
                if measure.column in second and first[measure.column].notna().any():
                    found = self._difference(first[measure.column], second[measure.column])
                    a, b, difference, margin = np.array(found) / measure.per_unit
                    quantity = f"{measure.words}{f' ({measure.unit.strip()})' if measure.unit else ''}"
                    rows.append(
                        (population, quantity, a, b, difference, difference - margin, difference + margin)
                    )
        return pd.DataFrame(
            rows, columns=["population", "quantity", "first", "second", "difference", "lower", "upper"]
        )

    def finding(self) -> str:
        """Of the first population."""
        population = self.populations[0]
        scenario = self.runs[0].scenario
        sentences = [self._settings_in_words(), *self._extinctions(population)]
        first, second = self._means(population, MAIN)
        traits = headline_traits(scenario.stocks[population], first)
        traits = [trait for trait in traits if trait.column in second]
        effects = self._effects(traits, first, second)
        if not effects:
            return " ".join(sentences)
        said = (
            f"In {span_name(*self.span)}, {subject(traits, scenario.habitat)}"
            f"{f' of {population}' if scenario.populations else ''} in {self.names[1]} differs from that in "
            f"{self.names[0]} by {listing(effects)}"
        )
        yields = []
        if "harvest_kg" in first and "harvest_kg" in second:
            unit, kg = weight_unit(max(first["harvest_kg"].max(), second["harvest_kg"].max()))
            harvest = Trait("harvest_kg", f"{unit} a year", 0, "")
            yields = self._effects([harvest], first / kg, second / kg)
        sentences.append(f"{said}{''.join(f', and the harvest by {effect}' for effect in yields)}.")
        sentences.append(self._how_sure(population, traits, [*effects, *yields]))
        return " ".join(sentences)

    def save(self, folder: Path) -> None:
        from fishabm.plots.comparison_report import comparison_report  # Matplotlib is slow to import

        first = self.runs[0]
        named = list(zip(self.names, self.runs, strict=True))
        reels = {}
        for population in self.populations:
            if all(population in following(run.scenario).populations for run in self.runs):
                pair = [reel_of(run, MAIN, population, name) for name, run in named]
                reels[population] = packed(pair)
        record = files.new_provenance(None) | {"runs": list(self.names)}
        differences = self.table()
        report = comparison_report(
            {name: run.years[run.years["population"] == self.populations[0]] for name, run in named},
            [
                *dict.fromkeys(
                    [*headline_columns(first.scenario, first.years), "midpoint_female_mm", "harvest_kg"]
                )
            ],
            first.scenario.habitat,
            differences,
            self.settings(),
            f"Means over {span_name(*self.span)}. {self._interval_in_words()}",
            finding=[self.finding()],
            summary=[
                f"{name}: {paragraph}"
                for name, run in named
                for paragraph in run_finding(run.scenario, run.years, run.lengths, run.causes)
            ],
            warnings=[
                f"{name}: {warning}" for name, run in named for warning in run.stopped[:3] + run.warnings
            ],
            reels=reels,
            player_note=player_note(first.scenario),
            settings="\n".join(f"# {name}\n{to_toml(run.scenario)}" for name, run in named),
            provenance=record,
        )
        with files.output_folder(folder, KIND, record) as draft:
            for name, data in (report | {"differences.csv": csv_bytes(differences)}).items():
                files.write_atomically(draft / name, data)

    def _means(self, population: str, arm: str) -> list[pd.DataFrame]:
        """Each run's, by replicate."""
        tables = [
            run.years[(run.years["population"] == population) & (run.years["arm"] == arm)]
            for run in self.runs
        ]
        return [span_means(years, self.span).droplevel("arm") for years in tables]

    def _difference(self, first: pd.Series, second: pd.Series) -> Difference:
        """Paired by replicate where that can be done, and otherwise by Welch's method."""
        if self.is_paired:
            pairs = pd.DataFrame({"first": first, "second": second}).dropna()
            return Difference(
                pairs["first"].mean(),
                pairs["second"].mean(),
                *mean_and_margin(pairs["second"] - pairs["first"]),
            )
        first = first.dropna()
        second = second.dropna()
        margin = np.nan
        if min(len(first), len(second)) > 1:
            variances = np.array([first.var() / len(first), second.var() / len(second)])
            margin = 0.0
            if variances.any():
                freedom = variances.sum() ** 2 / (variances**2 / [len(first) - 1, len(second) - 1]).sum()
                margin = stdtrit(freedom, 0.975) * np.sqrt(variances.sum())
        return Difference(first.mean(), second.mean(), second.mean() - first.mean(), margin)

    def _effects(self, traits: list[Trait], first: pd.DataFrame, second: pd.DataFrame) -> list[Effect]:
        effects = []
        for trait in traits:
            found = self._difference(first[trait.column], second[trait.column])
            if not np.isnan(found.difference):
                effects.append(Effect(trait, found.difference, found.margin, SLIGHT * abs(found.first)))
        return effects

    def _settings_in_words(self) -> str:
        causes = {key: values for key, values in self.settings().items() if key not in _OF_THE_DESIGN}
        if not causes:
            return "The two runs have the same stock and fishery."
        if len(causes) > MOST_SETTINGS_NAMED or any(len(a + b) > 60 for a, b in causes.values()):
            return f"The runs differ in {count(len(causes), 'setting')}: {listing((f'`{key}`' for key in causes), 2)}."
        changes = listing(f"`{key}` from {a} to {b}" for key, (a, b) in causes.items())
        return f"Against {self.names[0]}, {self.names[1]} changes {changes}."

    def _extinctions(self, population: str) -> list[str]:
        said = []
        for name, run in zip(self.names, self.runs, strict=True):
            years = run.years[(run.years["population"] == population) & (run.years["arm"] == MAIN)]
            gone = extinctions(years, run.scenario.stocks[population].entry_age, run.scenario.years)
            if len(gone):
                said.append(
                    f"In {name} the stock died out in {len(gone)} of {count(run.scenario.replicates, 'replicate')}."
                )
        return said

    def _how_sure(self, population: str, traits: list[Trait], effects: list[Effect]) -> str:
        parts = []
        if all("no_evolution" in run.scenario.controls for run in self.runs):
            pairs = zip(self._means(population, MAIN), self._means(population, "no_evolution"), strict=True)
            genetic = self._effects(traits, *(main - control for main, control in pairs))
            if genetic:
                parts.append(f"evolution accounts for {listing(genetic)}")
        remedy = more_replicates(min(run.scenario.replicates for run in self.runs))
        wide = [effect for effect in effects if effect.is_too_wide]
        if any(np.isnan(effect.margin) for effect in effects):
            parts.append(f"one replicate cannot tell a difference from chance, so run both with {remedy}")
        elif wide:
            which = listing(
                f"the difference{effect.trait.where or ' in ' + _noun(effect.trait)}" for effect in wide
            )
            parts.append(f"{which} could be chance (95% intervals), so run both with {remedy}")
        else:
            parts.append("the margins are 95% intervals")
        said = "; ".join(parts)
        return f"{said[0].upper()}{said[1:]}."

    def _interval_in_words(self) -> str:
        if self.is_paired:
            return (
                "The runs share their good and bad years, so each 95% interval is of the paired differences."
            )
        return (
            "The runs differ in their seeds or replicates, so each 95% interval is Welch's, of two samples."
        )


def compare_folders(first: Path, second: Path) -> Comparison:
    names = (first.resolve().name, second.resolve().name)
    if first.resolve() == second.resolve():
        raise InputError(f"{first} is named twice. Name two different runs.")
    if names[0] == names[1]:
        names = (f"{names[0]} (first)", f"{names[1]} (second)")
    return Comparison(load_unedited(first), load_unedited(second), names)


def _noun(trait: Trait) -> str:
    return "the harvest" if trait.column == "harvest_kg" else "age"
