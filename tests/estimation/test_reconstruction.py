"""The reconstruction's separate fits on a river whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import fishabm
from fishabm.estimation.norms.reconstruction import mortality_from_smolts
from tests.helpers import assert_mean
from tests.plain_river import EXPLOITATION, LAST_YEAR_GROWTH, MORTALITY, plain_river


def rebuilt(river, bootstrap=0, model="separate", **changes):
    return fishabm.pmrn(
        river.spawners, "reconstruction", bootstrap=bootstrap, model=model, **{**river.inputs(), **changes}
    )


def errors(found, river):
    midpoints = found.midpoints.dropna(subset="lp50_mm")
    return midpoints["lp50_mm"] - river.midpoint_mm[midpoints["cohort"]]


@pytest.fixture(scope="module")
def river():
    return plain_river(0)


@pytest.mark.slow
def test_bias_scatter_coverage_and_trend_under_evolution():
    rivers = [plain_river(seed, trend_mm=-0.5, size=20_000) for seed in range(12)]
    found = [rebuilt(river, bootstrap=200) for river in rivers]
    assert abs(np.mean([errors(*pair).mean() for pair in zip(found, rivers, strict=True)])) < 1.5
    assert np.mean([errors(*pair).std() for pair in zip(found, rivers, strict=True)]) < 4
    midpoints = pd.concat([norms.midpoints for norms in found]).dropna(subset="lp50_mm")
    assert_mean((505 - 0.5 * midpoints["cohort"]).between(midpoints["lower_mm"], midpoints["upper_mm"]), 0.95)
    assert_mean([norms.midpoints["width_mm"].mean() for norms in found], 2 * 14 * np.log(3), slack=0.5)
    assert_mean([norms.trends["mm_per_cohort"][0] for norms in found], -0.5)
    assert all(norms.trends["significant"][0] for norms in found)


@pytest.mark.slow
def test_a_change_in_the_last_years_growth_looks_like_evolution_until_it_is_given():
    rivers = [plain_river(seed, last_growth=-0.4, size=20_000) for seed in range(10)]
    fooled = pd.concat([rebuilt(river).trends for river in rivers])
    assert fooled["significant"].all()
    assert_mean(fooled["mm_per_cohort"], -0.31, slack=0.02)  # as a separate sketch found, over 12 rivers

    gain = 65 * (1 - 0.4 * np.linspace(0, 1, 40))
    share = gain / (410 + gain)
    cohorts = pd.DataFrame({"cohort": range(40), "last_year_growth": share})
    told = [
        rebuilt(river, cohorts=cohorts, last_year_growth=None).trends["mm_per_cohort"][0] for river in rivers
    ]
    assert_mean(told, 0)
    # Given the mean share, the drift that would explain the trend away is the true one.
    drifts = [
        rebuilt(river, last_year_growth=share.mean()).trends["explained_by_growth_change_percent"][0]
        for river in rivers
    ]
    assert_mean(drifts, 100 * (share[-1] / share[0] - 1))


def test_sensitivity_is_what_running_again_gives(river):
    found = rebuilt(river, model="length + cohort")
    table = found.tables["sensitivity"].set_index(["input", "factor"])
    for name, factor, given in (("mortality", 1.5, MORTALITY), ("last_year_growth", 0.8, LAST_YEAR_GROWTH)):
        again = rebuilt(river, model="length + cohort", **{name: factor * given})
        shift = (again.midpoints["lp50_mm"] - found.midpoints["lp50_mm"]).mean()
        assert table["shift_mm"][name, factor] == pytest.approx(shift, abs=0.05)
        assert abs(shift) > 2


def test_what_is_missing_is_said_and_costs_what_it_should(river):
    whole = rebuilt(river)
    no_runs = rebuilt(river, runs=None)
    no_rates = rebuilt(river, exploitation=None, runs=river.runs.drop(columns="harvest"))
    assert "Without `--runs`" in "".join(no_runs.notes)
    assert "Without `--exploitation`" in "".join(no_rates.notes)
    assert "Without" not in "".join(whole.notes)
    assert errors(no_runs, river).std() > 1.5 * errors(whole, river).std()
    assert errors(no_rates, river).mean() < -2


def test_catch_samples_give_the_exploitation_and_the_selection():
    rivers = [plain_river(seed, size=20_000) for seed in range(8)]
    found = [rebuilt(river, exploitation=None, catch=river.catch, bootstrap=40) for river in rivers]
    assert abs(np.mean([errors(*pair).mean() for pair in zip(found, rivers, strict=True)])) < 1.5
    lengths = [480, 520, 560]
    rates = [norms.tables["exploitation"].groupby("length_mm")["rate"].mean()[lengths] for norms in found]
    assert_mean(rates, np.interp(lengths, EXPLOITATION["length_mm"], EXPLOITATION["rate"]), slack=0.01)

    # The textbook differential, from the two samples' own means.
    river = rivers[0]
    selection = found[0].tables["selection"].set_index("year")
    year = river.runs.set_index("year").loc[20]
    spawners = river.spawners.query("year == 20")["length_mm"].to_numpy()
    catch = river.catch.query("year == 20")["length_mm"].to_numpy()
    run = np.concatenate([spawners, catch])
    weights = np.repeat([year["escapement"], year["harvest"]], 220)
    expected = (spawners.mean() - np.average(run, weights=weights)) / np.sqrt(
        np.cov(run, aweights=weights, ddof=0)
    )
    assert selection["standardised_differential"][20] == pytest.approx(expected, abs=0.02)
    assert selection["rate"][20] == pytest.approx(year["harvest"] / year.sum(), abs=0.01)


def test_mortality_from_smolts_solves_the_papers_equation_7():
    smolts = 2e6
    two = 60_000
    three = 35_000
    first_year = (0.1 * smolts + 0.9 * (two + three)) / smolts

    def equation_7(y):
        deaths = smolts * first_year * (1 - y) + (smolts * first_year * y - two) * (1 - y)
        return deaths / (smolts - two - three) - 0.1

    found = mortality_from_smolts(np.array([smolts, 1000]), np.array([[two, three]] * 2), np.array([2, 3]))
    assert found[0] == pytest.approx(-np.log(brentq(equation_7, 0.01, 1)))
    assert np.isnan(found[1])  # more adults than smolts


def test_smolt_counts_recover_the_rivers_mortality(river):
    adults = river.at_sea * (
        0.43 + 0.57 * np.exp(-MORTALITY)
    )  # near enough: they are a small part of the smolts
    smolts = adults + 10 * (river.at_sea * np.exp(MORTALITY) - adults)
    counts = pd.DataFrame({"cohort": range(40), "smolts": smolts}).drop(index=[10])
    mortality = rebuilt(river, mortality=None, cohorts=counts, bootstrap=40).tables["cohorts"]["mortality"]
    assert_mean(mortality, MORTALITY)
    assert mortality[10] == pytest.approx(mortality[[9, 11]].mean())


def test_older_ages_compound_and_only_whole_cohorts_count(river):
    """Fish that wait one more year, with its growth and deaths, must give the same norm."""
    fish = river.spawners.copy()
    runs = river.runs.drop(columns="harvest")
    one_cohort = fish[fish["year"] - fish["sea_age"] == 10].assign(
        length_mm=lambda cohort: cohort["length_mm"].astype(float)
    )
    older = one_cohort[one_cohort["sea_age"] == 3]
    waited = older.assign(year=14, sea_age=4, length_mm=90 + (older["length_mm"] - 90) / (1 - 0.05))
    options = {"exploitation": None, "last_year_growth": [LAST_YEAR_GROWTH, 0.05]}

    def midpoint(spawners, escapements):
        river_runs = pd.DataFrame({"year": list(escapements), "escapement": list(escapements.values())})
        return fishabm.pmrn(
            spawners, "reconstruction", bootstrap=0, **{**river.inputs(), **options, "runs": river_runs}
        )

    two = midpoint(one_cohort, {12: 1000, 13: 800})
    three = midpoint(pd.concat([one_cohort, waited]), {12: 1000, 13: 300, 14: 500 * np.exp(-MORTALITY)})
    assert three.midpoints["lp50_mm"][0] == pytest.approx(two.midpoints["lp50_mm"][0], abs=1e-4)

    gap = rebuilt(river, runs=runs[runs["year"] != 20])
    assert set(range(40)) - set(gap.midpoints["cohort"]) == {17, 18}
    assert "has no escapement" in "".join(gap.notes)


def test_the_ten_fish_rule(river):
    fish = river.spawners
    thinned = fish.drop(index=fish.query("year == 12 and sea_age == 2").index[9:])
    found = fishabm.pmrn(thinned, "reconstruction", bootstrap=0, model="separate", **river.inputs())
    row = found.midpoints.set_index("cohort").loc[10]
    assert (row["status"], row["n_mature"], np.isnan(row["lp50_mm"])) == ("too few fish", 9, True)
    assert "too few fish" in found.describe()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mortality": None}, "Give `--mortality M`"),
        ({"last_year_growth": 14}, "a share of all growth"),
        ({"smolt_length_mm": 600}, "as great as the spawners"),
        ({"sea_age": 3}, "older ones"),
        ({"sea_age": None, "age": 4}, "no column for `age`"),
        ({"exploitation": EXPLOITATION.assign(rate=EXPLOITATION["rate"] * 100)}, "no percentage"),
        ({"exploitation": EXPLOITATION.assign(length_mm=EXPLOITATION["length_mm"] / 10)}, "in millimetres"),
        ({"runs": pd.DataFrame({"year": [1990], "escapement": [5]})}, "has no escapement"),
        ({"runs": pd.DataFrame({"year": [5, 5], "escapement": [5, 6]})}, "comes twice"),
        ({"cohorts": pd.DataFrame({"cohort": [1990], "mortality": [0.5]})}, "none of the sample's"),
        ({"bootstrap": -1}, "`--bootstrap` must be"),
    ],
)
def test_bad_inputs_are_explained(river, changes, message):
    with pytest.raises(fishabm.InputError, match=message):
        rebuilt(river, **changes)
