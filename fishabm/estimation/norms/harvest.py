"""From spawners to the run: each year's escapement, and what the fishery took at each length."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from fishabm.biology.conventions import Array
from fishabm.biology.noise import lognormal_factor
from fishabm.errors import InputError, count, listing
from fishabm.estimation.logistic import Fit, Regression
from fishabm.estimation.norms.bootstrap import Resampler

BIN_MM = 10
FEWEST_IN_A_YEAR = 30
FEWEST_IN_A_POOLED_YEAR = 10
HIGHEST_RATE = 0.98  # the highest in Kendall et al. 2014; past it, one spawner would stand for hundreds
SAMPLE = ["population", "year"]


@dataclass(frozen=True, eq=False)
class Fishery:
    """What is known of it. A table without `population` or `year` holds for all."""

    runs: pd.DataFrame | None = None  # year, escapement, and perhaps harvest
    exploitation: pd.DataFrame | None = None  # length_mm, rate
    catch: pd.DataFrame | None = None  # year, length_mm: a row for each fish
    escapement_cv: float = 0.0


class Raising:
    """The fish of the run that each measured spawner stands for."""

    def __init__(self, spawners: pd.DataFrame, fishery: Fishery, notes: list[str], fewest: int) -> None:
        fish = _usable_years(spawners, fishery.runs, notes, fewest)
        fish["sampled"] = fish.groupby(SAMPLE)["year"].transform("size")
        #: The spawners of the years that have at least the `fewest` lengths, and a count.
        self.fish = fish
        self._sample = fish.groupby(SAMPLE).ngroup().to_numpy()
        self._error_sd = float(np.sqrt(np.log1p(fishery.escapement_cv**2)))
        # A fish with no usable length hands its share to the measured fish of its sex and age.
        measured = fish["length_mm"].notna()
        of_its_kind = measured.groupby([fish[key] for key in (*SAMPLE, "sex", "age")]).transform("mean")
        self._spawners = (
            (fish["escapement"] / fish["sampled"] / of_its_kind).where(measured, 0).to_numpy(float)
        )
        self._length_mm = fish["length_mm"].fillna(fish["length_mm"].mean()).to_numpy(float)
        self._resampler = Resampler(fish)
        self._harvest = _harvest(
            fish, notes, needed=fishery.exploitation is None and fishery.runs is not None
        )
        self._given_rate: Array | None = None
        self._catch: _CatchModel | None = None
        if fishery.exploitation is not None:
            self._given_rate = _rates_from_table(fish, self._length_mm, fishery.exploitation, notes)
        elif fishery.catch is not None:
            self._catch = _CatchModel(fish, self._length_mm, self._harvest, fishery, notes)
        elif self._harvest.any():
            notes.append(
                "Without `--exploitation` or `--catch`, each year's harvest rate is assumed to be the same at all "
                "lengths."
            )
        else:
            notes.append(
                "Without `--exploitation`, fishing is assumed to be the same in every year and at every length."
            )
        self.is_selective = self._given_rate is not None or self._catch is not None

    def numbers(self, rng: np.random.Generator | None = None) -> tuple[Array, Array]:
        """Spawners, and fish of the run, for each sampled fish; with `rng`, for a resample of all the data."""
        spawners = self._spawners
        escapement = self.fish["escapement"].to_numpy(float)
        if rng is not None:
            deviates = rng.standard_normal(self._sample.max() + 1)
            error = lognormal_factor(self._error_sd, deviates)[self._sample]
            spawners = spawners * error * self._resampler.counts(rng)
            escapement = escapement * error
        rate = self._harvest / (self._harvest + escapement) if self._given_rate is None else self._given_rate
        if self._catch is not None:
            rate = self._catch.rates(spawners, rate, rng)
        return spawners, spawners / (1 - rate)

    def count_errors(self) -> Array:
        """By fish, the log SD that the escapement's error gives its number in the run. The harvest has none."""
        if self._given_rate is not None:
            return np.full(len(self.fish), self._error_sd)
        spawners, run = self.numbers()
        return self._error_sd * spawners / np.where(run > 0, run, 1)

    def selection(self) -> pd.DataFrame:
        """By population, sex and year: the share caught, and the change in mean length in SDs of the run's."""
        spawners, run = self.numbers()
        length = self._length_mm - self._length_mm.mean()
        parts = {
            "spawners": spawners,
            "escaped": spawners * length,
            "run": run,
            "all": run * length,
            "squares": run * length**2,
        }
        sums = (
            self.fish[["population", "sex", "year"]]
            .assign(**parts)
            .groupby(["population", "sex", "year"])
            .sum()
        )
        mean = sums["all"] / sums["run"]
        differential = sums["escaped"] / sums["spawners"] - mean
        sd = (sums["squares"] / sums["run"] - mean**2).clip(0) ** 0.5
        columns = {"rate": 1 - sums["spawners"] / sums["run"], "differential_mm": differential}
        return pd.DataFrame(
            {**columns, "standardised_differential": differential / sd.where(sd > 1e-3)}
        ).reset_index()

    def exploitation(self) -> pd.DataFrame:
        """The share caught by population, year and length, for the lengths that spawners had."""
        spawners, run = self.numbers()
        bins = self.fish[SAMPLE].assign(length_mm=_bins(self._length_mm) * BIN_MM, spawners=spawners, run=run)
        sums = bins[run > 0].groupby([*SAMPLE, "length_mm"]).sum()
        return (1 - sums["spawners"] / sums["run"]).rename("rate").reset_index()


def _bins(length_mm: Array) -> Array:
    return np.rint(length_mm / BIN_MM).astype(int)


def _usable_years(
    fish: pd.DataFrame, runs: pd.DataFrame | None, notes: list[str], fewest: int
) -> pd.DataFrame:
    def leave_out(years: pd.Series, reason: str) -> pd.DataFrame:
        if years.all():
            raise InputError(
                f"Every year of the sample {reason}. Check the years and the populations' names."
            )
        if years.any():
            which = listing(sorted(set(fish["year"][years])), 6)
            notes.append(f"Left out {years.sum():,} fish whose year ({which}) {reason}.")
        return fish[~years]

    measured = fish.groupby(SAMPLE)["length_mm"].transform("count")
    thin = (measured < fewest) | (2 * measured < fish.groupby(SAMPLE)["year"].transform("size"))
    fish = leave_out(thin, f"has lengths for under {fewest} fish, or for under half")
    if runs is None:
        notes.append(
            "Without `--runs`, every year's escapement is assumed to be the same. Real differences then scatter "
            "the midpoints more than their intervals show, and a trend in escapement biases them."
        )
        return fish.assign(escapement=1.0, harvest=np.nan).reset_index(drop=True)
    if "population" not in runs and fish["population"].nunique() > 1:
        notes.append(
            "The table of runs names no population, so every population is assumed to rise and fall with it."
        )
    fish = fish.merge(
        runs.reindex(columns=[*runs.columns.intersection(SAMPLE), "escapement", "harvest"]), "left"
    )
    return leave_out(~(fish["escapement"] > 0), "has no escapement in the runs").reset_index(drop=True)


def _harvest(fish: pd.DataFrame, notes: list[str], needed: bool) -> Array:
    years = fish.drop_duplicates(SAMPLE)
    known = years.dropna(subset="harvest")
    if needed and 0 < len(known) < len(years):
        notes.append(
            f"For {count(len(years) - len(known), 'year')} with no harvest, the others' mean rate is taken."
        )
    usual = known["harvest"].sum() / known["escapement"].sum() if len(known) else 0.0
    return fish["harvest"].fillna(usual * fish["escapement"]).to_numpy(float)


def _rates_from_table(fish: pd.DataFrame, length_mm: Array, table: pd.DataFrame, notes: list[str]) -> Array:
    """Straight lines between the listed lengths. The end rates hold beyond them."""
    shortest = table["length_mm"].min()
    longest = table["length_mm"].max()
    if shortest < longest and not shortest <= np.median(length_mm) <= longest:
        raise InputError(
            f"The exploitation table runs from {shortest:g} to {longest:g} mm, but the median fish is "
            f"{np.median(length_mm):.0f} mm. Give its lengths in millimetres."
        )
    rates = np.zeros(len(fish))
    filled = set()
    for (population, year), rows in fish.groupby(SAMPLE).indices.items():
        listed = table[table["population"] == population] if "population" in table else table
        if listed.empty:
            raise InputError(
                f"The exploitation table has no rows for `{population}`. Add some, or drop its `population`."
            )
        listed = listed.sort_values("length_mm")
        by_year = dict(list(listed.groupby("year"))) if "year" in listed else {year: listed}
        if year in by_year:
            curves = [by_year[year]]
        else:
            curves = list(by_year.values())
            filled.add(year)
        rates[rows] = np.mean(
            [np.interp(length_mm[rows], curve["length_mm"], curve["rate"]) for curve in curves], axis=0
        )
    if filled:
        notes.append(
            f"The exploitation table lacks {listing(sorted(filled), 6)}, for which the mean of its years is taken."
        )
    capped = int((rates > HIGHEST_RATE).sum())
    if capped:
        notes.append(
            f"Capped the exploitation rate at {HIGHEST_RATE} for {capped:,} fish, since they did escape."
        )
    return np.minimum(rates, HIGHEST_RATE)


class _CatchModel:
    """Each year's odds of being caught as a cubic in length, from the two raised samples.

    Bins on their own, as in the paper, give a rate of 1 wherever a sample of spawners happens to be empty.
    """

    def __init__(
        self, fish: pd.DataFrame, length_mm: Array, harvest: Array, fishery: Fishery, notes: list[str]
    ) -> None:
        assert fishery.catch is not None
        if not harvest.any():
            raise InputError(
                "`--catch` needs `--runs` with a `harvest` for each year, to expand the sample to the total catch."
            )
        catch = fishery.catch.dropna(subset=["year", "length_mm"])
        by_population = fishery.runs is not None and "population" in fishery.runs
        keys = SAMPLE if by_population and set(fish["population"]) <= set(catch["population"]) else ["year"]
        if keys != SAMPLE and fish["population"].nunique() > 1:
            notes.append(
                "The catch is compared with the spawners of all populations together, as if from one "
                "mixed-stock fishery."
            )
        years = (
            fish.assign(harvest=harvest).drop_duplicates(SAMPLE).groupby(keys)["harvest"].sum().reset_index()
        )
        years = years.merge(catch.groupby(keys).size().rename("sampled").reset_index(), "left")
        fitted = years[(years["sampled"] >= FEWEST_IN_A_YEAR) & (years["harvest"] > 0)].reset_index(drop=True)
        if fitted.empty:
            raise InputError(
                f"No year has both spawners and {FEWEST_IN_A_YEAR} measured fish of the catch. Check the years."
            )
        unsampled = int((years["harvest"] > 0).sum()) - len(fitted)
        if unsampled:
            notes.append(
                f"In {count(unsampled, 'year')} the catch was hardly sampled, and is assumed to be unselective."
            )

        fitted["group"] = fitted.index
        catch = catch.merge(fitted)
        group = fish[keys].merge(fitted, "left")["group"]
        self._covered = group.notna().to_numpy()
        self._caught = (catch["harvest"] / catch["sampled"]).to_numpy(float)
        self._resampler = Resampler(catch)
        lengths = np.concatenate([length_mm[self._covered], catch["length_mm"]])
        # A cubic runs wild in the tails, so the outermost fish take the rate of their nearest neighbours.
        bins = _bins(lengths.clip(*np.quantile(lengths, [0.01, 0.99])))
        groups = np.concatenate([group.dropna(), catch["group"]]).astype(int)
        (row_group, row_bin), place = np.unique([groups, bins], axis=1, return_inverse=True)
        self._spawner_row, self._catch_row = np.split(place.ravel(), [self._covered.sum()])
        self._x = (row_bin - bins.mean()) / (bins.std() or 1.0)
        self._scale = (fitted["sampled"] / fitted["harvest"]).to_numpy(float)[row_group]
        self._regression = Regression(row_group, [(power, np.arange(len(fitted))) for power in range(4)])
        self._estimate: Fit | None = None

    def rates(self, spawners: Array, unselective: Array, rng: np.random.Generator | None) -> Array:
        caught = self._caught if rng is None else self._caught * self._resampler.counts(rng)
        caught = np.bincount(self._catch_row, caught, len(self._x)) * self._scale
        escaped = np.bincount(self._spawner_row, spawners[self._covered], len(self._x)) * self._scale
        fit = self._regression.fit(self._x, caught, caught + escaped, self._estimate if rng else None)
        if rng is None:
            self._estimate = fit
        rates = unselective.copy()
        rates[self._covered] = expit(self._regression.logits(fit.coefficients, self._x))[self._spawner_row]
        return np.minimum(rates, np.maximum(unselective, HIGHEST_RATE))
