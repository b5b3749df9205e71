from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishabm
from fishabm.estimation.norms.verdicts import judged
from tests.helpers import assert_mean
from tests.plain_lake import D_MM, plain_lake
from tests.plain_river import plain_river


def rebuilt(river, **changes):
    return fishabm.pmrn(river.spawners, "reconstruction", **{**river.inputs(), "bootstrap": 40, **changes})


def first_line(found):
    return found.describe().splitlines()[0]


def test_a_verdict_needs_both_trends_to_agree():
    rows = [
        (-1, 0.001, -1, 0.001, "change"),
        (-1, 0.001, -0.1, 0.5, "confounded"),
        (-1, 0.001, 1, 0.001, "confounded"),
        (-1, 0.001, np.nan, np.nan, "confounded"),
        (0, 0.9, -1, 0.001, "confounded"),
        (-1, 0.02, -1, 0.02, "no_change"),  # which would be significant alone
        (np.nan, np.nan, np.nan, np.nan, "none"),
    ]
    columns = ["mm_per_cohort", "p_value", "adjusted_mm_per_cohort", "adjusted_p_value", "expected"]
    trends = judged(pd.DataFrame(rows, columns=columns))
    assert trends["verdict"].fillna("none").tolist() == trends["expected"].tolist()


def test_evolution_is_called_a_change_with_its_speed_and_its_rival():
    found = rebuilt(plain_river(0, trend_mm=-0.7, size=10_000), generation_years=4.5)
    trend = found.trends.iloc[0]
    assert trend["verdict"] == "change"
    # The threshold is logistic, with d = 14 mm. The slack is three standard errors of the trend and the width.
    assert trend["haldanes"] == pytest.approx(-0.7 * 4.5 / (14 * np.pi / np.sqrt(3)), rel=0.2)
    sentence = first_line(found)
    assert (
        f"fell by {-trend['mm_per_cohort']:.2f} mm per cohort, or {-trend['haldanes']:.2g} haldanes"
        in sentence
    )
    assert f"not proof, since mortality at sea drifting to {trend['mortality_to_explain']:.2f}" in sentence


def test_falling_growth_confounds_the_separate_fits_and_the_default_allows_for_it():
    river = plain_river(0, last_growth=-0.4, size=10_000)
    fooled = rebuilt(river, model="separate")
    assert fooled.trends[["significant", "verdict"]].iloc[0].tolist() == [True, "confounded"]
    assert "seems to have fallen" in first_line(fooled)
    assert "each cohort's own growth" in first_line(fooled)
    gap = fooled.tables["confounders"].set_index("measure").loc["gap_mm"]
    assert gap["per_cohort"] == pytest.approx(-0.4 * 65 * 0.97 / 39, abs=gap["upper"] - gap["lower"])

    found = rebuilt(river)
    trend = found.trends.iloc[0]
    assert (trend["verdict"], trend["lower"] < 0 < trend["upper"]) == ("no_change", True)
    assert "The sample shows a fall of" in found.describe()
    # The share that it was given is the first cohort's, and not the mean.
    assert found.midpoints.eval("lower_mm < 505 < upper_mm").mean() > 0.8


@pytest.mark.parametrize("model", ["separate", "pooled"])
def test_the_mortality_to_explain_leaves_no_trend_when_it_is_given(model):
    river = plain_river(1, mortality=(0.77, 1.3), size=10_000)
    needed = rebuilt(river, mortality=0.77, model=model).trends["mortality_to_explain"].item()
    assert needed == pytest.approx(1.3, abs=0.2)
    cohorts = pd.DataFrame({"cohort": range(40), "mortality": np.linspace(0.77, needed, 40)})
    again = rebuilt(river, mortality=None, cohorts=cohorts, model=model).trends.iloc[0]
    assert again["mm_per_cohort"] == pytest.approx(0, abs=0.015)
    assert again["mortality_to_explain"] == pytest.approx(needed, abs=0.03)


def test_no_mortality_explains_a_steep_rise():
    found = rebuilt(plain_river(2, trend_mm=1.5, cohorts=20, size=10_000))
    assert np.isnan(found.trends["mortality_to_explain"].item())
    assert "rose by" in first_line(found)
    assert "mortality" not in first_line(found)


def test_years_too_thin_for_separate_fits_are_pooled():
    river = plain_river(3, sample=20, cohorts=20, size=5000)
    assert rebuilt(river).midpoints["lp50_mm"].count() == 20
    with pytest.raises(fishabm.InputError, match="under 30 fish"):
        rebuilt(river, model="separate")


@pytest.mark.parametrize("method", ["direct", "demographic"])
def test_warming_is_told_from_evolution(method):
    def found(seed, trend_mm):
        lake = plain_lake(seed, method == "demographic", trend_mm=trend_mm, warming=3, mm_per_degree=-10)
        return fishabm.pmrn(lake.fish, method, age=3, environment=lake.temperature, model="pooled")

    warmed = [found(seed, 0) for seed in range(6)]
    assert_mean([norms.trends["mm_per_cohort"].item() for norms in warmed], -30 / 29)
    assert_mean([norms.trends["adjusted_mm_per_cohort"].item() for norms in warmed], 0)
    assert_mean([norms.tables["covariates"]["mm_per_unit"].item() for norms in warmed], -10)
    assert sum(norms.trends["verdict"].item() == "confounded" for norms in warmed) >= 4
    assert found(0, -1).trends["verdict"].item() == "change"


def test_condition_comes_from_the_weights():
    lakes = [plain_lake(seed, False, sample=100, fattening=15, mm_per_condition=-1.5) for seed in range(6)]
    found = [
        fishabm.pmrn(lake.fish, "direct", age=3, covariates="condition", model="pooled") for lake in lakes
    ]
    assert all(norms.trends["significant"].item() for norms in found)
    assert_mean([norms.trends["adjusted_mm_per_cohort"].item() for norms in found], 0)
    assert_mean([norms.tables["covariates"]["mm_per_unit"].item() for norms in found], -1.5)


def test_a_reconstructions_covariate_is_that_of_the_year_of_maturing():
    """Whether it comes by year, by cohort or in the sample. The fish that stayed at sea were sampled a year later."""
    rng = np.random.default_rng(5)
    by_year = pd.Series(rng.normal(8, 1, 23), range(2, 25), name="sst").rename_axis("year")
    river = plain_river(5, cohorts=22, shifts_mm=-8 * (by_year.to_numpy()[:22] - 8), size=5000)
    options = {**river.inputs(), "model": "pooled"}
    yearly = by_year.reset_index()
    found = [
        fishabm.pmrn(river.spawners, "reconstruction", environment=yearly, **options),
        fishabm.pmrn(
            river.spawners,
            "reconstruction",
            environment=yearly.eval("cohort = year - 2")[["cohort", "sst"]],
            **options,
        ),
        fishabm.pmrn(river.spawners.join(by_year, "year"), "reconstruction", covariates=["sst"], **options),
    ]
    effects = [norms.tables["covariates"].iloc[0] for norms in found]
    assert [effect["mm_per_unit"] for effect in effects] == pytest.approx(
        [effects[0]["mm_per_unit"]] * 3, rel=1e-4
    )
    assert effects[0]["mm_per_unit"] == pytest.approx(-8, abs=effects[0]["upper"] - effects[0]["lower"])
    assert effects[0]["upper"] < -5


def test_a_covariate_that_is_the_year_in_disguise_leaves_no_verdict_of_change():
    lake = plain_lake(0, False, trend_mm=-1)
    straight = lake.temperature.assign(temperature=np.arange(30) / 10)
    trend = fishabm.pmrn(lake.fish, "direct", age=3, environment=straight, model="pooled").trends.iloc[0]
    assert (trend["significant"], trend["verdict"]) == (True, "confounded")


def test_missing_codes_are_left_out_and_a_frost_is_not():
    lake = plain_lake(0, False)
    frosts = lake.temperature.assign(temperature=np.linspace(-12, 2, 30).round())
    coded = frosts.assign(temperature=frosts["temperature"].mask(frosts["cohort"] == 1990, -999))
    found = [
        fishabm.pmrn(lake.fish, "direct", age=3, environment=table, model="pooled")
        for table in (coded, frosts.query("cohort != 1990"))
    ]
    assert (frosts["temperature"] == -9).any()
    assert "Took `-999` (1) in `temperature` for missing" in "".join(found[0].notes)
    assert all("60 fish with no value" in "".join(norms.notes) for norms in found)
    pd.testing.assert_frame_equal(found[0].trends, found[1].trends)


def test_the_command_writes_the_verdict_and_keeps_a_header_as_text(cli):
    lake = plain_lake(0, True, trend_mm=-1)
    lake.fish.to_csv("fish.csv", index=False)
    lake.temperature.rename(columns={"temperature": "<b>°C"}).assign(note="calm").to_csv(
        "sea.csv", index=False
    )
    status, printed = cli(
        "pmrn", "fish.csv", "--method", "demographic", "--environment", "sea.csv", "--seed", 2, "--out", "out"
    )
    assert status == 0, printed
    assert "`note` is text" in printed
    assert "do not change its intervals" in printed
    trend = pd.read_csv("out/trends.csv").set_index("age").loc[3]
    assert (trend["verdict"], np.isnan(trend["mortality_to_explain"])) == ("change", True)
    years = lake.fish.query("mature == 1")["age"].mean()
    assert trend["haldanes"] == pytest.approx(-years / (D_MM * np.pi / np.sqrt(3)), rel=0.35)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;°C" in page, "<b>" in page) == (True, False)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"covariates": ["wieght_g"]}, "Did you mean `weight_g`"),
        ({"covariates": ["length_mm"]}, "the model has already"),
        ({"covariates": ["condition"], "ignore_columns": ["weight_g"]}, "needs each fish's weight"),
        ({"environment": pd.DataFrame({"year": [1900, 1901], "sst": [1, 2]})}, "none of the sample's years"),
        ({"environment": pd.DataFrame({"year": [1990, 1990], "sst": [1, 2]})}, "comes twice"),
        ({"environment": pd.DataFrame({"year": [1990, 1991], "sst": [1, 1]})}, "numbers that vary"),
        ({"environment": pd.DataFrame({"year": [1990, 1991], "cohort": [1, 2], "sst": [1, 2]})}, "either"),
        ({"environment": pd.DataFrame({"year": [1990, 1991], "sky": ["grey", "blue"]})}, "column of numbers"),
        ({"generation_years": 0}, "out of range"),
        ({"method": "ogive", "model": "pooled"}, "no cohorts and no trend"),
    ],
)
def test_bad_covariates_are_explained(changes, message):
    with pytest.raises(fishabm.InputError, match=message):
        fishabm.pmrn(plain_lake(0, False, cohorts=12, sample=20).fish, **{"method": "direct", **changes})


def test_the_perch_have_the_midpoints_that_a_separate_sketch_found(data):
    midpoints = fishabm.pmrn(data / "maturity/lake_michigan_perch_female.csv", "demographic").midpoints
    assert midpoints["lp50_mm"].count() >= 100
    at_3 = midpoints.query("age == 3").set_index("cohort")
    for first, last, sketched_mm in ((1979, 1989, 163), (1990, 1996, 183), (1997, 2005, 197)):
        period = at_3.loc[first:last].mean(numeric_only=True)
        assert period["lower_mm"] < sketched_mm < period["upper_mm"]


def test_a_covariate_that_only_takes_noise_away_leaves_a_change():
    trends = pd.DataFrame(
        {
            "mm_per_cohort": [-1.0, -0.1],
            "p_value": 0.2,
            "adjusted_mm_per_cohort": -1.0,
            "adjusted_p_value": 0.001,
        }
    ).assign(adjusted_lower=-1.3, adjusted_upper=-0.7)
    assert judged(trends, has_covariates=True)["verdict"].tolist() == ["change", "confounded"]


def test_row_numbers_are_no_covariate_and_another_populations_table_is_pointed_out(tmp_path):
    lake = plain_lake(0, False)
    lake.temperature.assign(population="North").to_csv(tmp_path / "sea.csv")
    found = fishabm.pmrn(
        lake.fish.assign(population="South"),
        "direct",
        age=3,
        environment=tmp_path / "sea.csv",
        model="pooled",
    )
    assert found.tables["covariates"]["covariate"].tolist() == ["temperature"]
    assert "is of North, and the sample of South" in "".join(found.notes)


def test_a_cohort_whose_sample_lacks_an_age_is_named():
    river = plain_river(6, cohorts=20, size=5000)
    assert "far from" not in rebuilt(river, model="pooled").describe()
    river.spawners = river.spawners.query("not (year == 13 and sea_age == 3)")
    assert "far from the other cohorts lies 10 (" in rebuilt(river).describe()


def test_the_first_sentence_owns_up_to_what_was_not_given():
    river = plain_river(0, trend_mm=-1.5, cohorts=20, size=5000)
    told = first_line(rebuilt(river))
    untold = first_line(rebuilt(river, last_year_growth=None, exploitation=None))
    for doubt in ("an estimated growth share", "the size selectivity of the fishery"):
        assert (doubt in told, doubt in untold) == (False, True)


@pytest.mark.parametrize("written", ["{:.6E}".format, lambda value: f"{value:.6f}".replace("-", "\u2212")])
def test_an_environment_may_have_exponents_and_true_minus_signs(written):
    lake = plain_lake(0, False)
    frosts = lake.temperature.assign(temperature=lake.temperature["temperature"] - 20)
    as_text = frosts.assign(temperature=frosts["temperature"].map(written))
    plain, other = (
        fishabm.pmrn(lake.fish, "direct", age=3, environment=table, model="pooled").tables["covariates"]
        for table in (frosts, as_text)
    )
    pd.testing.assert_frame_equal(plain, other, atol=1e-3)
