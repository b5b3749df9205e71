"""The logistic models and the trends, beside statsmodels and known truths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.special import expit

from fishabm import InputError
from fishabm.estimation import trends
from fishabm.estimation.norms import formulas
from fishabm.estimation.norms.curves import Curves
from tests.helpers import assert_mean

KEYS = ["population", "sex", "cohort"]


@pytest.fixture(scope="module")
def fish():
    rng = np.random.default_rng(1)
    n = 4000
    population = rng.integers(3, size=n)
    sex = rng.integers(2, size=n)
    cohort = rng.integers(5, size=n)
    length = rng.normal(500, 30, n)
    mature = (
        rng.random(n) < expit((length - 490 - 5 * population - 2 * cohort * sex) / (12 + 5 * sex))
    ).astype(int)
    table = pd.DataFrame({"population": population, "sex": sex, "cohort": cohort}).astype(str)
    table = table.assign(length_mm=length, length=length - 500, mature=mature, immature=1 - mature)
    return table.query("not (population == '2' and cohort == '4')")  # a gap makes some terms redundant


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
def test_every_model_has_statsmodels_fit_terms_and_aicc(fish):
    curves = Curves(fish, KEYS)
    ranked = curves.rank([*formulas.PAPER, *formulas.SEPARATE]).set_index("model")
    assert len(ranked) == 32
    for text in (*formulas.PAPER, *formulas.SEPARATE):
        glm = smf.glm(f"mature ~ {text}", fish, family=sm.families.Binomial()).fit()
        ours = ranked.loc[str(curves.formula(text))]
        k = glm.df_model + 1
        assert ours["terms"] == k
        assert ours["aicc"] == pytest.approx(
            -2 * glm.llf + 2 * k + 2 * k * (k + 1) / (len(fish) - k - 1), abs=1e-5
        )
        lines = curves.fit(text)
        logits = lines.intercept[curves.group] + lines.slope_per_mm[curves.group] * curves.length_mm
        assert expit(logits) == pytest.approx(glm.fittedvalues.to_numpy(), abs=1e-6)


def test_weights_move_the_fit_as_in_statsmodels_but_are_no_sample_size(fish):
    weight = np.where(fish["mature"], 1, 2.5) * np.exp(fish["length"] / 100)
    ours = Curves(fish.assign(weight=weight), KEYS)
    raised = Curves(fish.assign(weight=weight * 1e6), KEYS)
    first_group = (fish[KEYS] == "0").all(axis=1)
    glm = smf.glm(
        "mature ~ length_mm",
        fish[first_group],
        family=sm.families.Binomial(),
        var_weights=weight[first_group],
    ).fit()
    assert ours.fit(formulas.SEPARATE[-1]).lp50_mm[0] == pytest.approx(
        -glm.params.iloc[0] / glm.params.iloc[1]
    )
    pd.testing.assert_frame_equal(ours.rank(formulas.PAPER), raised.rank(formulas.PAPER))


def test_a_bad_formula_is_explained(fish):
    for text, message in (("length + cohrt", "Did you mean `cohort`"), ("sex", "no `length`")):
        with pytest.raises(InputError, match=message):
            Curves(fish, KEYS).formula(text)


def test_ar1_regression_with_gaps_is_statsmodels_gls():
    rng = np.random.default_rng(2)
    time = np.sort(rng.choice(40, 25, replace=False))
    y = rng.normal(0.1 * time)
    design = sm.add_constant(time.astype(float))
    phis = np.array([-0.5, 0.0, 0.7])
    coefficients, covariances, likelihood, _ = trends.ar1_regressions(time, y, design, phis)
    restricted = []
    for i, phi in enumerate(phis):
        sigma = phi ** np.abs(time[:, None] - time)
        gls = sm.GLS(y, design, sigma).fit()
        assert coefficients[i] == pytest.approx(gls.params)
        assert covariances[i] == pytest.approx(gls.cov_params())
        logs = [np.linalg.slogdet(matrix)[1] for matrix in (sigma, design.T @ np.linalg.solve(sigma, design))]
        restricted.append(-(sum(logs) + 23 * np.log(gls.scale)) / 2)
    assert likelihood == pytest.approx(restricted)


@pytest.mark.parametrize("phi", [0.0, 0.7])
def test_trends_keep_their_false_alarms_near_one_in_twenty(phi):
    rng = np.random.default_rng(3)
    time = np.arange(40)
    series = rng.multivariate_normal(0.3 * time, phi ** np.abs(time[:, None] - time), 600)
    found = [trends.fit_trend(time, y) for y in series]
    assert_mean([trend.slope for trend in found], 0.3)
    assert_mean([not trend.lower < 0.3 < trend.upper for trend in found], 0.05)
    assert all((trend.p_value < 0.05) == (trend.lower > 0) for trend in found)
    if phi:  # the plain regression that the paper uses would not
        plain = [sm.OLS(y - 0.3 * time, sm.add_constant(time)).fit().pvalues[1] < 0.05 for y in series]
        assert np.mean(plain) > 0.25


def test_sidak_gives_the_papers_level_for_five_populations():
    assert trends.sidak_level(5) == pytest.approx(0.0102, abs=1e-4)
    points = pd.DataFrame({"series": "short", "year": range(4), "y": [1.0, 2, 3, 4.1]})
    assert not trends.trend_table(points, ["series"], "year", "y", "slope")["significant"].any()
