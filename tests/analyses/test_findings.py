"""The sentences that open each summary, from tables whose answer is plain."""

import numpy as np
import pandas as pd

import fishabm
from fishabm.analyses import assess_summary, goal_summary, heritability_finding, pmrn_verdict, size_finding

LIMITS = ["estimate", "lower", "upper"]
HEALTHY = {"r_hat": 1.0, "ess": 2000, "divergences": 0, "draws": 4000}


def test_a_composition_finds_the_one_trend_that_is_there():
    fish = pd.DataFrame(
        {"year": year, "sex": sex, "age": age, "length_mm": 100 * age + 300 - 2 * (year - 2000)}
        for year in range(2000, 2010)
        for sex, age in [("female", 5)] * 30 + [("male", 4)] * 10
    )
    text = fishabm.composition(fish).describe()
    assert text.startswith("From 2000 to 2009 mean length fell by 20 mm per decade")
    assert "no clear trend in mean age" in text
    text = fishabm.composition(fish.query("year == 2000")).describe()
    assert text.startswith("In 2000 the commonest fish are females aged 5 (75%), the mean age is 4.8 years")


def test_a_goal_says_when_it_is_poorly_known():
    def of(beta, s_msy, most_spawners=500):
        rows = [("beta", *beta), ("s_msy", *s_msy), ("msy", 900, 800, 1000)]
        tables = {
            "estimates": pd.DataFrame(rows, columns=["quantity", *LIMITS]),
            "broods": pd.DataFrame({"spawners": [most_spawners]}),
        }
        if s_msy[0] > 0:
            tables["profiles"] = pd.DataFrame({"escapement": [1, 250, 350], "chance_90": [0, 0.9, 0.9]})
        return goal_summary.finding("ricker", tables)

    firm = of((2, 1, 3), (300, 200, 400))
    assert "about 900 fish per year, comes from an escapement of 300 (S_MSY; 95% interval 200 to 400)" in firm
    assert "from 250 to 350" in firm and "poorly known" not in firm
    vague = of((2, -1, 3), (300, 200, np.nan), most_spawners=250)
    assert all(part in vague for part in ("200 or more", "β may be 0", "extrapolation", "more broods"))
    assert "no goal. If there is one, it is probably above 700" in of((-1, -2, 1), (np.nan, 700, np.nan))
    assert of((2, 1, 3), (0, 0, 0)).endswith("no yield to sustain.")
    assert "not certain" in of((2, 1, 3), (0, 0, 50))


def test_a_heritability_from_few_families_gives_way_to_the_animal_model():
    rows = [
        ("length", "animal", 0.45, 0.35, 0.55, 0.05),
        ("length", "midparent", 0.4, 0.26, 0.54, 0.07),
        ("age", "midparent", 0.3, -0.2, 0.8, 0.25),
        ("age", "animal", 0.5, 0.35, 0.65, 0.075),
    ]
    table = pd.DataFrame(rows, columns=["trait", "method", *LIMITS, "se"])
    text = heritability_finding.finding(table, [])
    assert "0.40 (0.26 to 0.54) for length at return by regression" in text
    assert "0.50 (0.35 to 0.65) for age at return by the animal model" in text and "too wide" not in text
    text = heritability_finding.finding(table.iloc[[2]], [heritability_finding.TOO_LOW])
    assert all(part in text for part in ("cannot be told from zero", "more families", "too low"))
    assert "clearly" not in text


def test_a_size_that_is_barely_identified_is_not_the_finding():
    common = {"month": 7, "age": 3, "lower_mm": 590, "upper_mm": 610, "plain_mean_mm": 630}
    own = {"year": [2001, 2002], "n": [900, 100], "mean_mm": [400, 600], "hidden_share": [0.9, 0.3]}
    table = pd.DataFrame({**common, **own, "status": ["barely identified", "ok"]})
    text = size_finding.finding("basic", {"estimates": table})
    assert "(July, age 3, 2002), the fish at sea average 600 mm" in text
    assert "hide about 30%" in text and "1 of the 2 samples" in text
    assert "hide too much" in size_finding.finding("basic", {"estimates": table.iloc[:1]})
    assert "enough fish" in size_finding.finding("basic", {"estimates": table.assign(status="too few fish")})

    pooled = pd.DataFrame([("mean_mm", 600, 590, 610), ("step_mm", 14, 1, 60)], columns=["quantity", *LIMITS])
    tables = {
        "estimates": table,
        "pooled": pooled.assign(month=7, age=3, status="ok"),
        "diagnostics": pd.DataFrame([{"model": "July, age 3", **HEALTHY, "r_hat": 1.5}]),
        "checks": pd.DataFrame([{"month": 7, "age": 3, "p_value": 0.5}]),
    }
    text = size_finding.finding("environmental", tables)
    assert "600 mm (590 to 610)" in text and "not clearly longer" in text and "not converged" in text


def test_an_assessment_gives_the_late_goal_and_its_doubts():
    def of(change, **health):
        goals = [("early", 8, 50, 40, 60), ("late", np.nan, 80, 70, 90), ("late", 8, 120, 100, 150)]
        tables = {
            "equilibrium": pd.DataFrame(
                goals, columns=["period", "mesh_in", "s_msc", "s_msc_lower", "s_msc_upper"]
            ),
            "output": pd.DataFrame([("change", *change)], columns=["period", *LIMITS]),
            "checks": pd.DataFrame({"p_value": [0.5]}),
            "comparison": pd.DataFrame([{**HEALTHY, "delta_waic": 0, **health}]),
        }
        return assess_summary.finding({name: table.assign(model="E-ASL") for name, table in tables.items()})

    text = of((-0.3, -0.4, -0.2))
    assert "120 (100 to 150) with 8-inch mesh and 80 (70 to 90) with unselective gear" in text
    assert "fell by 30% (20 to 40%)" in text and "Take care" not in text
    text = of((-0.1, -0.3, 0.1), r_hat=1.5)
    assert "did not clearly change (-30% to +10%)" in text and "not converged" in text


def test_a_trend_that_only_a_covariate_reveals_is_not_said_to_be_seen():
    row = {"population": "all", "sex": "female", "age": 3, "verdict": "confounded", "significant": False}
    row |= {"mm_per_cohort": 0.01, "lower": -0.5, "upper": 0.5, "p_value": 0.9, "haldanes": 0.001}
    row |= {"adjusted_mm_per_cohort": -1, "adjusted_lower": -1.2, "adjusted_upper": -0.8}
    text = pmrn_verdict.headline(pd.DataFrame([row]), ["condition"], False)
    assert "no clear trend before adjustment" in text and "`condition` leaves -1.00 mm per cohort" in text


def test_ogives_are_given_from_the_shortest_to_the_longest():
    midpoints = pd.DataFrame({"population": [*"abcd"], "sex": "all", "lp50_mm": [400, np.nan, 300, 350]})
    midpoints = midpoints.assign(lower_mm=np.nan, upper_mm=np.nan)
    assert "runs from 300 mm for c to 400 mm for a." in pmrn_verdict.of_ogives(midpoints)
    assert pmrn_verdict.of_ogives(midpoints.iloc[[1]]).startswith("No ogive")
