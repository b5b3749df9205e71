"""Settings that meet while a scenario is loaded: solvers, draws, populations, and removing a base's key."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

import fishabm
from fishabm import InputError, load_scenario
from fishabm.loading.cautions import cautions
from fishabm.loading.reading import preset_names
from fishabm.loading.writing import to_toml
from fishabm.scenario.keys import declared_keys
from fishabm.scenario.merging import dotted, value_in
from fishabm.simulation.setup import replicate_settings

SD = "stock.inheritance.midpoint_sd_mm"
WIDTH = "stock.maturation.width_mm"
HERITABILITY = "stock.set_heritability"


def heritability(stock):
    """From the logistic distribution's variance, π²d²/3, with a width of 2·d·ln 3."""
    genetic = stock.inheritance.midpoint_sd_mm.female**2
    return genetic / (genetic + (np.pi * stock.maturation.width_mm / (2 * np.log(3))) ** 2 / 3)


def drawn(scenario, replicate):
    return replicate_settings(load_scenario(scenario), replicate)


def only_caution(scenario):
    (caution,) = [line for line in cautions(scenario) if "evolutionary equilibrium" not in line]
    return caution


def test_a_drawn_heritability_reaches_each_replicate_and_population():
    scenario = load_scenario("sockeye", {"draws": [{"key": HERITABILITY, "values": [0.1, 0.7]}]})
    for replicate, share in ((1, 0.1), (2, 0.7)):
        stocks = drawn(scenario, replicate).stocks.values()
        assert [heritability(stock) for stock in stocks] == pytest.approx([share] * 3, abs=0.001)
    scenario = load_scenario("chinook", {HERITABILITY: 0.3, "draws": [{"key": HERITABILITY, "log_sd": 0.2}]})
    shares = [heritability(drawn(scenario, replicate).stock) for replicate in range(1, 5)]
    assert len(set(shares)) == 4 and np.abs(np.log(np.divide(shares, 0.3))).max() < 4 * 0.2


@given(st.floats(0.05, 0.9), st.sampled_from([SD, WIDTH]), st.integers(20, 120))
def test_a_heritability_is_met_around_the_value_that_comes_with_it(share, key, value):
    scenario = load_scenario("chinook", {HERITABILITY: share, key: value})
    assert value_in(scenario.to_dict(), tuple(key.split("."))) == value
    assert heritability(scenario.stock) == pytest.approx(share, abs=0.002)
    assert scenario.collisions() == []


def test_with_both_values_given_the_heritability_yields_and_says_so():
    scenario = load_scenario("chinook", {HERITABILITY: 0.9, SD: 30, WIDTH: 50})
    assert (scenario.stock.inheritance.midpoint_sd_mm.female, scenario.stock.maturation.width_mm) == (30, 50)
    assert "`set_heritability` leaves" in only_caution(scenario)


def test_a_solver_that_replaces_a_given_value_says_so(written):
    path = written('base = "chinook"\nstock.inheritance.midpoint_sd_mm = 30')
    scenario = load_scenario(path, {HERITABILITY: 0.6})
    assert heritability(scenario.stock) == pytest.approx(0.6, abs=0.001)
    assert "midpoint_sd_mm.female` (30 becomes" in only_caution(scenario)
    path = written('base = "chinook"\n[stock]\nsolve_rest = "mortality"\nsurvival.mortality = 0.2')
    assert "`stock.survival.mortality` (0.2 becomes 0.59" in only_caution(load_scenario(path))
    assert cautions(load_scenario("chinook", {"stock.solve_rest": "mortality", SD: 30})) == []


def test_a_value_given_after_solve_rest_is_kept_also_in_a_saved_study(written, tmp_path):
    written('base = "benchmark"\nstock.solve_rest = "mortality"', "solved.toml")
    path = written('base = "solved.toml"\nyears = 2\nfish_per_agent = 50\nstock.survival.mortality = 0.4')
    scenario = load_scenario(path)
    assert scenario.stock.survival.mortality == 0.4
    assert "`solve_rest` leaves `stock.survival.mortality`" in only_caution(scenario)
    with pytest.warns(fishabm.ScenarioWarning):
        assert fishabm.study(path, tmp_path / "study", report=False).scenario("base") == scenario


def test_draws_that_undo_a_solver_are_warned_of_and_can_be_solved_again():
    draws = [{"key": "stock.fecundity.exponent", "values": [4.0, 4.4]}]
    changes = {"stock.solve_rest": "mortality", "draws": draws}
    assert "acts before the draws" in only_caution(load_scenario("chinook", changes))
    draws.append({"key": "stock.solve_rest", "values": ["mortality"]})
    solved = load_scenario("chinook", {"stock.solve_rest": "mortality", "stock.fecundity.exponent": 4.0})
    again = drawn(load_scenario("chinook", changes), 1)
    assert again.stock.survival.mortality == pytest.approx(solved.stock.survival.mortality, abs=0.001)


def test_a_change_to_the_stock_names_the_populations_that_it_misses():
    caution = only_caution(load_scenario("sockeye", {"stock.recruitment.alpha": 0.1}))
    assert "does not reach creek and river" in caution and "`populations.*.recruitment.alpha`" in caution
    scenario = load_scenario("sockeye", {"populations.*.recruitment.alpha": 0.1})
    assert [stock.recruitment.alpha for stock in scenario.stocks.values()] == [0.1] * 3
    assert cautions(scenario) == cautions(load_scenario("sockeye", {"stock.recruitment.sigma": 0.1})) == []


def test_a_drawn_factor_reaches_every_population_and_a_drawn_value_says_if_not():
    key = "stock.recruitment.alpha"
    scenario = load_scenario("sockeye", {"draws": [{"key": key, "log_sd": 0.3}]})
    factors = [
        stock.recruitment.alpha / scenario.stocks[name].recruitment.alpha
        for name, stock in drawn(scenario, 1).stocks.items()
    ]
    assert factors == pytest.approx([factors[0]] * 3) and factors[0] != 1
    assert "does not reach" in only_caution(
        load_scenario("sockeye", {"draws": [{"key": key, "values": [0.1]}]})
    )


def test_each_shrinking_replicate_starts_at_the_s_msy_of_its_own_curve_in_fish():
    for replicate in (1, 2, 3):
        settings = drawn("shrinking-chinook", replicate)
        alpha = settings.stock.recruitment.alpha * 5.07 / 0.01036
        beta = settings.stock.recruitment.beta * 8.6e-6 / 1.6967e-8
        assert settings.management.goal == pytest.approx((1 - lambertw(np.e / alpha).real) / beta, rel=1e-3)
    assert drawn(load_scenario("shrinking-chinook", {"management.goal": 9000}), 1).management.goal == 9000


def test_false_takes_any_optional_key_of_a_base_back_to_its_default():
    for preset in ("chinook", "sacramento-fall", "shrinking-chinook"):
        raw = load_scenario(preset).to_dict()
        for key, field in declared_keys().items():
            is_plain = field.annotation is not bool and key[-1] not in ("kind", "rule", "gear")
            if field.is_required() or not is_plain or value_in(raw, key) in (None, field.default):
                continue
            try:
                removed = load_scenario(preset, {dotted(key): False})
            except InputError as error:  # another key needs it
                assert "give" in str(error).lower() and "False" not in str(error)
            else:
                value = value_in(removed.to_dict(), key)
                assert np.array_equal(value, field.default) or not (value or field.default), key


def test_removing_keys(written):
    capped = written('base = "chinook"\nmanagement.max_effort = 2')
    for removal in (False, None):
        assert load_scenario(capped, {"management.max_effort": removal}).management.max_effort is None
    assert load_scenario("chinook", {"hatchery": False}) == load_scenario("chinook")
    creek = load_scenario("sockeye", {"populations.creek.recruitment.alpha": False}).stocks["creek"]
    assert creek.recruitment.alpha == load_scenario("sockeye").stock.recruitment.alpha
    with pytest.raises(InputError, match=r"stock\.growth\.k"):
        load_scenario("chinook", {"stock.growth.k": False})
    assert "com" not in load_scenario("kuskokwim", {"fleets.com": False}).fleets  # its draws go with it


def test_a_population_that_drops_a_key_of_the_stock_is_saved_so(written):
    scenario = load_scenario(
        written('base = "chinook"\n[populations.a]\n[populations.b]\nfounder_entrants = false')
    )
    assert [stock.founder_entrants for stock in scenario.stocks.values()] == [137_000, None]
    assert load_scenario(written(to_toml(scenario), "saved.toml")) == scenario


@pytest.mark.parametrize("preset", preset_names())
@pytest.mark.filterwarnings("error")
def test_a_scenario_can_be_pickled_for_the_users_own_processes(preset):
    scenario = load_scenario(preset)
    copy = pickle.loads(pickle.dumps(scenario))
    assert copy == scenario and to_toml(copy) == to_toml(scenario) and cautions(copy) == []


@pytest.mark.parametrize("preset", preset_names())
def test_a_preset_written_out_in_full_warns_no_more_than_the_preset(written, preset):
    assert cautions(load_scenario(written(to_toml(load_scenario(preset))))) == []


@pytest.mark.parametrize(
    ("preset", "old", "new", "said"),
    [
        ("kuskokwim", "\nalpha = 0.01756", "\nalpha = 0.02", "`draws` replaces it"),
        ("kuskokwim", "initial_length_mm = 100.0", "initial_length_mm = 90", "each age's length is given"),
        ("sockeye", "alpha = 0.12674", "alpha = 0.2", "does not reach creek and river"),
    ],
)
def test_an_edit_to_such_a_file_that_cannot_act_is_warned_of(written, preset, old, new, said):
    assert said in only_caution(load_scenario(written(to_toml(load_scenario(preset)).replace(old, new))))


def test_the_remedies_for_a_missed_population_end_the_warning():
    missed = load_scenario("sockeye", {"stock.recruitment.alpha": 0.2})
    for value in (0.2, False):
        mended = load_scenario(missed, {"populations.*.recruitment.alpha": value})
        assert {stock.recruitment.alpha for stock in mended.stocks.values()} == {0.2}
        assert cautions(mended) == []


def test_a_draw_can_name_every_population_and_never_adds_one():
    def alphas(**draw):
        scenario = load_scenario("sockeye", {"draws": [draw]})
        return [stock.recruitment.alpha for stock in drawn(scenario, 1).stocks.values()], cautions(scenario)

    plain = [stock.recruitment.alpha for stock in load_scenario("sockeye").stocks.values()]
    assert alphas(key="populations.*.recruitment.alpha", values=[0.1]) == ([0.1] * 3, [])
    values, (caution,) = alphas(key="populations.creak.recruitment.alpha", values=[0.1])
    assert values == plain and "Did you mean `creek`" in caution
    values, _ = alphas(key="populations.beach.recruitment.alpha", log_sd=0.3)
    assert list(np.equal(values, plain)) == [True, False, True]


def test_one_number_of_a_distribution_can_be_changed():
    flow = load_scenario("sacramento-fall", {"environment.flow_cfs.mean": 9000}).environment.flow_cfs
    assert (flow.distribution, flow.mean, flow.sd) == ("lognormal", 9000, 4823)
