"""The opening sentences, on cases whose answer is known."""

import re

import pytest

import fishabm
from fishabm.runs.mechanism import why
from tests.helpers import benchmark, cod_like, run_quietly

CONTROLS = ["unfished", "no_evolution"]


def finding(changes=None, scale=0.1, stock=benchmark, **top):
    scenario = stock(scale, changes, **({"years": 50, "replicates": 4, "controls": CONTROLS} | top))
    paragraph = run_quietly(scenario).describe().partition("\n")[0]
    assert 1 <= len(re.split(r"(?<=\.) (?=[A-Z])", paragraph)) <= 3
    return paragraph


def genetic_mm(said):
    return [float(number.replace("−", "-")) for number in re.findall(r"([+−][\d.]+) ± [\d.]+ mm", said)]


def test_without_fishing_nothing_is_blamed_on_it():
    said = finding({"management.effort": 0}, scale=0.3, years=30)
    assert "No fish was caught, so fishing caused none of it." in said
    assert max(map(abs, genetic_mm(said))) < 9 and "evolved that way" not in said


def test_without_variance_nothing_is_called_evolution():
    said = finding({"stock.inheritance.midpoint_sd_mm": 0, "fleets.gillnet.mesh_in": 9.5}, replicates=2)
    assert "Nothing is heritable in this stock, so none of that is evolution." in said
    assert "evolved" not in said


@pytest.mark.parametrize(("mesh_in", "sign", "left"), [(6, 1, "longer"), (9.5, -1, "shorter")])
def test_a_mesh_is_given_its_peak_and_the_direction_that_theory_gives(mesh_in, sign, left):
    changes = {"fleets.gillnet.mesh_in": mesh_in}
    theory = fishabm.selection(benchmark(0.1, changes)).query("arm == 'main'")["response"]
    assert (sign * theory > 0).all()
    said = finding(changes)
    assert [sign * change > 0 for change in genetic_mm(said)] == [True, True]
    # The net holds best a fish 1.92 times as long as its mesh's perimeter.
    assert f"The nets take fish of {1.92 * 2 * 25.4 * mesh_in:.0f} mm most readily" in said
    assert len(re.findall(rf"males \d+ mm {left}", said)) == 2
    assert said.endswith("and the stock evolved that way.") and "--replicates" not in said


def test_a_mesh_that_changes_is_given_no_single_peak():
    said = finding({"fleets.gillnet.mesh_in": {"steps": {1: 6, 10: 9.5}}}, years=20, replicates=2)
    assert "most readily" not in said


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"management": {"rule": "harvest_rate", "rate": 0.97}},
            "survived unfished, so fishing was the cause",
        ),
        ({"stock.recruitment.alpha": 1e-4}, "but unfished it died out too, in 2 of 2 replicates"),
    ],
)
def test_an_extinction_comes_first_and_is_blamed_on_fishing_only_if_the_control_lives(changes, cause):
    said = finding(changes, scale=0.02, replicates=2)
    assert said.startswith("The stock died out in all 2 replicates") and cause in said
    assert " mm" not in said


def test_a_doubtful_result_says_so_and_names_the_remedy():
    assert "one replicate cannot tell that from chance: use `--replicates 10`" in finding(
        replicates=1, years=20
    )
    said = finding({"management.effort": 0}, scale=0.003, replicates=2, years=30)
    assert "too uncertain to tell from none: use `--replicates 10`" in said


def test_a_burn_in_is_named_and_less_than_a_generation_gets_no_verdict():
    assert "with that of the 10-year burn-in" in finding(years=4, burn_in_years=10, replicates=2)
    assert "too short to show evolution" in finding(years=4, replicates=2)


def test_only_a_sex_whose_change_is_clear_is_said_to_have_evolved():
    results = run_quietly(benchmark(0.1, {"fleets.gillnet.mesh_in": 9.5}, years=10))
    scenario = results.scenario
    said = why(scenario, scenario.stock, results.years, results.lengths, {"mean_length_female_mm": -9})
    assert said.endswith("and the females evolved that way.")
    said = why(scenario, scenario.stock, results.years, results.lengths, {"mean_length_female_mm": 9})
    assert said.endswith("does not account for the direction of the change.")


def test_without_its_control_no_share_is_claimed_for_evolution():
    said = finding(controls=[], years=20, replicates=2)
    assert "the control `no_evolution` would show" in said and "genetic part" not in said


def test_a_trawl_on_the_feeding_grounds_is_told_by_age_at_maturity():
    said = finding(stock=cod_like, scale=0.05, years=40, replicates=3, controls=["no_evolution"])
    assert re.search(r"half of the fish are mature went from .* the genetic part is −0\.\d+ ±", said)
    assert "half as readily at 450 mm" in said and "caught before they had spawned" in said
