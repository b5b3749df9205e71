"""Is the sampling enough? The chance of detecting a scenario's evolution, beside the chance of a false alarm."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.stats import binom

from fishabm import files
from fishabm.analyses.findings import Findings
from fishabm.biology.conventions import SEXES
from fishabm.errors import InputError, count, listing
from fishabm.estimation.intervals import wilson_interval
from fishabm.estimation.trends import FEWEST_POINTS
from fishabm.loading.reading import load_scenario
from fishabm.scenario.fishery.monitoring import MOST_SAMPLED
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.studies.design import Design
from fishabm.studies.detection import Detection, choose_method, metric_name, survey_ages
from fishabm.studies.study import run_design
from fishabm.studies.study_results import StudyResults

TWIN = "no_evolution"
ENOUGH_POWER = 0.8  # the usual convention
NOMINAL_FALSE_ALARMS = 0.05


@dataclass(frozen=True, eq=False)
class Power(Findings):
    """The result of `power`. docs/power.md lists the columns of its `table`."""

    _kind: ClassVar[str] = "power"

    @property
    def table(self) -> pd.DataFrame:
        """The power and the false alarm rate, with a row for each number of years and each sample size."""
        return self.tables["power"]

    def _finding(self) -> str:
        return _finding(self.table)

    def _summary(self) -> list[str]:
        return _summarise(self.table)

    def _files(self) -> dict[str, bytes]:
        from fishabm.plots.power import power_page

        page = power_page(self.table, ENOUGH_POWER, NOMINAL_FALSE_ALARMS)
        return page.render(title="The chance of detecting evolution", **self._page_text())


def power(
    scenario: str | os.PathLike[str] | Scenario,
    years: int | Iterable[int],
    sample: int | Iterable[int],
    *,
    overrides: Mapping[str, Any] | None = None,
    replicates: int = 40,
    method: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    study_folder: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Power:
    """Estimate the statistical power to detect a trend in the probabilistic maturation reaction norm (PMRN).

    Each replicate is simulated with evolution, which gives the power, and without it, which gives the false alarm
    rate.

    :param scenario: A preset's name, a TOML file or a `Scenario`.
    :param years: The number of years of sampling, or several numbers to compare.
    :param sample: The number of fish sampled per year in each population, or several numbers to compare.
    :param overrides: Changes to the scenario, as values by dotted key.
    :param replicates: The number of replicates with evolution. As many are run without it.
    :param method: The PMRN estimator: `"reconstruction"`, `"direct"` or `"demographic"`. By default, the first that
        suits the stock.
    :param workers: The number of parallel processes. By default, one per core whenever that is faster.
    :param scheduler: The address of a Dask scheduler, to run on a cluster instead.
    :param study_folder: A folder in which to keep the replicates, so that repeating the call resumes the work and
        more replicates extend it.
    :param progress: Whether to show progress.
    """
    spans = _whole_numbers("years", years, FEWEST_POINTS, 1000)
    samples = _whole_numbers("sample", sample, 10, MOST_SAMPLED)
    loaded = load_scenario(scenario, overrides)
    method = choose_method(loaded, method)
    detections = {f"{size} fish per year": Detection(method, spans, size) for size in samples}
    cases = [{"name": name, **detection.settings(loaded)} for name, detection in detections.items()]
    own_keys = {
        "years": max(spans),
        "replicates": replicates,
        "controls": [TWIN],
        "keep_cohorts": False,
        "cases": cases,
    }
    clashes = [key for key in overrides or () if key in own_keys or key in cases[0]]
    if clashes:
        raise InputError(
            f"`{clashes[0]}` cannot be set here. The years, the sample and the replicates have flags of their own, "
            f"and the control is always `{TWIN}`. Leave it out."
        )
    design = Design.read(scenario, {**(overrides or {}), **own_keys})
    with ExitStack() as stack:
        folder = study_folder or stack.enter_context(tempfile.TemporaryDirectory(prefix="fishabm-power-"))
        try:
            results = run_design(
                design,
                Path(folder),
                of_observed=detections,
                workers=workers,
                scheduler=scheduler,
                report=False,
                progress=progress,
            )
        except InputError as error:  # a study names its folder with another flag
            raise InputError(str(error).replace("`--out`", "`--study-folder`")) from None
        # The control is not the user's to take out.
        warnings = [warning.removesuffix(" Take it out of `controls`.") for warning in results.warnings]
        notes = [*_assumptions(loaded, method), *(f"Warning: {warning}" for warning in warnings)]
    if len(results.failures):
        failed = count(len(results.failures), "replicate")
        if results.summary.groupby(["case", "arm"]).ngroups < 2 * len(samples):
            raise InputError(
                f"{failed} failed, which leaves too few. The first said: {results.failures['error'].iloc[0]}"
            )
        notes.append(f"Warning: {failed} failed, and the shares leave them out.")
    settings = {"method": method, "years": list(spans), "sample": list(samples), "replicates": replicates}
    provenance = files.new_provenance(loaded.seed) | {
        "settings": settings | {"scenario": f"\n{design.to_toml()}"},
        "reading": [],
    }
    return Power({"power": _table(results, detections)}, notes, provenance)


def _whole_numbers(name: str, given: int | Iterable[int], lowest: int, highest: int) -> tuple[int, ...]:
    numbers = list(given) if isinstance(given, Iterable) else [given]
    is_fit = [isinstance(n, int | np.integer) and lowest <= n <= highest for n in numbers]
    if not numbers or not all(is_fit):
        raise InputError(
            f"`--{name}` needs one or more whole numbers from {lowest} to {highest:,}, but has {given}."
        )
    return tuple(sorted(set(map(int, numbers))))


def _table(results: StudyResults, detections: dict[str, Detection]) -> pd.DataFrame:
    by_arm = dict(list(results.summary.groupby(["case", "arm"])))
    rows = []
    for case, detection in detections.items():
        evolving = by_arm[case, MAIN]
        for years in detection.years:
            row: dict[str, float] = {"years": years, "sample": detection.sample}
            for column, arm in (("power", MAIN), ("false_alarms", TWIN)):
                found = by_arm[case, arm][metric_name("change", years)]
                lower, upper = wilson_interval(found.mean(), len(found))
                row |= {
                    column: found.mean(),
                    f"{column}_lower": float(lower),
                    f"{column}_upper": float(upper),
                }
            for measure in ("answered", "sampled", *(f"genetic_{sex}_mm_per_cohort" for sex in SEXES)):
                row[measure] = evolving[metric_name(measure, years)].mean()
            rows.append(row | {"replicates": len(evolving)})
    return pd.DataFrame(rows).sort_values(["years", "sample"], ignore_index=True)


def _assumptions(scenario: Scenario, method: str) -> list[str]:
    notes = [
        f"Sampling starts in year {scenario.first_year}, with the scenario. Each sample is analysed by the {method} "
        "method with the pooled model, and a detection is the verdict `change` for any population, sex and age."
    ]
    if method == "reconstruction":
        notes.append(
            "A sample is the spawners aged and measured in each population. The catch samples and the counts' "
            "errors are the scenario's. The estimator is told the initial population's true mortality and, if all "
            "smolts have one length, their mean growth shares. A real management agency would have to estimate "
            "those."
        )
    else:
        ages = sorted(
            {age for stock in scenario.stocks.values() for age in survey_ages(scenario, stock, method)}
        )
        notes.append(
            "A sample is the fish surveyed in each population, shared evenly among the sexes and the ages "
            f"{listing(ages, 30)}. The survey is not size-selective, and never mistakes age or maturity."
        )
        if scenario.fleets_in("ocean") and not scenario.has_repeat_spawners:
            notes.append(
                "Samples of spawners alone are not enough, since a reconstruction cannot allow for fishing at sea."
            )
    return notes


def _finding(table: pd.DataFrame) -> str:
    enough = table[table["power"] >= ENOUGH_POWER]
    if len(enough):
        row = enough.iloc[0]
        first = "The shortest design with enough power is"
    elif not table["power"].any():
        row = table.iloc[-1]
        first = "None of these designs found a change. The largest is"
    else:
        row = table.sort_values(["power", "years", "sample"]).iloc[-1]
        first = f"None of these designs finds a change {ENOUGH_POWER:.0%} of the time. The best is"
    sentences = [
        f"{first} {row['years']:.0f} years of {row['sample']:,.0f} fish, which finds a change in "
        f"{_share(row, 'power')} of the replicates, and in {_share(row, 'false_alarms')} of their controls, which "
        "cannot evolve."
    ]
    longest = table.iloc[-1]
    female, male = (longest[f"genetic_{sex}_mm_per_cohort"] for sex in SEXES)
    if np.isfinite([female, male]).all():
        sentences.append(
            f"Over {longest['years']:.0f} years the genetic midpoint truly changes by {female:+z.2f} mm per cohort "
            f"in females and {male:+z.2f} in males."
        )
    alarms = (table["false_alarms"] * table["replicates"]).round()
    by_chance = binom.sf(alarms - 1, table["replicates"], NOMINAL_FALSE_ALARMS)
    if by_chance.min() * len(table) < 0.01:
        sentences.append(
            "False alarms are well above one in twenty, so something other than evolution moves the estimates in this "
            "scenario, such as a change in mortality. The power counts those alarms too."
        )
    if row["power_lower"] < ENOUGH_POWER <= row["power_upper"]:
        sentences.append(
            f"The interval is too wide to say whether that design's power reaches {ENOUGH_POWER:.0%}: raise "
            "`--replicates`."
        )
    return " ".join(sentences)


def _summarise(table: pd.DataFrame) -> list[str]:
    lines = [f"Each design, with 95% intervals from {count(int(table['replicates'].min()), 'replicate')}:"]
    for _, row in table.iterrows():
        line = f"  {row['years']:.0f} years of {row['sample']:,.0f} fish: power {_share(row, 'power')}, "
        line += f"false alarms {_share(row, 'false_alarms')}."
        if row["answered"] < 1:
            line += (
                f" {1 - row['answered']:.0%} of the samples gave no trend, because they had too few fish "
                "or cohorts."
            )
        if row["sampled"] < 0.9 * row["sample"]:
            line += f" There were only {row['sampled']:,.0f} fish per year to sample."
        lines.append(line)
    return lines


def _share(row: pd.Series, column: str) -> str:
    return f"{row[column]:.0%} ({100 * row[f'{column}_lower']:.0f} to {row[f'{column}_upper']:.0%})"
