"""A state-space assessment of a user's stock."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from fishabm.analyses import assess_summary
from fishabm.analyses.assess_inputs import read_stock
from fishabm.analyses.findings import provenance
from fishabm.analyses.sampled import Sampled, warn_of_trouble
from fishabm.calibration.from_assessment import projection, scenario_file
from fishabm.errors import InputError, check_choice
from fishabm.estimation import bayes
from fishabm.estimation.bayes import diagnostics
from fishabm.estimation.bayes.effort import Effort
from fishabm.estimation.state_space import fitted
from fishabm.estimation.state_space.data import PAPER_MODELS, Variant
from fishabm.estimation.state_space.equilibrium import equilibria
from fishabm.loading.writing import to_toml
from fishabm.progress import progress_bar
from fishabm.scenario.fishery.fleets import checked_gillnet
from fishabm.scenario.scenario import Scenario
from fishabm.tables.options import ReadOptions

if TYPE_CHECKING:
    from fishabm.estimation.state_space.fit import Fit


@dataclass(frozen=True, eq=False)
class Assessment(Sampled):
    """The result of `assess`: the posterior of one or more state-space models.

    Each table in `tables` has a column `model`. docs/assessment.md lists the other columns.
    """

    _scenarios: dict[str, Scenario] = field(repr=False)
    _kind: ClassVar[str] = "assess"

    @property
    def estimates(self) -> pd.DataFrame:
        """The posterior estimates of each model's parameters, with credible intervals."""
        return self.tables["estimates"]

    @property
    def equilibrium(self) -> pd.DataFrame:
        """The equilibrium reference points of each model, such as S_MSC, by period and mesh size."""
        return self.tables["equilibrium"]

    def scenario(self, model: str | None = None) -> Scenario:
        """Return a scenario of the years after the data, in which each replicate takes one posterior draw.

        :param model: The name of a fitted model. By default, the first.
        """
        name = model or next(iter(self._scenarios))
        check_choice("model", name, self._scenarios)
        return self._scenarios[name]

    def _finding(self) -> str:
        return assess_summary.finding(self.tables)

    def _summary(self) -> list[str]:
        return assess_summary.summarise(self.tables)

    def _files(self) -> dict[str, bytes]:
        from fishabm.plots.assessment_report import assessment_page

        names = list(self._scenarios)
        written = {
            scenario_file(name, names): to_toml(scenario).encode()
            for name, scenario in self._scenarios.items()
        }
        page = assessment_page(self.tables)
        return {
            **page.render(title="A state-space assessment", **self._page_text()),
            **written,
            **self._draw_files(),
        }


def assess(
    folder: str | os.PathLike[str],
    models: str | Sequence[str] = "E-ASL",
    *,
    ages: tuple[int, int] | None = None,
    meshes_in: Sequence[float] = (),
    chains: int = 4,
    warmup: int = 400,
    draws: int = 1000,
    seed: int = 1,
    progress: bool = False,
    **reading: Any,
) -> Assessment:
    """Fit a Bayesian age- and sex-structured state-space spawner-recruit model to a salmon stock.

    The model estimates S_MSC, the escapement at maximum sustained catch, allowing for trends in the spawners' age,
    sex and length. It needs the `bayes` extra.

    :param folder: A folder with the stock's tables of counts and samples, or the `observed/` folder of a run.
    :param models: One model name or several, or `"all"`. A name is N (fish), E (eggs) or EM (egg mass), a hyphen,
        and the trends in age, sex and length or 0 for none, as in `"E-ASL"` and `"N-0"`.
    :param ages: The youngest and the oldest age to model.
    :param meshes_in: Mesh sizes in inches for which to give reference points, besides those in the data.
    :param chains: The number of Markov chains.
    :param warmup: The number of warm-up iterations of each chain, which are discarded.
    :param draws: The number of posterior draws kept from each chain.
    :param seed: The random seed of the sampler.
    :param progress: Whether to show progress.
    :param reading: Options for reading the files, as for :func:`~fishabm.calibrate`.
    """
    bayes.require("`assess`")
    variants = _variants(models)
    effort = Effort(chains, warmup, draws, seed)
    notes: list[str] = []
    for mesh_in in meshes_in:
        checked_gillnet(mesh_in)
    options = ReadOptions(**reading)
    data = read_stock(Path(folder), options, ages, notes)
    notes += options.unheeded()
    from fishabm.estimation.state_space.fit import fit  # JAX is slow to import

    if meshes_in and np.isnan(data.mesh_in).all():
        raise InputError(
            "The data give no mesh size, so gillnet selectivity cannot be estimated. Leave out `--mesh`."
        )
    meshes = [*sorted({*_commonest(data.mesh_in), *map(float, meshes_in)}, reverse=True), np.nan]
    parts = defaultdict(list)
    saved = {}
    scenarios = {}
    with progress_bar("Sampling", effort.iterations * len(variants), progress, logged=True) as advance:
        for variant in variants:
            found = fit(data, variant, effort, advance)
            tables = _tables(found, meshes, seed)
            for name, table in tables.items():
                parts[name].append(table.assign(model=variant.name)[["model", *table.columns]])
            saved[variant.name] = found.inference_data
            scenarios[variant.name] = projection(found, _late_goal(found, tables["equilibrium"]), seed)
    tables = {name: pd.concat(of_models, ignore_index=True) for name, of_models in parts.items()}
    comparison = tables["comparison"]
    for place, criterion in ((2, "waic"), (5, "loo")):
        comparison.insert(place, f"delta_{criterion}", comparison[criterion] - comparison[criterion].min())
    if any(variant.unit != "fish" for variant in variants):
        notes.append("Eggs and egg mass at length are those of Yukon Chinook sampled at Eagle.")
    if not np.isnan(data.mesh_in).all():
        notes.append(
            "The prior for the gillnet selectivity curve is that for Chinook in a test fishery on the lower "
            "Kuskokwim."
        )
    record = provenance(
        options, seed, models=list(saved), ages=ages, chains=chains, warmup=warmup, draws=draws
    )
    return Assessment(
        tables, list(dict.fromkeys(notes)), record, saved, warn_of_trouble(comparison), scenarios
    )


def _variants(models: str | Sequence[str]) -> list[Variant]:
    names = [models] if isinstance(models, str) else list(models)
    if not names:
        raise InputError("Name at least one model, such as E-ASL.")
    in_full: list[str] = []
    for name in names:
        if name.lower() == "all":
            in_full += PAPER_MODELS
        else:
            in_full.append(name)
    return list(dict.fromkeys(map(Variant.named, in_full)))


def _commonest(mesh_in: np.ndarray) -> list[float]:
    """Each fleet's last mesh, and the three that were fished longest."""
    return [*pd.Series(mesh_in.ravel()).value_counts().index[:3], *pd.Series(mesh_in[:, -1]).dropna()]


def _tables(found: "Fit", meshes: list[float], seed: int) -> dict[str, pd.DataFrame]:
    parameters = diagnostics.summary(found.inference_data)
    single = ~parameters["quantity"].str.contains(r"\[|^first_")
    return {
        "estimates": parameters[single],
        **equilibria(found, meshes),
        "comparison": pd.DataFrame([diagnostics.health(found.inference_data, parameters)]),
        "checks": fitted.predictive_checks(found, np.random.default_rng(seed)),
        "parameters": parameters,
        **fitted.states(found),
    }


def _late_goal(found: "Fit", equilibrium: pd.DataFrame) -> float:
    data = found.data
    main = np.nan_to_num(data.fish[1:, data.periods()["late"]]).sum(axis=1).argmax()
    late = equilibrium[equilibrium["period"] == "late"].fillna({"mesh_in": 0}).set_index("mesh_in")
    return float(late.at[np.nan_to_num(data.mesh_in[main, -1]), "s_msc"])
