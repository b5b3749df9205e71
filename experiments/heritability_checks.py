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
CHINOOK = {"stock.founder_entrants": 1370, "stock.recruitment.beta": 9.8645e-6, "management.effort": 0}
SAME_GENES = {"stock.inheritance.sex_correlation": 1}
SOCKEYE = {
    "stock.recruitment.beta": 2.4e-4,
    "populations.creek.recruitment.beta": 7e-4,
    "populations.river.recruitment.beta": 1.2e-4,
    "management.rate": 0,
}
# A preset made small and unfished, and its arm.
STOCKS = {
    "benchmark": ("benchmark", CHINOOK, "main"),
    "benchmark, same genes in both sexes": ("benchmark", CHINOOK | SAME_GENES, "main"),
    "benchmark, no evolution": ("benchmark", CHINOOK, "no_evolution"),
    "sockeye, same genes in both sexes": ("sockeye", SOCKEYE | SAME_GENES, "main"),
    "atlantic-salmon": ("atlantic-salmon", {"stock.recruitment.beta": 2e-5, "management.rate": 0}, "main"),
}


def estimates(pedigree: pd.DataFrame, has_ages: bool, seed: int) -> pd.DataFrame:
    return fishabm.heritability(pedigree if has_ages else pedigree.drop(columns="age"), seed=seed).estimates


def of_river(case: str, seed: int) -> pd.DataFrame:
    river, has_ages = RIVERS[case]
    table = estimates(river.pedigree(seed), has_ages, seed)
    return table.assign(case=case, truth=table["trait"].map(river.truth()))[table["method"].isin(METHODS)]


def of_stock(case: str, replicate: int) -> pd.DataFrame:
    """The truth is the founders' in the life table, or 0 where offspring take nothing from their parents."""
    preset, changes, arm = STOCKS[case]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fishabm.ScenarioWarning)
        scenario = fishabm.load_scenario(preset, UNFISHED | changes)
        model = fishabm.FisheryModel(scenario, arm=arm, replicate=replicate)
        model.run_model()
    female, male = (
        np.array(scenario.stock.life_table(1).heritability(sex)) * (arm == "main") for sex in (0, 1)
    )
    # Half of the pairs of a parent and its young are of unlike sex.
    both = (female + male + 2 * scenario.stock.inheritance.sex_correlation * np.sqrt(female * male)) / 4
    by_method = {"midparent": both, "animal": both, "mother_daughter": female, "father_son": male}
    truth = pd.DataFrame(by_method, ["age", "length"]).stack().rename("truth")
    tables = [
        estimates(model.observed["pedigree"], has_ages, replicate).assign(case=case, ages=has_ages)
        for has_ages in (True, False)
    ]
    return pd.concat(tables).join(truth, ["trait", "method"], how="inner")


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
    jobs: list[tuple[Any, ...]] = [(case, seed) for case in RIVERS for seed in range(lab.size(200, 2))]
    lab.publish("heritability-coverage", scored(lab.in_parallel(of_river, jobs), ["case"]))
    jobs = [(case, replicate) for case in STOCKS for replicate in range(1, lab.size(8, 1) + 1)]
    lab.publish("heritability-stocks", scored(lab.in_parallel(of_stock, jobs), ["case", "ages"]))


if __name__ == "__main__":
    main(open_lab(flags(__doc__).parse_args()))
