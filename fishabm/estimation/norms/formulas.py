"""The logistic models to compare, written as in R: `length*sex + cohort*population`."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.errors import InputError, suggest

FACTORS = ("cohort", "population", "sex", "age")

# Table 1 of Kendall et al. 2014.
PAPER = (
    "length + cohort", "length*cohort", "length + sex", "length*sex", "length + population", "length*population",
    "length + cohort + sex", "length + cohort*sex", "length*cohort + sex",
    "length + population + sex", "length + population*sex", "length*population + sex", "length*sex + population",
    "length*sex + cohort",
    "length + population + cohort", "length + population*cohort", "length*population + cohort",
    "length*cohort + population",
    "length + population + cohort + sex", "length + population*cohort + sex", "length + population + cohort*sex",
    "length*population + cohort + sex", "length*population + cohort*sex", "length + cohort + population*sex",
    "length*cohort + population + sex", "length*cohort + population*sex", "length*sex + cohort + population",
    "length*sex + cohort*population",
)  # fmt: skip
# In all of the paper's models, sexes or populations share their changes over cohorts. In these none do.
SEPARATE = (
    "length + cohort*population*sex",
    "length*sex + cohort*population*sex",
    "length*population*sex + cohort*population*sex",
    "length*cohort*population*sex",
)
# Ogives for the demographic method. Each population and sex has its own changes over cohorts.
OVER_AGES = tuple(
    f"length*population*sex{slope} + population*sex*age + population*sex*cohort{level}"
    for slope in ("", "*age")
    for level in ("", "*age")
)

Terms = frozenset[frozenset[str]]


@dataclass(frozen=True)
class Formula:
    """Each term is a set of crossed factors, which the intercept or the slope on length depends on."""

    intercept: Terms
    slope: Terms

    @classmethod
    def parse(cls, text: str, groups: pd.DataFrame) -> Self:
        """A factor that has only one level among the groups drops out."""
        varying = {name for name in FACTORS if name in groups and groups[name].nunique() > 1}
        intercept = set()
        slope = set()
        for term in text.lower().split("+"):
            names = {name.strip() for name in term.split("*")}
            unknown = names - {"length", *FACTORS}
            if unknown:
                name = next(iter(unknown))
                raise InputError(
                    f"The model `{text}` has the unknown term `{name}`. {suggest(name, ['length', *FACTORS])}"
                )
            intercept.add(frozenset(names & varying))
            if "length" in names:
                slope.add(frozenset(names & varying))
        if not slope:
            raise InputError(f"The model `{text}` has no `length`. Write it like `length*sex + cohort`.")
        return cls(_highest(intercept), _highest(slope))

    def __str__(self) -> str:
        def words(terms: Terms, *first: str) -> list[str]:
            return sorted("*".join([*first, *(name for name in FACTORS if name in term)]) for term in terms)

        return " + ".join([*words(self.slope, "length"), *words(self.intercept - self.slope)])

    def factors(self, groups: pd.DataFrame) -> list[tuple[int, Array]]:
        """As logistic.Regression takes them."""
        return [
            (power, groups.groupby(term).ngroup().to_numpy() if term else np.zeros(len(groups), int))
            for power, terms in enumerate((self.intercept, self.slope))
            for term in sorted(map(sorted, terms))
        ]

    def separates(self, groups: pd.DataFrame) -> bool:
        """Whether every group has a midpoint of its own."""
        return any(power == 0 and levels.max() + 1 == len(groups) for power, levels in self.factors(groups))


def _highest(terms: set[frozenset[str]]) -> Terms:
    return frozenset(term for term in terms if not any(term < other for other in terms))
