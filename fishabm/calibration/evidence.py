"""What a calibration can be fitted to: single fish, a table of yearly shares, or a state-space fit."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fishabm import files
from fishabm.biology.conventions import SEXES, Array
from fishabm.calibration.fitting import Composition, side_by_side
from fishabm.calibration.from_assessment import scenario_file
from fishabm.calibration.length_types import unconverted_kind
from fishabm.calibration.life_cycle import is_pacific_salmon
from fishabm.errors import InputError, count, listing
from fishabm.loading.reading import load_scenario
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.freshwater import MOST_SMOLT_AGES
from fishabm.scenario.stock.stock import MAX_AGE
from fishabm.tables import asl, compositions
from fishabm.tables.compositions import CLASS
from fishabm.tables.lengths import SALMON_MM
from fishabm.tables.options import ReadOptions, Source

FEWEST_OF_A_SEX = 10
RAREST_AGE = 0.002  # of a sex; rarer ages at either end are as likely misread scales as fish
MOST_AGES = 10
# A second smolt age is fitted if it has this share of the fish, and so many. Rarer ones are then fitted beside it.
COMMON_SMOLT_AGE = 0.03
FEWEST_OF_A_SMOLT_AGE = 10
RAREST_SMOLT_AGE = 0.01
NOMINAL_FISH = 200  # a year, where a table does not say how many were aged


@dataclass(frozen=True)
class Evidence:
    by_delay: list[Composition]  # for each smolt age that is fitted, by the ages of the youngest smolts
    description: str
    notes: list[str]
    assumptions: list[str] = field(default_factory=list)
    smolt_age: int | None = None  # the youngest
    projection: Scenario | None = None  # of a fit, which also knows productivity and the nets
    length_type: str | None = None  # as the file states it, where its lengths are not converted

    @property
    def composition(self) -> Composition:
        return side_by_side(self.by_delay)


def read_evidence(
    source: Source,
    lengths: Source | None,
    to_mid_eye: tuple[float, float] | None,
    after_nets: bool,
    options: ReadOptions,
    *,
    goes_to_sea: bool = True,
    length_type: str | None = None,
) -> Evidence:
    """`length_type` is the kind of length that the user gave."""
    if not isinstance(source, pd.DataFrame) and Path(source).is_dir():
        folder = Path(source)
        record = files.read_provenance(folder)
        if record.get("kind") == "assess":
            if lengths is not None or to_mid_eye is not None or length_type is not None:
                raise InputError(
                    "A fit has its own lengths. Leave out `--lengths`, `--to-mid-eye` and `--length-type`."
                )
            return _from_fit(folder, record["settings"]["models"], after_nets, options)
        if record.get("kind") != "composition":
            raise InputError(
                f"{folder} is a folder that neither `assess` nor `composition` wrote. Name a file in it that has a "
                "sample of fish, or their shares by sex and age. A stock assessment's tables are known by their names, "
                "such as maturity.csv, wstock.csv, natmort.csv and fatage.csv, or mo.dat, sw.dat, nm.dat and cn.dat."
            )
        source = folder / "composition.csv"
    if lengths is not None:
        return _from_table(source, lengths, to_mid_eye, options, length_type)
    try:
        sample = asl.read_asl(source, options)
    except InputError as error:
        if not compositions.is_composition(source, options):
            raise error
        options.readings.clear()
        return _from_table(source, None, to_mid_eye, options, length_type)
    return _from_fish(sample, to_mid_eye, goes_to_sea, length_type)


def with_spread(evidence: Evidence, length_cv: float | None) -> Evidence:
    """Most tables have only mean lengths, but selection acts on how the fish differ."""
    by_delay = evidence.by_delay
    if evidence.composition.has_sd.any():
        if length_cv is not None:
            raise InputError("The sample shows how its lengths spread. Leave out `--length-cv`.")
        return evidence
    if length_cv is None:
        line = (
            "The table does not show how lengths spread within an age, so that is the chinook preset's: an SD of "
            "about 0.055 of the mean. Give your stock's with `--length-cv`."
        )
    elif 0.01 <= length_cv <= 0.25:
        by_delay = [replace(part, sd_mm=length_cv * part.mean_mm) for part in by_delay]
        line = f"The SD of length at each age is assumed to be {length_cv:.3g} of its mean."
    else:
        raise InputError(
            f"`--length-cv {length_cv:g}` must be a share from 0.01 to 0.25, such as 0.08 for 8%."
        )
    return replace(evidence, by_delay=by_delay, assumptions=[*evidence.assumptions, line])


def _from_fish(
    sample: asl.Sample, to_mid_eye: tuple[float, float] | None, goes_to_sea: bool, length_type: str | None
) -> Evidence:
    notes = list(sample.notes)
    length_type = unconverted_kind(sample, to_mid_eye, length_type)
    fish = (
        asl.of_salmon_size(sample.fish, notes) if length_type else asl.as_mid_eye(sample, to_mid_eye, notes)
    )
    if "mature" in fish:
        immature = fish["mature"] == 0
        if immature.any():
            notes.append(
                f"Left out {immature.sum():,} immature fish. The ages of the mature fish are assumed to represent "
                "the run, which is not so if a survey's gear, or a quota of fish for each age or length, chose "
                "them."
            )
            fish = fish[~immature]
        unknown = fish["mature"].isna()
        if unknown.mean() > 0.02:
            notes.append(
                f"{unknown.sum():,} fish of unknown maturity are assumed to be spawners. If some are not, give "
                "`--recode mature:VALUE=immature`."
            )
    smolts = (fish["sea_age"] == 0) & (sample.fish["length_mm"][fish.index] < SALMON_MM[0])
    if smolts.any():
        notes.append(f"Left out {smolts.sum():,} more fish that are small and have not been to sea.")
        fish = fish[~smolts]
    assumptions = pooling_of_fish(fish)
    fish = fish.assign(smolt_age=fish["age"] - fish["sea_age"])
    smolt_ages = _common_smolt_ages(fish["smolt_age"]) if goes_to_sea else range(0)
    smolt_age: int | None
    if smolt_ages:
        smolt_age = smolt_ages[0]
        by_delay = _by_delay(fish, smolt_ages, sample.path, notes)
        assumptions.append(
            f"Freshwater ages {listing(f'{age - 1}.x' for age in smolt_ages)} are fitted, as shares that are not "
            "inherited. Adults do not show how many die in an extra year in fresh water, so the shares are of those "
            "that live through it."
        )
    else:
        known = fish["smolt_age"].dropna()
        smolt_age = int(known.mode()[0]) if len(known) else None
        by_delay = [_composition(_classes(fish), sample.path, notes)]
        others = (known != smolt_age).sum()
        if others > RAREST_SMOLT_AGE * len(known):
            assumptions.append(
                f"{others / len(known):.0%} of the fish with a sea age went to sea at another age than the "
                "commonest. The scenario has one smolt age, so it treats an extra year in fresh water as a year at "
                "sea."
            )
    if not fish["sea_age"].count() and not is_pacific_salmon(sample.species):
        assumptions.append(
            "The scenario is of salmon, which die after spawning. Fish that spawn again need a sample that says which "
            "are immature and which mature."
        )
    if sample.netted:
        assumptions.append(
            "The file gives a mesh size, so these fish were caught by gillnets, and the fit is not corrected for "
            "their selectivity."
        )
    return Evidence(
        by_delay,
        f"{sample.species or 'A stock'}, fitted to {sample.path.name}",
        notes,
        assumptions,
        smolt_age,
        length_type=length_type,
    )


def _common_smolt_ages(smolt_age: pd.Series) -> range:
    """Empty unless several are common, and most fish have one."""
    fish = smolt_age[smolt_age >= 1].value_counts()
    shares = fish / fish.sum()
    is_common = (shares >= COMMON_SMOLT_AGE) & (fish >= FEWEST_OF_A_SMOLT_AGE)
    if is_common.sum() < 2 or fish.sum() < len(smolt_age) / 2:
        return range(0)
    kept = shares.index[shares >= RAREST_SMOLT_AGE]
    return range(int(kept.min()), int(kept.max()) + 1)[:MOST_SMOLT_AGES]


def _by_delay(fish: pd.DataFrame, smolt_ages: range, path: Path, notes: list[str]) -> list[Composition]:
    is_kept = fish["smolt_age"].isin(smolt_ages)
    if not is_kept.all():
        notes.append(f"Left out {(~is_kept).sum():,} fish whose freshwater age is rare or not known.")
    fish = fish[is_kept]
    fish = fish.assign(age=fish["sea_age"].astype(int) + smolt_ages[0])
    ages = _composition(_classes(fish), path, notes, smolt_ages[0]).ages
    return [_at_ages(_classes(fish[fish["smolt_age"] == age]), ages) for age in smolt_ages]


def _classes(fish: pd.DataFrame) -> pd.DataFrame:
    return fish.groupby(["sex", "age"])["length_mm"].agg(["size", "count", "mean", "std"])


def _from_table(
    source: Source,
    lengths: Source | None,
    to_mid_eye: tuple[float, float] | None,
    options: ReadOptions,
    length_type: str | None = None,
) -> Evidence:
    path = Path("the DataFrame") if isinstance(source, pd.DataFrame) else Path(source)
    notes: list[str] = []
    table = compositions.read_shares(source, options, notes).dropna(subset="share")
    if lengths is not None:
        means = compositions.read_mean_lengths(lengths, options.only(()).beside(), notes)
        table = table[[*CLASS, "share", "n"]].merge(means, "left", CLASS)
    elif "mean_length_mm" in table:
        table = compositions.checked_lengths(table, str(path), options)
    else:
        raise InputError(
            f"{path} has shares but no lengths. Give the table of mean lengths with `--lengths FILE`."
        )
    slope, intercept = to_mid_eye or (1, 0)
    if length_type is None:
        notes.append(
            "Its lengths are taken as mid-eye to fork"
            + (f", once converted as {slope:g} × length {intercept:+g} mm." if to_mid_eye else ".")
        )
    aged = table.groupby("year")["n"].transform("sum", min_count=1).fillna(NOMINAL_FISH)
    table = table.assign(
        n=table["share"] * aged,
        mean_length_mm=slope * table["mean_length_mm"] + intercept,
        sd_length_mm=slope * table.get("sd_length_mm", np.nan),
    )
    classes = table.groupby(["sex", "age"])[["n", "mean_length_mm", "sd_length_mm"]].apply(_pooled)
    assumptions = _pooling(table["year"], "each by its fish aged")
    by_delay = [_composition(classes, path, notes)]
    return Evidence(by_delay, f"A stock, fitted to {path.name}", notes, assumptions, length_type=length_type)


def _pooled(years: pd.DataFrame) -> pd.Series:
    measured = years[years["mean_length_mm"].notna() & (years["n"] > 0)]
    mean = np.nan
    sd = np.nan
    if len(measured):
        mean = np.average(measured["mean_length_mm"], weights=measured["n"])
    spread = measured.dropna(subset="sd_length_mm")
    if len(spread):
        # The SD of the years' fish taken together. Each yearly SD has n − 1 degrees of freedom, and two fish or more.
        n = spread["n"].clip(lower=2)
        means = spread["mean_length_mm"]
        squares = (n - 1) * spread["sd_length_mm"] ** 2 + n * (means - np.average(means, weights=n)) ** 2
        sd = np.sqrt(squares.sum() / (n.sum() - 1))
    return pd.Series({"size": years["n"].sum(), "count": measured["n"].sum(), "mean": mean, "std": sd})


def _from_fit(folder: Path, models: list[str], after_nets: bool, options: ReadOptions) -> Evidence:
    wanted = np.atleast_1d(options.where.get("model", models[0]))
    model = str(wanted[0]).upper()
    if len(wanted) > 1 or model not in models:
        raise InputError(f"{folder} has the models {listing(models)}. Choose one with `--where model=NAME`.")
    fate = "escapement" if after_nets else "run"
    choice = replace(
        options, where={**options.where, "model": model, "fate": fate}, columns={"share": "estimate"}
    )
    found = _from_table(folder / "composition.csv", None, None, choice)
    return replace(
        found,
        description=f"A stock, fitted to the state-space model {model}",
        notes=[
            f"Took the {fate}'s ages and sexes as the model {model} estimates them, and the spawners' mean lengths."
        ],
        assumptions=[line.replace("each by its fish aged", "each alike") for line in found.assumptions],
        projection=load_scenario(folder / scenario_file(model, models)),
    )


def pooling_of_fish(fish: pd.DataFrame, uses_age_shares: bool = True) -> list[str]:
    notes = _pooling(fish["year"].dropna(), "fish by fish", uses_age_shares)
    places = sorted(set(fish["population"]) - {""})
    if len(places) > 1:
        notes.append(f"So are {listing(places, 4)}. To fit one of them, give `--where population=NAME`.")
    return notes


def _pooling(years: pd.Series, how: str, uses_age_shares: bool = True) -> list[str]:
    span = ""
    if len(years):
        ends = dict.fromkeys(f"{year:.0f}" for year in (years.min(), years.max()))
        span = f" ({'–'.join(ends)})"
    notes = [
        f"The sampled years{span} are pooled, {how}, and assumed to come from a stock at evolutionary "
        "equilibrium."
    ]
    if uses_age_shares and 0 < years.nunique() < 5:
        notes.append("With so few years, the age shares partly show which broods were strong.")
    return notes


def _at_ages(classes: pd.DataFrame, ages: Array) -> Composition:
    """From a row for each sex and age, with its fish, those measured, and their mean and SD."""
    kept = classes.reindex(pd.MultiIndex.from_product([SEXES, ages]))
    size, measured, mean, sd = kept.to_numpy(float).T.reshape(4, 2, -1)
    return Composition(ages, np.nan_to_num(size), np.nan_to_num(measured), mean, sd)


def _composition(
    classes: pd.DataFrame, path: Path, notes: list[str], smolt_age: int | None = None
) -> Composition:
    """Of the common ages. With `smolt_age`, every fish has the age that it would have had as such a smolt."""
    share = classes["size"] / classes["size"].groupby("sex").transform("sum")
    common_ages = [age for _, age in share.index[share >= RAREST_AGE] if age >= 1] or [1]
    ages = np.arange(min(common_ages), max(common_ages) + 1)
    kept = _at_ages(classes, ages)
    for sex, n in zip(SEXES, kept.measured.sum(axis=1), strict=True):
        if n < FEWEST_OF_A_SEX:
            raise InputError(
                f"{path} has {count(round(n), sex)} with an age and a length, and a fit needs {FEWEST_OF_A_SEX} of "
                "each sex. Check the columns for sex and length and the lengths' unit, or use more years."
            )
    if len(ages) > MOST_AGES or ages[-1] > MAX_AGE:
        raise InputError(
            f"{path} has ages from {ages[0]} to {ages[-1]}, which no salmon stock has. If they are salmon, check "
            "`--age-notation`. Repeat spawners need a sample with immature and mature fish, a column that says "
            "which are which, and perhaps `--spawns repeatedly`."
        )
    others = classes["size"].sum() - kept.fish.sum()
    if others > 0.5:
        rare_ages = sorted({age for _, age in classes.index[classes["size"] > 0]} - set(ages))
        rare = listing(rare_ages if smolt_age is None else [f"x.{age - smolt_age}" for age in rare_ages])
        notes.append(f"Left out {others:,.0f} fish aged {rare}: under {RAREST_AGE:.1%} of their sex.")
    return kept
