import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

import fishabm
from fishabm.loading.writing import to_toml
from tests.helpers import assert_mean, finished

STEADY = {
    "stock.maturation.mean_age": {"female": 6, "male": 5},
    "stock.maturation.female_share": 0.45,
    "stock.growth.lengths_mm": [440, 650, 800, 910, 990, 1050, 1090],
    "management.assessment": "none",
    "draws": [],
}


def steady(changes=None, **top):
    return fishabm.load_scenario(
        fishabm.load_scenario("shrinking-chinook", STEADY), {**top, **(changes or {})}
    )


def returns(model):
    """By brood, sex and age, for the broods that are wholly in."""
    cohorts = model.cohorts[model.cohorts["brood_year"].between(-2, model.settings.last_year - 9)]
    return cohorts.pivot_table("matured", "brood_year", ["sex", "age"]).to_numpy().reshape(-1, 2, 7)


@pytest.mark.parametrize("mortality", [0, 0.3])
def test_broods_return_as_prescribed_with_dirichlet_variation(mortality):
    fish = returns(finished(steady({"stock.survival.mortality": mortality}, years=400)))
    shares = fish / fish.sum(axis=2, keepdims=True)
    curve = stats.norm.pdf(np.arange(3, 10), [[6], [5]], 0.6)
    expected = curve / curve.sum(axis=1, keepdims=True)
    assert_mean(shares, expected, slack=1e-3)
    p = expected[0, 3]
    assert_mean((shares[:, 0, 3] - p) ** 2, p * (1 - p) / 51)
    females = logit(fish[:, 0].sum(axis=1) / fish.sum(axis=(1, 2)))
    assert_mean(females, logit(0.45))
    assert_mean((females - logit(0.45)) ** 2, 0.05**2 + np.mean(4 / fish.sum(axis=(1, 2))))


def test_recruits_follow_the_curve_whatever_dies_at_sea():
    shares = {"kind": "age_shares", "age_shares": [0, 1, 1, 0.5, 0, 0, 0]}
    model = finished(
        steady(
            {"stock.survival.mortality": 0.4, "stock.maturation": shares, "stock.recruitment.sigma": 0},
            years=60,
        )
    )
    fish = returns(model)[3:]
    eggs_g = model.years["egg_mass_kg"].to_numpy()[:51] * 1000
    assert_mean(fish.sum(axis=(1, 2)) / (0.010217 * eggs_g * np.exp(-9.8645e-8 * eggs_g)), 1)
    assert not fish[:, :, [0, 4, 5, 6]].any()


def test_the_preset_has_the_papers_trends():
    scenario = fishabm.load_scenario("shrinking-chinook", {"fish_per_agent": 10})
    at_six = finished(scenario).cohorts.query("age == 6 and sex == 'female'")
    trend_mm = 1200 - 1050 * np.exp(-0.325 * 4) - 1.2 * at_six["year"]
    year_effect = at_six["mean_length_mature_mm"] / trend_mm - 1
    assert_mean(year_effect, 0)
    assert_mean(year_effect**2, 0.01**2)
    for year in range(0, 101, 7):
        assert scenario.stock.life_history(year).female_share == pytest.approx(
            expit(logit(0.45) - 0.008 * year), abs=5e-4
        )


def test_burn_in_years_are_fished_and_not_recorded():
    long = finished(steady(first_year=-9, burn_in_years=0, years=20, fish_per_agent=10))
    short = finished(steady(years=10, fish_per_agent=10))
    assert short.years["run"].tolist() == long.years["run"].tolist()[10:]
    assert short.observed["runs"]["year"].tolist() == list(range(1, 11))


def test_regimes_switch_as_often_as_asked():
    recruitment = {"sigma": 0, "regime_ratio": 3, "regime_years": 8}
    model = finished(steady({"stock.recruitment": recruitment}, years=800, fish_per_agent=10))
    eggs_g = model.years["egg_mass_kg"].to_numpy()[:791] * 1000
    factor = returns(model)[3:].sum(axis=(1, 2)) / (0.010217 * eggs_g * np.exp(-9.8645e-8 * eggs_g))
    good = factor > 1
    assert_mean(factor[good], 1.5)
    assert_mean(factor[~good], 0.5)
    assert stats.binomtest(int((good[1:] != good[:-1]).sum()), 790, 1 / 8).pvalue > 1e-3


def test_each_replicate_draws_its_own_parameters_and_shares_them_with_its_twin():
    scenario = fishabm.load_scenario("shrinking-chinook", {"fish_per_agent": 1000, "burn_in_years": 0})

    def drawn(replicate, arm="main"):
        return fishabm.FisheryModel(
            scenario, replicate=replicate, arm=arm
        ).settings.stock.recruitment.parameters(1)

    logs = np.log([drawn(replicate) for replicate in range(1, 201)]) - np.log([0.010217, 9.8645e-8])
    assert_mean(logs, 0)
    assert_mean(logs**2, 0.2**2)
    assert_mean(logs.prod(axis=1), 0)
    assert drawn(3) == drawn(3, "unfished")


def test_listed_draws_go_together_survive_saving_and_give_way_to_an_override(tmp_path):
    draws = [
        {"key": "fleets.gillnet.mesh_in", "values": [6, 7, 8]},
        {"key": "management.goal", "values": [10, 20, 30]},
    ]
    (tmp_path / "s.toml").write_text(to_toml(steady(draws=draws, fish_per_agent=1000)), encoding="utf-8")

    def drawn(replicate, **changes):
        settings = fishabm.FisheryModel(
            fishabm.load_scenario(tmp_path / "s.toml", changes), replicate=replicate
        ).settings
        return settings.fleets["gillnet"].mesh_in[0], settings.management.goal

    assert [drawn(replicate) for replicate in (1, 2, 3, 4)] == [(6, 10), (7, 20), (8, 30), (6, 10)]
    assert drawn(2, **{"fleets.gillnet.mesh_in": 9}) == (9, 20)


@pytest.mark.parametrize(
    ("draws", "remedy"),
    [
        ([{"key": "stock.recruitment.alfa", "log_sd": 0.2}], "`alpha`"),
        ([{"key": "seed", "values": [1]}], "cannot be drawn"),
        ([{"key": "stock.recruitment.alpha"}], "needs one of"),
        ([{"key": "fleets.gillnet.mesh_in", "values": [8, 80]}], "too large"),
        (
            [{"key": "management.goal", "values": [1]}, {"key": "fleets.gillnet.mesh_in", "values": [6, 7]}],
            "differ in length",
        ),
    ],
)
def test_a_bad_draw_is_explained(draws, remedy):
    with pytest.raises(fishabm.InputError, match=remedy):
        fishabm.FisheryModel(steady(draws=draws, fish_per_agent=1000), replicate=2)
