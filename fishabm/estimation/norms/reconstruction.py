"""The immature fish of a cohort, rebuilt from those that returned later (Kendall et al. 2014).

The paper's equations 1, 3 and 9 are used as corrected in docs/reaction-norms.md.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.errors import InputError, count, listing
from fishabm.estimation.norms.harvest import Fishery, Raising

RARE_AGE = 0.01  # of the fish that reach the focal age; a cohort need not wait for a rarer one
LATE_DEATHS = 0.1  # the share of all deaths at sea that come after the first year (equation 2)
COHORT = ["population", "cohort"]


@dataclass(frozen=True, eq=False)
class SeaLife:
    """What spawners cannot tell. `cohorts` has any of the three by `cohort`, or `smolts`, and wins where it does."""

    mortality: float | None = None
    last_year_growth: tuple[float, ...] = ()  # for fish that return one year later, two, …; the last repeats
    smolt_length_mm: float | None = None
    cohorts: pd.DataFrame | None = None


def most_telling_age(ages: pd.Series) -> int:
    """The one at which the rarer of the two, fish that return and fish that return later, is commonest."""
    counts = ages.value_counts().sort_index()
    return int(np.minimum(counts, counts.sum() - counts.cumsum()).idxmax())


def back_calculate(length_mm: Array, smolt_length_mm: Array, share: Array) -> Array:
    """Length a year earlier, where `share` is the last year's part of all growth at sea (equation 1)."""
    return length_mm - (length_mm - smolt_length_mm) * share


def mortality_from_smolts(smolts: Array, returns: Array, sea_ages: Array) -> Array:
    """M after the first year at sea (equations 2 to 8). `returns` is by cohort and sea age.

    The fish alive at sea age 1 are the adults and a tenth of all that die. Each return, raised by e^M for
    every later year, adds up to them. For sea ages 2 and 3 this is the paper's equation 7.
    """
    adults = returns.sum(axis=1)
    years = np.maximum(sea_ages - 1, 0)
    alive = adults + LATE_DEATHS * (smolts - adults)
    mortality = np.zeros(len(smolts))
    with np.errstate(all="ignore"):
        for _ in range(20):
            raised = returns * np.exp(mortality[:, None] * years)
            mortality = mortality + np.log(alive / raised.sum(axis=1)) * raised.sum(axis=1) / (raised @ years)
    return np.where((smolts >= adults) & np.isfinite(mortality), mortality, np.nan)


class Reconstruction:
    """`rows` has every measured fish of the focal age or older, as it was at that age."""

    def __init__(
        self, spawners: pd.DataFrame, age: int, sea: SeaLife, fishery: Fishery, notes: list[str]
    ) -> None:
        self.raising = Raising(spawners, fishery, notes)
        fish = self.raising.fish.assign(cohort=lambda frame: frame["year"] - frame["age"])
        complete = _complete_cohorts(fish, age, notes)
        self._used = np.flatnonzero(complete & (fish["age"] >= age) & fish["length_mm"].notna())
        rows = fish.iloc[self._used].reset_index(drop=True)
        self._later = (rows["age"] - age).to_numpy(int)
        self._returned_mm = rows["length_mm"].to_numpy(float)
        self._cohort = rows.groupby(COHORT).ngroup().to_numpy()
        cohorts = rows.groupby(COHORT).size().index.to_frame(index=False)
        #: The values used for each population and cohort.
        self.cohorts = cohorts

        listed = _listed(cohorts, sea.cohorts)
        self._smolts = (
            _Smolts(fish, complete, cohorts, listed["smolts"], sea.cohorts) if "smolts" in listed else None
        )
        self._listed_mortality = listed.reindex(columns=["mortality"])["mortality"]
        self._usual_mortality = sea.mortality
        cohorts["mortality"] = self._mortality(self.raising.numbers()[1])
        shares = np.array(sea.last_year_growth or [np.nan])
        for column, usual in (("last_year_growth", shares[0]), ("smolt_length_mm", sea.smolt_length_mm)):
            cohorts[column] = _filled(cohorts, listed.reindex(columns=[column])[column], usual)
        for column, flag in (
            ("mortality", "--mortality M"),
            ("last_year_growth", "--last-year-growth SHARE"),
            ("smolt_length_mm", "--smolt-length MM"),
        ):
            if cohorts[column].isna().any():
                raise InputError(
                    f"Spawners cannot tell `{column}`. Give `{flag}`, or a column for it in `--cohorts`."
                )
            gaps = int(listed[column].isna().sum()) if column in listed else 0
            if gaps:
                notes.append(
                    f"`{column}` is not listed for {count(gaps, 'cohort')}; cohorts.csv has what was taken."
                )
        if cohorts["smolt_length_mm"].max() >= np.quantile(self._returned_mm, 0.05):
            raise InputError(
                "The smolt length is as great as the spawners'. Give it in millimetres, such as 90."
            )
        # A cohort's own share scales the later years' alike.
        self._steps = np.nan_to_num(shares / shares[0], nan=1.0)
        old = (self._later > 1).mean()
        if len(shares) == 1 and old > 0.05:
            notes.append(
                f"{old:.0%} of the fish returned two or more years later. One growth share is taken for each of those "
                "years, though growth slows with age: give `--last-year-growth` once for each."
            )
        mature = (self._later == 0).astype(int)
        self.rows = rows.assign(
            age=age, length_mm=self.lengths(), mature=mature, immature=1 - mature, weight=self.weights()
        )

    def lengths(self, factor: Array | float = 1.0) -> Array:
        """At the focal age, with each fish's growth shares multiplied by `factor`."""
        share = self.cohorts["last_year_growth"].to_numpy(float)[self._cohort]
        smolt_mm = self.cohorts["smolt_length_mm"].to_numpy(float)[self._cohort]
        length_mm = self._returned_mm
        for later in range(self._later.max(), 0, -1):
            year_share = np.minimum(share * factor * self._steps[min(later, len(self._steps)) - 1], 1)
            length_mm = back_calculate(length_mm, smolt_mm, np.where(self._later >= later, year_share, 0.0))
        return length_mm

    def weights(self, rng: np.random.Generator | None = None, mortality_factor: float = 1.0) -> Array:
        """Fish at sea at the focal age, for each measured one (equation 9)."""
        run = self.raising.numbers(rng)[1]
        mortality = (
            self._mortality(run) if rng and self._smolts else self.cohorts["mortality"].to_numpy(float)
        )
        return run[self._used] * np.exp(mortality_factor * mortality[self._cohort] * self._later)

    def _mortality(self, run: Array) -> Array:
        known = self._listed_mortality
        if self._smolts is not None:
            known = known.fillna(pd.Series(self._smolts.mortality(run)))
        return _filled(self.cohorts, known, self._usual_mortality)


def _complete_cohorts(fish: pd.DataFrame, age: int, notes: list[str]) -> pd.Series:
    """Whether each fish's cohort was sampled at the focal age and at every later age that matters."""
    shares = fish["age"][fish["age"] >= age].value_counts(normalize=True)
    oldest = max(shares.index[shares >= RARE_AGE], default=age)
    if oldest == age or age not in shares:
        raise InputError(
            f"The sample needs fish of age {age} and older ones, but has ages {listing(sorted(set(fish['age'])))}. "
            "Choose an age at which some return and some stay at sea."
        )
    sampled = pd.MultiIndex.from_frame(fish[["population", "year"]]).unique()
    complete = pd.Series(True, fish.index)
    for later in range(age, oldest + 1):
        complete &= pd.MultiIndex.from_arrays([fish["population"], fish["cohort"] + later]).isin(sampled)
    if not (complete & (fish["age"] >= age)).any():
        raise InputError(
            f"No cohort was sampled at every age from {age} to {oldest}. That takes {oldest - age + 1} years in a row."
        )
    dropped = fish[~complete & (fish["age"] >= age)]
    if len(dropped):
        cohorts = count(len(dropped.drop_duplicates(COHORT)), "cohort")
        notes.append(
            f"Left out {len(dropped):,} fish of {cohorts} not sampled at every age from {age} to {oldest}."
        )
    return complete


def _listed(cohorts: pd.DataFrame, table: pd.DataFrame | None) -> pd.DataFrame:
    if table is None:
        return cohorts.copy()
    listed = cohorts.merge(table, "left", list(table.columns.intersection(COHORT)))
    if listed.drop(columns=COHORT).isna().all(axis=None):
        raise InputError(
            f"The table of cohorts has none of the sample's, {cohorts['cohort'].min()} to {cohorts['cohort'].max()}. "
            "A cohort is the brood year, or with `--sea-age` the year of going to sea."
        )
    return listed


def _filled(cohorts: pd.DataFrame, values: pd.Series, usual: float | None) -> Array:
    """A cohort with no value takes the usual one, or else its population's neighbouring cohorts'."""
    filled = values.to_numpy(float, copy=True)
    cohort = cohorts["cohort"].to_numpy()
    if usual is not None and not np.isnan(usual):
        return np.where(np.isnan(filled), usual, filled)
    for rows in cohorts.groupby("population").indices.values():
        known = rows[~np.isnan(filled[rows])]
        if len(known):
            filled[rows] = np.interp(cohort[rows], cohort[known], filled[known])
    return filled


class _Smolts:
    """Counts of a whole lake's smolts, with no `population`, are set against all populations' adults."""

    def __init__(
        self,
        fish: pd.DataFrame,
        complete: pd.Series,
        cohorts: pd.DataFrame,
        smolts: pd.Series,
        table: pd.DataFrame,
    ) -> None:
        keys = list(table.columns.intersection(COHORT))
        groups = cohorts[keys].assign(group=cohorts.groupby(keys).ngroup(), smolts=smolts)
        self._group = groups["group"].to_numpy()
        counts = groups.drop_duplicates("group").sort_values("group")
        # Where a lake's populations were not all sampled, its adults would be undercounted.
        whole = True if "population" in keys else np.bincount(self._group) == cohorts["population"].nunique()
        self._smolts = np.where(whole, counts["smolts"], np.nan)
        group = fish[keys].merge(counts, "left")["group"].where(complete)
        self._counted = group.notna().to_numpy()
        self._sea_ages, age = np.unique(fish["age"][self._counted], return_inverse=True)
        self._cell = group.dropna().to_numpy(int) * len(self._sea_ages) + age

    def mortality(self, run: Array) -> Array:
        n_groups = len(self._smolts)
        n_ages = len(self._sea_ages)
        returns = np.bincount(self._cell, run[self._counted], n_groups * n_ages).reshape(n_groups, n_ages)
        return mortality_from_smolts(self._smolts, returns, self._sea_ages)[self._group]
