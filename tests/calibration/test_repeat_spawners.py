import numpy as np
import pandas as pd
import pytest

import fishabm
from fishabm.calibration import life_cycle
from fishabm.calibration.survey import summarise
from fishabm.calibration.survey_fitting import fit_weight
from fishabm.loading.cautions import cautions
from fishabm.tables.asl import read_asl
from fishabm.tables.options import ReadOptions
from tests.helpers import finished

# Unlike `benchmark-repeat`: small, short-lived, with sexes that differ, and with other values than are assumed.
SMALL = {
    "habitat": "lake",
    "length_type": "fork",
    "stock.oldest_age": 8,
    "stock.growth.initial_length_mm": 30,
    "stock.growth.increment_mm": {"female": 60, "male": 50},
    "stock.growth.investment": {"female": 0.45, "male": 0.35},
    "stock.growth.size_sd": 0.07,
    "stock.growth.noise_sd": 0.2,
    "stock.maturation.reference_age": 3,
    "stock.maturation.midpoint_mm": {"female": 220, "male": 150},
    "stock.maturation.slope_mm_per_year": -5,
    "stock.maturation.width_mm": 30,
    "stock.inheritance.midpoint_sd_mm": 15,
    "stock.spawning.survival": 0.85,
}


def surveyed(changes):
    unfished = {"years": 3, "management.effort": 0, "monitoring.sea_survey_sample": 400}
    truth = fishabm.load_scenario("benchmark-repeat", changes | unfished)
    return truth.stock, finished(truth).observed["sea_survey"]


@pytest.fixture(scope="module")
def survey():
    return surveyed(SMALL)[1]


def assert_like(stock, truth):
    """With 1,200 fish of an age and sex, the tolerances are three to five SEs."""
    assert stock.growth.increment_mm.pair == pytest.approx(truth.growth.increment_mm.pair, rel=0.02)
    assert stock.growth.investment.pair == pytest.approx(truth.growth.investment.pair, rel=0.05)
    assert stock.growth.size_sd == pytest.approx(truth.growth.size_sd, abs=0.01)
    age = np.array([truth.reference_age])
    assert stock.maturation.midpoints_mm(age, 1) == pytest.approx(
        truth.maturation.midpoints_mm(age, 1), rel=0.03
    )
    assert stock.maturation.width_mm == pytest.approx(truth.maturation.width_mm, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, SMALL], ids=["benchmark-repeat", "small"])
def test_a_survey_gives_back_the_stock_behind_it(changes):
    truth, survey = surveyed(changes)
    scenario = fishabm.calibrate(survey).scenario
    assert_like(scenario.stock, truth)
    assert cautions(scenario) == []
    if not changes:  # only that stock is at rest, with the assumed survival of spawning
        assert scenario.stock.survival.mortality == pytest.approx(0.3, abs=0.02)


def test_one_sex_stands_for_both_in_a_scenario_that_is_marked_and_at_rest(survey, cli, tmp_path):
    females = survey.query("sex == 'female'")
    females.assign(weight_kg=8e-9 * females["length_mm"] ** 3.1).to_csv(tmp_path / "pond.csv", index=False)
    status, printed = cli("calibrate", "pond.csv", "--out", "pond.toml")
    assert status == 0
    assert "females stand for both sexes" in printed
    assert "--spawns once" in printed
    scenario = fishabm.load_scenario(tmp_path / "pond.toml")
    stock = scenario.stock
    assert (scenario.habitat, scenario.length_type) == ("lake", "fork")
    assert stock.growth.increment_mm.pair == pytest.approx([60, 60], rel=0.02)
    assert stock.growth.investment.pair == pytest.approx([0.45, 0.45], rel=0.05)
    assert stock.maturation.midpoints_mm(np.array([3]), 1) == pytest.approx(220, rel=0.03)
    assert (stock.weight.coefficient_g, stock.weight.exponent) == pytest.approx((8e-6, 3.1), rel=1e-3)
    assert stock.fecundity.mating_exponent == pytest.approx(3.1, abs=0.02)  # like sexes, like returns on size
    assert cautions(scenario) == []
    lines = (tmp_path / "pond.toml").read_text(encoding="utf-8").split("[stock]")[1].splitlines()
    values = [line for line in lines if " = " in line and not line.startswith("#")]
    assert all(any(f"# {mark}" in line for mark in ("fitted", "solved", "assumed")) for line in values)
    assert "fishabm calibrate pond.csv" in cli("inspect", "pond.csv")[1]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda fish: fish.assign(species="Coho salmon"), "they are Coho salmon"),
        (lambda fish: fish.assign(sea_age=fish["age"] - 1, length_mm=fish["length_mm"] * 3), "sea ages"),
        (lambda fish: fish.assign(length_type="MEF"), "mid-eye to fork"),
        (lambda fish: fish[(fish["mature"] == 1) | (fish.index % 20 == 0)], "under 5%"),
        (lambda fish: fish.query("age == 1 and mature == 0 or age > 3 and mature == 1"), "smolts"),
    ],
)
def test_signs_of_salmon_decide_aloud_unless_the_user_does(survey, change, reason):
    fish = change(survey)
    decision = life_cycle.decide(fish, ReadOptions(), None)
    assert decision.survey is None
    assert reason in decision.notes[0]
    assert "--spawns repeatedly" in decision.notes[0]
    assert life_cycle.decide(fish, ReadOptions(), "repeatedly").survey is not None


def test_a_pink_snapper_is_no_salmon(survey):
    assert life_cycle.decide(survey.assign(species="Pink snapper"), ReadOptions(), None).survey is not None


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda fish: fish.drop(columns="age"), {}, "no column of ages.*--method ogive"),
        (lambda fish: fish.query("age in (2, 3)"), {}, "3 ages"),
        (lambda fish: fish.query("mature == 0 or index % 10 == 0 and age < 4"), {}, "under half"),
        (lambda fish: fish, {"mesh_in": 3, "harvest_rate": 0.2}, "no use for `--mesh`"),
    ],
)
def test_what_cannot_be_fitted_is_explained(survey, change, options, message):
    with pytest.raises(fishabm.InputError, match=message):
        fishabm.calibrate(change(survey), **options)


def test_a_change_in_maturity_over_the_years_is_pointed_out(survey):
    def notes(fish):
        return " ".join(summarise(read_asl(fish, needs=("age", "mature"))).notes)

    later = survey.assign(year=survey["year"] + 10, age=survey["age"] + 1)
    assert "changed while it was sampled" in notes(pd.concat([survey, later], ignore_index=True))
    assert "changed" not in notes(survey)


@pytest.mark.parametrize(
    ("header", "grams_each", "form"),
    [
        ("WEIGHT", 1, "{}"),
        ("Weight", 1000, "{}"),
        ("Round wt (lb)", 453.59237, "{}"),
        ("IndWgt", 1, "{} g"),
        ("weight", 28.349523, "{} oz"),
    ],
)
def test_weights_are_read_in_their_unit_and_fitted_without_the_slips(header, grams_each, form):
    rng = np.random.default_rng(2)
    length_mm = rng.uniform(100, 400, 2000).round()
    grams = 7e-6 * length_mm**3.1 * rng.lognormal(-0.02, 0.2, 2000)
    grams[:20] *= 10
    weights = [form.format(f"{weight:.6f}") for weight in grams / grams_each]
    fish = pd.DataFrame({"length_mm": length_mm, header: weights, "gonad weight": 5})
    found = fit_weight(read_asl(fish, needs=(), with_weights=True).fish, [])
    assert found["exponent"] == pytest.approx(3.1, abs=0.05)  # four SEs, as below
    assert found["coefficient_g"] * 240 ** found["exponent"] == pytest.approx(7e-6 * 240**3.1, rel=0.018)


def test_weights_that_cannot_be_the_fishs_are_not_used():
    sample = read_asl(
        pd.DataFrame({"length_mm": [200, 300], "weight_kg": [80, 270]}), needs=(), with_weights=True
    )
    assert sample.fish["weight_g"].isna().all()
    assert "do not suit the lengths" in sample.notes[-1]


def test_the_perch_preset_matures_and_grows_as_the_real_fish_did(data):
    real = pd.read_csv(data / "maturity/lake_michigan_perch_female.csv").query("YEAR <= 1996 and AGE <= 9")
    changes = {"years": 10, "monitoring.sea_survey_sample": 300}
    survey = finished(fishabm.load_scenario("perch", changes), arm="unfished").observed["sea_survey"]
    simulated = survey.query("sex == 'female' and age <= 9").groupby("age")[["mature", "length_mm"]].mean()
    by_age = real.assign(mature=real["MAT"] == "M").groupby("AGE")[["mature", "LENGTH"]].mean()
    # Two SEs of the real shares at age 3, and a fit that misses the length at age 2 by 4%.
    assert simulated["mature"].tolist() == pytest.approx(by_age["mature"].tolist(), abs=0.07)
    assert simulated["length_mm"].tolist() == pytest.approx(by_age["LENGTH"].tolist(), rel=0.05)
