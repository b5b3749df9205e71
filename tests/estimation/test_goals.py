from collections import namedtuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from fishabm.biology import gear
from fishabm.estimation.goals.curves import Broods, Curve, reference_points
from fishabm.estimation.goals.dynamic import DynamicFit
from fishabm.estimation.goals.per_recruit import PLAIN, PerRecruit
from fishabm.estimation.goals.ricker import RickerFit

alphas = st.floats(1.2, 40).map(np.array)
betas = st.floats(1e-8, 1e-2).map(np.array)
RestrictedFit = namedtuple("RestrictedFit", "coefficients variance log_likelihood")


def river(seed, n=45, phi=0.5, sigma=0.5, log_alpha=1.6, missing=6):
    rng = np.random.default_rng(seed)
    errors = rng.multivariate_normal(
        np.zeros(n), sigma**2 * phi ** np.abs(np.subtract.outer(range(n), range(n)))
    )
    spawners = rng.uniform(2000, 40_000, n)
    kept = np.sort(rng.permutation(n)[missing:])
    return Broods(
        kept + 1970.0, spawners[kept], (spawners * np.exp(log_alpha - 5e-5 * spawners + errors))[kept]
    )


def restricted_fit(broods, covariance):
    """Generalised least squares by dense matrices."""
    x = broods.design
    y = broods.log_ratio
    inverse = np.linalg.inv(covariance)
    coefficients = np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ y)
    variance = (y - x @ coefficients) @ inverse @ (y - x @ coefficients) / (len(y) - 2)
    determinants = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(x.T @ inverse @ x)[1]
    return RestrictedFit(coefficients, variance, -((len(y) - 2) * np.log(variance) + determinants) / 2)


@given(alphas, betas)
def test_lambert_w_finds_the_top_of_the_yield_curve(alpha, beta):
    points = reference_points(alpha, beta)
    best = optimize.minimize_scalar(
        lambda x: x - alpha * x * np.exp(-x), bounds=(0, 1), options={"xatol": 1e-9}
    )
    assert points["s_msy"] * beta == pytest.approx(best.x, rel=1e-5)
    assert points["u_msy"] == pytest.approx(points["msy"] / (points["msy"] + points["s_msy"]))
    assert alpha * np.exp(-beta * points["s_eq"]) == pytest.approx(1)


@given(alphas, betas, st.lists(st.floats(0.05, 1), min_size=1, max_size=5))
def test_per_recruit_gives_the_ricker_answer_when_all_spawners_count_alike(alpha, beta, selectivity):
    n = len(selectivity)
    found = PerRecruit.of(np.full(n, 1 / n), np.ones(n), np.array(selectivity)).reference_points(alpha, beta)
    for name, expected in reference_points(alpha, beta).items():
        assert found[name] == pytest.approx(expected, rel=3e-3), (
            name
        )  # the grid of efforts errs by up to 0.23%


def test_per_recruit_agrees_with_a_stock_fished_to_equilibrium():
    share = np.array([0.5, 0.3, 0.2])
    eggs = np.array([0, 600, 1500.0])
    holds = np.array([0.3, 0.7, 1.0])
    alpha = 0.01
    beta = 1e-7

    def settled(effort):
        run = 10_000.0
        for _ in range(3000):
            laid = run * share * np.exp(-effort * holds) @ eggs
            run = alpha * laid * np.exp(-beta * laid)
        spawners = run * share @ np.exp(-effort * holds)
        return spawners, run - spawners

    spawners, harvest = settled(optimize.minimize_scalar(lambda f: -settled(f)[1], bounds=(0, 1.5)).x)
    fishery = PerRecruit.of(share, eggs, holds)
    found = fishery.reference_points(np.array(alpha), np.array(beta))
    assert (found["s_msy"], found["msy"]) == pytest.approx((spawners, harvest), rel=2e-3)
    left, caught = settled(0.4)
    assert fishery.rate_leaving(np.array(alpha), np.array(beta), left) == pytest.approx(
        caught / (left + caught), rel=2e-3
    )


def test_yield_profiles_count_the_draws_that_reach_the_yield():
    rng = np.random.default_rng(1)
    alpha = rng.lognormal(1.5, 0.4, 500)
    beta = rng.normal(5e-5, 3e-5, 500)
    profiles = PLAIN.profiles(alpha, beta, 40_000)
    spawners = profiles["escapement"].to_numpy()[:, None]
    enough = (
        alpha * spawners * np.exp(-beta * spawners) - spawners >= 0.9 * reference_points(alpha, beta)["msy"]
    )
    assert (beta < 0).any()
    assert profiles["chance_90"].to_numpy() == pytest.approx(enough.mean(axis=1), abs=0.01)


def test_the_ricker_fit_maximises_the_restricted_likelihood_across_gaps():
    broods = river(3)

    def fit(phi):
        return restricted_fit(broods, phi ** np.abs(np.subtract.outer(broods.year, broods.year)))

    phi = optimize.minimize_scalar(lambda phi: -fit(phi).log_likelihood, bounds=(0, 0.95)).x
    (log_alpha, slope), variance, _ = fit(phi)
    expected = [log_alpha, slope / broods.stock.mean(), phi, np.sqrt(variance)]
    assert list(vars(RickerFit(broods).curve).values()) == pytest.approx(expected, rel=5e-3)


@pytest.mark.slow
def test_the_ricker_intervals_cover_the_true_s_msy():
    truth = reference_points(*Curve(1.6, np.array(5e-5), 0.5, 0.5).mean())["s_msy"]
    rivers = 300
    covered = 0
    for seed in range(rivers):
        draws = reference_points(*RickerFit(river(seed)).draw(np.random.default_rng(seed), 800).mean())[
            "s_msy"
        ]
        if 0.025 < np.mean(draws < truth) < 0.975:
            covered += 1
    assert stats.binomtest(covered, rivers, 0.95).pvalue > 1e-3


@pytest.mark.parametrize("drift", ["alpha", "beta", "both"])
def test_the_kalman_smoother_agrees_with_dense_least_squares(drift):
    broods = river(5, phi=0.0, sigma=0.2, log_alpha=np.linspace(2.2, 1.0, 45))
    steps = broods.year - broods.year[0]
    x = broods.design
    drifts = np.array([drift != "beta", drift != "alpha"])

    def walks(ratios, times):
        """The covariance of each state's walk at `times` with the observations."""
        return [
            ratio**2 * np.minimum.outer(times, steps) * x[:, k] for k, ratio in enumerate(ratios * drifts)
        ]

    def covariance(ratios):
        return np.eye(len(x)) + sum(walk * x[:, [k]] for k, walk in enumerate(walks(ratios, steps)))

    ratios = optimize.minimize(
        lambda r: -restricted_fit(broods, covariance(r)).log_likelihood, [0.2, 0.2], method="Nelder-Mead"
    ).x
    start, variance, _ = restricted_fit(broods, covariance(ratios))
    pull = np.linalg.solve(covariance(ratios), broods.log_ratio - x @ start)
    recent = start + [(walk @ pull).mean() for walk in walks(ratios, steps[-1] - np.arange(5))]
    fit = DynamicFit(broods, drift, 5)
    assert [fit.curve.log_alpha, fit.curve.beta * broods.stock.mean(), fit.curve.sigma] == pytest.approx(
        [*recent, np.sqrt(variance)], rel=0.01
    )

    # The error of the recent mean, by the same algebra.
    times = steps[-1] - np.arange(5)
    inverse = np.linalg.inv(covariance(ratios))
    link = walks(ratios, times)[0].mean(axis=0)
    unexplained = np.array([1, 0]) - x.T @ inverse @ link
    error = (ratios[0] * drifts[0]) ** 2 * np.minimum.outer(times, times).mean() - link @ inverse @ link
    error += unexplained @ np.linalg.solve(x.T @ inverse @ x, unexplained)
    freedom = len(x) - 2
    spread = fit.draw(np.random.default_rng(1), 40_000).log_alpha.std()
    assert spread == pytest.approx(np.sqrt(error * variance * freedom / (freedom - 2)), rel=0.025)


@pytest.mark.parametrize("drift", ["alpha", "beta", "both"])
@pytest.mark.parametrize(("n", "missing"), [(12, 0), (30, 0), (30, 6)])
def test_dynamic_intervals_are_exact_however_far_back_the_reference_years_reach(drift, n, missing):
    broods = river(5, n, phi=0.0, sigma=0.1, log_alpha=np.linspace(2.5, 1.0, n), missing=missing)
    places = (broods.year - broods.year[0]).astype(int)
    span = places[-1] + 1
    for years in (1, 5, span - 2, span - 1, span, span + 3):
        fit = DynamicFit(broods, drift, years)
        assert fit.drift_ratios.max() > 0.1
        # One regression on the first values and on every step, each step with a standard normal prior.
        states = np.zeros((span, 2, 2 * span))
        for i, ratio in enumerate(fit.drift_ratios):
            states[:, i, i::2] = np.tri(span) * [1, *np.full(span - 1, ratio)]
        rows = np.vstack([np.einsum("bi,biu->bu", broods.design, states[places]), np.eye(2 * span)[2:]])
        mean = states[-years:].mean(axis=0)
        exact = fit.curve.sigma**2 * mean @ np.linalg.inv(rows.T @ rows) @ mean.T
        assert fit.covariance == pytest.approx(exact, rel=1e-6)
        # The draws are Student's t, with 1.2% of error in a variance at four SEs.
        freedom = len(places) - 2
        variance = fit.draw(np.random.default_rng(1), 400_000).log_alpha.var()
        assert variance == pytest.approx(exact[0, 0] * freedom / (freedom - 2), rel=0.012)


@given(st.floats(0, 0.95), st.lists(st.floats(0.01, 1), min_size=1, max_size=30))
def test_undoing_the_nets_gives_back_the_run(rate, selectivity):
    assert 1 - 1 / gear.before_nets(np.array(selectivity), rate).mean() == pytest.approx(rate, abs=1e-8)
