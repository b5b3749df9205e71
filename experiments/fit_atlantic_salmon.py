"""Where the `atlantic-salmon` preset's fitted and solved values come from: Mobley and colleagues' Teno parents."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq, least_squares

import fishabm
from experiments.century import SEXES, summarised
from experiments.common import Lab
from fishabm.biology.life_table import LifeTable
from fishabm.simulation.output.fish_counts import first_time

PRESET = "atlantic-salmon"
SEA_AGES = (1, 2, 3, 4)  # the last with all older
SMOLT_AGES = (3, 4, 5)  # likewise
MATING = "stock.fecundity.mating_exponent"
# For each sex: the midpoints at sea ages 1 to 3, in metres, the survival of spawning, and M.
START = np.array([[0.75, 0.8, 0.85, 0.3, 0.5], [0.6, 0.8, 0.9, 0.1, 0.5]])
OLDER_OFFSET_MM = -200  # assumed: no fish first returned later than at sea age 4


def adults(data: Path) -> pd.DataFrame:
    """A row for each fish and year with offspring. Fish that were only sampled as parr have no scale ages."""
    rows = pd.read_csv(data / "major-gene" / "teno_parents.csv").query("type == 'Adult'")
    return pd.DataFrame(
        {
            "fish": rows["ID"],
            "sex": rows["sex"].map({"dam": "female", "sire": "male"}),
            "smolt_age": rows["Scale.smoltage"].clip(upper=SMOLT_AGES[-1]),
            "first_sea_age": rows["seaageatmaturity"],
            "has_spawned": rows["Respawner"] == 1,
            "offspring": rows["n.offspring"],
            "is_year_of_capture": rows["cohort.year.all"] == rows["year"] + 1,
        }
    )


def observed_shares(fish: pd.DataFrame) -> np.ndarray:
    """By sex: the shares that first returned at each sea age, and then the share that had spawned before."""
    first = pd.crosstab(fish["sex"], fish["first_sea_age"], normalize="index").loc[
        list(SEXES), list(SEA_AGES)
    ]
    return np.column_stack([first, fish.groupby("sex")["has_spawned"].mean()[list(SEXES)]])


def expected_shares(table: LifeTable) -> np.ndarray:
    """The same for the unfished run, from the life table of one smolt age."""
    first = np.add.reduceat(table.maturing, np.arange(len(SEA_AGES)), axis=1)
    n_first = first.sum(axis=1)
    return np.column_stack([first / n_first[:, None], 1 - n_first / table.returning.sum(axis=1)])


def mating_exponent(rows: pd.DataFrame) -> float:
    """A Poisson regression of first-time fathers' offspring on the log of the preset's length at their sea age."""
    growth = fishabm.load_scenario(PRESET).stock.growth
    length_mm = growth.initial_length_mm + np.cumsum(growth.increments_mm.male)
    fathers = rows.query("sex == 'male' and is_year_of_capture and not has_spawned")
    log_length = np.log(length_mm[fathers["first_sea_age"].to_numpy(int) - 1])
    observed = np.average(log_length, weights=fathers["offspring"])
    return brentq(lambda b: np.average(log_length, weights=np.exp(b * log_length)) - observed, 0, 10)


def fit(observed: np.ndarray, exponent: float) -> dict[str, Any]:
    """The norms and the survival of spawning that give those shares, with each sex's M set for rest."""
    n_ages = len(fishabm.load_scenario(PRESET).stock.listed_ages)

    def changes(values: np.ndarray) -> dict[str, Any]:
        found: dict[str, Any] = {MATING: exponent}
        for sex, (first, second, third, survival, mortality) in zip(
            SEXES, values.reshape(2, -1).tolist(), strict=True
        ):
            offsets_mm = [1000 * (first - second), 0, 1000 * (third - second)]
            of_sex = {
                "maturation.midpoint_mm": 1000 * second,
                "maturation.offsets_mm": offsets_mm + [OLDER_OFFSET_MM] * (n_ages - 3),
                "spawning.survival": survival,
                "survival.mortality": mortality,
            }
            for key, value in of_sex.items():
                found.setdefault(f"stock.{key}", {})[sex] = value
        return found

    def misses(values: np.ndarray) -> np.ndarray:
        # Smolt age changes nothing at sea, and one is quicker to follow.
        table = fishabm.load_scenario(
            PRESET, {**changes(values), "stock.freshwater": False}
        ).stock.life_table(1)
        return np.append(
            np.sqrt(expected_shares(table)) - np.sqrt(observed), 1000 * table.selection_gradient()
        )

    return changes(least_squares(misses, START.ravel(), bounds=(0, 1.5), x_scale="jac", diff_step=1e-4).x)


def of_sample(fish: pd.DataFrame) -> dict[str, float]:
    shares = observed_shares(fish)
    return described(shares, fish["smolt_age"].value_counts(normalize=True), (fish["sex"] == "female").mean())


def described(shares: np.ndarray, smolt_shares: pd.Series, female_share: float) -> dict[str, float]:
    kinds = [*(f"first back at sea age {age}" for age in SEA_AGES), "spawned before"]
    found = {f"{sex}s {kind}": shares[i, j] for i, sex in enumerate(SEXES) for j, kind in enumerate(kinds)}
    found |= {f"smolt age {age}": smolt_shares[age] for age in SMOLT_AGES}
    return found | {"females": female_share}


def of_replicate(replicate: int) -> dict[str, float]:
    """The same of the preset's unfished run."""
    scenario = fishabm.load_scenario(
        PRESET, {"years": 20, "management.rate": 0, "seed": replicate, "replicates": 1, "controls": []}
    )
    run = fishabm.run(scenario, workers=1).lengths
    run = run.assign(
        first=first_time(run, "mature"),
        smolt_age=run["age"] - run["sea_age"] - 1,  # as on a scale, without the winter in the gravel
    )
    first = run.pivot_table("first", "sex", run["sea_age"].clip(upper=SEA_AGES[-1]), "sum").loc[list(SEXES)]
    by_sex = run.groupby("sex")[["mature", "repeat_spawners"]].sum().loc[list(SEXES)]
    shares = np.column_stack(
        [first.div(first.sum(axis=1), axis=0), by_sex["repeat_spawners"] / by_sex["mature"]]
    )
    total = run["mature"].sum()
    return described(
        shares, run.groupby("smolt_age")["mature"].sum() / total, by_sex["mature"]["female"] / total
    )


def main(lab: Lab) -> None:
    assert lab.data is not None
    rows = adults(lab.data)
    fish = rows.drop_duplicates("fish")
    if not lab.quick:
        print(fit(observed_shares(fish), round(mating_exponent(rows), 2)))
    replicates = lab.in_parallel(of_replicate, [(i,) for i in range(1, lab.size(6, 2) + 1)])
    table = summarised(pd.DataFrame(replicates).rename_axis("replicate"))
    lab.publish(
        "atlantic-salmon-beside-observed", table.assign(observed=table["quantity"].map(of_sample(fish)))
    )
