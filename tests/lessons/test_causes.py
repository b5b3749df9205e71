"""Each lesson's explanation names a cause. Here that cause is taken away, or worked out from theory."""

import numpy as np
import pytest

import fishabm
from fishabm.lessons.reading import load_lesson
from tests.helpers import finished, quietly, run_quietly


def cases(lesson):
    return {case.name: case for case in load_lesson(lesson).cases}


def years_of(case, changes=None, arm=None):
    with quietly():
        scenario = fishabm.load_scenario(case.scenario, changes)
        return finished(scenario, arm=arm or case.arm).years.set_index("year")


def change(years, column):
    return years[column].iloc[-10:].mean() - years[column].iloc[:10].mean()


def response_mm(case, arm="main"):
    """Of the female midpoint in a generation, from the life table."""
    return fishabm.selection(case.scenario).query("arm == @arm")["response"].iloc[0]


def test_it_is_the_risk_of_waiting_that_selects_and_not_the_number_of_deaths():
    seas = cases("maturing")
    every_year, first_year, usual = (
        seas[name] for name in ("Dangerous every year", "Dangerous in the first year", "The usual sea")
    )
    survival = [case.scenario.stock.life_table(1).survival for case in (first_year, every_year, usual)]
    assert survival[0] < survival[1] < survival[2] / 2
    assert abs(response_mm(first_year)) < 0.1 * -response_mm(every_year)
    assert response_mm(seas["A safer sea"]) > 0
    assert abs(change(years_of(first_year), "midpoint_female_mm")) < 8
    assert change(years_of(every_year), "midpoint_female_mm") < -25


def test_the_catch_is_a_dome_whose_peak_is_in_proportion_to_the_mesh_and_the_smallest_escape_best():
    meshes = cases("nets")
    for mesh_in in (7.5, 9.5):
        lengths = run_quietly(meshes[f"{mesh_in} inches"].scenario).lengths
        sums = (
            lengths.groupby(lengths["length_mm"] // 40 * 40 + 17.5)[["mature", "caught"]]
            .sum()
            .query("mature > 500")
        )
        share = sums["caught"] / sums["mature"]
        assert share.idxmax() == pytest.approx(1.92 * 2 * 25.4 * mesh_in, abs=40)
        assert max(share.iloc[0], share.iloc[-1]) < 0.8 * share.max()
        small, large = sums.loc[:600].sum(), sums.loc[950:].sum()
        assert small["caught"] / small["mature"] < large["caught"] / large["mature"]
    caught = (
        run_quietly(meshes["5.5 inches"].scenario)
        .lengths.query("length_mm < 600")
        .groupby("sex")["caught"]
        .sum()
    )
    assert caught["male"] > 20 * caught["female"]


def test_the_gap_in_eggs_is_the_sex_ratio_until_the_net_sorts_the_females():
    meshes = cases("eggs")

    def eggs_over_nine_inches(name, exponent):
        changes = {"stock.fecundity.exponent": exponent, "years": 3}  # before any offspring return
        return np.divide(
            *(years_of(meshes[mesh], changes)["egg_mass_kg"].sum() for mesh in (name, "9 inches"))
        )

    # With an exponent of 0, a female's length no longer matters.
    assert eggs_over_nine_inches("6 inches", 0) == pytest.approx(
        eggs_over_nine_inches("6 inches", 4.8), rel=0.04
    )
    assert eggs_over_nine_inches("6 inches", 0) > 1.5
    assert eggs_over_nine_inches("10.5 inches", 4.8) < 0.85 * eggs_over_nine_inches("10.5 inches", 0)
    grams = meshes["6 inches"].scenario.stock.parent_weights(1)[0]
    assert grams[810] / grams[900] == pytest.approx(0.6, abs=0.01)


def test_feeding_moves_growth_and_the_nets_move_the_norm_only_through_inheritance():
    _, hungry, fished, not_inherited = cases("plasticity").values()

    def changes_mm(case):
        """Of five-year-old males' length at sea, and of the length at which half of them mature."""
        scenario = fishabm.load_scenario(case.scenario, {"monitoring.sea_survey_sample": 2000})
        with quietly():
            survey = (
                finished(scenario, arm=case.arm).observed["sea_survey"].query("sex == 'male' and age == 5")
            )
        found = []
        for fish in (survey[survey["year"] <= 10], survey[survey["year"] > 50]):
            share = (
                fish.groupby(fish["length_mm"] // 20 * 20 + 10)["mature"]
                .agg(["mean", "size"])
                .query("size > 100")
            )
            found.append((fish["length_mm"].mean(), np.interp(0.5, share["mean"].astype(float), share.index)))
        return np.subtract(found[1], found[0])

    growth, norm = changes_mm(hungry)
    assert growth < -60 and abs(norm) < 15
    growth, norm = changes_mm(fished)
    assert norm < -35 and abs(growth) < 0.5 * abs(norm)
    assert abs(changes_mm(not_inherited)[1]) < 15


def test_a_high_goal_catches_less_only_because_spawners_crowd_each_other():
    goals = cases("managing")

    def catches(changes):
        return [
            years_of(goals[f"{goal:,} spawners"], changes | {"years": 30})["harvest"].loc[15:].mean()
            for goal in (3000, 12_000, 25_000)
        ]

    low, middle, high = catches({})
    assert middle > max(low, high)
    uncrowded = catches({"stock.recruitment.beta": 9.8645e-10, "fish_per_agent": 20})
    assert uncrowded == sorted(uncrowded)


def test_the_change_before_the_student_takes_over_is_the_same_in_every_case():
    lesson = load_lesson("recovery")
    first, last = lesson.keys.measures["lost"].years
    before = [years_of(case)["midpoint_female_mm"].loc[first:last].mean() for case in lesson.cases]
    assert len(before) == 3 and len(set(before)) == 1


def test_the_way_back_is_slow_because_nature_selects_weakly_and_not_for_lack_of_genes():
    futures = cases("recovery")
    closed = years_of(futures["Close the river"])
    midpoint_mm = closed["midpoint_female_mm"]
    lost_mm = midpoint_mm.loc[:10].mean() - midpoint_mm.loc[46:55].mean()
    regained_mm = midpoint_mm.loc[91:].mean() - midpoint_mm.loc[46:55].mean()
    assert 32 < lost_mm < 42 and 0 < regained_mm < lost_mm / 2
    assert closed["midpoint_sd_female_mm"].loc[46:55].mean() > 0.9 * 60

    at_closure = closed.loc[46:55].mean(numeric_only=True)
    evolved = {
        f"stock.maturation.midpoint_mm.{sex}": at_closure[f"midpoint_{sex}_mm"] for sex in ("female", "male")
    }
    fished = futures["Keep fishing"]
    natural_mm = response_mm(
        fished._replace(scenario=fishabm.load_scenario(fished.scenario, evolved)), "unfished"
    )
    assert 0 < natural_mm < -response_mm(fished) / 3
    assert (
        years_of(futures["Change to a 6.5-inch mesh"])["midpoint_female_mm"].loc[91:].mean()
        > midpoint_mm.max() - 10
    )


def test_the_silversides_harvests_change_places_only_if_size_is_inherited():
    tanks = cases("silversides")
    for arm, ratio_at_end in (("main", lambda ratio: ratio < 0.6), ("no_evolution", lambda ratio: ratio > 1)):
        largest, smallest = (years_of(tanks[f"Take the {size}"], arm=arm) for size in ("largest", "smallest"))
        ratio = largest["harvest_kg"] / smallest["harvest_kg"]
        assert ratio[1] > 1 and ratio_at_end(ratio[5])
        assert largest["fish_at_sea"].tolist() == smallest["fish_at_sea"].tolist()


def test_cod_evolve_where_the_immature_are_at_risk():
    grounds = cases("cod")
    feeding, spawning = grounds["The feeding grounds"], grounds["The spawning grounds"]
    assert abs(response_mm(spawning)) < 0.15 * -response_mm(feeding)

    # Without evolution, a fleet on the spawners still raises the age at which half are mature.
    short = {"years": 15}
    a50_years = [
        years_of(spawning, short, arm)["a50_years"].loc[10:].mean() for arm in ("no_evolution", "unfished")
    ]
    assert a50_years[0] > a50_years[1] + 0.2
