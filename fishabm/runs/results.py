"""What a run gives, in memory and on disk."""

import json
import os
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from fishabm import files
from fishabm.errors import InputError, listing
from fishabm.loading.reading import load_scenario
from fishabm.loading.writing import to_toml
from fishabm.runs.assistant import Later, by_oneself
from fishabm.runs.causes import length_causes
from fishabm.runs.finding import headline_columns, run_finding
from fishabm.runs.following import Followed, follow_again, followed_arms, following
from fishabm.runs.summary import summarise
from fishabm.runs.truth import reconstruction_estimates
from fishabm.scenario.scenario import Scenario
from fishabm.tables.writing import csv_bytes, read_results_csv, read_results_parquet, write_csv
from fishabm.web.pages import packed
from fishabm.web.reel import Reel, Tables, reel

KIND = "run"
_TABLES = ("years", "cohorts", "reviews", "lengths", "tagged", "midpoints")


@dataclass(frozen=True, kw_only=True, eq=False)
class Results:
    """The tables of a run; docs/results.md lists their columns.

    `lengths`, `tagged`, `midpoints` and `observed` are of the main arm's first replicate. `midpoints` is
    None without a sea survey. `stopped` has a line for each replicate that did not reach the last year.
    """

    #: Every setting of the run.
    scenario: Scenario = field(repr=False)
    #: The true history, with a row for each arm, replicate, population and year.
    years: pd.DataFrame = field(repr=False)
    #: The same by sex and age, with the fate of every fish.
    cohorts: pd.DataFrame = field(repr=False)
    #: A row for each of the manager's reviews of the goal or the harvest rate.
    reviews: pd.DataFrame = field(repr=False)
    #: Immature, mature and caught fish by year, sex, age and length.
    lengths: pd.DataFrame = field(repr=False)
    #: The lives of 200 fish of one late brood.
    tagged: pd.DataFrame = field(repr=False)
    #: The reaction norm midpoints that the sea survey gives, beside the true values.
    midpoints: pd.DataFrame | None = field(repr=False)
    #: The samples and counts that a monitoring programme would have, by name.
    observed: dict[str, pd.DataFrame] = field(repr=False)
    #: Whatever could make the results mislead.
    warnings: list[str]
    #: A line for each replicate that did not reach the last year.
    stopped: list[str]
    #: The versions, the seed and the command.
    provenance: dict[str, Any] = field(repr=False)
    _kept: Followed | None = field(default=None, repr=False)

    @property
    def individuals(self) -> pd.DataFrame:
        """A random sample of single fish, year by year. The first use may repeat the first replicate to get it."""
        return self._followed.individuals

    @property
    def selectivity(self) -> pd.DataFrame:
        """The chance of being landed, by year and length, in the replicate of `individuals`."""
        return self._followed.selectivity

    @cached_property
    def _followed(self) -> Followed:
        return self._kept or follow_again(self.scenario, self.years)

    @cached_property
    def reconstruction(self) -> pd.DataFrame | None:
        """The midpoints that the observed spawners give, beside the truth. None where they give none."""
        return reconstruction_estimates(self.scenario, self.years, self.lengths, self.observed)

    @cached_property
    def causes(self) -> pd.DataFrame:
        """The change in mean length at return, by cause. Empty for an evolving stock with no `no_evolution` twin."""
        return length_causes(self.scenario, self.cohorts)

    def describe(self) -> str:
        """The finding, the numbers behind it, and then the warnings."""
        finding = run_finding(self.scenario, self.years, self.lengths, self.causes)
        lines = [*finding, "", *summarise(self.scenario, self.years, self.reviews, self.causes)]
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write to a folder that is new, empty, or holds only an earlier run's unedited results."""
        save_results(self, Path(folder), report)


def save_results(results: Results, folder: Path, report: bool, later: Later = by_oneself) -> None:
    record = {**results.provenance, "warnings": results.warnings, "stopped": results.stopped}
    with files.output_folder(folder, KIND, record) as draft:
        made = {}
        if report:
            made = report_files(results, later)
        elif results.scenario.python_parts:  # whose fish cannot be followed again
            made = _followed_files(results)
        for name, data in made.items():
            files.write_atomically(draft / name, data)
        (draft / "scenario.toml").write_bytes(to_toml(results.scenario).encode())
        for name in (*_TABLES, "causes"):
            if getattr(results, name) is not None:
                write_csv(getattr(results, name), draft / f"{name}.csv")
        for name, table in results.observed.items():
            write_csv(table, draft / "observed" / f"{name}.csv")


def report_files(results: Results, later: Later = by_oneself) -> dict[str, bytes]:
    """The report, its figures and the tables that are made for it, by their names in the run's folder."""
    scenario = results.scenario
    from fishabm.plots.run_report import run_report  # Matplotlib is slow to import

    tables = {name: getattr(results, name) for name in (*_TABLES, "causes")}
    # The slow parts are functions, to be worked out here while an assistant draws the first figures.
    report = run_report(
        scenario,
        {name: table for name, table in tables.items() if table is not None},
        later,
        reconstruction=lambda: results.reconstruction,
        reels=partial(_packed_reels, results),
        finding=run_finding(scenario, results.years, results.lengths, results.causes),
        headline=headline_columns(scenario, results.years),
        player_note=player_note(scenario),
        summary=summarise(scenario, results.years, results.reviews, results.causes),
        warnings=results.stopped[:3] + results.warnings,
        provenance=results.provenance,
    )
    if results.reconstruction is not None:
        report["reconstruction.csv"] = csv_bytes(results.reconstruction)
    return report | _followed_files(results)


def reel_of(results: Results, arm: str, population: str, name: str | None = None) -> Reel | None:
    tables = Tables(results.years, results.cohorts, results.individuals, results.selectivity)
    last_year = following(results.scenario).last_year
    return reel(results.scenario, tables, arm, population, name=name, last_year=last_year)


def player_note(scenario: Scenario) -> str:
    last_year = following(scenario).last_year
    note = "The first replicate, year by year"
    return f"{note}, up to year {last_year}." if last_year < scenario.last_year else f"{note}."


def _packed_reels(results: Results) -> dict[str, str]:
    """By population, the fished stock's and its control's."""
    found = {}
    for population in following(results.scenario).populations:
        reels = [reel_of(results, arm, population) for arm in followed_arms(results.scenario)]
        if reels[0] is not None:
            found[population] = packed(list(filter(None, reels)))
    return found


def _followed_files(results: Results) -> dict[str, bytes]:
    tables = {f"{name}.parquet": getattr(results, name) for name in Followed._fields}
    return {
        name: table.to_parquet(index=False, compression="zstd")
        for name, table in tables.items()
        if len(table)
    }


def provenance(scenario: Scenario, python_parts: dict[str, str]) -> dict[str, Any]:
    return files.new_provenance(scenario.seed) | {"own_parts": python_parts}


def checked_provenance(folder: Path, kind: str) -> dict[str, Any]:
    record = files.read_provenance(folder)
    if record.get("kind") != kind:
        raise InputError(
            f"{folder} holds no results of `fishabm {kind}`. Name the folder that has their {files.PROVENANCE}."
        )
    if record.get("format_version") != files.FORMAT_VERSION:
        version = json.dumps(record.get("format_version"))
        raise InputError(f"{folder} has format version {version}, from a later fishabm. Upgrade to open it.")
    return record


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open the results of a run again.

    :param folder: A folder that `fishabm run` or `Results.save` wrote, in this release or an earlier one.
    """
    folder = Path(folder)
    record = checked_provenance(folder, KIND)
    written = record.pop("files")
    tables = {name: read_results_csv(folder / f"{name}.csv") for name in _TABLES if f"{name}.csv" in written}
    observed = {
        Path(name).stem: read_results_csv(folder / "observed" / Path(name).name)
        for name in written
        if name.startswith("observed/")
    }
    followed = [
        read_results_parquet(folder / f"{name}.parquet") if f"{name}.parquet" in written else pd.DataFrame()
        for name in Followed._fields
    ]
    return Results(
        scenario=load_scenario(folder / "scenario.toml").run_with(record.get("own_parts", {})),
        **{"midpoints": None, **tables},
        observed=observed,
        warnings=record.pop("warnings"),
        stopped=record.pop("stopped"),
        provenance=record,
        _kept=Followed(*followed) if len(followed[0]) else None,
    )


def rewrite_report(folder: Path) -> None:
    """Draw a saved run's report and figures again."""
    files.replace_unedited_files(folder, report_files(load_unedited(folder)))


def load_unedited(folder: Path) -> Results:
    record = checked_provenance(folder, KIND)
    sources = [name for name in record["files"] if name.endswith((".toml", ".csv", ".parquet"))]
    edited = files.edited_files(folder, sources)
    if edited:
        raise InputError(
            f"In {folder}, {listing(edited)} changed since the run, so a report could mislead. Restore the "
            f"originals, or run again with `fishabm run {folder / 'scenario.toml'}`."
        )
    return load_results(folder)
