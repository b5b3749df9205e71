"""The reaction norm of repeat spawners, from a cohort's shares mature at two ages running."""

import numpy as np
from scipy.special import log_expit

from fishabm.biology.conventions import Array
from fishabm.estimation.norms.curves import FEWEST, NOT_RISING, OK, OUTSIDE, TOO_FEW, Curves, Lines

NO_YOUNGER = "too few fish a year younger"


def chance_of_maturing(logit_now: Array, logit_before: Array) -> Array:
    """m = (o(a, l) − o(a − 1, l − Δl)) / (1 − o(a − 1, l − Δl)), where o is the share mature."""
    return -np.expm1(np.minimum(log_expit(-logit_now) - log_expit(-logit_before), 50))


class Demographic:
    """`curves` has a group for each population, sex, age and cohort, and a row for each fish."""

    def __init__(self, curves: Curves) -> None:
        self._curves = curves
        groups = curves.groups
        older = groups.assign(age=groups["age"] + 1, younger=groups.index)
        younger = groups.merge(older, "left")["younger"].fillna(-1).to_numpy(int)
        self._younger = younger
        counts = groups.assign(mature=curves.n_mature, immature=curves.n_immature)
        of_cohort = counts.groupby(["population", "sex", "cohort"])[["mature", "immature"]].transform("sum")
        of_age = counts.groupby(["population", "sex", "age"])[["mature", "immature"]].transform("sum")
        fewest_of_cohort = of_cohort.to_numpy().min(axis=1)
        fewest_of_age = of_age.to_numpy().min(axis=1)
        # The ogives share terms over a cohort's ages, so the ten-fish rule is for the cohort, and for the age.
        curves.include((fewest_of_cohort >= FEWEST) & (fewest_of_age > 0))
        self._none_mature = of_age["mature"].to_numpy() == 0
        sampled = curves.n_mature + curves.n_immature >= FEWEST
        self.status = np.full(len(groups), OK, object)
        self.status[(younger < 0) | ~(sampled & (curves.fitted | self._none_mature))[younger]] = NO_YOUNGER
        self.status[~(sampled & curves.fitted) | (fewest_of_age < FEWEST)] = TOO_FEW
        self.status[np.minimum(curves.n_mature, curves.n_immature) == 0] = TOO_FEW

    def lengths_at(self, lines: Lines, counts: Array, chances: tuple[float, ...]) -> Array:
        """By chance and group: where the norm first rises through it. NaN if it never does."""
        curves = self._curves
        usable = np.flatnonzero(self.status == OK)
        younger = self._younger[usable]
        span = (curves.longest_mm - curves.shortest_mm)[usable]
        grid = curves.shortest_mm[usable] + span * np.linspace(-1, 2, 601)[:, None]
        found = np.full((len(chances), len(self.status)), np.nan)
        with np.errstate(all="ignore"):
            mean_mm = curves.total(counts * curves.length_mm) / curves.total(counts)
            before = lines.intercept[younger] + lines.slope_per_mm[younger] * (
                grid - mean_mm[usable] + mean_mm[younger]
            )
            before[:, self._none_mature[younger]] = -np.inf
            norm = chance_of_maturing(lines.intercept[usable] + lines.slope_per_mm[usable] * grid, before)
            for row, chance in zip(found, chances, strict=True):
                rises = (norm[:-1] < chance) & (norm[1:] >= chance)
                at = rises.argmax(axis=0)
                column = np.arange(len(usable))
                part = (chance - norm[at, column]) / (norm[at + 1, column] - norm[at, column])
                row[usable] = np.where(
                    rises.any(axis=0), grid[at, column] + part * (grid[1] - grid[0]), np.nan
                )
        return found

    def verdicts(self, lines: Lines, lp50_mm: Array, stand_alone: bool) -> Array:
        """Where each group's ogive stands alone, the group itself must pass the ten-fish rule."""
        curves = self._curves
        status = self.status.copy()
        if stand_alone:
            status = np.where(status == OK, curves.status, status)
        status[(status == OK) & (lines.slope_per_mm <= 0)] = NOT_RISING
        status[(status == OK) & ~((lp50_mm >= curves.shortest_mm) & (lp50_mm <= curves.longest_mm))] = OUTSIDE
        return status
