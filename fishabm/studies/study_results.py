"""A study's results, read from its folder, whether or not it has finished."""

import os
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from fishabm import files
from fishabm.errors import InputError, check_choice, count, suggest
from fishabm.loading.writing import value_text
from fishabm.runs.results import checked_provenance
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.simulation.processes.table_columns import is_of_deaths
from fishabm.studies import comparison, observed, study_finding, study_warnings
from fishabm.studies.design import Design
from fishabm.studies.store import KEYS, METRICS, Store
from fishabm.tables.writing import csv_bytes, read_results_csv
from fishabm.text import read_text
from fishabm.wording import headline_metrics, metric_label, with_margin

KIND = "study"
FAILURE_COLUMNS = [*KEYS, "seed", "error"]
TABLE_FILES = ("summary.csv", "means.csv", "differences.csv", "sensitivity.csv", "failures.csv")
MOST_PRINTED_CASES = 12


class StudyResults:
    """The results of a study, as `study` and `load_study` return them.

    In the tables, a `case` is one variant of the scenario, and `arm` is `"main"` for the fished stock or else the
    name of a control. docs/studies.md lists the columns.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        record = checked_provenance(folder, KIND)
        self.provenance = record
        self._names = [case["name"] for case in record["cases"]]
        self._store = Store(self.folder)
        done = self._in_order(self._store.read(METRICS))
        self._findings = study_warnings.from_replicates(done)
        done = done.reindex(columns=[*KEYS, *record["metrics"]])
        #: A row for each case, arm and replicate, with the varied keys and the metrics.
        self.summary = pd.concat(
            [done[KEYS].merge(self.cases, "left", "case"), done[record["metrics"]]], axis=1
        )
        #: The replicates that failed when the study last ran.
        self.failures = pd.DataFrame(columns=FAILURE_COLUMNS)
        if (folder / "failures.csv").exists():
            self.failures = read_results_csv(folder / "failures.csv")

    @property
    def cases(self) -> pd.DataFrame:
        """A table with a row for each case, and the values of the keys that it sets."""
        rows = [
            {"case": case["name"]}
            | {key: value_text(v) if isinstance(v, list | dict) else v for key, v in case["changes"].items()}
            for case in self.provenance["cases"]
        ]
        return pd.DataFrame(rows)

    @cached_property
    def warnings(self) -> list[str]:
        """Warnings of what could mislead, in the cases' settings and in the replicates that have finished."""
        record = self.provenance
        alike = study_warnings.levels_alike(self.summary, record["cases"], record["metrics"])
        return [*record["warnings"], *record.get("resume_warnings", []), *self._findings, *alike]

    @cached_property
    def means(self) -> pd.DataFrame:
        """The mean of each performance metric over the replicates, with its 95% confidence interval."""
        return comparison.means(self.summary, self.provenance["metrics"])

    @cached_property
    def differences(self) -> pd.DataFrame:
        """The differences in each metric from the first case and from each control, paired by replicate."""
        return comparison.differences(self.summary, self.provenance["metrics"], self._names[0])

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """The rank correlations of the metrics with the keys of a Latin hypercube. It is empty for other designs."""
        return comparison.sensitivities(
            self.summary, self.provenance["metrics"], self.provenance["drawn"], _groups(self)
        )

    def read_years(self, case: str | None = None) -> pd.DataFrame:
        """Read the `years` table, as `run` gives it, for the named `case` or by default for all cases."""
        return self._read("years", case)

    def read_cohorts(self, case: str | None = None) -> pd.DataFrame:
        """Read the `cohorts` table for the named `case`, or by default for all. It needs `keep_cohorts = true`."""
        if not self.provenance["keep_cohorts"]:
            raise InputError("The study has `keep_cohorts = false`. Run the case again with `fishabm.run`.")
        return self._read("cohorts", case)

    def read_reviews(self, case: str | None = None) -> pd.DataFrame:
        """Read the table of the manager's reviews for the named `case`, or by default for all cases."""
        return self._read("reviews", case)

    def read_observed(self, case: str, replicate: int = 1, arm: str = MAIN) -> dict[str, pd.DataFrame]:
        """Read the tables that the simulated monitoring programme collected. The study needs `keep_observed =
        true`.

        :param case: The name of the case.
        :param replicate: The number of the replicate, counted from 1.
        :param arm: `"main"` for the fished stock, or the name of a control.
        """
        if not self.provenance.get("keep_observed"):
            raise InputError(
                "The study kept no observed tables. Run it into a new folder with `keep_observed = true`."
            )
        check_choice("arm", arm, self.provenance["arms"])
        number = self._names.index(self._checked(case)) + 1
        tables = observed.read_tables(observed.folder_of(self.folder, number, case, arm, replicate))
        if not tables:
            raise InputError(
                f"Replicate {replicate} of `{case}` has no observed tables. Choose one that `summary` lists."
            )
        return tables

    def scenario(self, case: str) -> Scenario:
        """Return the named `case` as a scenario, for a closer look with `run` or `FisheryModel`."""
        files.refuse_edits(self.folder, ["study.toml"])
        design = Design.read(self.folder / "study.toml", {})
        scenario = design.scenario(design.cases[self._names.index(self._checked(case))])
        return scenario.run_with(self.provenance.get("own_parts", {}))

    def describe(self) -> str:
        """Return the finding, followed by the study's progress, its main metrics by case, and its warnings."""
        headline = headline_metrics(self.provenance)
        means = self.means[self.means["arm"] == MAIN].set_index(["case", "metric"])
        extinct = self.summary[self.summary["arm"] == MAIN].groupby("case", sort=False)["extinct"]
        lost = extinct.sum()
        finished = extinct.size()
        rows = [["", "Died out", *(metric_label(metric) for metric in headline)]]
        for case in finished.index[:MOST_PRINTED_CASES]:
            cells = means.loc[[(case, metric) for metric in headline]].itertuples()
            margins = [with_margin(cell.mean, cell.upper - cell.mean) for cell in cells]
            rows.append([case, f"{lost[case]:,.0f} of {finished[case]:,}", *margins])
        lines = _aligned(rows)
        unprinted = lost.iloc[MOST_PRINTED_CASES:]
        if len(unprinted):
            line = f"and {count(len(unprinted), 'more case')}."
            if unprinted.any():
                line += f" In {np.count_nonzero(unprinted):,} of those, some replicates died out."
            lines.append(line)
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([_finding(self), "", *_state(self), *lines])

    def _checked(self, case: str) -> str:
        if case not in self._names:
            raise InputError(f"The study has no case `{case}`. {suggest(case, self._names)}")
        return case

    def _read(self, table: str, case: str | None) -> pd.DataFrame:
        rows = self._store.read(table, None if case is None else [self._checked(case)])
        for column in rows.columns:
            if is_of_deaths(column):  # which a replicate lacks if its process never killed
                rows[column] = rows[column].fillna(0).astype(np.int64)
        return self._in_order(rows)

    def _in_order(self, table: pd.DataFrame) -> pd.DataFrame:
        """The same whichever worker finished first. A replicate's own rows keep their order."""
        arm = pd.Index(self.provenance["arms"]).get_indexer(table["arm"])
        case = pd.Index(self._names).get_indexer(table["case"])
        return table.take(np.lexsort((table["replicate"].to_numpy(int), arm, case))).reset_index(drop=True)


def load_study(folder: str | os.PathLike[str]) -> StudyResults:
    """Open the results of a study.

    :param folder: The folder that `study` wrote. If the study was stopped or is still running, the results hold the
        replicates that have finished.
    """
    return StudyResults(Path(folder))


def write_tables(folder: Path, failures: pd.DataFrame) -> StudyResults:
    """Bring the folder's CSV files up to date with its finished replicates."""
    results = StudyResults(folder)
    results.failures = failures
    tables = {name: getattr(results, name.removesuffix(".csv")) for name in TABLE_FILES}
    if not results.provenance["drawn"]:
        del tables["sensitivity.csv"]
    files.replace_unedited_files(folder, {name: csv_bytes(table) for name, table in tables.items()})
    return results


def report_files(results: StudyResults) -> dict[str, bytes]:
    """The report and its figures, by their names in the study's folder."""
    from fishabm.plots.study_report import study_report  # Matplotlib is slow to import

    record = results.provenance
    outcomes = comparison.net_outcomes(results.summary, record["metrics"], record["drawn"])
    warnings = []
    if len(results.failures):
        warnings.append(
            f"{count(len(results.failures), 'replicate')} failed, which may bias the means. See failures.csv."
        )
    return study_report(
        record,
        results.means,
        results.differences,
        results.sensitivity,
        outcomes.assign(group=outcomes.index.map(_groups(results))),
        leading=study_finding.leading_metrics(record, results.summary),
        finding=_finding(results),
        summary=_state(results),
        warnings=warnings + results.warnings,
        settings=read_text(results.folder / "study.toml", 10**9),
    )


def _finding(results: StudyResults) -> str:
    return study_finding.finding(results.provenance, results.summary, results.sensitivity)


def _state(results: StudyResults) -> list[str]:
    """How much of the study is done, and what its means are of."""
    record = results.provenance
    cases = len(record["cases"])
    arms = len(record["arms"])
    asked = record["replicates"]
    done = results.summary["replicate"]
    missing = cases * arms * asked - int((done <= asked).sum())
    extra = int((done > asked).sum())
    size = f"{count(cases, 'case')}, {count(arms, 'arm')} and {count(asked, 'replicate')}."
    if missing:
        size += f" Of these, {missing:,} are missing: {len(results.failures):,} failed. Means leave them out."
    if extra:
        size += f" The tables also hold {count(extra, 'further replicate')} that the folder already had."
    span = "years {} to {}".format(*record["span"]) if record["span"] else "each case's own years"
    return [
        size,
        f"Means with 95% intervals, over {span}. The threshold is {record['threshold']:,.0f} spawners.",
    ]


def _groups(results: StudyResults) -> dict[str, str]:
    """Each case's name without its draw."""
    names = [case["name"] for case in results.provenance["cases"]]
    return {name: name.rpartition(", ")[0] or "all" for name in names}


def _aligned(rows: list[list[str]]) -> list[str]:
    """The first column to the left, and the others to the right."""
    name_width, *widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([name.ljust(name_width), *map(str.rjust, cells, widths)]) for name, *cells in rows]
