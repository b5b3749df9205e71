"""Where the `atlantic-salmon` preset's fitted and solved values come from: Mobley and colleagues' Teno parents,
and for vgll3 also the Scorff salmon of Nevoux, Evanno, Rivot, Buoro and colleagues.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq, least_squares

import fishabm
from experiments import vgll3
from experiments.century import SEXES, summarised
from experiments.common import Lab
from fishabm.biology.life_table import LifeTable
from fishabm.biology.lives import follow
from fishabm.scenario.merging import with_dotted_keys
from fishabm.scenario.stock.stock import Stock
from fishabm.simulation.output.fish_counts import first_time

PRESET = "atlantic-salmon"
SEA_AGES = vgll3.SEA_AGES
SMOLT_AGES = (3, 4, 5)  # the last with all older
LOCUS = "stock.inheritance.loci.vgll3"
HELD = 1000  # the weight of what the fit must meet, beside a deviance residual's
MATING = "stock.fecundity.mating_exponent"
# For each sex: the midpoints at sea ages 1 to 3, in metres, the survival of spawning, M, and the effects of one and
# of two copies of the early allele, in metres.
START = np.array([[0.8, 0.8, 0.85, 0.3, 0.5, -0.03, -0.06], [0.6, 0.8, 0.9, 0.1, 0.5, -0.1, -0.1]])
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
            "copies": vgll3.copies(rows["c25_1441_SAC"]),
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


def settings(values: np.ndarray, exponent: float) -> dict[str, Any]:
    """The preset's keys for the fit's values, which are laid out as START is, with the frequency after them."""
    n_ages = len(fishabm.load_scenario(PRESET).stock.listed_ages)
    found: dict[str, Any] = {MATING: exponent, f"{LOCUS}.frequency": float(values[-1])}
    for sex, row in zip(SEXES, values[:-1].reshape(2, -1).tolist(), strict=True):
        first, second, third, survival, mortality, one_copy, two_copies = row
        offsets_mm = [1000 * (first - second), 0, 1000 * (third - second)]
        of_sex = {
            "stock.maturation.midpoint_mm": 1000 * second,
            "stock.maturation.offsets_mm": offsets_mm + [OLDER_OFFSET_MM] * (n_ages - 3),
            "stock.spawning.survival": survival,
            "stock.survival.mortality": mortality,
            f"{LOCUS}.midpoint_mm": [0, 1000 * one_copy, 1000 * two_copies],
        }
        for key, value in of_sex.items():
            found.setdefault(key, {})[sex] = value
    return found


class Run(NamedTuple):
    first_time: np.ndarray  # by sex, copies and sea age
    shares: np.ndarray  # as `observed_shares`
    gradient: np.ndarray  # of the log of each sex's fitness on its midpoint


def expected_run(stock: Stock) -> Run:
    """Of one smolt age, since that changes nothing at sea.

    Each genotype has a life table to itself. The stock's own deals whole lives to them, and so is not smooth in the
    frequency.
    """
    history = stock.model_copy(update={"freshwater": None}).life_history(1)
    (locus,) = history.loci
    history = replace(history, loci=())
    first_time = np.zeros((len(SEXES), len(vgll3.GENOTYPES), len(SEA_AGES)))
    returning = np.zeros(len(SEXES))
    fitness = np.zeros((len(SEXES), 2))
    for sex, copies in np.ndindex(first_time.shape[:2]):
        share = locus.founder_shares[copies]
        for side, step_mm in enumerate((-0.5, 0.5)):
            lives = follow(history, sex, np.full(history.n_traits, locus.effects_mm[sex, copies] + step_mm))
            by_age = lives.returning @ ~lives.has_spawned
            first_time[sex, copies] += share * np.add.reduceat(by_age, np.arange(len(SEA_AGES))) / 2
            returning[sex] += share * lives.returning.sum() / 2
            fitness[sex, side] += share * lives.fitness(history.parent_weight[sex]).sum()
    first = first_time.sum(axis=1)
    n_first = first.sum(axis=1)
    shares = np.column_stack([first / n_first[:, None], 1 - n_first / returning])
    return Run(first_time, shares, np.log(fitness[:, 1] / fitness[:, 0]))


def fit(fish: pd.DataFrame, scorff: np.ndarray, exponent: float) -> tuple[dict[str, Any], pd.Series]:
    """The preset's fitted and solved keys, and the standard errors of vgll3's.

    The norms and the survival of spawning give the Teno's shares, and each sex's M is set for rest. Within that, the
    effects and the frequency are those of greatest likelihood for both rivers.
    """
    observed = observed_shares(fish)
    teno = vgll3.counted(fish)
    stock = fishabm.load_scenario(PRESET).stock.model_dump(mode="json", exclude_none=True)

    def misses(values: np.ndarray) -> np.ndarray:
        raw = with_dotted_keys({"stock": stock}, settings(values, exponent))
        run = expected_run(Stock.model_validate(raw["stock"]))
        held = np.append(np.sqrt(run.shares) - np.sqrt(observed), 1000 * run.gradient)
        return np.concatenate(
            [
                HELD * held,
                vgll3.teno_misses(teno, run.first_time),
                vgll3.scorff_misses(scorff, run.first_time),
            ]
        )

    start = np.append(START, 0.5)
    low = np.append(np.tile([0, 0, 0, 0, 0, -0.5, -0.5], 2), 0.01)
    high = np.append(np.tile([1.5, 1.5, 1.5, 1, 1.5, 0.5, 0.5], 2), 0.99)
    found = least_squares(misses, start, bounds=(low, high), x_scale="jac", diff_step=1e-4, ftol=1e-4)
    errors = np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac)))
    of_effects = 1000 * errors[:-1].reshape(2, -1)[:, -2:]
    names = [f"{genotype} {sex}s, mm" for sex in SEXES for genotype in vgll3.GENOTYPES[1:]]
    return settings(found.x, exponent), pd.Series([*of_effects.ravel(), errors[-1]], [*names, "frequency"])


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


def by_genotype(replicate: int, years: int = 20) -> np.ndarray:
    """The unfished run's first-time spawners, as `vgll3.counted`."""
    stock = fishabm.load_scenario(PRESET).stock
    # With every spawner genotyped, a fish's first row is its first return, once those of before the start are gone.
    waited = len(stock.listed_ages)
    settings = {"years": waited + years, "seed": replicate, "monitoring.pedigree_share": 1}
    # One smolt age, so that the age gives the sea age.
    scenario = fishabm.load_scenario(PRESET, settings | {"stock.freshwater": False})
    model = fishabm.FisheryModel(scenario, arm="unfished")
    model.run_model()
    fish = model.observed["pedigree"].drop_duplicates("id")
    fish = fish[fish["year"] > waited]
    return vgll3.counted(
        fish.assign(copies=fish["genotype_vgll3"], first_sea_age=fish["age"] - stock.smolt_age)
    )


def beside_rivers(runs: list[np.ndarray], teno: np.ndarray, scorff: np.ndarray) -> pd.DataFrame:
    tables = []
    for river, measures, real in (
        ("Teno", vgll3.teno_measures, teno),
        ("Scorff", vgll3.scorff_measures, scorff),
    ):
        simulated = pd.DataFrame([measures(run)["value"] for run in runs]).reset_index(drop=True)
        observed = measures(real).set_axis(["observed", "observed_se"], axis=1)
        table = summarised(simulated.rename_axis("replicate")).join(observed, "quantity")
        table.insert(0, "river", river)
        tables.append(table)
    return pd.concat(tables)


def frequencies(lab: Lab) -> pd.DataFrame:
    """Of the early allele, over the first and the last ten years of the preset's century."""
    settings = {"replicates": lab.size(6, 2), "years": lab.size(100, 20), "controls": ["unfished"]}
    years = fishabm.run(fishabm.load_scenario(PRESET, settings), workers=lab.workers).years
    periods = {
        "first ten years": years["year"] <= 10,
        "last ten years": years["year"] > settings["years"] - 10,
    }
    means = {
        name: years[is_in].groupby(["arm", "replicate"])["frequency_vgll3"].mean()
        for name, is_in in periods.items()
    }
    return summarised(pd.DataFrame(means))


def main(lab: Lab) -> None:
    assert lab.data is not None
    rows = adults(lab.data)
    fish = rows.drop_duplicates("fish")
    scorff = vgll3.scorff(lab.data)
    if not lab.quick:
        print(*fit(fish, scorff, round(mating_exponent(rows), 2)), sep="\n")
    jobs = [(i,) for i in range(1, lab.size(6, 2) + 1)]
    table = summarised(pd.DataFrame(lab.in_parallel(of_replicate, jobs)).rename_axis("replicate"))
    lab.publish(
        "atlantic-salmon-beside-observed", table.assign(observed=table["quantity"].map(of_sample(fish)))
    )
    runs = lab.in_parallel(by_genotype, jobs)
    lab.publish("atlantic-salmon-vgll3", beside_rivers(runs, vgll3.counted(fish), scorff))
    lab.publish("atlantic-salmon-vgll3-frequency", frequencies(lab))
