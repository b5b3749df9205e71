"""Do `heritability`'s intervals hold the truth? On invented pedigrees, and on the simulator's own."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

import fishabm
from experiments.common import Lab, flags, open_lab
from fishabm.estimation.inheritance import animal, regression, traits
from fishabm.estimation.inheritance.estimates import with_kin
from fishabm.tables.options import ReadOptions
from fishabm.tables.pedigree import read_pedigree
from tests.plain_pedigree import River

# Each river, and whether its file has ages. All but the first end with broods that lack their old fish.
RIVERS = {
    "whole broods": (River(fish_a_year=50, years=14, cut_off=False), True),
    "cut off, with ages": (River(fish_a_year=50, years=14), True),
    "cut off, no ages, hatchery, part sampled": (
        River(fish_a_year=70, years=17, hatchery=0.25, sampled=0.8),
        False,
    ),
    "no heritability": (River(fish_a_year=50, years=14, maturing=0, growing=0), True),
    "small": (River(fish_a_year=25, years=12), True),
    "sibs share more than genes": (River(fish_a_year=50, years=14, family_share=0.15), True),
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


def of_river(case: str, seed: int) -> pd.DataFrame:
    """The two main methods as the command fits them, without the time that its other regressions take."""
    river, has_ages = RIVERS[case]
    pedigree = river.pedigree(seed)
    fish = with_kin(
        read_pedigree(pedigree if has_ages else pedigree.drop(columns="age"), None, ReadOptions()).fish
    )
    rows = []
    for name, truth in river.truth().items():
        trait = traits.prepare(fish, name)
        model = animal.fit(fish, trait, seed)
        invented = regression.invented_traits(fish, model.estimate, seed)
        slope = regression.regress(fish, trait, regression.BOTH, invented)
        for method, fit in (("midparent", slope), ("animal", model)):
            if fit is not None:
                numbers = {column: getattr(fit, column) for column in ("estimate", "se", "lower", "upper")}
                rows.append(
                    {"trait": name, "method": method, "truth": truth, "n": len(fit.offspring), **numbers}
                )
    return pd.DataFrame(rows).assign(case=case)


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
    pedigree = model.observed["pedigree"]
    tables = [
        fishabm.heritability(fish, seed=replicate).estimates.assign(case=case, ages="age" in fish)
        for fish in (pedigree, pedigree.drop(columns="age"))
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
    jobs = [(case, replicate) for case in STOCKS for replicate in range(1, lab.size(5, 1) + 1)]
    lab.publish("heritability-stocks", scored(lab.in_parallel(of_stock, jobs), ["case", "ages"]))


if __name__ == "__main__":
    main(open_lab(flags(__doc__).parse_args()))
