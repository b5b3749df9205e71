"""An escapement goal from a user's brood table."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishabm.analyses import goal_samples
from fishabm.analyses.findings import Findings, provenance
from fishabm.analyses.goal_summary import finding, summarise
from fishabm.biology.conventions import Array
from fishabm.errors import InputError, check_choice, count, listing
from fishabm.estimation.goals.curves import POINTS, Broods, Curve, reference_points
from fishabm.estimation.goals.dynamic import DRIFTS, DynamicFit
from fishabm.estimation.goals.per_recruit import PLAIN
from fishabm.estimation.goals.ricker import LIMIT_PHI, RickerFit
from fishabm.estimation.intervals import limits_of_draws
from fishabm.tables import broods as brood_tables
from fishabm.tables.options import ReadOptions, Source

METHODS = ("ricker", "dynamic", "per_recruit")
DRAWS = 4000
LEAST_CONTRAST = 4  # the largest stock over the smallest; with less, β is usually poorly known


@dataclass(frozen=True, eq=False)
class Goal(Findings):
    """The result of `goal`. `tables` holds every table by name, and docs/goals.md lists their columns."""

    method: str
    _kind: ClassVar[str] = "goal"

    @property
    def estimates(self) -> pd.DataFrame:
        """The stock-recruitment parameters and the reference points, such as S_MSY, with their intervals."""
        return self.tables["estimates"]

    def _finding(self) -> str:
        return finding(self.method, self.tables)

    def _summary(self) -> list[str]:
        return summarise(self.method, self.tables)

    def _files(self) -> dict[str, bytes]:
        from fishabm.plots.goals import goal_page

        page = goal_page(self.tables, self.provenance["settings"].get("unit", "fish"))
        return page.render(title=f"An escapement goal by the {self.method} method", **self._page_text())


def goal(
    brood_table: Source,
    method: str = "ricker",
    *,
    drift: str | None = None,
    reference_years: int | None = None,
    sample: Source | None = None,
    catch: Source | None = None,
    runs: Source | None = None,
    mesh_in: float | None = None,
    unit: str | None = None,
    exponent: float | None = None,
    to_mid_eye: tuple[float, float] | None = None,
    scale_beta: bool = False,
    seed: int = 1,
    **reading: Any,
) -> Goal:
    """Estimate S_MSY, the escapement at maximum sustainable yield, and related reference points.

    Each table may be a file or a DataFrame. The arguments from `sample` to `to_mid_eye` are for the `"per_recruit"`
    method.

    :param brood_table: Spawners and their recruits by brood year, or a table of runs by year and age.
    :param method: `"ricker"` for one Ricker curve, `"dynamic"` for a Ricker curve that changes over time, or
        `"per_recruit"`, which allows for the spawners' sex and size and for the gear's selectivity.
    :param drift: What changes over time under `"dynamic"`: `"alpha"`, `"beta"` or, by default, `"both"`.
    :param reference_years: The number of recent years on which `"dynamic"` and `"per_recruit"` base the goal. By
        default, 5.
    :param sample: The age-sex-length data of the spawners.
    :param catch: The age-sex-length data of the catch.
    :param runs: A table of each year's escapement and harvest.
    :param mesh_in: The gillnet mesh size in inches. Without it, the gear is unselective.
    :param unit: The unit of spawning output: `"fish"`, `"eggs"` or, by default, `"egg_mass"`.
    :param exponent: The exponent of length in a female's egg number or egg mass.
    :param to_mid_eye: The slope and the intercept in millimetres that convert lengths to mid-eye to fork.
    :param scale_beta: Whether to apply the lognormal bias correction to β as well as α, as Ohlberger et al. 2025
        do.
    :param seed: The random seed of the draws from which the intervals are computed.
    :param reading: Options for reading the files, as for :func:`~fishabm.calibrate`.
    """
    per_recruit = {
        "sample": sample,
        "catch": catch,
        "runs": runs,
        "mesh": mesh_in,
        "unit": unit,
        "exponent": exponent,
        "to-mid-eye": to_mid_eye,
    }
    _check(method, drift, reference_years, per_recruit, seed)
    recent = reference_years or 5
    options = ReadOptions(**reading)
    options.check_roles(brood_tables.ROLES, goal_samples.ROLES if sample is not None else ())
    of_broods = options if runs is None else options.without("harvest")
    read = brood_tables.read_broods(brood_table, of_broods.only(brood_tables.ROLES))
    notes = read.notes
    table = read.broods.assign(stock=read.broods["spawners"])
    fishery = PLAIN
    tables = {}
    if sample is not None:
        unit = unit or "egg_mass"
        output = goal_samples.output_at_length(unit, exponent, notes)
        sampled = goal_samples.read(sample, catch, runs, read.runs, options, to_mid_eye, notes)
        table["stock"] *= sampled.output_per_spawner(output, table["brood_year"].to_numpy(), notes)
        fishery, tables["classes"] = sampled.per_recruit(output, mesh_in, recent, notes)
        table = _with_eggs(table, notes)

    broods = Broods(*(table[column].to_numpy(float) for column in ("brood_year", "stock", "recruits")))
    fit = DynamicFit(broods, drift or "both", recent) if method == "dynamic" else RickerFit(broods)
    draws = fit.draw(np.random.default_rng(seed), DRAWS)
    points = reference_points if fishery is PLAIN else fishery.reference_points
    estimates = _estimates(
        vars(fit.curve) | points(*fit.curve.mean(scale_beta)), vars(draws) | points(*draws.mean(scale_beta))
    )
    s_msy, s_eq = estimates.set_index("quantity")["estimate"][["s_msy", "s_eq"]]
    tables |= {
        "broods": table.assign(residual=fit.residuals),
        "curve": _curve(fit.curve, draws, broods.stock),
    }
    if s_msy > 0:
        tables["profiles"] = fishery.profiles(*draws.mean(scale_beta), max(s_eq, 2 * s_msy))
    if isinstance(fit, DynamicFit):
        tables["paths"] = fit.paths
    settings = {
        "method": method,
        "drift": drift,
        "reference_years": reference_years,
        "unit": unit,
        "mesh_in": mesh_in,
    }
    record = provenance(options, seed, **settings, exponent=exponent, scale_beta=scale_beta)
    return Goal(
        {"estimates": estimates, **tables},
        [*dict.fromkeys(notes), *options.unheeded(), *_cautions(broods, fit, recent)],
        record,
        method,
    )


def _check(
    method: str, drift: str | None, recent: int | None, per_recruit: dict[str, Any], seed: int
) -> None:
    check_choice("method", method, METHODS)
    given = [f"`--{flag}`" for flag, value in per_recruit.items() if value is not None]
    if method != "per_recruit" and given:
        raise InputError(
            f"Only `--method per_recruit` uses {listing(given)}. Give that method, or leave it out."
        )
    if method == "per_recruit" and per_recruit["sample"] is None:
        raise InputError(
            "The per-recruit method needs the spawners' sexes and lengths. Give `--sample FILE`."
        )
    if drift is not None:
        check_choice("drift", drift, DRIFTS)
        if method != "dynamic":
            raise InputError("Only `--method dynamic` uses `--drift`. Give that method, or leave it out.")
    if recent is not None and (method == "ricker" or recent < 1):
        raise InputError(
            "`--reference-years` must be 1 or more, and is for `--method dynamic` or `per_recruit`."
        )
    if seed < 0:
        raise InputError("`--seed` cannot be negative.")


def _with_eggs(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if eggless := int((table["stock"] == 0).sum()):
        notes.append(f"Left out {count(eggless, 'more brood')} whose sample has no female.")
    return table[table["stock"] > 0].reset_index(drop=True)


def _estimates(best: dict[str, Any], draws: dict[str, Array]) -> pd.DataFrame:
    names = ["log_alpha", "beta", "phi", "sigma", *POINTS]
    rows = [(name, float(best[name]), *limits_of_draws(draws[name])) for name in names]
    table = pd.DataFrame(rows, columns=["quantity", "estimate", "lower", "upper"])
    return table.replace(np.inf, np.nan)  # no density dependence sets no bound


def _curve(best: Curve, draws: Curve, stock: Array) -> pd.DataFrame:
    grid = np.linspace(0, 1.15 * stock.max(), 100)
    lower, upper = np.quantile(draws.median_recruits(grid), [0.025, 0.975], axis=1)
    return pd.DataFrame(
        {"stock": grid, "recruits": best.median_recruits(grid), "lower": lower, "upper": upper}
    )


def _cautions(broods: Broods, fit: RickerFit | DynamicFit, recent: int) -> list[str]:
    notes = [
        "Spawners and recruits are assumed to be known without error. Error in the counts of spawners makes "
        "density dependence look stronger."
    ]
    if isinstance(fit, DynamicFit):
        notes.append(
            f"The estimates are for the last {count(recent, 'brood year')}. Their intervals assume that the rate "
            "at which the parameters change is known."
        )
    elif abs(fit.curve.phi) >= LIMIT_PHI - 1e-6:
        notes.append(
            "The residuals wander too far for one stock-recruitment curve to fit all years. Try "
            "`--method dynamic`."
        )
    contrast = broods.stock.max() / broods.stock.min()
    if contrast < LEAST_CONTRAST:
        notes.append(
            f"The largest spawning stock is only {contrast:.1f} times the smallest, which says little about the "
            "curve's shape."
        )
    return notes
