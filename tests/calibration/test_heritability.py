import re
from io import StringIO
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import fishabm
from experiments import fit_mckenzie
from fishabm.biology.resemblance import resemblance
from fishabm.equilibrium.rest import unrest
from fishabm.loading.cautions import cautions
from fishabm.loading.replicates import with_draws
from fishabm.tables.heritabilities import read_heritabilities
from fishabm.tables.options import ReadOptions
from tests.helpers import assert_mean, benchmark, finished, sized

HEADER = "trait,method,estimate,lower,upper\n"
# Made up, and such as the chinook stock can give.
TWO = HEADER + "age,midparent,0.30,0.22,0.38\nlength_at_age,midparent,0.40,0.28,0.52\n"
CORRELATION = "method,trait,other_trait,correlation\nmidparent,age,length_at_age,-0.5\n"


def frame(text):
    return pd.read_csv(StringIO(text))


def read(source, method=None):
    return read_heritabilities(source, method, ReadOptions())


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    (folder / "estimates.csv").write_text(TWO)
    (folder / "correlations.csv").write_text(CORRELATION)
    calibration = fishabm.calibrate("benchmark", heritability=folder)
    calibration.save(folder / "s.toml")
    return calibration, fishabm.load_scenario(folder / "s.toml")


def replicate(scenario, number):
    return with_draws(scenario, number, [0.0] * len(scenario.draws))


def pedigree_slopes(scenario, seed):
    """Of length, age and length at age, by plain regression on the engine's own pedigree."""
    settings = {**sized(0.1), "years": 36, "seed": seed, "draws": [], "monitoring.pedigree_share": 1}
    fish = (
        finished(fishabm.load_scenario(scenario, settings), arm="unfished")
        .observed["pedigree"]
        .set_index("id")
    )
    slopes = []
    for column, within in (("length_mm", ["sex"]), ("age", ["sex"]), ("length_mm", ["sex", "age"])):
        deviation = fish[column] - fish.groupby(within)[column].transform("mean")
        value = deviation / deviation.groupby(fish["sex"]).transform("std")
        # Whole broods only, whose parents were all sampled.
        young = fish[(fish["year"] - fish["age"]).between(1, 36 - 8)].dropna(subset=["mother", "father"])
        midparent = (young["mother"].map(value) + young["father"].map(value)) / 2
        slopes.append(np.polyfit(midparent, value[young.index], 1)[0])
    return slopes


def test_the_engines_pedigree_has_the_slopes_that_were_asked_for(calibrated):
    calibration, scenario = calibrated
    length = calibration.heritability.set_index("trait").loc["length", "fitted"]
    # The slack is for the life table's straight lines, and for the variance that selection takes.
    assert_mean([pedigree_slopes(scenario, seed) for seed in range(1, 9)], [length, 0.30, 0.40], slack=0.01)


def test_a_trait_that_is_all_genes_and_unselected_has_a_slope_of_one():
    changes = {
        "stock.growth.size_sd": 0, "stock.inheritance.size_sd": 0.05, "stock.fecundity.exponent": 0,
        "stock.fecundity.mating_exponent": 0,
        "stock.maturation": {"kind": "probabilities", "probabilities": [0, 0, 1, 1, 1, 1]},
    }  # fmt: skip
    assert resemblance(benchmark(changes=changes).stock.life_table(1)).slopes == pytest.approx(
        [1, 0, 1], abs=0.001
    )
    halved = benchmark(changes=changes | {"stock.growth.size_sd": 0.05})
    assert resemblance(halved.stock.life_table(1)).slopes == pytest.approx([0.5, 0, 0.5], abs=0.002)


def test_the_draws_have_the_estimates_errors_and_each_is_the_same_stock_at_rest(calibrated):
    _, scenario = calibrated
    assert cautions(scenario) == []
    assert replicate(scenario, 1).stock == scenario.stock
    before = benchmark().stock.life_table(1).composition()
    is_common = before.shares > 0.02
    slopes = []
    for number in range(2, len(scenario.draws[0].values) + 1):
        table = replicate(scenario, number).stock.life_table(1)
        slopes.append(resemblance(table).slopes[1:])
        after = table.composition()
        assert unrest(table) == {}
        assert np.allclose(after.shares, before.shares, atol=0.01)
        assert np.allclose(after.mean_length_mm[is_common], before.mean_length_mm[is_common], rtol=0.01)
        assert np.allclose(after.sd_length_mm[is_common], before.sd_length_mm[is_common], rtol=0.05)
    assert np.mean(slopes, axis=0) == pytest.approx([0.30, 0.40], abs=0.003)
    assert np.std(slopes, axis=0) == pytest.approx([0.08 / 1.96, 0.12 / 1.96], rel=0.03)
    assert np.corrcoef(slopes, rowvar=False)[0, 1] == pytest.approx(-0.5, abs=0.03)


def test_every_value_is_marked(calibrated):
    calibration, _ = calibrated
    lines = [line for line in calibration.to_toml().splitlines() if re.match(r"\w+ = ", line)]
    marks = {line.split(" = ")[0]: re.search(r"# (fitted|solved|assumed)", line) for line in lines}
    assert [key for key, mark in marks.items() if mark is None] == ["format_version", "description", "draws"]
    assert [marks[key][1] for key in ("midpoint_sd_mm", "growth_cost", "sex_correlation")] == [
        "fitted", "solved", "assumed",
    ]  # fmt: skip


@pytest.mark.parametrize(("estimate", "limit"), [(-0.1, "no genetic variance"), (0.9, "as much genetic")])
def test_an_estimate_out_of_reach_is_said(estimate, limit):
    calibration = fishabm.calibrate(heritability=pd.DataFrame({"trait": ["age"], "estimate": [estimate]}))
    notes = " ".join(calibration.notes)
    assert f"cannot reach the estimate of {estimate:.2f} for age" in notes and limit in notes
    assert "no draws" in notes and calibration.scenario.draws == ()
    assert calibration.scenario.stock.inheritance.size_sd == 0


def test_genes_take_the_place_of_yearly_noise_once_the_size_factor_is_all_theirs():
    noisy = benchmark(changes={"stock.growth.size_sd": 0.02, "stock.growth.noise_sd": 0.12})
    estimates = pd.DataFrame({"trait": ["length_at_age"], "estimate": [0.5]})
    stock = fishabm.calibrate(noisy, heritability=estimates).scenario.stock
    assert stock.growth.size_sd == 0 and 0 < stock.growth.noise_sd < 0.12
    before = noisy.stock.life_table(1).composition()
    after = stock.life_table(1).composition()
    assert (after.shares * after.sd_length_mm).sum() == pytest.approx(
        (before.shares * before.sd_length_mm).sum(), rel=0.03
    )
    assert resemblance(stock.life_table(1)).slopes[2] == pytest.approx(0.5, abs=0.01)
    assert unrest(stock.life_table(1)) == {}


@pytest.mark.slow
def test_a_sample_keeps_its_fit_and_the_command_writes_both_figures(cli, data, written):
    sample = (data / "kuskokwim/weirs/george_asl.csv", "--species", "Chinook")
    estimates = HEADER + "age,midparent,0.40,0.26,0.54\nlength_at_age,midparent,0.30,0.16,0.44\n"
    status, printed = cli(
        "calibrate", *sample, "--heritability", written(estimates, "h.csv"), "--out", "s.toml"
    )
    assert status == 0 and "s-fit.png and s-heritability.png" in printed
    assert "The fit is poor" not in printed and "nothing about genetic variance" not in printed
    scenario = fishabm.load_scenario("s.toml")
    assert cautions(scenario) == []
    assert resemblance(scenario.stock.life_table(1)).slopes[1:] == pytest.approx([0.40, 0.30], abs=0.01)
    assert all(unrest(replicate(scenario, number).stock.life_table(1)) == {} for number in range(1, 66))


@pytest.mark.slow
def test_each_population_gets_the_estimates_and_an_old_fits_draws_go():
    draws = [
        {"key": "stock.recruitment.alpha", "log_sd": 0.2},
        {"key": "populations.*.inheritance.midpoint_sd_mm", "values": [20.0, 30.0]},
    ]
    calibration = fishabm.calibrate(
        fishabm.load_scenario("sockeye", {"draws": draws}), heritability=frame(TWO)
    )
    assert any("`populations.*.inheritance.midpoint_sd_mm` are dropped" in note for note in calibration.notes)
    assert calibration.scenario.draws[0].log_sd == 0.2
    for stock in replicate(calibration.scenario, 1).stocks.values():
        assert resemblance(stock.life_table(1)).slopes[1:] == pytest.approx([0.30, 0.40], abs=0.01)


def test_the_midparent_slope_is_preferred_unless_a_method_is_named():
    rows = "Length,animal,0.5,0.35,0.65\nLength,Mid-parent,0.4,0.2,0.6\nAge,animal,0.3,0.1,0.5\nage,mother,0.9,0,1\n"
    estimates = read(frame(HEADER + rows)).estimates
    assert estimates["estimate"].to_dict() == {"length": 0.4, "age": 0.3}
    assert estimates["se"].to_numpy() == pytest.approx(0.2 / 1.96)
    assert read(frame(HEADER + rows), "animal").estimates["estimate"].to_dict() == {"length": 0.5, "age": 0.3}


def test_a_loose_midparent_slope_gives_way_to_the_animal_model_but_never_to_a_slope_of_two_traits():
    rows = "length_at_age,midparent,0.6,0,1.2\nlength_at_age,animal,0.4,0.2,0.6\n"
    given = read(frame(HEADER + rows + "length_at_age,parents_of_any_age,0.3,0.25,0.35\n"))
    assert given.estimates["estimate"].to_list() == [0.4]
    assert any("the animal model's estimate is used" in note for note in given.notes)


def test_a_result_in_python_brings_its_correlations():
    result = SimpleNamespace(tables={"estimates": frame(TWO), "correlations": frame(CORRELATION)})
    assert read(result).correlations.loc["length_at_age", "age"] == -0.5


@pytest.mark.parametrize(
    ("text", "arguments", "said"),
    [
        (HEADER + "age,midparent,38,26,50\n", [], "such as 0.38 for 38%"),
        (HEADER + "age,midparent,0.3,0.4,0.5\n", [], "row 2, column `lower`"),
        (HEADER + "age,midparent,0.3,0.2,\n", [], "has no `upper`"),
        (HEADER + "age,midparent,0.3,0.2,0.4\nage,midparent,0.4,0.3,0.5\n", [], "comes twice"),
        (HEADER + "age,mother,0.3,0.2,0.4\nage,father,0.4,0.3,0.5\n", [], "Choose one with `--method`"),
        (HEADER + "weight,midparent,0.3,0.2,0.4\n", [], "no estimate for length, age and length_at_age"),
        ("id,mother,father\n1,2,3\n", [], "first run `fishabm heritability"),
        (TWO, ["--method", "animal"], "has no such estimates"),
        (TWO, ["--mesh", "8"], "`--mesh` cannot be used"),
        (TWO, ["cod"], "spawn more than once"),
        (TWO, ["sacramento-fall"], "genes cannot change"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, written, text, arguments, said):
    status, printed = cli(
        "calibrate", *arguments, "--heritability", written(text, "h.csv"), "--out", "s.toml"
    )
    assert status == 2 and said in printed


def test_a_preset_alone_has_nothing_to_calibrate_to(cli):
    for arguments in ([], ["chinook"]):
        status, printed = cli("calibrate", *arguments, "--out", "s.toml")
        assert status == 2 and "nothing to calibrate to" in printed


@pytest.mark.slow
def test_the_mckenzie_preset_is_what_the_pedigree_gives_the_chinook_stock(data):
    calibration = fishabm.calibrate(heritability=fit_mckenzie.estimates(data))
    preset = fishabm.load_scenario("mckenzie")
    slopes = resemblance(preset.stock.life_table(1)).slopes
    fit = calibration.heritability
    assert slopes == pytest.approx(fit["fitted"], abs=0.005)
    assert ((slopes - fit["estimate"]).abs() < fit["se"]).all()
    assert preset.fleets == fishabm.load_scenario("chinook").fleets
