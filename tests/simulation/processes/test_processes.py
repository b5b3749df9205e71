"""Users' own processes: what they see, what they can do, and that every fish stays accounted for."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fishabm
from fishabm import ScenarioWarning, plots
from fishabm.simulation.declarations import STAGES_AT_SEA, STAGES_IN_RIVER
from tests.helpers import (
    assert_accounts_close,
    assert_mean,
    assert_same_tables,
    benchmark,
    finished,
)
from tests.processes import Acting, Predator, Seals

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")

PLACES = STAGES_AT_SEA + STAGES_IN_RIVER
TROLL = {"gear": "unselective", "zone": "ocean", "size_limit_mm": 600, "release_mortality": 0.2}


def busy(**changes):
    """With every way to die: fleets in both zones that also kill unseen, and a hatchery."""
    fishery = {
        "fleets.troll": {**TROLL, "relative_effort": 0.1},
        "fleets.gillnet.dropout_mortality": 0.1,
        "hatchery": {"broodstock_share": 0.1, "releases": 5000, "smolt_survival": 0.05},
    }
    return benchmark(0.05, fishery, **{"years": 8, **changes})


@pytest.mark.parametrize("after", PLACES)
def test_a_process_that_only_looks_and_draws_changes_nothing(after):
    def look(fish, year):
        for values in (fish.length_mm, fish.uniform(), fish.normal(), fish.maturing, fish.from_hatchery):
            assert values.shape == (len(fish),)
        fish.columns["seen"] += 1

    assert_same_tables(
        finished(busy(), processes=[Acting(look, after=after, columns={"seen": 0})]), finished(busy())
    )


def test_at_each_place_it_sees_just_the_living_fish():
    def counting(after):
        def count(fish, year):
            fish.record_total(f"after_{after}", np.ones(len(fish), bool))
            fish.record_total(f"maturing_after_{after}", fish.maturing)

        return Acting(count, name=after, after=after)

    model = finished(busy(fish_per_agent=2), processes=[counting(after) for after in PLACES])
    years = model.years.set_index("year")
    cohorts = model.cohorts.groupby("year").sum(numeric_only=True)
    expected = {
        "after_entry": years["fish_at_sea"],
        "after_life_at_sea": cohorts["start"] - cohorts["natural_deaths"],
        "after_ocean_fishery": cohorts["remaining"] + cohorts["matured"],
        "after_return": years["run"],
        "after_river_fishery": years["escapement"],
        "after_broodstock": cohorts["spawned"],
        "maturing_after_ocean_fishery": years["run"],
        "maturing_after_return": years["run"],
    }
    for name, fish in expected.items():
        assert list(years[name]) == list(fish), name
    assert not years["maturing_after_entry"].any()


def test_it_sees_the_same_fish_as_a_tag_does():
    seen = {}

    def look(fish, year):
        for i, serial in enumerate(fish.serial):
            genes = {trait: values[i] for trait, values in fish.breeding_values.items()}
            origin = "hatchery" if fish.from_hatchery[i] else "natural"
            facts = (fish.sex, fish.age - 1, fish.length_mm[i], fish.size_factor[i], genes, origin)
            seen[fish.population, fish.brood_year, serial] = facts

    process = Acting(lambda fish, year: look(fish, year) if year == 6 else None)
    model = fishabm.FisheryModel(busy(), processes=[process])
    for _ in range(5):
        model.step()
    tagged = {
        fish.identity: (
            fish.sex,
            fish.age,
            fish.length_mm,
            fish.size_factor,
            fish.breeding_values,
            fish.origin,
        )
        for fish in model.tag()
    }
    model.step()
    assert seen == tagged
    assert {facts[-1] for facts in seen.values()} == {"natural", "hatchery"}


@settings(max_examples=25)
@given(st.lists(st.tuples(st.sampled_from(PLACES), st.sampled_from([0, 0.3, 1.0])), min_size=1, max_size=4))
def test_the_accounts_close_wherever_fish_are_killed(killers):
    killed = defaultdict(int)

    def killer(after, chance):
        def kill(fish, year):
            dying = fish.uniform() < chance
            fish.kill(dying, cause=after)
            fish.kill(dying, cause="twice")
            fish.length_mm *= 1.01
            killed[after] += dying.sum()

        return Acting(kill, after=after)

    model = fishabm.FisheryModel(busy(years=5), processes=[killer(*arguments) for arguments in killers])
    tagged = model.tag(300)
    model.run_model()
    years = model.years
    cohorts = model.cohorts
    assert_accounts_close(cohorts)
    for after, fish in killed.items():
        assert years[f"deaths_{after}"].sum() == cohorts[f"deaths_{after}"].sum() == fish
    assert not np.any(years.get("deaths_twice", 0))
    assert (cohorts.filter(regex="^deaths_").sum(axis=1) <= cohorts["natural_deaths"]).all()
    in_river = years["harvest"] - years["ocean_harvest"] + years["incidental_deaths"]
    in_river += years.get("natural_deaths_in_river", 0) - years["ocean_incidental_deaths"]
    assert list(years["run"]) == list(in_river + years["escapement"])
    assert not any(fish.alive for fish in tagged if fish.age >= 8)
    assert all(fish.fate == "natural_death" for fish in tagged if fish.cause)


@pytest.mark.parametrize("after", PLACES)
def test_a_killed_fish_is_never_caught_and_never_spawns(after):
    doomed = Acting(lambda fish, year: fish.kill(fish.serial % 2 == 0, cause="sea lions"), after=after)
    model = fishabm.FisheryModel(busy(years=12), processes=[doomed])
    tagged = model.tag(age=3)
    model.run_model()
    even = [fish for fish in tagged if fish.identity.serial % 2 == 0]
    assert "spawned" not in {fish.fate for fish in even}
    assert {fish.cause for fish in even} <= {"sea lions", None}
    assert {fish.cause for fish in tagged if fish not in even} == {None}
    if after in ("entry", "life_at_sea"):
        assert {(fish.fate, fish.cause) for fish in even} == {("natural_death", "sea lions")}
    parents = [parent for fish in model.tag(2000, age=3) for parent in (fish.mother, fish.father)]
    if after != "broodstock":  # or the hatchery has taken some already
        assert {parent.serial % 2 for parent in parents} == {1}
    assert "deaths_sea_lions" in model.years


def test_other_fish_keep_their_fates():
    def lives(processes):
        model = fishabm.FisheryModel(benchmark(0.05, years=7), processes=processes)
        tagged = model.tag()
        model.run_model()
        return {fish.identity: (fish.cause, fish.fate, fish.age, fish.length_mm) for fish in tagged}

    without = lives([])
    with_seals = lives([Seals(0.3)])
    spared = {identity: life for identity, life in with_seals.items() if life[0] is None}
    assert 100 < len(without) - len(spared) < len(spared)
    assert spared.items() <= without.items()


def test_its_numbers_are_the_fishs_own():
    def numbers(name, others=(), **changes):
        found = {}

        def draw(fish, year):
            draws = zip(fish.uniform(), fish.uniform(), fish.normal(), strict=True)
            found.update(zip([(year, fish.brood_year, serial) for serial in fish.serial], draws, strict=True))

        finished(benchmark(0.05, years=3, **changes), processes=[*others, Acting(draw, name=name)])
        return pd.DataFrame.from_dict(found, orient="index").sort_index()

    alone = numbers("mine")
    after_seals = numbers("mine", [Seals(0.5)])
    assert len(after_seals) < len(alone)
    assert after_seals.equals(alone.loc[after_seals.index])

    assert stats.kstest(alone[0], "uniform").pvalue > 1e-3
    assert stats.kstest(alone[2], "norm").pvalue > 1e-3
    next_year = alone[0].rename(lambda fish: (fish[0] - 1, *fish[1:]))
    for other in (alone[1], alone[2], next_year, numbers("yours")[0], numbers("mine", seed=2)[0]):
        both = pd.concat([alone[0], other], axis=1, join="inner").to_numpy()
        assert len(both) > 5000
        assert stats.pearsonr(*both.T).pvalue > 1e-3


def test_two_of_one_class_kill_independently():
    half = Acting(lambda fish, year: fish.kill(fish.uniform() < 0.5, cause="half"))
    years = finished(benchmark(0.1, years=1), processes=[half, half]).years
    assert stats.binomtest(years["deaths_half"][0], years["fish_at_sea"][0], 0.75).pvalue > 1e-3


@pytest.mark.parametrize("after", ["life_at_sea", "ocean_fishery"])
def test_a_new_length_reaches_the_tables(after):
    def shrink(fish, year):
        fish.length_mm[:] = 700

    model = finished(benchmark(0.05, years=1), processes=[Acting(shrink, after=after)])
    assert set(model.cohorts["mean_length_mature_mm"].dropna()) == {700}
    assert set(model.observed["escapement_asl"]["length_mm"]) == {700}
    assert set(model.cohorts["mean_length_mm"].dropna()) == {700}


@pytest.mark.parametrize("after", STAGES_IN_RIVER)
def test_a_new_length_in_the_river_is_the_spawners_and_not_the_runs(after):
    def shrink(fish, year):
        fish.length_mm = 700

    scenario = benchmark(0.05, years=1)
    plain = fishabm.run(scenario)
    results = fishabm.run(scenario, processes=[Acting(shrink, after=after)])
    of_run = ["mean_length_female_mm", "sd_length_female_mm", "mean_length_male_mm"]
    assert results.years[of_run].equals(plain.years[of_run])
    assert results.years["spawner_length_female_mm"][0] == 700
    assert results.years["egg_mass_kg"][0] < plain.years["egg_mass_kg"][0] or after == "return"
    assert (results.lengths["caught"] <= results.lengths["mature"]).all()


def test_an_array_that_was_read_keeps_its_values_after_an_assignment():
    def infect(fish, year):
        was_infected = fish.columns["infected"]
        old_mm = fish.length_mm
        fish.columns["infected"] = was_infected | True
        fish.length_mm = old_mm - 5
        fish.record_total("new_cases", fish.columns["infected"] & ~was_infected)
        fish.record_mean("loss_mm", old_mm - fish.length_mm)
        fish.record_mean("large_mm", np.where(old_mm > 800, 900, np.nan))

    years = finished(benchmark(0.02, years=1), processes=[Acting(infect, columns={"infected": False})]).years
    assert years["new_cases"][0] == years["fish_at_sea"][0]
    assert (years["loss_mm"][0], years["large_mm"][0]) == pytest.approx((5, 900), abs=1e-3)


def test_last_years_deaths_are_in_fish():
    def note(fish, year):
        fish.record_mean("eaten_before", fish.last_year.get("deaths_seals", 0))

    years = finished(benchmark(0.1, years=3, fish_per_agent=3), processes=[Seals(), Acting(note)]).years
    assert list(years["eaten_before"]) == [0, *years["deaths_seals"][:2]]


def test_what_can_have_no_effect_is_warned_of():
    def stunt(fish, year):
        fish.length_mm *= 0.9
        fish.shelter(True)

    scenario = fishabm.load_scenario(
        "kuskokwim", {"years": 2, "replicates": 2, "controls": [], "fish_per_agent": 500}
    )
    said = " ".join(fishabm.run(scenario, processes=[Acting(stunt)]).warnings)
    assert "In 2 of 2 replicates, the process `Acting` changed lengths before the year's growth" in said
    with pytest.warns(ScenarioWarning, match=f"In year {scenario.first_year}, `fish.shelter` had no effect"):
        finished(scenario, processes=[Acting(stunt)])


def test_deaths_in_the_river_are_in_the_summary_and_the_figures():
    dam = Acting(lambda fish, year: fish.kill(fish.uniform() < 0.5, cause="the dam"), after="return")
    results = fishabm.run(benchmark(0.1, years=10), processes=[dam])
    years = results.years
    assert f"were {years['deaths_the_dam'].mean():,.0f} (the dam)." in results.describe()
    assert "50% of the run died of natural causes in the river" in results.describe()
    tops = [patch.get_data().values for patch in plots.run_and_goal(years).patches]
    assert list(np.max(tops, axis=0)) == list(years["run"])
    brood = results.cohorts.query("brood_year == 0")
    bars = {
        bar.get_label().split(",")[0]: bar[-1].get_height() for bar in plots.cohort_fates(brood).containers
    }
    assert sum(bars.values()) == pytest.approx(1)
    assert bars["died in the river"] == pytest.approx(
        brood["deaths_the_dam"].sum() / brood["start"].head(2).sum()
    )


def test_a_change_of_length_at_entry_is_grown_from():
    def stunt(fish, year):
        fish.length_mm -= 10

    plain = finished(benchmark(0.05, years=1)).cohorts
    stunted = finished(benchmark(0.05, years=1), processes=[Acting(stunt)]).cohorts
    # Von Bertalanffy growth keeps exp(-k) of a difference in length.
    kept = np.exp(-benchmark().stock.growth.k.female)
    difference = (plain["mean_length_mm"] - stunted["mean_length_mm"]).dropna()
    assert difference.to_numpy() == pytest.approx(10 * kept, abs=0.05)


def test_a_column_stays_with_its_fish_for_life():
    def mark(fish, year):
        visits = fish.columns["visits"]
        assert (visits == fish.age - 3).all() or fish.brood_year < -2
        assert (fish.columns["number"][visits > 0] == fish.serial[visits > 0]).all()
        fish.columns["number"] = fish.serial
        visits += 1

    def read(fish, year):
        assert (fish.columns["number"] == fish.serial).all()
        fish.record_total("read", fish.columns["number"] >= 0)

    processes = [
        Acting(mark, columns={"visits": 0, "number": -1}),
        Acting(read, after="return", columns={"number": -1}),
    ]
    years = finished(benchmark(0.3, years=9), processes=processes).years
    assert list(years["read"]) == list(years["run"])


def test_means_and_last_years_values():
    def note(fish, year):
        fish.record_mean("year_again", year)
        fish.record_mean("year_before", fish.last_year.get("year_again", np.nan))
        if fish.sex == "male":
            fish.record_mean("males_mm", fish.length_mm)
        if year == 2:
            fish.record_mean("rare_mean", 1)
            fish.record_total("rare_total", fish.maturing)

    years = finished(
        benchmark(0.05, years=3, burn_in_years=2), processes=[Acting(note, after="return")]
    ).years
    assert list(years["year_again"]) == [1, 2, 3]
    assert list(years["year_before"]) == [0, 1, 2]
    assert list(years["males_mm"]) == pytest.approx(years["mean_length_male_mm"], abs=0.01)
    assert list(years["rare_mean"].isna()) == [True, False, True]
    assert list(years["rare_total"]) == [0, years["run"][1], 0]


@pytest.mark.parametrize("arm", ["main", "unselective"])
def test_sheltered_fish_escape_the_ocean_fleets_and_the_quota_is_still_met(arm):
    rule = {"rule": "harvest_rate", "rate": 0.1}
    scenario = benchmark(0.5, {"fleets": {"gillnet": False, "troll": TROLL}, "management": rule}, years=6)
    model = fishabm.FisheryModel(
        scenario, arm=arm, processes=[Acting(lambda fish, year: fish.shelter(fish.serial % 3 == 0))]
    )
    tagged = model.tag(5000)
    model.run_model()
    assert {fish.identity.serial % 3 for fish in tagged if fish.fleet} == {1, 2}
    assert_accounts_close(model.cohorts)
    cohorts = model.cohorts.groupby("year").sum(numeric_only=True)
    assert_mean(cohorts["caught"] / (cohorts["start"] - cohorts["natural_deaths"]), 0.1)


def test_the_manager_counts_only_the_fish_that_reach_the_nets():
    dam = Acting(lambda fish, year: fish.kill(fish.length_mm > 850), after="return")
    for rule, column, goal in (
        ("escapement_goal", "escapement", "goal"),
        ("egg_mass_goal", "egg_mass_kg", "goal_kg"),
    ):
        level = {"goal": 5000, "goal_kg": 300}[goal]
        years = finished(
            benchmark(1, {"management": {"rule": rule, goal: level}}, years=5), processes=[dam]
        ).years
        assert list(years["forecast"]) == list(years["run"] - years["natural_deaths_in_river"])
        assert_mean(years[column], level)


@pytest.mark.parametrize("preset", ["benchmark", pytest.param("chinook", marks=pytest.mark.slow)])
def test_a_predator_in_python_matches_the_built_in_one(preset):
    """It starts in year 2, since the built-in one would otherwise shape the founders too."""
    common = {"years": 30, "fish_per_agent": 10}
    plain = fishabm.load_scenario(preset, common)
    built_in = fishabm.load_scenario(plain, {"stock.survival.predation": {"steps": {1: 0, 2: 0.5}}})

    def last_years(scenario, replicate, processes=()):
        model = finished(scenario, replicate=replicate, processes=processes)
        assert_accounts_close(model.cohorts)
        columns = ["run", "harvest", "mean_length_female_mm", "mean_age_male", "midpoint_female_mm"]
        return [*model.years[columns].tail(10).mean(), model.cohorts["natural_deaths"].sum()]

    replicates = range(1, 21)
    expected = np.array([last_years(built_in, replicate) for replicate in replicates])
    found = np.array([last_years(plain, replicate, [Predator(0.5, 2)]) for replicate in replicates])
    assert_mean(found - expected, 0)
    with pytest.raises(AssertionError):  # the test can tell a predator that is a tenth weaker
        assert_mean(
            [last_years(plain, replicate, [Predator(0.45, 2)]) for replicate in replicates] - expected, 0
        )
