"""Do `heritability`'s intervals hold the truth? On invented pedigrees, and on the simulator's own."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

import fishabm
from experiments.common import Lab, flags, open_lab
from tests.plain_pedigree import River

METHODS = ["midparent", "animal"]
# Each river, and whether its file has ages. All but the first end with broods that lack their old fish.
RIVERS = {
    "whole broods": (River(fish_a_year=60, years=14, cut_off=False), True),
    "cut off, with ages": (River(fish_a_year=60, years=14), True),
    "cut off, no ages, hatchery, part sampled": (River(100, 17, hatchery=0.25, sampled=0.8), False),
    "no heritability": (River(fish_a_year=60, years=14, maturing=0, growing=0), True),
    "small": (River(fish_a_year=25, years=12), True),
    "sibs share more than genes": (River(fish_a_year=60, years=14, family_share=0.15), True),
}
UNFISHED = {"years": 24, "replicates": 1, "monitoring.pedigree_share": 1.0}
STOCKS = {
    "benchmark": {
        "stock.founder_entrants": 1370,
        "stock.recruitment.beta": 9.8645e-6,
        "management.effort": 0,
    },
    "sockeye": {"stock.recruitment.beta": 1.2237e-4, "management.rate": 0},
}


def estimates(pedigree: pd.DataFrame, has_ages: bool, truth: dict[str, float], seed: int) -> pd.DataFrame:
    table = fishabm.heritability(pedigree if has_ages else pedigree.drop(columns="age"), seed=seed).estimates
    table = table[table["method"].isin(METHODS)]
    return table.assign(truth=table["trait"].map(truth)).dropna(subset="truth")


def of_river(case: str, seed: int) -> pd.DataFrame:
    river, has_ages = RIVERS[case]
    return estimates(river.pedigree(seed), has_ages, river.truth(), seed).assign(case=case)


def of_stock(preset: str, arm: str, replicate: int) -> pd.DataFrame:
    """The truth is the founders', as the square of the sexes' mean h, or 0 where offspring ignore their parents."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fishabm.ScenarioWarning)
        scenario = fishabm.load_scenario(preset, UNFISHED | STOCKS[preset])
        model = fishabm.FisheryModel(scenario, arm=arm, replicate=replicate)
        model.run_model()
    life_table = scenario.stock.life_table(1)
    of_age, of_length = np.sqrt([life_table.heritability(sex) for sex in (0, 1)]).mean(axis=0) ** 2
    truth = {"age": of_age, "length": of_length} if arm == "main" else {"age": 0.0, "length": 0.0}
    return pd.concat(
        estimates(model.observed["pedigree"], has_ages, truth, replicate).assign(
            stock=preset, arm=arm, ages=has_ages
        )
        for has_ages in (True, False)
    )


def scored(tables: list[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    table = pd.concat(tables)
    table["covers"] = 100 * table["truth"].between(table["lower"], table["upper"])
    scores = table.groupby([*keys, "trait", "method"], sort=False).agg(
        pedigrees=("n", "size"),
        offspring=("n", "median"),
        truth=("truth", "mean"),
        estimate=("estimate", "mean"),
        scatter=("estimate", "std"),
        se=("se", "mean"),
        coverage_percent=("covers", "mean"),
    )
    return scores.reset_index()


def main(lab: Lab) -> None:
    jobs: list[tuple[Any, ...]] = [(case, seed) for case in RIVERS for seed in range(lab.size(250, 2))]
    lab.publish("heritability-coverage", scored(lab.in_parallel(of_river, jobs), ["case"]))
    replicates = range(1, lab.size(12, 1) + 1)
    jobs = [
        (preset, arm, number)
        for preset in STOCKS
        for arm in ("main", "no_evolution")
        for number in replicates
    ]
    lab.publish("heritability-stocks", scored(lab.in_parallel(of_stock, jobs), ["stock", "arm", "ages"]))


if __name__ == "__main__":
    main(open_lab(flags(__doc__).parse_args()))
