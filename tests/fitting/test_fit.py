import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishabm
from fishabm.fitting import simulations
from fishabm.fitting.causes import causes_in, without
from fishabm.fitting.fitted_scenario import fitted_scenario
from fishabm.fitting.free_keys import FreeKeys, parse_ranges
from fishabm.fitting.measures import measures
from fishabm.fitting.observations import Observations
from fishabm.fitting.sources import read_observed
from fishabm.loading.cautions import cautions
from fishabm.loading.writing import to_toml
from fishabm.runs.replicate import simulate
from fishabm.simulation.python_parts import PythonParts
from fishabm.simulation.setup import replicate_settings
from fishabm.tables.options import ReadOptions
from tests.runs.test_workers import dask_cluster

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")

# An annual fish that nobody takes. Its mean length is 70.9 mm times that year's conditions, so the truth is plain.
POND = {
    "years": 18,
    "controls": [],
    "management.effort": 0,
    "fleets.harvest.relative_effort": 0,
    "stock.inheritance.size_sd": 0,
}
END = "stock.growth.conditions.ramp.18"
IDLE = "stock.weight.coefficient_g"
FREE = {END: (0.6, 1.2), IDLE: (1e-6, 9e-6)}
QUICK = {"overrides": POND, "simulations": 100, "until": 12}


def pond_lengths(end=0.8, sd=0.5):
    conditions = np.linspace(1, end, 18)
    length_mm = 5 + (70.9 - 5) * conditions + np.random.default_rng(1).normal(0, sd, 18)
    return pd.DataFrame({"year": range(1, 19), "mean_length_mm": length_mm})


@pytest.fixture(scope="module")
def found():
    return fishabm.fit("silverside", pond_lengths(), FREE, workers=1, **QUICK)


def assert_same(one, other, names=None):
    for name in names or one.tables:
        pd.testing.assert_frame_equal(one.tables[name], other.tables[name], check_exact=True)


def test_the_end_of_a_ramp_is_found_and_an_idle_key_is_named(found):
    end, idle = found.estimates.itertuples()
    assert end.estimate == pytest.approx(0.8, abs=0.02)  # 3 SEs of a slope through twelve years
    assert (end.status, idle.status) == ("informed", "no_effect")
    assert end.upper - end.lower < 0.06
    assert [idle.lower, idle.estimate, idle.upper] == pytest.approx([1.4e-6, 5e-6, 8.6e-6], rel=0.002)
    assert f"{IDLE} = 0.0000050 (0.0000014 to 0.0000086). It has no effect" in found.describe()


def test_the_later_years_score_the_model_and_two_plain_forecasts(found):
    lengths = pond_lengths()
    seen, later = lengths.iloc[:12], lengths.iloc[12:]
    line = stats.linregress(seen["year"], seen["mean_length_mm"])
    misses = {
        "no_change": later["mean_length_mm"] - seen["mean_length_mm"].iloc[-5:].mean(),
        "straight_line": later["mean_length_mm"] - line.intercept - line.slope * later["year"],
    }
    scores = found.tables["scores"].set_index("forecast")["rmse"]
    assert scores[list(misses)].to_dict() == pytest.approx(
        {name: np.sqrt(np.mean(miss**2)) for name, miss in misses.items()}
    )
    assert scores["model"] < 1


def test_the_later_years_change_nothing_that_is_fitted(found):
    lengths = pond_lengths()
    lengths.loc[12:, "mean_length_mm"] = 200
    other = fishabm.fit("silverside", lengths, FREE, workers=1, attribute=False, **QUICK)
    assert_same(found, other, ["keys", "posterior", "errors"])
    assert "The model forecasts worse than no change" in other.describe()


def test_the_whole_fall_is_put_down_to_growth(found):
    parts = found.tables["attribution"].set_index("cause")
    assert list(parts.index) == ["observed", "model", "growth", "other", "unexplained"]
    true_mm = -0.2 * (70.9 - 5) * 12 / 17
    assert parts.loc["growth", "lower"] < true_mm < parts.loc["growth", "upper"]
    for cause in ("other", "unexplained"):
        assert parts.loc[cause, "lower"] < 0 < parts.loc[cause, "upper"]


def test_the_saved_scenario_repeats_the_fits_own_simulations(found, tmp_path, recwarn):
    found.save(tmp_path / "fit")
    years = fishabm.run(fishabm.load_scenario(tmp_path / "fit", {"replicates": 100}), workers=1).years
    females = years["female_share"]
    years["length_mm"] = (
        females * years["mean_length_female_mm"] + (1 - females) * years["mean_length_male_mm"]
    )
    assert years.groupby("year")["length_mm"].median().to_numpy() == pytest.approx(
        found.tables["history"]["model"]
    )
    assert not [warning for warning in recwarn if "`draws` replaces" in str(warning.message)]
    assert {path.stem for path in (tmp_path / "fit/figures").iterdir()} == {
        "history",
        "posteriors",
        "pairs",
        "attribution",
    }


@pytest.mark.slow
def test_a_stopped_fit_goes_on_from_where_it_was(found, tmp_path, monkeypatch):
    calls = []

    def counted(*arguments):
        calls.append(1)
        if len(calls) == 70:
            raise KeyboardInterrupt
        return simulate(*arguments)

    monkeypatch.setattr(simulations, "simulate", counted)
    with pytest.raises(KeyboardInterrupt):
        fishabm.fit("silverside", pond_lengths(), FREE, workers=1, out=tmp_path / "fit", **QUICK)
    (stored,) = (tmp_path / "fit.unfinished").iterdir()
    stored.write_bytes(stored.read_bytes()[:-20])
    assert_same(
        found, fishabm.fit("silverside", pond_lengths(), FREE, workers=1, out=tmp_path / "fit", **QUICK)
    )
    # Besides the 246 there are a look at the columns in each call, the one that was stopped, and the one cut short.
    assert len(calls) == 246 + 4
    assert [path.name for path in tmp_path.iterdir()] == ["fit"]


@pytest.mark.slow
def test_two_workers_and_dask_give_the_same_fit(found, tmp_path):
    assert_same(found, fishabm.fit("silverside", pond_lengths(), FREE, workers=2, **QUICK))
    with dask_cluster(tmp_path, 2, "--nthreads", "1") as (address, _):
        assert_same(found, fishabm.fit("silverside", pond_lengths(), FREE, scheduler=address, **QUICK))


@pytest.mark.slow
def test_the_command_resumes_after_a_kill(found, cli):
    pond_lengths().to_csv("pond.csv", index=False)
    arguments = [
        "fit",
        "silverside",
        "pond.csv",
        "--free",
        f"{END}=0.6..1.2",
        f"{IDLE}=1e-6..9e-6",
        "--until",
        "12",
    ]
    arguments += [
        "--simulations",
        "100",
        "--workers",
        "1",
        *(f"--set={key}={value}" for key, value in POND.items()),
    ]
    process = subprocess.Popen([sys.executable, "-m", "fishabm", *arguments])
    while process.poll() is None and sum(path.stat().st_size for path in Path().glob("*/fit-*.jsonl")) < 5000:
        time.sleep(0.05)
    process.kill()
    process.wait()
    status, printed = cli(*arguments)
    assert (status, "are done already" in printed) == (0, True)
    assert pd.read_csv("fit-results/keys.csv")["estimate"].to_numpy() == pytest.approx(
        found.estimates["estimate"]
    )


def test_silversides_respond_as_the_breeders_equation_says():
    years = fishabm.run(fishabm.load_scenario("silverside", {"replicates": 60, "years": 2}), workers=1).years
    response = years.pivot(index=["arm", "replicate"], columns="year", values="mean_length_female_mm").diff(
        axis=1
    )[2]
    intensity = stats.norm.pdf(stats.norm.ppf(0.1)) / 0.1
    expected = {"main": -intensity * 70.9 * 0.053**2 / np.hypot(0.053, 0.113), "unselective": 0}
    for arm, mm in expected.items():
        assert response[arm].mean() == pytest.approx(mm, abs=3 * response[arm].sem())


SALMON = {"years": 12, "fish_per_agent": 20}
CHANGING = {
    "stock.survival.predation": {"ramp": {1: 0, 12: 0.5}},
    "stock.survival.mortality": {"steps": {1: 0.3, 5: 0.5}},
    "stock.growth.conditions": {"ramp": {1: 1, 12: 0.9}},
}


def history(scenario, arm):
    return simulate(scenario, arm, 1, PythonParts()).years["mean_length_female_mm"]


@pytest.mark.parametrize(
    ("cause", "by_hand", "arm"),
    [
        ("fishing", {}, "unfished"),
        ("evolution", {}, "no_evolution"),
        ("predators", {"stock.survival.predation": 0}, "main"),
        ("growth", {"stock.growth.conditions": 1}, "main"),
        ("mortality", {"stock.survival.mortality": 0.3}, "main"),
    ],
)
def test_taking_out_a_cause_is_what_a_user_would_do_by_hand(cause, by_hand, arm):
    scenario = fishabm.load_scenario("benchmark", SALMON | CHANGING)
    assert cause in causes_in(scenario)
    taken_out = history(*without(scenario, [cause]))
    assert taken_out == pytest.approx(history(fishabm.load_scenario(scenario, by_hand), arm))
    assert taken_out != pytest.approx(history(scenario, "main"))
    assert causes_in(fishabm.load_scenario("benchmark")) == ["fishing", "evolution"]


def observed_in(source, scenario, runs=None, **reading):
    known = simulations.columns_of(scenario)
    return read_observed(source, runs, [], known, scenario, ReadOptions(**reading), [])


def test_a_sample_of_spawners_measures_what_the_simulation_is_asked_for():
    scenario = fishabm.load_scenario(
        "benchmark", SALMON | {"fish_per_agent": 5, "monitoring.escapement_sample": 400}
    )
    outcome = simulate(scenario, "main", 1, PythonParts(), observed=True)
    true = pd.DataFrame(measures(outcome.years, outcome.cohorts)).set_index("year")
    seen = observed_in(outcome.observed["escapement_asl"], scenario, outcome.observed["runs"])
    assert seen["column"].nunique() == 7
    sampled = seen[seen["standard_error"] > 0]
    misses = [
        (row.observed - true.loc[row.year, row.column]) / row.standard_error for row in sampled.itertuples()
    ]
    assert len(misses) == 60
    assert np.mean(np.square(misses)) == pytest.approx(1, abs=0.65)  # 3 SEs, as age and length go together


def test_a_table_may_have_other_headers_gaps_and_standard_errors(written):
    path = written("Year;A50;a50_years_se;Biomass;note\n1;5,5;0,2;10;x\n2;-999;;12;\n3;5,0;;;\n", "seen.csv")
    scenario = fishabm.load_scenario("benchmark", SALMON)
    seen = observed_in(path, scenario, columns={"spawning_biomass_kg": "Biomass"})
    assert seen[["column", "year", "observed", "standard_error"]].to_numpy().tolist() == [
        ["spawning_biomass_kg", 1, 10, 0],
        ["spawning_biomass_kg", 2, 12, 0],
        ["a50_years", 1, 5.5, 0.2],
        ["a50_years", 3, 5.0, 0.2],
    ]
    observations = Observations(seen, scenario, None, {"spawning_biomass_kg": 0.1}, [])
    assert np.diff(observations.values[2:]) == pytest.approx(np.log(12.11 / 10.11))
    assert observations.unscaled(observations.values) == pytest.approx([5.5, 5, 10, 12])


def test_a_tables_lengths_may_be_in_centimetres():
    scenario = fishabm.load_scenario("benchmark", SALMON)
    table = pd.DataFrame({"year": [1], "length": [92.5]})
    seen = observed_in(table, scenario, columns={"mean_length_mm": "length"}, length_unit="cm")
    assert seen["observed"].item() == 925


def test_freeing_one_sex_keeps_the_others_draws_and_gives_no_false_warning(tmp_path):
    key = "stock.inheritance.midpoint_sd_mm"
    for preset, n_male_sds in (("mckenzie", 3), ("chinook", 1)):
        scenario = fishabm.load_scenario(preset)
        free = FreeKeys({f"{key}.female": (10, 20)}, scenario, [])
        (tmp_path / "s.toml").write_text(
            to_toml(fitted_scenario(scenario, free, np.linspace([0], [1], 200))), "utf-8"
        )
        saved = fishabm.load_scenario(tmp_path / "s.toml")
        female, male = zip(
            *(replicate_settings(saved, n).stock.inheritance.midpoint_sd_mm.pair for n in (1, 2, 200)),
            strict=True,
        )
        assert (female[0], female[-1], len(set(male))) == (10, 20, n_male_sds)
        assert not [text for text in cautions(saved) if "`draws` replaces" in text]


@pytest.mark.slow
def test_a_series_that_is_always_missed_is_named_with_its_real_miss():
    too_long = pond_lengths().assign(mean_length_mm=lambda table: table["mean_length_mm"] + 30)
    found = fishabm.fit("silverside", too_long, {END: (0.79, 0.81)}, workers=1, attribute=False, **QUICK)
    assert "cannot follow mean_length_mm: it is off by about 30" in found.describe()


def test_free_points_join_the_ramp_that_the_scenario_has():
    scenario = fishabm.load_scenario("benchmark", SALMON | CHANGING)
    ranges = parse_ranges(
        [
            "stock.survival.predation.ramp.12=0..2",
            "stock.survival.predation.ramp.6=0..1",
            "stock.oldest_age=7..8",
        ]
    )
    assert FreeKeys(ranges, scenario, []).settings([0.5, 0.25, 1.0]) == {
        "stock.survival.predation": {"ramp": {"1": 0, "6": 0.25, "12": 1.0}},
        "stock.oldest_age": 8,
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--free stock.growth.size_sd", "needs the form KEY=LOW..HIGH"),
        ("--free stock.growth.size_sd=0.2..0.1", "the lower one first"),
        ("--free stock.growth.siz_sd=0..0.1", "Did you mean `size_sd`"),
        ("--free stock.growth.size_sd=-1..0.1", "--free stock.growth.size_sd=-1..0.1"),
        ("--free stock.growth.conditions.ramp.0=0.5..1", "before the first year"),
        ("--free years=1..5", "cannot be fitted"),
        ("--free stock.growth.lengths_mm=60..80", "would discard its changes over time"),
        ("--free stock.growth.conditions=0.5..1 stock.growth.conditions.ramp.9=0.5..1", "set the same value"),
        (f"--free {END}=0.5..1 --until 18", "leaves none to score"),
        (f"--free {END}=0.5..1 --until 3", "too few to estimate its error"),
        (f"--free {END}=0.5..1 --error mean_length=1", "Did you mean `mean_length_mm`"),
        (f"--free {END}=0.5..1 --use run", "do not give it"),
        (f"--free {END}=0.5..1 --set first_year=1990", "Set `first_year`"),
        (f"--free {END}=0.5..1 --column pnob=mean_length_mm", "no such role"),
        (
            f"--free {END}=0.5..1 --column fry_survival=mean_length_mm --simulations 100",
            "had no `fry_survival`",
        ),
        (f"--free {END}=0.5..1 --column female_share=mean_length_mm", "Give shares"),
        (f"--free {END}=0.5..1 --out .", "would be lost"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing_behind(cli, arguments, message):
    pond_lengths().to_csv("pond.csv", index=False)
    status, printed = cli("fit", "silverside", "pond.csv", "--workers", 1, *arguments.split())
    assert (status, message in printed) == (2, True), printed
    assert [path.name for path in Path().iterdir()] == ["pond.csv"]
