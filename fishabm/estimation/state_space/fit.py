"""One variant, fitted: its draws by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishabm.biology.conventions import SEXES, Array
from fishabm.estimation.bayes import diagnostics, sampling
from fishabm.estimation.bayes.effort import Effort
from fishabm.estimation.state_space import model
from fishabm.estimation.state_space.data import NET_KEYS, StockData, Variant

HEADLINE = ("alpha", "beta", "phi", "sigma", "sigma_innovation", "female_trend")
_DIMENSIONS = {
    "age_trend": ["sex", "age"],
    "effort": ["fleet", "year"],
    "recruits": ["brood_year"],
    "female_share": ["brood_year"],
    "age_shares": ["brood_year", "sex", "age"],
}


@dataclass(frozen=True, eq=False)
class Fit:
    data: StockData
    variant: Variant
    draws: dict[str, Array]  # what model.states gives, by draw first, one chain after another
    inference_data: Any


def fit(data: StockData, variant: Variant, effort: Effort, advance: Callable[[int], None]) -> Fit:
    start, given = model.prepare(data, variant)
    chains = sampling.sample(model.log_density, start, given, effort, advance)
    found = sampling.over_draws(model.states, chains.draws, given)
    posterior = {name: found[name] for name in (*HEADLINE, "first_recruits", "first_sigma", *_DIMENSIONS)}
    posterior |= {f"net_{key}": found["net"][..., i] for i, key in enumerate(NET_KEYS)}
    coordinates = {
        "sex": SEXES,
        "age": data.ages,
        "fleet": data.fleets,
        "year": data.years,
        "brood_year": data.brood_years,
    }
    log_likelihood = found["log_likelihood"] + model.log_constant(given)
    saved = diagnostics.inference_data(
        posterior, chains.diverging, log_likelihood, "year", coordinates, _DIMENSIONS
    )
    return Fit(data, variant, {name: np.concatenate(values) for name, values in found.items()}, saved)
