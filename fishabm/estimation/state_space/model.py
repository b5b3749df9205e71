"""The model as a density over unbounded parameters (Staton et al. 2021, equations 1 to 11 and Table 3).

The priors are the paper's, with the Jacobian of each change of variable. Those changes only make the
posterior rounder: see `_net` and `_efforts`.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm
from scipy.special import gammaln

from fishabm.biology import gear
from fishabm.biology.conventions import Array
from fishabm.estimation.bayes.sampling import Tree
from fishabm.estimation.state_space.data import StockData, Variant

NET_PRIOR = np.array([[1.897, 0.236, 0.756, -1.049], [0.46, 0.81, 1.86, 3.82]])  # τ, σ, θ, λ: means, then SDs
MOST_EFFORT = 10.0
MOST_PHI = 0.99
MOST_RECRUITS_A_SPAWNER = 20.0
MOST_RECRUITS_AN_EGG = 0.1
# The paper's prior SD for these is 1,000. That leaves an age at which no fish was seen without a posterior.
LOGIT_SD = 5.0  # in the middle brood
LOGIT_TREND_SD = 3.0  # from there to the last


class Given(NamedTuple):
    """The data and the variant, as arrays. Classes, females' ages and then males', are on the last axis."""

    log_fish: Array  # by fate and year
    log_sd: Array
    counted: Array
    counts: Array  # by fate, year and class
    fished: Array  # by fleet and year
    rough_effort: Array  # by fleet and year: the F that an unselective net would need
    ratio: Array  # by fleet, year and class: length over the mesh's perimeter
    selective: Array  # by fleet and year
    output: Array  # by year and class
    time: Array  # by brood, from −1 to 1
    contrast: Array  # from the free logits of age to all of them; the commonest age's is 0
    linked: Array  # the place among the broods of each one whose parents were seen
    age_trending: float  # 1 or 0, as a number so that all variants share their compiled code
    sex_trending: float
    most_alpha: float
    usual_stock: float


def prepare(data: StockData, variant: Variant) -> tuple[Tree, Given]:
    """Where to start, and what is given."""
    n_years = len(data.years)
    n_ages = len(data.ages)
    counted = data.fish > 0
    fish = np.array([_without_gaps(data.years, of_fate) for of_fate in data.fish])
    fish = np.maximum(fish, 1e-4 * fish.sum(axis=0).mean())
    run = fish.sum(axis=0)
    counts = data.counts
    shares = counts.sum(axis=(0, 1)) + 0.5
    output = variant.output(data.length_mm)
    per_spawner = float((output * shares / shares.sum()).sum(axis=(1, 2)).mean())
    commonest = shares.argmax(axis=1)
    contrast = np.array([np.delete(np.eye(n_ages), age, axis=0) for age in commonest])
    most_alpha = max(
        MOST_RECRUITS_A_SPAWNER / per_spawner, 0 if variant.unit == "fish" else MOST_RECRUITS_AN_EGG
    )
    given = Given(
        log_fish=np.log(np.where(counted, data.fish, fish)),
        log_sd=np.where(counted, data.log_sd, 1.0),
        counted=counted,
        counts=counts.reshape(len(fish), n_years, -1) * (data.fish != 0)[..., None],
        fished=data.fish[1:] != 0,
        rough_effort=np.log(run / fish[0]) * fish[1:] / fish[1:].sum(axis=0),
        ratio=data.length_mm.reshape(n_years, -1)
        / gear.perimeter_mm(np.nan_to_num(data.mesh_in, nan=8.0))[..., None],
        selective=~np.isnan(data.mesh_in),
        output=output.reshape(n_years, -1),
        time=np.linspace(-1, 1, len(data.brood_years)),
        contrast=contrast,
        linked=np.arange(data.ages[-1], len(data.brood_years)),
        age_trending=float("A" in variant.trends),
        sex_trending=float("S" in variant.trends),
        most_alpha=most_alpha,
        usual_stock=per_spawner * fish[0].mean(),
    )
    log_recruits = np.interp(
        data.brood_years + np.average(data.ages, weights=shares.sum(axis=0)), data.years, np.log(run)
    )
    age_logits = np.einsum("sfa,sa->sf", contrast, np.log(shares / shares.max(axis=1, keepdims=True)))
    start = {
        "alpha": 0.0,
        "beta": 0.5,
        "phi": 0.5,
        "log_sigmas": np.log([0.4, 0.4]),
        "log_first_recruits": log_recruits[: data.ages[-1]].mean(),
        "log_recruits": log_recruits,
        "sex": np.array([np.log(shares[0].sum() / shares[1].sum()), 0.0]),
        "age": np.array([age_logits, np.zeros_like(age_logits)]),
        "net": np.array([NET_PRIOR[0, 0], np.log(0.3), 0.0, -0.5]),
        "effort": np.zeros(given.fished.shape),
    }
    return start, given


def _without_gaps(years: Array, fish: Array) -> Array:
    known = ~np.isnan(fish)
    return np.interp(years, years[known], fish[known])


def _uniform(log_value: Any, most: Any) -> Any:
    """The log density of the logarithm of a value that is uniform from 0 to `most`, with its edge rounded."""
    return log_value - 2 * jax.nn.softplus(8 * (log_value - jnp.log(most)) - 1)


def _net(free: Any) -> tuple[Any, Any]:
    """τ, σ, θ and λ, and their log prior.

    The data show the curve's peak and its width there, but hardly how σ, θ and λ share that width. So the
    free parameters are τ, the log width, ln θ and λ/(2θ).
    """
    tau, log_width, log_theta, offset = free
    theta = jnp.exp(log_theta)
    sigma = jnp.exp(log_width) * jnp.sqrt(2 * theta / (1 + offset**2))
    net = jnp.array([tau, sigma, theta, 2 * theta * offset])
    return net, norm.logpdf(net, *NET_PRIOR).sum() + jnp.log(sigma) + 2 * log_theta


def _efforts(free: Any, run: Any, selectivity: Any, given: Given) -> tuple[Any, Any]:
    """Each fleet's F on its fully selected class, and their log prior.

    A well-known harvest ties F to the run and to the net. The free parameter is therefore ln F less a guess
    at the ln F that takes the harvest. It is a shift, so it has no Jacobian, whatever the guess.
    """
    exposed = (run * selectivity).sum(axis=-1)
    guess = given.rough_effort * run.sum(axis=-1) / exposed
    rate = (guess[..., None] * selectivity * given.fished[..., None]).sum(axis=0) + 1e-12
    taken = guess * (run * selectivity * -jnp.expm1(-rate) / rate).sum(axis=-1)
    log_effort = free + jnp.log(guess) + jnp.where(given.counted[1:], given.log_fish[1:] - jnp.log(taken), 0)
    effort = jnp.exp(log_effort)
    # A year with no count is held near its neighbours, since a uniform prior would have it take every fish.
    prior = jnp.where(given.counted[1:], _uniform(log_effort, MOST_EFFORT), norm.logpdf(free))
    return effort * given.fished, prior.sum()


def states(free: Tree, given: Given) -> Tree:
    """Every parameter on its own scale, the fish that they imply, and the two parts of the log posterior."""
    n_years = len(given.output)
    n_ages = given.contrast.shape[-1]
    n_linked = len(given.linked)
    age_trend = free["age"][1] * given.age_trending
    sex_trend = free["sex"][1] * given.sex_trending
    female = jax.nn.sigmoid(free["sex"][0] + sex_trend * given.time)
    logits = jnp.einsum(
        "ysf,sfa->ysa", free["age"][0] + age_trend * given.time[:, None, None], given.contrast
    )
    age_shares = jax.nn.softmax(logits)
    chances = age_shares * jnp.stack([female, 1 - female], axis=1)[..., None]

    def by_run_year(by_brood: Any) -> Any:
        ages = [by_brood[n_ages - 1 - age :][:n_years, :, age] for age in range(n_ages)]
        return jnp.stack(ages, axis=-1).reshape(n_years, -1)

    log_recruits = free["log_recruits"]
    run = by_run_year(jnp.exp(log_recruits)[:, None, None] * chances)
    net, net_prior = _net(free["net"])
    log_holds = (
        gear.log_pearson(given.ratio, net[0], net[1], net[2], net[3], jnp) * given.selective[..., None]
    )
    # Not `max`: its gradient finds the peak by equality, which compiled code can miss by a rounding.
    peak = jnp.take_along_axis(log_holds, log_holds.argmax(axis=-1, keepdims=True), axis=-1)
    selectivity = jnp.exp(log_holds - peak)
    effort, effort_prior = _efforts(free["effort"], run, selectivity, given)
    rates = effort[..., None] * selectivity
    rate = rates.sum(axis=0) + 1e-12
    fish = jnp.concatenate([(run * jnp.exp(-rate))[None], run * rates * -jnp.expm1(-rate) / rate])
    stock = (fish[0] * given.output).sum(axis=-1)

    beta = jax.nn.softplus(4 * free["beta"]) / 4 / given.usual_stock  # linear in the parameter, but near 0
    phi = (1 + MOST_PHI) * jax.nn.sigmoid(free["phi"]) - 1
    sigmas = jnp.exp(free["log_sigmas"])
    innovation_sd, first_sd = sigmas
    sigma = innovation_sd / jnp.sqrt(1 - phi**2)
    # The nearer φ is to 1, the less the broods say of α. Its free parameter is in those standard errors.
    productivity = log_recruits[-n_linked:] - jnp.log(stock[:n_linked]) + beta * stock[:n_linked]
    alpha_error = innovation_sd / jnp.sqrt((n_linked - 1) * (1 - phi) ** 2 + 1 - phi**2)
    log_alpha = productivity.mean() + alpha_error * free["alpha"]
    alpha = jnp.exp(log_alpha)
    residual = productivity - log_alpha
    log_prior = sum(
        part.sum()
        for part in (
            norm.logpdf(log_recruits[:-n_linked], free["log_first_recruits"], first_sd),
            norm.logpdf(residual[0], 0, sigma),
            norm.logpdf(residual[1:], phi * residual[:-1], innovation_sd),
            norm.logpdf(free["log_first_recruits"], 0, 100),
            -0.02 * free["log_sigmas"] - 0.01 / sigmas**2,  # precisions are Gamma(0.01, 0.01)
            _uniform(log_alpha, given.most_alpha) + jnp.log(alpha_error),
            jax.nn.log_sigmoid(jnp.array([free["phi"], -free["phi"], 4 * free["beta"]])),
            norm.logpdf(jnp.append(free["age"][0], free["sex"][0]), 0, LOGIT_SD),
            norm.logpdf(jnp.append(free["age"][1], free["sex"][1]), 0, LOGIT_TREND_SD),
            net_prior + effort_prior,
        )
    )

    totals = fish.sum(axis=-1) + 1e-100
    of_counts = given.counted * norm.logpdf(given.log_fish, jnp.log(totals), given.log_sd)
    of_samples = (given.counts * jnp.log(fish / totals[..., None] + 1e-100)).sum(axis=-1)
    return {
        "log_prior": log_prior,
        "log_likelihood": (of_counts + of_samples).sum(axis=0),  # by year, less `log_constant`
        "alpha": alpha,
        "beta": beta,
        "phi": phi,
        "sigma": sigma,
        "sigma_innovation": innovation_sd,
        "female_trend": sex_trend * (given.time[1] - given.time[0]),
        "age_trend": jnp.einsum("sf,sfa->sa", age_trend, given.contrast) * (given.time[1] - given.time[0]),
        "first_recruits": jnp.exp(free["log_first_recruits"]),
        "first_sigma": first_sd,
        "net": net,
        "effort": effort,
        "recruits": jnp.exp(log_recruits),
        "residual": residual,
        "female_share": female,
        "age_shares": age_shares,
        "return_chances": by_run_year(chances),
        "fish": fish,
        "stock": stock,
    }


def log_density(free: Tree, given: Given) -> Any:
    found = states(free, given)
    return found["log_prior"] + found["log_likelihood"].sum()


def log_constant(given: Given) -> Array:
    """The part of each year's log likelihood that no parameter touches."""
    of_samples = gammaln(given.counts.sum(axis=-1) + 1) - gammaln(given.counts + 1).sum(axis=-1)
    return (of_samples - given.counted * given.log_fish).sum(axis=0)
