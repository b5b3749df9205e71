"""The model of Carvalho et al. 2023 as numbers at age, with no individuals and none of the package's code."""

import numpy as np
from scipy.special import expit, logit

EDGES = [4045, 4795, 10175, 11856, 21727, 24016]
EGGS = np.array([4325, 5407, 5407, 6488])


def council_rate(fish):
    rate = np.interp(fish, [0, 45_750, 91_500, 106_750], [0, 0.1, 0.1, 0.25])
    return np.where(fish > 122_000 / 0.75, np.minimum(1 - 122_000 / fish, 0.7), rate)


def plain_sacramento(rng, flow, index, share, survival=(0.5, 0.8, 0.8, 0.8), maturing=(0.035, 0.55, 0.95, 1)):
    """From series by replicate and year to the counted escapement, harvest and hatchery share, likewise."""
    n, years = flow.shape
    sea = np.zeros((2, n, 4)) + np.array([5e5, 2e5, 4e4, 1e3])  # natural, then hatchery
    fry = np.full(n, 3e7)
    results = []
    for year in range(years):
        sea = sea * survival
        forecast = sea[..., 1:].sum(axis=(0, 2)) * np.exp(rng.normal(0.132, 0.486, n))
        mean = 0.72 * council_rate(forecast)
        a = (1 - mean * (1 + 0.32**2)) / 0.32**2
        caught = sea * rng.beta(a, a * (1 - mean) / mean)[:, None] * [0.05, 1, 1, 1]
        spawners = (sea - caught) * maturing
        sea = np.roll(sea - caught - spawners, 1, axis=2)

        mean = np.interp(flow[:, year], EDGES, [0.03, 0.189, 0.189, 0.508, 0.508, 0.353])
        sd = np.array([0.276, 0.37, 0.094, 0.176, 0.082, 0.17, 0.088])[np.searchsorted(EDGES, flow[:, year])]
        young = (
            expit(rng.normal(logit(mean), sd))
            * 0.068
            * expit(index[:, year] * rng.lognormal(np.log(0.828), 0.132, n))
        )
        km = np.interp(flow[:, year] / 1000, [4, 5, 6, 8, 10, 15, 20], [373, 252, 187, 129, 108, 101, 110])
        km = np.clip(rng.normal(km, 38.5), 0, 445)
        sea[..., 0] = fry * young, 31.3e6 * young * (2 + 7 * km / 445)

        total = spawners.sum(axis=(0, 2))
        females = spawners.sum(axis=0) * (1 - share[:, [year]]) / 2
        fry = (females * 0.4 * EGGS / (1 + 1e-8 * EGGS * females.sum(axis=1, keepdims=True))).sum(axis=1)
        fry *= _factor(rng, 0.215, n)
        counted = total * (share[:, year] + (1 - share[:, year]) * _factor(rng, 0.2, n))
        results.append((counted, caught.sum(axis=(0, 2)), spawners[1].sum(axis=1) / total))
    return np.array(results).transpose(1, 2, 0)


def _factor(rng, cv, n):
    return rng.lognormal(-np.log1p(cv**2) / 2, np.sqrt(np.log1p(cv**2)), n)
