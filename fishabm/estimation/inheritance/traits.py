"""Each trait as the estimators take it: in standard deviations of its sex, with the fish that it is compared to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from fishabm.estimation.inheritance import broods
from fishabm.estimation.inheritance.groups import Groups

TRAITS = ("length", "age", "length_at_age")
# A year's effect is shrunk as if this many more fish had shown none, so that a thin year adds little noise.
_SHRINKAGE_FISH = 10.0


@dataclass(frozen=True)
class Trait:
    """The Series have a row for each fish."""

    name: str
    value: pd.Series  # from the mean of the fish's group, in SDs of its sex. NaN where it is not known
    group: pd.Series  # a number for the fish of one population, origin, sex and brood or year
    is_offspring: pd.Series  # has a value and a parent, and is of a brood that can be used
    sd: pd.Series  # by sex, in the trait's own unit
    seen: pd.Series  # by brood year, the share of the brood that could have a value
    whole: pd.Index  # the brood years that can be used

    def in_own_unit(self, fish: pd.DataFrame) -> "Trait":
        return replace(self, value=self.value * fish["sex"].map(self.sd).astype(float))


def prepare(fish: pd.DataFrame, name: str, oldest_age: int | None = None) -> Trait:
    """`fish` is a pedigree's, with `has_parent` and `is_parent`."""
    if name == "age":
        raw = fish["age"]
    elif name == "length":
        raw = fish["length_mm"] - year_effects_mm(fish)
    else:
        raw = fish["length_mm"].where(fish["age"].notna())
    raw = raw.where(fish["sex"] != "")
    is_recorded = raw.notna()
    if name == "age":
        # Ages may come from parents alone, so a year in which no offspring happened to return lacks none.
        is_recorded |= ~fish["year"].isin(fish["year"][fish["has_parent"]])
    seen = broods.share_seen(fish, is_recorded, oldest_age)
    is_offspring = fish["has_parent"] & raw.notna()
    whole = broods.whole_broods(seen, fish["brood_year"][is_offspring])
    if name == "length_at_age":
        # Fish of one age are compared, so it does not matter which other ages their brood lacks.
        keys = fish[["year", "age"]]
    else:
        # Within a brood the year of return is the age, so groups by year would take the age out of the trait.
        has_brood = fish["has_parent"] & fish["brood_year"].notna()
        keys = pd.DataFrame(
            {"time": fish["brood_year"].where(has_brood, fish["year"]), "is_brood": has_brood}
        )
        is_offspring &= ~has_brood | fish["brood_year"].isin(whole)
    keys = keys.join(fish[["population", "origin", "sex", "has_parent"]])
    group = keys.groupby(list(keys), dropna=False).ngroup()
    size = raw.groupby(group).transform("count")
    deviation = (raw - raw.groupby(group).transform("mean")).where(size > 1)
    is_used = deviation.notna() & (is_offspring | fish["is_parent"])
    squares = (deviation**2 * size / (size - 1))[is_used]
    sd = np.sqrt(squares.groupby(fish["sex"]).mean())
    value = deviation / fish["sex"].map(sd[sd > 1e-9]).astype(float)
    return Trait(name, value, group, is_offspring & value.notna(), sd, seen, whole)


def unadjusted_length(fish: pd.DataFrame) -> Trait:
    """Millimetres from the mean of the sex and population, whatever the year, origin or brood."""
    length_mm = fish["length_mm"].where(fish["sex"] != "")
    value = length_mm - length_mm.groupby([fish["population"], fish["sex"]]).transform("mean")
    group = fish.groupby("population").ngroup()
    nothing = pd.Series(dtype=float)
    return Trait("length", value, group, fish["has_parent"] & value.notna(), nothing, nothing, nothing.index)


def year_effects_mm(fish: pd.DataFrame) -> pd.Series:
    """What each fish's year of return adds to the lengths of fish of one age, sex and brood."""
    aged = fish[fish["age"].notna() & fish["length_mm"].notna()]
    if aged.empty:
        return pd.Series(0.0, fish.index)
    factors = (["population", "year"], ["population", "brood_year"], ["population", "origin", "sex", "age"])
    years, of_broods, classes = (Groups(aged.groupby(keys).ngroup()).members.T for keys in factors)
    design = sparse.hstack([years, of_broods, classes], format="csc")
    penalty = np.zeros(design.shape[1])
    penalty[: -classes.shape[1]] = _SHRINKAGE_FISH
    effects = spsolve(
        (design.T @ design + sparse.diags_array(penalty)).tocsc(), design.T @ aged["length_mm"].to_numpy()
    )
    by_year = pd.Series(
        effects[: years.shape[1]], aged.groupby(factors[0], sort=False).size().index, name="effect"
    )
    return fish.join(by_year, on=factors[0])["effect"].fillna(0.0)
