"""A sample of a repeat spawner's immature and mature fish, by sex and age."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from fishabm.biology.conventions import SEXES
from fishabm.biology.maturation import a50_years
from fishabm.calibration.evidence import pooling_of_fish
from fishabm.errors import InputError, count
from fishabm.scenario.stock.stock import MAX_AGE
from fishabm.tables.asl import Sample

FEWEST_OF_A_SEX = 30
FEWEST_OF_A_STAGE = 10
FEWEST_AGES = 3
MOST_AGES = 50  # the life table's work grows as their square
RAREST = 0.001  # of the fish; such ages at either end are as likely misread as real
LIFE_OVER_A50 = 2.5  # a stock lives at least so long, though its sample may lack the old


@dataclass(frozen=True)
class Survey:
    fish: pd.DataFrame
    classes: pd.DataFrame  # a row for each sex and age that has fish; see `by_class`
    entry_age: int
    oldest_age: int
    a50_years: float
    maturing_mm: float  # the mean length at that age
    notes: list[str]

    @property
    def sexes(self) -> list[str]:
        """Both, or the one that stands for both, which may be "all"."""
        return sorted(set(self.classes["sex"]))


def summarise(sample: Sample) -> Survey:
    notes: list[str] = []
    fish = _of_common_sexes(sample.fish, notes)
    fish = _of_common_ages(fish, notes)
    _require_enough(sample, fish)
    a50 = _a50_years(fish)
    if math.isnan(a50):
        raise InputError(
            f"In {sample.path}, under half of the fish are mature at every age, so it does not show when they mature. "
            "Add older fish, or check the codes of maturity with `fishabm inspect`."
        )
    entry_age = int(fish["age"].min())
    oldest_age = max(int(fish["age"].max()), math.ceil(LIFE_OVER_A50 * a50))
    mean_mm = fish.groupby("age")["length_mm"].mean().dropna()
    notes += pooling_of_fish(fish, uses_age_shares=False) + _change_over_years(fish) + _unseen_maturing(fish)
    return Survey(
        fish=fish,
        classes=by_class(fish),
        entry_age=entry_age,
        oldest_age=min(oldest_age, entry_age + MOST_AGES - 1, MAX_AGE),
        a50_years=a50,
        maturing_mm=float(np.interp(a50, mean_mm.index, mean_mm)),
        notes=notes,
    )


def by_class(fish: pd.DataFrame) -> pd.DataFrame:
    """The share mature, and the mean lengths of the mature and the immature, fix an age's logistic ogive."""
    is_mature = fish["mature"] == 1
    staged = fish.assign(
        immature_mm=fish["length_mm"].mask(is_mature), mature_mm=fish["length_mm"].where(is_mature)
    )
    classes = staged.groupby(["sex", "age"]).agg(
        n=("mature", "size"),
        n_immature_measured=("immature_mm", "count"),
        n_mature_measured=("mature_mm", "count"),
        share_mature=("mature", "mean"),
        mean_length_mm=("length_mm", "mean"),
        sd_length_mm=("length_mm", "std"),
        mean_length_immature_mm=("immature_mm", "mean"),
        mean_length_mature_mm=("mature_mm", "mean"),
    )
    return classes.reset_index()


def _of_common_sexes(fish: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    measured = fish.groupby("sex")["length_mm"].count()
    if len(measured) > 1 and measured.min() < FEWEST_OF_A_SEX:
        is_rare = fish["sex"] == measured.idxmin()
        notes.append(f"Left out {count(int(is_rare.sum()), str(measured.idxmin()))}: too few to fit.")
        fish = fish[~is_rare]
    sexes = set(fish["sex"])
    if sexes == {"all"}:
        notes.append("The sexes are not told apart, so both get the same growth and reaction norm.")
    elif len(sexes) == 1:
        (other,) = set(SEXES) - sexes
        notes.append(
            f"The {sexes.pop()}s stand for both sexes. Real {other}s may grow and mature quite differently, and "
            "the sample cannot tell."
        )
    return fish


def _of_common_ages(fish: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    youngest = max(fish["age"].quantile(RAREST, "lower"), 1)
    oldest = min(fish["age"].quantile(1 - RAREST, "higher"), youngest + MOST_AGES - 1, MAX_AGE)
    for left_out, why in (
        (fish["age"] < youngest, f"younger than {youngest}, as too rare" if youngest > 1 else "of age 0"),
        (fish["age"] > oldest, f"older than {oldest}, as too rare or too old to fit"),
    ):
        if left_out.any():
            notes.append(f"Left out {left_out.sum():,} fish {why}.")
    return fish[fish["age"].between(youngest, oldest)]


def _require_enough(sample: Sample, fish: pd.DataFrame) -> None:
    measured = fish.dropna(subset="length_mm")
    mature = int(measured["mature"].sum())
    immature = len(measured) - mature
    n_ages = measured["age"].nunique()
    if min(mature, immature) < FEWEST_OF_A_STAGE or n_ages < FEWEST_AGES:
        raise InputError(
            f"{sample.path} has {immature:,} immature and {mature:,} mature fish with a length, of "
            f"{count(n_ages, 'age')}. The fit of a repeat spawner needs {FEWEST_OF_A_STAGE} of each, and "
            f"{FEWEST_AGES} ages. Use more years, or see how the file is read with `fishabm inspect`."
        )


def _a50_years(fish: pd.DataFrame) -> float:
    """Of the ogive made to rise, since one mature fish alone at a young age would otherwise decide it."""
    by_age = fish.groupby("age")["mature"].agg(["mean", "size"])
    rising = isotonic_regression(by_age["mean"], weights=by_age["size"]).x
    (a50,) = a50_years(by_age.index.to_numpy(), rising[None], np.ones((1, len(rising))))
    return float(a50)


def _change_over_years(fish: pd.DataFrame) -> list[str]:
    years = fish["year"].dropna()
    if years.nunique() < 2:
        return []
    third = (years.max() - years.min()) // 3
    spans = [(years.min(), years.min() + third), (years.max() - third, years.max())]
    parts = [fish[fish["year"].between(*span)] for span in spans]
    if min(map(len, parts)) < 200:
        return []
    early, late = map(_a50_years, parts)
    if not abs(math.log(late / early)) > 0.2:
        return []
    first, last = (f"{start:.0f}..{end:.0f}" for start, end in spans)
    return [
        f"The stock changed while it was sampled: half were mature at age {early:.1f} in {first}, and at "
        f"{late:.1f} in {last}. Pooling distorts the fitted reaction norm and widens the spread of growth. To fit "
        f"one period, give `--where year={first}`."
    ]


def _unseen_maturing(fish: pd.DataFrame) -> list[str]:
    youngest = fish[fish["age"] == fish["age"].min()]
    return [
        f"{share:.0%} of {'the fish' if sex == 'all' else f'the {sex}s'} are mature at the youngest age already. "
        "The scenario lets none mature earlier, and its reaction norm for them is poorly known."
        for sex, share in youngest.groupby("sex")["mature"].mean().items()
        if share > 0.25
    ]
