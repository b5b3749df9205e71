"""Sea ages by vgll3 genotype in the Teno and the Scorff, and how far a stock's are from them.

Arrays are by sex, copies of the early allele and sea age at first return.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit, xlogy

from experiments.century import SEXES

GENOTYPES = ("LL", "EL", "EE")  # with 0, 1 and 2 copies
SEA_AGES = (1, 2, 3, 4)  # the last with all older


def copies(codes: pd.Series) -> pd.Series:
    """Both files write 1 for EE, 2 for EL and 3 for LL."""
    return 3 - codes


def counted(fish: pd.DataFrame) -> np.ndarray:
    """`fish` has `sex`, `copies` and `first_sea_age`."""
    counts = np.zeros((len(SEXES), len(GENOTYPES), len(SEA_AGES)))
    sex = fish["sex"].map(list(SEXES).index)
    sea_age = fish["first_sea_age"].clip(upper=SEA_AGES[-1])
    np.add.at(counts, (sex.to_numpy(int), fish["copies"].to_numpy(int), sea_age.to_numpy(int) - 1), 1)
    return counts


def scorff(data: Path) -> np.ndarray:
    """Its file tells one winter at sea from more, so all the others are at sea age 2."""
    rows = pd.read_csv(data / "major-gene" / "scorff.csv")
    sex = rows["sex"].map({1: "male", 2: "female"})
    return counted(pd.DataFrame({"sex": sex, "copies": copies(rows["g"]), "first_sea_age": 2 - rows["Y"]}))


def teno_misses(teno: np.ndarray, run: np.ndarray) -> np.ndarray:
    """Deviance residuals of each sex's fish among the genotypes and sea ages."""
    expected = run * teno.sum(axis=(1, 2), keepdims=True) / run.sum(axis=(1, 2), keepdims=True)
    return _deviance_residuals(teno, expected).ravel()


def scorff_misses(sample: np.ndarray, run: np.ndarray) -> np.ndarray:
    """Of its odds ratios alone. The sample is not in proportion to its river's sea ages, nor is that river the Teno."""
    misses = []
    for of_sample, of_run in zip(sample, run, strict=True):
        fish = of_sample.sum(axis=1)
        early = of_sample[:, 0]
        expected = _with_total(logit(of_run[:, 0] / of_run.sum(axis=1)), fish, early.sum())
        deviance = (
            _deviance_residuals(early, expected) ** 2
            + _deviance_residuals(fish - early, fish - expected) ** 2
        )
        misses.append(np.sign(early - expected) * np.sqrt(deviance))
    return np.ravel(misses)


def _with_total(log_odds: np.ndarray, fish: np.ndarray, total: float) -> np.ndarray:
    """The one-winter fish of each genotype, with those odds ratios and that total."""
    shift = brentq(lambda shift: fish @ expit(log_odds + shift) - total, -30, 30)
    return fish * expit(log_odds + shift)


def _deviance_residuals(counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
    expected = np.maximum(expected, 1e-9)
    deviance = 2 * (xlogy(counts, counts / expected) - counts + expected)
    return np.sign(counts - expected) * np.sqrt(np.maximum(deviance, 0.0))


def teno_measures(counts: np.ndarray) -> pd.DataFrame:
    """Each genotype's mean sea age and each sex's frequency of the early allele, with their standard errors."""
    rows = {}
    for sex, of_sex in zip(SEXES, counts, strict=True):
        for genotype, of_genotype in zip(GENOTYPES, of_sex, strict=True):
            rows[f"{genotype} {sex}s: mean sea age"] = _mean_and_error(np.array(SEA_AGES), of_genotype)
        rows[f"{sex}s: frequency of E"] = _mean_and_error(np.arange(3) / 2, of_sex.sum(axis=1))
    return pd.DataFrame(rows, ["value", "se"]).T


def scorff_measures(counts: np.ndarray) -> pd.DataFrame:
    """The log odds ratios of returning after one winter, against EE, with their standard errors."""
    rows = {}
    for sex, of_sex in zip(SEXES, counts, strict=True):
        early = of_sex[:, 0]
        late = of_sex[:, 1:].sum(axis=1)
        log_odds = np.log(early / late)
        variances = 1 / early + 1 / late
        for i, genotype in enumerate(GENOTYPES[:2]):
            name = f"{genotype} {sex}s: log odds of one winter, less EE's"
            rows[name] = (log_odds[i] - log_odds[2], np.sqrt(variances[i] + variances[2]))
    return pd.DataFrame(rows, ["value", "se"]).T


def _mean_and_error(values: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    mean = np.average(values, weights=counts)
    return mean, np.sqrt(np.average((values - mean) ** 2, weights=counts) / (counts.sum() - 1))
