"""From a state-space fit to a scenario in which each replicate is one draw of the posterior."""

from typing import TYPE_CHECKING

import numpy as np

from fishabm.biology.conventions import SEXES, Array
from fishabm.biology.reproduction import CHINOOK_OUTPUT, ricker
from fishabm.calibration.outcome import rounded
from fishabm.errors import InputError
from fishabm.estimation.state_space.data import NET_KEYS, OUTPUT
from fishabm.estimation.state_space.equilibrium import mean_parameters
from fishabm.loading.reading import Draft
from fishabm.loading.writing import key_text
from fishabm.scenario.merging import Key, Raw, leaves, merge, nest
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishabm.estimation.state_space.fit import Fit

KEPT_DRAWS = 200
SPAWNING_INDIVIDUALS = 5000  # about so many are simulated


def scenario_file(model: str, models: list[str]) -> str:
    """Its name in the fit's folder."""
    return "scenario.toml" if model == models[0] else f"scenario-{model}.toml"


def projection(fit: "Fit", goal: float, seed: int, kept: int = KEPT_DRAWS) -> Scenario:
    """The years after the data's last, with ages, sexes and lengths held as they ended."""
    data = fit.data
    variant = fit.variant
    rng = np.random.default_rng(seed)
    drawn = _drawn_values(fit, rng)
    net = dict(zip(NET_KEYS, fit.draws["net"].T, strict=True))
    possible = (
        (fit.draws["sigma"] < 3) & (net["theta"] > 0.01) & (net["theta"] < 100) & (np.abs(net["skew"]) < 50)
    )
    if not possible.any():
        raise InputError("No draw of the fit makes a scenario. Check its diagnostics.")
    chosen = rng.permutation(np.flatnonzero(possible))[:kept]
    years = data.periods()["late"] if _takes_late_lengths(fit) else slice(None)
    lengths_mm = data.length_mm[years].mean(axis=0)
    raw: Raw = {
        "description": f"The stock after {data.years[-1]}, each replicate a draw from the model {variant.name}",
        "first_year": int(data.years[-1]) + 1,
        "years": 50,
        "replicates": 20,
        "fish_per_agent": 10 ** max(int(np.log10(np.nanmedian(data.fish[0]) / SPAWNING_INDIVIDUALS)), 0),
        "stock": {
            "entry_age": int(data.ages[0]),
            "oldest_age": int(data.ages[-1]),
            "growth": {"kind": "length_at_age", "initial_length_mm": 100, "lengths_mm": _by_sex(lengths_mm)},
            "survival": {"mortality": 0},
            "maturation": {"kind": "age_shares"},
            "fecundity": {**_fecundity(variant.unit), "mating_exponent": 0},
            "recruitment": {"unit": "fish" if variant.unit == "fish" else "egg_mass"},
        },
        "fleets": _fleets(fit),
        "management": {"rule": "escapement_goal", "goal": rounded(goal, 3), "implementation_sd": 0.3},
    }
    notes: dict[Key, str] = {key[:3]: "assumed" for key, _ in leaves(raw) if key != ("description",)}
    notes |= _sources(fit)
    raw["draws"] = []
    for key, values in drawn.items():
        form = _by_sex if values.ndim == 3 else rounded
        raw = merge(raw, nest(key, form(np.median(values, axis=0))), Scenario)
        raw["draws"].append(
            {"key": ".".join(map(key_text, key)), "values": [form(values[i]) for i in chosen]}
        )
        notes[key] = "fitted: the median; each replicate takes one of `draws`"
    notes["draws",] = f"fitted: {len(chosen)} draws from the posterior"
    if not possible.all():
        notes["draws",] += (
            f", less {(~possible).sum()} of its {len(possible):,} whose σ or selectivity is outside a scenario's "
            "limits"
        )
    return Draft("the fit's scenario", raw, notes=notes).resolve()


def _takes_late_lengths(fit: "Fit") -> bool:
    """Otherwise the scenario's lengths are the means of all years."""
    return "L" in fit.variant.trends or fit.variant.unit == "fish"


def _drawn_values(fit: "Fit", rng: np.random.Generator) -> dict[Key, Array]:
    """The fit's α is a median and its `sigma_innovation` a year's; a scenario's α is a mean, and its σ marginal."""
    data = fit.data
    draws = fit.draws
    alpha, beta = mean_parameters(draws)
    grams = 1.0
    if fit.variant.unit != "fish":
        output_at_800_mm, _ = OUTPUT[fit.variant.unit]
        grams = _fecundity(fit.variant.unit)["egg_mass_g"] / output_at_800_mm
    # The last broods have spawners but no returns yet, so their residuals are drawn, carrying on from the last seen.
    recruits = list(draws["recruits"][:, -(len(data.ages) - 1) :].T)
    residual = draws["residual"][:, -1]
    for stock in draws["stock"][:, -data.ages[0] :].T:
        residual = draws["phi"] * residual + draws["sigma_innovation"] * rng.standard_normal(len(residual))
        recruits.append(ricker(stock, draws["alpha"], beta) * np.exp(residual))
    recruitment = {
        "alpha": alpha / grams,
        "beta": beta / grams,
        "sigma": draws["sigma"],
        "phi": draws["phi"],
        "last_residual": residual,
    }
    netting = [
        fleet for fleet, meshes in zip(data.fleets, data.mesh_in, strict=True) if np.isfinite(meshes[-1])
    ]
    return {
        **{("stock", "recruitment", key): values for key, values in recruitment.items()},
        ("stock", "founder_recruits"): np.column_stack(recruits),
        ("stock", "maturation", "female_share"): draws["female_share"][:, -1],
        ("stock", "maturation", "age_shares"): draws["age_shares"][:, -1],
        **{("fleets", fleet, key): draws["net"][:, i] for fleet in netting for i, key in enumerate(NET_KEYS)},
    }


def _fecundity(unit: str) -> Raw:
    """Counting eggs is weighing them as if all weighed alike, here as much as those of an 800 mm female."""
    at_800_mm, exponent = CHINOOK_OUTPUT["egg_mass"] if unit == "fish" else OUTPUT[unit]
    return {
        "egg_mass_g": rounded(CHINOOK_OUTPUT["egg_mass"][0] if unit == "eggs" else at_800_mm),
        "exponent": exponent,
    }


def _fleets(fit: "Fit") -> Raw:
    """With their last meshes, and their late shares of the effort."""
    effort = np.median(fit.draws["effort"][..., fit.data.periods()["late"]].mean(axis=-1), axis=0)
    effort = effort / effort.max() if effort.any() else np.ones_like(effort)
    fleets: Raw = {}
    for fleet, mesh_in, share in zip(fit.data.fleets, fit.data.mesh_in[:, -1], effort, strict=True):
        if np.isnan(mesh_in):
            fleets[fleet] = {"gear": "unselective"}
        else:
            fleets[fleet] = {"gear": "pearson", "mesh_in": float(mesh_in)}
        fleets[fleet]["relative_effort"] = rounded(share, 2)
    return fleets


def _sources(fit: "Fit") -> dict[Key, str]:
    fleets = fit.data.fleets
    years = "late" if _takes_late_lengths(fit) else "all the"
    output = "egg mass"
    if fit.variant.unit == "eggs":
        output = "egg number, which the fit counts, so all eggs weigh alike here"
    return {
        ("first_year",): "from the data",
        ("stock", "entry_age"): "from the data",
        ("stock", "oldest_age"): "from the data",
        **{("fleets", fleet, "mesh_in"): "from the data" for fleet in fleets},
        ("stock", "growth", "lengths_mm"): f"from the data: the spawners' means over {years} years",
        ("stock", "growth", "initial_length_mm"): "assumed: it changes nothing",
        ("stock", "survival", "mortality"): "assumed: recruits are the fish that return",
        ("stock", "fecundity", "exponent"): f"assumed: that of Yukon Chinook for {output}",
        **{("fleets", fleet, "relative_effort"): "fitted: the late years' F" for fleet in fleets},
        ("management", "goal"): "fitted: the late years' S_MSC under the main fleet's mesh",
    }


def _by_sex(values: Array) -> Raw:
    return dict(zip(SEXES, rounded(values), strict=True))
