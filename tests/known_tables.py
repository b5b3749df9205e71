"""Invented fish and broods whose truth is known, and the forms in which agencies write them."""

import numpy as np
import pandas as pd

ASL = ["year", "sex", "age", "length_mm"]


def salmon(n=900, years=(2001, 2002, 2003), seed=3):
    """Spawners that spent one winter in fresh water. The jacks are all males."""
    rng = np.random.default_rng(seed)
    sea = rng.choice([1, 2, 3, 4], n, p=[0.15, 0.25, 0.35, 0.25])
    return pd.DataFrame(
        {
            "year": np.sort(rng.choice(years, n)),
            "sex": np.where(rng.random(n) < 0.23 * (sea - 1), "F", "M"),
            "age": sea + 2,
            "length_mm": 10 * rng.normal(29 + 14 * sea, 3.5).round().astype(int),
        }
    )


def survey(n=800, seed=4):
    """Immature and mature fish. Half of the females are mature at 340 mm, and half of the males at 300."""
    rng = np.random.default_rng(seed)
    fish = pd.DataFrame({"sex": rng.choice(["F", "M"], n), "length_mm": 10 * rng.integers(14, 55, n)})
    midpoint_mm = np.where(fish["sex"] == "F", 340, 300)
    return fish.assign(mature=(rng.logistic(midpoint_mm, 30) < fish["length_mm"]).astype(int))


def ricker_stock(n=34, seed=5):
    """By year: spawners, that brood's recruits at ages 3 to 6, and the fish of those ages in that year's run."""
    rng = np.random.default_rng(seed)
    ages = [3, 4, 5, 6]
    years = pd.RangeIndex(1974, 1980 + n)
    spawners = pd.Series(rng.integers(6_000, 22_000, len(years)), years)
    recruits = spawners * np.exp(2.0 - spawners / 25_000 + rng.normal(0, 0.3, len(years)))
    mix = rng.dirichlet([8, 30, 50, 25], len(years))
    broods = pd.DataFrame(mix * recruits.to_numpy()[:, None], years, ages).round()
    runs = pd.DataFrame({age: broods[age].shift(age) for age in ages})
    return spawners[6:], broods[6:], runs[6:]


def every(frame, step):
    return np.arange(len(frame)) % step == 0


def european(fish):
    return "1." + (fish["age"] - 2).astype(str)


def unaged(fish, **cells):
    """The fish, and after them copies of every fifth whose scales could not be read."""
    return pd.concat([fish, fish[every(fish, 5)].assign(**cells)], ignore_index=True)


def error_codes(fish):
    written = fish.assign(age=european(fish))
    return unaged(written, age=np.resize(list("1345782"), every(fish, 5).sum()))


def error_column(fish):
    written = fish.assign(FreshAge=1, OceanAge=fish["age"] - 2, ScaleErrorCd="").drop(columns="age")
    return unaged(written, FreshAge=0, ScaleErrorCd="3")


def tallied(header):
    return lambda fish: fish.value_counts().sort_index().rename(header).reset_index()


def unit_by_row(fish):
    in_cm = every(fish, 3)
    lengths = fish.pop("length_mm")
    return fish.assign(Length=lengths.mask(in_cm, lengths // 10), UoM=np.where(in_cm, "cm", "mm"))


def unit_in_cells(fish):
    lengths = fish.pop("length_mm")
    return fish.assign(
        Length=(lengths.astype(str) + " mm").mask(every(fish, 2), (lengths // 10).astype(str) + "cm")
    )


def sparse_rival(fish):
    lengths = fish.pop("length_mm")
    return fish.assign(**{"Fork Length": (lengths + 60).where(every(fish, 40)), "Length (MEF)": lengths})


def jacks(word):
    return lambda fish: fish.assign(sex=fish["sex"].mask(fish["age"] == 3, word), age=european(fish))


# Each changes one thing that a reader must understand with no help. They are given a copy of the fish.
AGE_FORMS = {
    "error codes": error_codes,
    "error column": error_column,
    "age 0": lambda fish: unaged(fish, age=0),
    "plus growth": lambda fish: fish.assign(age=european(fish) + np.where(every(fish, 2), "+", "")),
    "plus group": lambda fish: fish.assign(age=fish["age"].astype(str).replace("6", "6+")),
    "Gilbert-Rich": lambda fish: unaged(fish.assign(age=fish["age"].astype(str) + "₂"), age="2M"),
    "32-bit": lambda fish: fish.assign(age=european(fish).astype("float32").astype(float)),
    "jack": jacks("Jack"),
    "J": jacks("J"),
    "jacks marked": lambda fish: fish.assign(
        sex=fish["sex"].mask(fish["age"] == 3, ""), Jack=(fish["age"] == 3).astype(int)
    ),
    "FW and SW": lambda fish: fish.assign(FW=1, SW=fish["age"] - 2).drop(columns="age"),
}
LENGTH_FORMS = {
    "unit by row": unit_by_row,
    "unit in cells": unit_in_cells,
    "sparse rival": sparse_rival,
    "metres": lambda fish: fish.assign(**{"Length (m)": fish["length_mm"] / 1000}).drop(columns="length_mm"),
    "two units": lambda fish: fish.assign(length_in=(fish["length_mm"] / 25.4).round(1)),
}
ROW_FORMS = {
    "a row an annulus": lambda fish: (
        fish.rename_axis("Fish ID").reset_index().loc[fish.index.repeat(fish["age"])]
    ),
    "count": tallied("Number of Fish"),
    "frequency": tallied("Freq"),
    "bare N": tallied("N"),
    "numbered fish": lambda fish: fish.assign(No=np.arange(len(fish)) % 30 + 1, FishNum=np.arange(len(fish))),
}
FORMS = AGE_FORMS | LENGTH_FORMS | ROW_FORMS


def written(fish, form):
    return FORMS[form](fish.copy())


def classes(fish):
    """The fish and their mean length, by year, sex and age."""
    sexes = fish["sex"].str[0].str.upper()
    grouped = fish["length_mm"].groupby([fish["year"].astype(int), sexes, fish["age"].astype(int)])
    return (
        pd.DataFrame({"n": grouped.size(), "mean_length_mm": grouped.mean()})
        .reset_index()
        .to_numpy()
        .tolist()
    )
