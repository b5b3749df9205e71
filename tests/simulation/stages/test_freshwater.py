"""Fish that leave fresh water at several ages."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import fishabm
from tests.helpers import assert_mean, benchmark, finished
from tests.processes import Acting

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")

UNFISHED = {"management.effort": 0, "stock.recruitment.sigma": 0, "monitoring.escapement_sample": 2000}


def spawners(changes, years=20):
    model = finished(benchmark(0.2, {**UNFISHED, **changes}, years=years), arm="no_evolution")
    return model.observed["escapement_asl"]


def test_older_smolts_live_the_same_life_a_year_later():
    fish = spawners({"stock.freshwater": {"shares": [0.6, 0.4], "survival": 0.5}})
    fresh, sea = fish["european_age"].str.split(".", expand=True).astype(int).to_numpy().T
    assert (fresh + sea + 1 == fish["age"]).all()
    assert (sea == fish["sea_age"]).all()
    assert_mean((fish.assign(older=fresh == 2).groupby("year")["older"].mean()), 0.2 / 0.8)
    assert stats.chi2_contingency(pd.crosstab(fresh, sea.clip(2, 4))).pvalue > 1e-4
    at_three = fish["sea_age"] == 3
    lengths = [fish.loc[at_three & (fresh == winters), "length_mm"] for winters in (1, 2)]
    assert stats.ttest_ind(*lengths).pvalue > 1e-4


def test_smolts_that_all_leave_a_year_late_are_a_stock_that_enters_a_year_later():
    late = benchmark(1, {"stock.freshwater.shares": [0, 1]}).stock.life_table(1)
    older = {"stock.entry_age": 4, "stock.oldest_age": 9, "stock.maturation.reference_age": 6}
    table = benchmark(1, older).stock.life_table(1)
    assert late.returning[:, 1:] == pytest.approx(table.returning)
    assert late.generation_years == pytest.approx(table.generation_years)
    assert late.selection_gradient() == pytest.approx(table.selection_gradient(), abs=1e-10)


def test_fast_growers_leave_first():
    by_size = {"kind": "size", "lengths_mm": [100, 130, 150], "threshold_mm": 115, "width_mm": 30}
    seen = []

    def note(fish, year):
        if fish.age - fish.smolt_age == 1:  # in their first year as individuals
            seen.append((fish.brood_year, fish.smolt_age, len(fish), fish.size_factor.sum(dtype=float)))
            assert fish.length_mm == pytest.approx(
                by_size["lengths_mm"][fish.smolt_age - 2] * fish.size_factor
            )

    finished(benchmark(0.1, {**UNFISHED, "stock.freshwater": by_size}, years=16), processes=[Acting(note)])
    sums = (
        pd.DataFrame(seen, columns=["brood", "smolt_age", "n", "size"]).groupby(["brood", "smolt_age"]).sum()
    )
    sums = sums.unstack().dropna()

    def leaves_at(z, delay):
        chances = [*special.expit((z * np.array([100, 130]) - 115) * 2 * np.log(3) / 30), 1]
        return np.prod(1 - np.array(chances[:delay])) * chances[delay] * stats.norm.pdf(z, 1, 0.06)

    shares = np.array([integrate.quad(leaves_at, 0.5, 1.5, (delay,))[0] for delay in range(3)])
    sizes = [
        integrate.quad(lambda z, delay=delay: z * leaves_at(z, delay), 0.5, 1.5)[0] for delay in range(3)
    ]
    assert_mean(sums["n"].div(sums["n"].sum(axis=1), axis=0), shares)
    assert_mean(sums["size"] / sums["n"], sizes / shares)


def test_fish_in_fresh_water_are_not_fished_surveyed_or_measured():
    changes = {
        "stock.freshwater": {"shares": [0, 0, 1]},
        "fleets.gillnet": {"gear": "unselective", "zone": "ocean"},
        "management.effort": 0.2,
        "monitoring.sea_survey_sample": 20,
    }
    model = finished(benchmark(0.05, changes, years=3))
    young = model.cohorts.query("age < 5")
    assert (young["delayed"] == young["start"]).all()
    assert young["start"].all() and young["mean_length_mm"].isna().all()
    assert model.observed["sea_survey"]["age"].min() == model.observed["ocean_catch"]["age"].min() == 5


def test_tagged_fish_know_parents_of_every_smolt_age():
    model = fishabm.FisheryModel(benchmark(0.01, {"stock.freshwater.shares": [0.5, 0.5]}, years=12))
    everyone = list(model.tag())
    for _ in range(3):
        model.step()
    spawned = {fish.identity: fish for fish in everyone if fish.fate == "spawned"}
    offspring = list(model.tag(age=3))
    assert {spawned[fish.mother].sex for fish in offspring} == {"female"}
    assert {spawned[fish.father].sex for fish in offspring} == {"male"}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"stock.freshwater": {"shares": [1, 1], "lengths_mm": [90, 100, 110]}}, "one for each smolt age"),
        (
            {"stock.freshwater": {"kind": "size", "threshold_mm": 90, "width_mm": 9}},
            "length at each smolt age",
        ),
        ({"stock.freshwater.shares": [1, 1], "habitat": "lake"}, "leave fresh water"),
        ({"stock.freshwater.shares": [1, 1], "stock.smolt_age": 0}, "2 for fish aged 1.x"),
        ({"stock.freshwater.shares": [0, 0]}, "are all 0"),
    ],
)
def test_what_cannot_be_is_refused(changes, said):
    with pytest.raises(fishabm.InputError, match=said):
        fishabm.FisheryModel(benchmark(0.01, changes))
