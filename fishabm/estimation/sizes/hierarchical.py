"""Years pooled: each year's mean and SD are normal about their long-term ones, and the mean may step with an index.

Equations 5 to 7 and 15 of the paper, with its supplement's priors. The threshold is summed out over the gaps
between the observed index values, since the likelihood is flat within a gap and jumps between them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax.scipy.special import log_ndtr, logsumexp
from jax.scipy.stats import norm

from fishabm.biology.conventions import Array
from fishabm.estimation.bayes import diagnostics, sampling
from fishabm.estimation.bayes.effort import Effort
from fishabm.estimation.bayes.sampling import Tree
from fishabm.estimation.sizes.rough import rough_years
from fishabm.estimation.sizes.truncated import FAR_MM, LIMITS, Catch, log_likelihood

# Uniform priors, in millimetres.
BOUNDS = {
    "sd_within_mm": (12.5, 150.0),
    "sd_between_mm": (2.5, 125.0),
    "sd_of_sd_mm": (2.5, 50.0),
    "step_mm": (0.0, 200.0),
}
MEAN_PRIOR_SD_MM = 2500.0
_BLOCK = 32  # years and groups are padded to a multiple, so that strata share their compiled code


class Given(NamedTuple):
    catch: Catch
    place: Array  # each group's year, as its place among the years
    # For each year, what its fish alone roughly say, and how surely. They only shape the sampler's coordinates.
    rough_mean: Array
    mean_precision: Array
    rough_sd: Array
    sd_precision: Array
    is_real: Array  # by year: not padding
    above: Array  # by gap and year: whether the year's index lies above the gap
    log_width: Array  # by gap
    centre_mm: float


@dataclass(frozen=True, eq=False)
class PooledFit:
    years: Array
    draws: dict[str, Array]  # by draw first; `threshold` and `step_mm` only where there is an index
    inference_data: Any

    def predict(self, index: float, rng: np.random.Generator) -> tuple[Array, Array]:
        """The mean and SD of a year with no data. With an index of NaN, of any year like those sampled."""
        draws = self.draws
        n = len(draws["mean_mm"])
        mean = draws["mean_mm"] + draws["sd_between_mm"] * rng.standard_normal(n)
        if "step_mm" in draws:
            good = rng.random(n) < draws["share_good"] if np.isnan(index) else index > draws["threshold"]
            mean = np.where(good, mean + draws["step_mm"], mean)
        return mean, np.asarray(
            _positive(draws["sd_within_mm"] + draws["sd_of_sd_mm"] * rng.standard_normal(n))
        )


def fit(
    fish: pd.DataFrame, index: pd.Series | None, effort: Effort, advance: Callable[[int], None]
) -> PooledFit:
    """Of one month and age. `index` is by year, and must have every year of `fish`."""
    years = np.unique(fish["year"])
    values = np.zeros(len(years)) if index is None else index[years].to_numpy()
    start, given = _prepare(fish, years, values)
    chains = sampling.sample(log_density, start, given, effort, advance)
    found = sampling.over_draws(states, chains.draws, given)
    posterior = {name: found[name] for name in ("mean_mm", *BOUNDS) if index is not None or name != "step_mm"}
    posterior |= {name: found[name][..., : len(years)] for name in ("year_mean_mm", "year_sd_mm")}
    if index is not None:
        rng = np.random.default_rng(effort.seed)
        edges = np.unique(values)
        gap = (found["gap_log_chance"] + rng.gumbel(size=found["gap_log_chance"].shape)).argmax(axis=-1)
        posterior["threshold"] = rng.uniform(edges[gap], edges[gap + 1])
    by_year = found["log_likelihood"] @ (given.place[:, None] == np.arange(len(years)))
    dimensions = {"year_mean_mm": ["year"], "year_sd_mm": ["year"]}
    saved = diagnostics.inference_data(
        posterior, chains.diverging, by_year, "year", {"year": years}, dimensions
    )
    draws = {name: np.concatenate(by_chain) for name, by_chain in posterior.items()}
    if index is not None:
        draws["share_good"] = (values > draws["threshold"][:, None]).mean(axis=1)
    return PooledFit(years, draws, saved)


def _prepare(fish: pd.DataFrame, years: Array, index: Array) -> tuple[Tree, Given]:
    catch = Catch.of(fish, ("year",))
    place = np.searchsorted(years, fish.groupby(["year", *LIMITS]).size().index.get_level_values("year"))
    rough = rough_years(fish)
    plain = rough.start_mm

    def padded(values: Array, filler: float = 0) -> Array:
        return np.pad(values, (0, -len(values) % _BLOCK), constant_values=filler)

    edges = np.unique(index)
    is_real = padded(np.ones(len(years)))
    above = np.zeros((len(is_real), len(is_real)))
    log_width = np.full(len(is_real), -1e9)
    above[: len(edges) - 1, : len(years)] = index > edges[:-1, None]
    log_width[: max(len(edges) - 1, 1)] = np.log(np.diff(edges) / np.ptp(edges)) if len(edges) > 1 else 0
    centre = float(np.median(plain))
    given = Given(
        catch=Catch(
            padded(catch.n),
            padded(catch.mean_mm),
            padded(catch.squares),
            padded(catch.limit_mm),
            None if catch.upper_limit_mm is None else padded(catch.upper_limit_mm, FAR_MM),
        ),
        place=padded(place),
        rough_mean=padded(rough.mean_mm),
        mean_precision=padded(rough.mean_precision),
        rough_sd=padded(rough.sd_mm),
        sd_precision=padded(rough.sd_precision),
        is_real=is_real,
        above=above,
        log_width=log_width,
        centre_mm=centre,
    )

    # Start from the gap that best splits the plain means, since a poor split can be a peak of its own.
    splits = above[: len(edges) - 1, : len(years)] > 0
    if len(splits):
        is_good = max(splits, key=lambda good: (plain[good].mean() - plain[~good].mean()) * good.std())
        low = plain[~is_good].mean()
        high = plain[is_good].mean()
    else:
        low = centre
        high = centre + 100
    guesses = {
        "sd_within_mm": rough.common_sd_mm,
        "sd_between_mm": 25.0,
        "sd_of_sd_mm": 10.0,
        "step_mm": np.clip(high - low, 10, 190),
    }
    start: Tree = {
        name: np.log((guesses[name] - least) / (most - guesses[name]))
        for name, (least, most) in BOUNDS.items()
    }
    start["mean_mm"] = (low - centre) / 100
    start["year_means"] = np.zeros_like(is_real)
    start["year_sds"] = np.zeros_like(is_real)
    return start, given


def _positive(sd_mm: Any) -> Any:
    """The paper's yearly SD is normal. This leaves it so above 20 mm, but one fish cannot take it to 0."""
    return 10 + 3 * jnp.logaddexp(0, (sd_mm - 10) / 3)


def _about(free: Any, prior_mean: Any, prior_variance: Any, rough: Any, precision: Any) -> tuple[Any, Any]:
    """Yearly values from deviates about their rough posterior, and the log Jacobian.

    A year of 500 fish and a year of one then look alike to the sampler, whatever the spread between years.
    """
    variance = 1 / (1 / prior_variance + precision)
    values = variance * (prior_mean / prior_variance + rough * precision) + jnp.sqrt(variance) * free
    return values, jnp.log(variance).sum() / 2


def states(free: Tree, given: Given) -> Tree:
    found = {name: low + (high - low) * jax.nn.sigmoid(free[name]) for name, (low, high) in BOUNDS.items()}
    mean = given.centre_mm + 100 * free["mean_mm"]
    between = found["sd_between_mm"]
    step = found["step_mm"]
    expected = mean + step * given.above

    rough_sd = jnp.sqrt(between**2 + 1 / (given.mean_precision + 1e-12))
    rough_gaps = given.log_width + (norm.logpdf(given.rough_mean, expected, rough_sd) * given.is_real).sum(
        axis=1
    )
    good = jax.nn.softmax(rough_gaps) @ given.above
    variance = between**2 + step**2 * good * (1 - good)
    means, of_means = _about(
        free["year_means"], mean + step * good, variance, given.rough_mean, given.mean_precision
    )
    sds, of_sds = _about(
        free["year_sds"], found["sd_within_mm"], found["sd_of_sd_mm"] ** 2, given.rough_sd, given.sd_precision
    )

    gaps = given.log_width + norm.logpdf(means, expected, between).sum(axis=1)
    log_prior = (
        logsumexp(gaps)
        + norm.logpdf(sds, found["sd_within_mm"], found["sd_of_sd_mm"]).sum()
        + of_means
        + of_sds
    )
    log_prior += norm.logpdf(mean, given.centre_mm, MEAN_PRIOR_SD_MM)
    log_prior += sum(jax.nn.log_sigmoid(free[name]) + jax.nn.log_sigmoid(-free[name]) for name in BOUNDS)
    sds = _positive(sds)
    return found | {
        "mean_mm": mean,
        "year_mean_mm": means,
        "year_sd_mm": sds,
        "gap_log_chance": gaps,
        "log_prior": log_prior,
        "log_likelihood": log_likelihood(given.catch, means[given.place], sds[given.place], jnp, log_ndtr),
    }


def log_density(free: Tree, given: Given) -> Any:
    found = states(free, given)
    return found["log_prior"] + found["log_likelihood"].sum()
