"""Fitting a scenario's keys to what was observed."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishabm import files
from fishabm.analyses.findings import Findings, provenance
from fishabm.biology.conventions import Array
from fishabm.errors import ConvergenceWarning, InputError
from fishabm.estimation.histories import waves
from fishabm.estimation.histories.periods import Periods
from fishabm.fitting import attribution, tables
from fishabm.fitting.causes import causes_in
from fishabm.fitting.finding import finding
from fishabm.fitting.fitted_scenario import fitted_scenario
from fishabm.fitting.free_keys import FreeKeys
from fishabm.fitting.observations import Observations, covering
from fishabm.fitting.simulations import Simulations, columns_of
from fishabm.fitting.sources import read_observed
from fishabm.fitting.store import Store
from fishabm.fitting.summary import CAUSE_WORDS, TRADES_OFF, summarise
from fishabm.loading.cautions import cautions
from fishabm.loading.reading import load_scenario
from fishabm.loading.replicates import first_replicate
from fishabm.loading.writing import to_toml
from fishabm.progress import progress_bar
from fishabm.runs.replicate import simulate
from fishabm.runs.workers import choose_workers, guess_seconds, standing_by
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.simulation import memory
from fishabm.simulation.python_parts import PythonParts
from fishabm.tables.options import ReadOptions, Source

PREDICTED_DRAWS = 100
ATTRIBUTED_DRAWS = 40
FEWEST_SIMULATIONS = 100
FEWEST_EFFECTIVE_DRAWS = 200


@dataclass(frozen=True, eq=False)
class Fit(Findings):
    """The result of `fit`. docs/fitting.md lists the columns of its `tables`."""

    scenario: Scenario = field(repr=False)  #: each of its replicates takes one draw from the posterior
    _is_in_doubt: bool = field(default=False, repr=False)

    _kind: ClassVar[str] = "fit"

    @property
    def estimates(self) -> pd.DataFrame:
        """The posterior estimate and credible interval of each free key, one row per key."""
        return self.tables["keys"]

    def _finding(self) -> str:
        return finding(self.tables, self._is_in_doubt)

    def _summary(self) -> list[str]:
        return summarise(self.tables)

    def _files(self) -> dict[str, bytes]:
        from fishabm.plots.fits import fit_page

        page = fit_page(self.tables, CAUSE_WORDS, TRADES_OFF)
        report = page.render(title="The scenario, fitted to its history", **self._page_text())
        return report | {"scenario.toml": to_toml(self.scenario).encode()}


def fit(
    scenario: str | os.PathLike[str] | Scenario,
    observed: Source,
    free: Mapping[str, Sequence[float]],
    *,
    until: int | None = None,
    runs: Source | None = None,
    use: str | Sequence[str] = (),
    errors: Mapping[str, float] | None = None,
    overrides: Mapping[str, Any] | None = None,
    simulations: int | None = None,
    attribute: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **reading: Any,
) -> Fit:
    """Estimate a scenario's parameters from a stock's observed history, and attribute the change to its causes.

    :param scenario: A preset's name, a TOML file or a `Scenario`.
    :param observed: A table with `year` and any columns of `years.csv`, a sample of spawners, or a folder of stock
        assessment tables.
    :param free: The dotted keys to estimate, each with the `(low, high)` range of its prior.
    :param until: The last year to fit. Later years are held out, and test the forecast.
    :param runs: A table of yearly escapement and harvest, to go with a sample of spawners.
    :param use: The columns of the observations to fit.
    :param errors: The SD of the yearly observation error, by column. By default, it is estimated.
    :param overrides: Changes to the scenario, as values by dotted key.
    :param simulations: The number of simulations on which the emulator is trained. By default, a few hundred.
    :param attribute: Whether to attribute the change to its causes, by removing each cause in turn.
    :param workers: The number of parallel processes, which does not affect the result.
    :param scheduler: The address of a Dask scheduler, to run on a cluster instead.
    :param out: A folder in which to save the results. Repeating the call then resumes a stopped fit.
    :param progress: Whether to show progress.
    :param reading: Options for reading the files, as for :func:`~fishabm.calibrate`.
    """
    if out is not None:
        files.check_output_folder(Path(out), "fit")
    notes: list[str] = []
    options = ReadOptions(**reading)
    loaded = load_scenario(scenario, overrides)
    memory.check_size(loaded)
    use = [use] if isinstance(use, str) else list(use)
    found = read_observed(observed, runs, use, columns_of(loaded), loaded, options, notes)
    loaded = covering(loaded, found["year"], notes)
    observations = Observations(found, loaded, until, errors or {}, notes)
    keys = FreeKeys(free, loaded, notes)
    periods = Periods(observations.record)
    if simulations is None:
        simulations = waves.usual_simulations(len(keys), len(periods.series))
    if not isinstance(simulations, int) or not FEWEST_SIMULATIONS <= simulations <= 100_000:
        raise InputError(
            f"`--simulations {simulations}` must be a whole number from {FEWEST_SIMULATIONS} to 100,000."
        )

    attribute = attribute and attribution.has_change(observations)
    causes = causes_in(first_replicate(keys.drawn_at(loaded, [0.55] * len(keys)))) if attribute else []
    variants = attribution.variants(causes)
    total = (
        2 * (len(keys) + 1)
        + sum(waves.wave_sizes(simulations))
        + PREDICTED_DRAWS
        + ATTRIBUTED_DRAWS * len(variants)
    )
    cores = workers
    workers = choose_workers(cores, total, total * guess_seconds(loaded), [loaded])
    unfinished = None if out is None else Path(f"{Path(out).resolve()}.unfinished")
    places = observations.table[["population", "column", "year", "fitted"]].to_numpy().tolist()
    store = Store(unfinished, [loaded.to_dict(), keys.names, places])
    with (
        progress_bar("Simulations", total, progress, min(len(store.known), total), logged=True) as advance,
        standing_by(workers, scheduler, cores) as do,
    ):
        simulator = Simulations(loaded, keys, observations, store, do, advance)
        with_effect = waves.keys_with_effect(simulator.of_fitted_years, len(keys))
        try:
            inference = waves.infer(
                simulator.of_fitted_years, periods, len(keys), with_effect, simulations, loaded.seed
            )
        except waves.TooFewWhole:
            store.discard()
            raise InputError(
                "Too few simulations gave a value for every observation. The commonest reason was this: "
                f"{simulator.faults.most_common(1)[0][0]} Narrow the ranges of `--free`, or choose other "
                "columns with `--use`."
            ) from None
        points = inference.posterior.points
        histories = {gone: simulator.of_all_years(points[:ATTRIBUTED_DRAWS], gone) for gone in variants}
        histories[()] = simulator.of_all_years(points[:PREDICTED_DRAWS])

    rng = np.random.default_rng([loaded.seed, 1])
    results = tables.fit_tables(keys, with_effect, observations, periods, inference, histories[()], rng)
    if attribute:
        sds = tables.observation_errors(observations, inference)
        results["attribution"] = attribution.attribution_table(observations, sds, causes, histories, rng)
    fitted = fitted_scenario(loaded, keys, points)
    doubts = _doubts(inference, periods, observations, histories)
    for doubt in doubts:
        warnings.warn(doubt, ConvergenceWarning, stacklevel=2)
    notes += [*options.unheeded(), *_error_notes(results["errors"])]
    of_a_run = simulate(fitted, MAIN, 1, PythonParts()).findings()  # such as too few individuals
    notes += [f"Warning: {text}" for text in (*doubts, *cautions(fitted), *of_a_run)]
    ranges = ", ".join(f"{key.name}={key.low:g}..{key.high:g}" for key in keys.keys)
    record = provenance(
        options, loaded.seed, free=ranges, until=until, simulations=simulations, errors=errors
    )
    found_fit = Fit(results, notes, record, fitted, bool(doubts))
    if out is not None:
        found_fit.save(out)
        store.discard()
    return found_fit


def _doubts(
    inference: waves.Inference, periods: Periods, observations: Observations, histories: Mapping[Any, Array]
) -> list[str]:
    doubts = []
    posterior = inference.posterior
    if posterior.effective_draws < FEWEST_EFFECTIVE_DRAWS:
        doubts.append(
            f"The sampler gave only {posterior.effective_draws:.0f} effective draws, so the intervals are "
            "imprecise. Free fewer keys, or narrow their ranges."
        )
    # The emulator is held to the simulator itself, at the posterior's draws.
    simulated = periods.means(observations.scaled(histories[()])[:, observations.is_fitted])
    misses = pd.DataFrame(simulated - inference.emulator.mean(posterior.points[: len(simulated)])).mean()
    allowed = np.hypot(posterior.noise_sds, np.median(posterior.misfit_sds, axis=0))[periods.series]
    if (misses.abs() > allowed).any():
        doubts.append(
            "The simulations at draws from the posterior differ from what the emulator predicted, so the estimates "
            "may be inaccurate. Narrow the ranges of `--free`, or raise `--simulations`."
        )
    lost = max(np.isnan(values).any(axis=1).mean() for values in histories.values())
    if lost > 0.1:
        doubts.append(
            f"Up to {lost:.0%} of the draws give no value in some year, as when the stock dies out. The history, the "
            "scores and the causes are of the others."
        )
    return doubts


def _error_notes(errors: pd.DataFrame) -> list[str]:
    estimated = errors[~errors["error_is_given"]].groupby("column")[["error_sd", "is_log"]].mean()
    if estimated.empty:
        return []
    sds = ", ".join(
        f"{row.Index} {row.error_sd:.2g}{' in logarithms' if row.is_log else ''}"
        for row in estimated.itertuples()
    )
    return [
        f"The SD of the yearly observation error, beyond any standard errors, is estimated as: {sds}. `--error` "
        "gives it instead."
    ]
