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
        self._curves, groups = curves, curves.groups
        older = groups.assign(age=groups["age"] + 1, younger=groups.index)
        self._younger = younger = groups.merge(older, "left")["younger"].fillna(-1).to_numpy(int)
        counts = groups.assign(mature=curves.n_mature, immature=curves.n_immature)
        of_cohort, of_age = (
            counts.groupby(["population", "sex", key])[["mature", "immature"]].transform("sum").to_numpy()
            for key in ("cohort", "age")
        )
        # The ogives share terms over a cohort's ages, so the ten-fish rule is for the cohort, and for the age.
        curves.include((of_cohort.min(axis=1) >= FEWEST) & (of_age.min(axis=1) > 0))
        self._none_mature = of_age[:, 0] == 0
        sampled = curves.n_mature + curves.n_immature >= FEWEST
        self.status = np.full(len(groups), OK, object)
        self.status[(younger < 0) | ~(sampled & (curves.fitted | self._none_mature))[younger]] = NO_YOUNGER
        self.status[~(sampled & curves.fitted) | (of_age.min(axis=1) < FEWEST)] = TOO_FEW
        self.status[np.minimum(curves.n_mature, curves.n_immature) == 0] = TOO_FEW

    def lengths_at(self, lines: Lines, counts: Array, chances: tuple[float, ...]) -> Array:
        """By chance and group: where the norm first rises through it. NaN if it never does."""
        curves, own = self._curves, np.flatnonzero(self.status == OK)
        younger, span = self._younger[own], (curves.longest_mm - curves.shortest_mm)[own]
        grid = curves.shortest_mm[own] + span * np.linspace(-1, 2, 601)[:, None]
        found = np.full((len(chances), len(self.status)), np.nan)
        with np.errstate(all="ignore"):
            mean_mm = curves.total(counts * curves.length_mm) / curves.total(counts)
            before = lines.intercept[younger] + lines.slope_per_mm[younger] * (
                grid - mean_mm[own] + mean_mm[younger]
            )
            before[:, self._none_mature[younger]] = -np.inf
            norm = chance_of_maturing(lines.intercept[own] + lines.slope_per_mm[own] * grid, before)
            for row, chance in zip(found, chances, strict=True):
                rises = (norm[:-1] < chance) & (norm[1:] >= chance)
                at, column = rises.argmax(axis=0), np.arange(len(own))
                part = (chance - norm[at, column]) / (norm[at + 1, column] - norm[at, column])
                row[own] = np.where(rises.any(axis=0), grid[at, column] + part * (grid[1] - grid[0]), np.nan)
        return found

    def verdicts(self, lines: Lines, lp50_mm: Array, stand_alone: bool) -> Array:
        """Where each group's ogive stands alone, the group itself must pass the ten-fish rule."""
        curves, status = self._curves, self.status.copy()
        if stand_alone:
            status = np.where(status == OK, curves.status, status)
        status[(status == OK) & (lines.slope_per_mm <= 0)] = NOT_RISING
        status[(status == OK) & ~((lp50_mm >= curves.shortest_mm) & (lp50_mm <= curves.longest_mm))] = OUTSIDE
        return status
