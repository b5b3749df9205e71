import numpy as np
import pandas as pd
import pytest
from scipy.special import lambertw

import fishabm
from fishabm.equilibrium.reference_points import true_s_msy
from tests.helpers import finished, sized

SOUND = {
    f"management.review.{key}": value
    for key, value in {
        "scale_beta": False,
        "inflate_variance": False,
        "knows_egg_mass": False,
        "precaution_after_band": False,
        "brood_lag_years": 0,
        "reference_lag_years": 0,
    }.items()
}


def shrinking(changes=None, **top):
    return fishabm.load_scenario(
        "shrinking-chinook", {"fish_per_agent": 10, "years": 40, **SOUND, **top, **(changes or {})}
    )


def evolving(changes=None, **top):
    small = {**sized(0.1), "management.goal": 1250, "monitoring.sea_survey_sample": 0, "years": 40}
    return fishabm.load_scenario("chinook", {**small, **top, **(changes or {})})


def from_the_tables(model, method):
    tables = model.observed
    more = {
        "sample": tables["escapement_asl"],
        "catch": tables["catch_asl"],
        "runs": tables["runs"],
        "mesh_in": 8.5,
    }
    found = fishabm.goal(tables["brood_table"], method, **(more if method == "per_recruit" else {}))
    return found.estimates.set_index("quantity").at["s_msy", "estimate"]


@pytest.mark.parametrize("stock", [shrinking, evolving])
@pytest.mark.parametrize("method", ["ricker", "dynamic", "per_recruit"])
def test_nothing_but_the_observed_tables_reaches_the_manager(stock, method):
    """The counts have errors of 20%, so a review that saw any truth could not be repeated from the tables."""
    model = finished(stock({"management.assessment": method}))
    assert model.reviews["s_msy"].iloc[-1] == pytest.approx(from_the_tables(model, method), rel=1e-6)


def test_the_true_egg_mass_reaches_the_manager_when_asked_for():
    changes = {"management.assessment": "per_recruit", "management.review.knows_egg_mass": True, "years": 30}
    blind = {**changes, "management.review.knows_egg_mass": False}
    told = finished(shrinking(changes))
    untold = finished(shrinking(blind))
    pd.testing.assert_frame_equal(told.years, untold.years)
    assert told.reviews["s_msy"][0] != pytest.approx(untold.reviews["s_msy"][0], rel=1e-3)


def test_a_review_sets_the_goal_from_the_next_year():
    model = finished(shrinking({"management.review.precaution": 1.25}, years=45))
    reviews = model.reviews.set_index("year")
    goals = model.years.set_index("year")["goal"]
    assert (list(reviews.index), list(reviews["broods"])) == ([30, 40], [21, 31])
    assert reviews["goal"].tolist() == pytest.approx(1.25 * reviews["s_msy"])
    assert goals[[30, 31, 40, 41]].tolist() == [goals[1], *reviews["goal"][[30, 30, 40]]]


@pytest.mark.parametrize(("after_band", "factor"), [(False, 1), (True, 1.5)])
def test_an_estimate_outside_the_band_is_not_taken(after_band, factor):
    review = {"band": [1, 1], "precaution": 1.5, "precaution_after_band": after_band}
    reviews = finished(shrinking({"management.goal": 9000, "management.review": review})).reviews
    assert reviews["status"].tolist() == ["outside the band"] * 2
    assert reviews["goal"].tolist() == [9000 * factor, 9000 * factor**2]


@pytest.mark.parametrize("method", ["ricker", "dynamic", "per_recruit"])
@pytest.mark.parametrize(
    "cause", [{"management.review.first_after_years": 3}, {"monitoring.escapement_sample": 0}]
)
def test_a_failed_fit_keeps_the_goal_and_is_recorded(method, cause):
    model = finished(shrinking({"management.goal": 9000, "management.assessment": method, **cause}, years=31))
    first = model.reviews.iloc[0]
    assert (first["accepted"], first["goal"], np.isnan(first["s_msy"])) == (False, 9000, True)
    assert first["status"].startswith("fit failed")
    assert model.years.set_index("year").at[first["year"] + 1, "goal"] == 9000


@pytest.mark.parametrize("precaution", [1, 1.4])
def test_a_harvest_rate_is_reviewed_too(precaution):
    rule = {
        "rule": "harvest_rate",
        "rate": 0.45,
        "implementation_sd": 0,
        "review": {"precaution": precaution},
    }
    model = finished(shrinking({"management": rule}, fish_per_agent=1))
    review = model.reviews.iloc[0]
    later = model.years.query("year > 30")
    # ln α = U − ln(1 − U) and β = U / S_MSY, so the curve follows from the two estimates.
    u = review["u_msy"]
    assert review["rate"] == pytest.approx(1 - (1 - u) * np.exp(u * (precaution - 1)), abs=1e-3)
    assert later["harvest"].sum() / later["run"].sum() == pytest.approx(review["rate"], abs=0.005)


def test_the_true_s_msy_under_flat_gear_is_the_ricker_one():
    scenario = shrinking({"fleets.gillnet.gear": "unselective"})
    eggs_g = scenario.stock.life_table(1).egg_mass_per_adult_g()
    alpha, beta = scenario.stock.recruitment.parameters(1)
    assert true_s_msy(scenario) == pytest.approx(
        (1 - lambertw(np.e / alpha / eggs_g).real) / beta / eggs_g, rel=2e-3
    )


def test_fixed_effort_cannot_be_reviewed():
    with pytest.raises(fishabm.InputError, match="can be reviewed"):
        fishabm.load_scenario("benchmark", {"management.assessment": "ricker"})


def test_runs_and_studies_keep_the_same_reviews_and_metrics(tmp_path):
    changes = {"fish_per_agent": 20, "years": 40, "replicates": 2, "controls": ["unfished"], "draws": []}
    results = fishabm.run(fishabm.load_scenario("shrinking-chinook", changes))
    study = fishabm.study({"base": "shrinking-chinook", **changes}, tmp_path / "study", report=False)
    pd.testing.assert_frame_equal(
        study.read_reviews().drop(columns="case"), results.reviews, check_dtype=False
    )
    results.save(tmp_path / "run")
    pd.testing.assert_frame_equal(
        fishabm.load_results(tmp_path / "run").reviews, results.reviews, check_dtype=False
    )

    first = "arm == 'main' and replicate == 1"
    stock = results.scenario.stock
    recruits = (
        results.cohorts.query(f"{first} and 1 <= brood_year <= 31").groupby("brood_year")["matured"].sum()
    )
    alpha, beta = stock.recruitment.parameters(1)
    eggs_g = stock.life_table(1).egg_mass_per_adult_g()
    expected = [
        (recruits > alpha / beta / np.e / 2).mean(),
        (results.years.query(first)["escapement"] > np.log(alpha * eggs_g) / (beta * eggs_g) / 2).mean(),
    ]
    assert study.summary.query(first).filter(like="_above_half_").iloc[0].tolist() == pytest.approx(expected)
    assert 0 < min(expected) <= max(expected) < 1
