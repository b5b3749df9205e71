"""The immature fish of a cohort, rebuilt from those that returned later (Kendall et al. 2014).

The paper's equations 1, 3 and 9 are used as corrected in docs/reaction-norms.md.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.errors import InputError, count, listing
from fishabm.estimation.norms.growth_shares import estimate_shares, lengths_after
from fishabm.estimation.norms.harvest import FEWEST_IN_A_YEAR, Fishery, Raising
from fishabm.wording import series_name

RARE_AGE = 0.01  # of the fish that reach the focal age; a cohort need not wait for a rarer one
LATE_DEATHS = 0.1  # the share of all deaths at sea that come after the first year (equation 2)
UNLIKE_SHARES = 0.2  # a given growth share this far from the sample's gets a note
COHORT = ["population", "cohort"]


@dataclass(frozen=True, eq=False)
class SeaLife:
    """What spawners cannot tell. `cohorts` has any of the three by `cohort`, or `smolts`, and wins where it does."""

    mortality: float | None = None
    # For fish that return one year later, two, …; the last repeats. With none, the sample's lengths give them.
    last_year_growth: tuple[float, ...] = ()
    smolt_length_mm: float | None = None
    cohorts: pd.DataFrame | None = None


def most_telling_age(ages: pd.Series) -> int:
    """The one at which the rarer of the two, fish that return and fish that return later, is commonest."""
    counts = ages.value_counts().sort_index()
    return int(np.minimum(counts, counts.sum() - counts.cumsum()).idxmax())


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
        self,
        spawners: pd.DataFrame,
        age: int,
        sea: SeaLife,
        fishery: Fishery,
        notes: list[str],
        fewest_in_a_year: int = FEWEST_IN_A_YEAR,
    ) -> None:
        self.raising = Raising(spawners, fishery, notes, fewest_in_a_year)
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
        for column, flag in (("mortality", "--mortality M"), ("smolt_length_mm", "--smolt-length MM")):
            if cohorts[column].isna().any():
                raise InputError(
                    f"`{column}` cannot be estimated from spawners. Give `{flag}`, or a column for it in `--cohorts`."
                )
        for column in listed.columns.intersection(["mortality", "last_year_growth", "smolt_length_mm"]):
            if gaps := int(listed[column].isna().sum()):
                notes.append(
                    f"`{column}` is not listed for {count(gaps, 'cohort')}; cohorts.csv has what was taken."
                )
        if cohorts["smolt_length_mm"].max() >= np.quantile(self._returned_mm, 0.05):
            raise InputError(
                "The smolt length is as great as the spawners'. Give it in millimetres, such as 90."
            )
        self._smolt_mm = cohorts["smolt_length_mm"].to_numpy(float)[self._cohort]
        mature = (self._later == 0).astype(int)
        self.rows = rows.assign(age=age, mature=mature, immature=1 - mature, weight=self.weights())
        #: Whether the user gave growth shares by cohort, which the sample's own then do not replace.
        self.lists_growth = "last_year_growth" in listed and listed["last_year_growth"].notna().any()
        estimates = estimate_shares(self.rows, self._cohort, self._later, self._smolt_mm)
        #: By population and sex, the last year's share of growth that the sample suggests, where it has fish enough.
        self.estimated_shares = {key: found[0] for key, found in estimates.items()}
        self._shares = self._shares_to_use(shares, estimates, notes)
        self.rows["length_mm"] = self.lengths()
        self.rows["last_year_growth"] = self._shares[:, 0]
        self.rows["mortality"] = cohorts["mortality"].to_numpy(float)[self._cohort]

    def lengths(self, factor: Array | float = 1.0, places: Array | slice = slice(None)) -> Array:
        """At the focal age, of the rows at `places`, with each fish's growth shares multiplied by `factor`."""
        shares = self._shares[places] * np.asarray(factor)[..., None]
        return lengths_after(
            0, self._returned_mm[places], self._later[places], self._smolt_mm[places], shares
        )

    def weights(self, rng: np.random.Generator | None = None, mortality: Array | None = None) -> Array:
        """Fish at sea at the focal age, for each measured one (equation 9). Any other `mortality` is by row."""
        run = self.raising.numbers(rng)[1]
        if mortality is None:
            by_cohort = self._mortality(run) if rng and self._smolts else self.cohorts["mortality"]
            mortality = np.asarray(by_cohort, float)[self._cohort]
        return run[self._used] * np.exp(mortality * self._later)

    def count_errors(self) -> Array:
        return self.raising.count_errors()[self._used]

    def _given_shares(self, shares: Array, notes: list[str]) -> Array:
        """By row and later year. A cohort's own share scales the later years' alike."""
        first = self.cohorts["last_year_growth"].to_numpy(float)[self._cohort]
        steps = np.nan_to_num(shares / shares[0], nan=1.0)
        old = (self._later[~np.isnan(first)] > 1).sum() / len(first)
        if len(shares) == 1 and old > 0.05:
            notes.append(
                f"{old:.0%} of the fish returned two or more years later. One growth share is taken for each of those "
                "years, though growth slows with age: give `--last-year-growth` once for each."
            )
        return np.outer(first, _repeating_the_last(steps, max(self._later.max(), 1)))

    def _shares_to_use(
        self, given: Array, estimates: dict[tuple[str, str], Array], notes: list[str]
    ) -> Array:
        """By row and later year: those given, or else the sample's. A sex with too few fish takes the others' mean."""
        shares = self._given_shares(given, notes)
        is_lacking = np.isnan(shares[:, 0])
        estimated = np.full(shares.shape, np.nan)
        taken = []
        unlike = []
        for key, places in self.rows.groupby(["population", "sex"]).indices.items():
            if key not in estimates:
                continue
            found = estimates[key]
            estimated[places] = _repeating_the_last(found, shares.shape[1])
            name = series_name({"population": key[0], "sex": key[1]}, capitalised=False)
            if is_lacking[places].any():
                taken.append(f"{' and then '.join(f'{share:.3f}' for share in found)} ({name})")
            elif abs(shares[places, 0].mean() / found[0] - 1) > UNLIKE_SHARES:
                unlike.append(f"{found[0]:.3f} ({name})")
        assumption = (
            "That assumes that the fish that matured were one SD longer than those that stayed at sea"
        )
        if unlike:
            notes.append(
                f"The growth share that was given is used, but the sample's lengths suggest {listing(unlike, 12)}. "
                f"{assumption}. Too small a share widens the reaction norm, and exaggerates its trend."
            )
        if not is_lacking.any():
            return shares
        if not estimates:
            raise InputError(
                "Too few fish were measured to estimate growth. Give `--last-year-growth SHARE`."
            )
        is_unknown = np.isnan(estimated[:, 0])
        estimated[is_unknown] = estimated[~is_unknown].mean(axis=0)
        shares[is_lacking] = estimated[is_lacking]
        self.cohorts["last_year_growth"] = np.bincount(self._cohort, shares[:, 0]) / np.bincount(self._cohort)
        if (is_lacking & is_unknown).any():
            taken.append(
                f"their mean for the {(is_lacking & is_unknown).sum():,} fish of series with too few data"
            )
        notes.append(
            f"The sample's lengths give a last year's share of growth of {listing(taken, 12)}. {assumption}, and the "
            "intervals take it as exact. Give `--last-year-growth` if scales or tags tell you the share."
        )
        return shares

    def _mortality(self, run: Array) -> Array:
        known = self._listed_mortality
        if self._smolts is not None:
            known = known.fillna(pd.Series(self._smolts.mortality(run)))
        return _filled(self.cohorts, known, self._usual_mortality)


def _repeating_the_last(values: Array, n: int) -> Array:
    return values[np.arange(n).clip(max=len(values) - 1)]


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
