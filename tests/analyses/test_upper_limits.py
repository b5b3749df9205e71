"""Size at age under a maximum size or a slot."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fishabm
from fishabm.errors import InputError
from fishabm.estimation.sizes.truncated import Catch, log_likelihood
from tests.helpers import assert_mean

MEAN_MM = 660.0
SD_MM = 60.0
QUICK = {"chains": 2, "warmup": 300, "draws": 400}


def slot_catch(n, lower_mm, upper_mm, means_mm=(MEAN_MM,), seed=1):
    """So many legal fish a year, drawn by SciPy. An upper limit of NaN is none."""
    mean = np.repeat(means_mm, n)
    ends = (np.array([[lower_mm], [np.nan_to_num(upper_mm, nan=np.inf)]]) - mean) / SD_MM
    return pd.DataFrame(
        {
            "year": np.repeat(1700 + np.arange(len(means_mm)), n),
            "month": 7,
            "age": 3,
            "length_mm": stats.truncnorm.rvs(*ends, mean, SD_MM, random_state=np.random.default_rng(seed)),
            "limit_mm": lower_mm,
            "upper_limit_mm": upper_mm,
        }
    )


def log_density(fish, mean, sd):
    upper = fish["upper_limit_mm"].fillna(np.inf)
    ends = ((fish["limit_mm"] - mean) / sd, (upper - mean) / sd)
    return stats.truncnorm.logpdf(fish["length_mm"], *ends, mean, sd).sum()


def covers(estimates, truth):
    return (estimates["lower_mm"].fillna(0) <= truth) & (truth <= estimates["upper_mm"].fillna(np.inf))


@pytest.mark.parametrize(("mean", "sd"), [(660, 60), (100, 10), (1300, 10), (700, 2000)])
def test_the_likelihood_is_scipys_far_into_both_tails(mean, sd):
    fish = pd.concat([slot_catch(5, 600, 700), slot_catch(5, 0, 650), slot_catch(5, 620, np.nan)])
    found = log_likelihood(Catch.of(fish.fillna(np.inf)), mean, sd).sum()
    assert found == pytest.approx(log_density(fish, mean, sd), rel=1e-9)


@pytest.mark.parametrize("limits", [[(560, 740), (0, 680), (620, np.nan)], [(560, 740)], [(0, 700)]])
def test_the_basic_fit_and_its_intervals_agree_with_scipy(limits):
    fish = pd.concat([slot_catch(240 // len(limits), *pair) for pair in limits])
    found = fishabm.size_at_age(fish, legal_at=["..28in", "60cm..700"])
    row = found.estimates.iloc[0]
    best = optimize.minimize(lambda x: -log_density(fish, *x), [650, 50], method="Nelder-Mead")
    assert [row["mean_mm"], row["sd_mm"]] == pytest.approx(best.x, abs=0.02)
    under, within = found.tables["legal_shares"].itertuples()
    assert within.legal_share == pytest.approx(np.diff(stats.norm.cdf([600, 700], *best.x))[0], abs=1e-4)
    ends = [lambda sd, mean=mean: mean for mean in row[["lower_mm", "upper_mm"]]]
    ends += [
        lambda sd, share=share: 711.2 - sd * stats.norm.ppf(share) for share in (under.lower, under.upper)
    ]
    drops = [
        optimize.minimize_scalar(lambda sd, end=end: -log_density(fish, end(sd), sd), bounds=(20, 120)).fun
        - best.fun
        for end in ends
    ]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1) / 2] * 4, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("limits", [(540, 720), (0, 700)])
def test_the_mean_is_recovered_and_its_intervals_cover(limits):
    estimates = fishabm.size_at_age(slot_catch(1000, *limits, [MEAN_MM] * 200)).estimates
    assert stats.binomtest(int(covers(estimates, MEAN_MM).sum()), 200, 0.95).pvalue > 1e-3
    assert_mean(estimates["mean_mm"], MEAN_MM)
    assert estimates["plain_mean_mm"].max() < MEAN_MM - 5


def test_a_narrow_slot_is_said_to_leave_the_mean_barely_identified(cli, tmp_path):
    slot_catch(100, 600, 640, [MEAN_MM] * 8).to_csv("catch.csv", index=False)
    status, printed = cli("size-at-age", "catch.csv", "--out", "sizes")
    assert (status, "too little of the length distribution" in printed) == (0, True), printed
    assert set(pd.read_csv(tmp_path / "sizes" / "estimates.csv")["status"]) == {"barely identified"}


@pytest.mark.parametrize(
    "lengths_mm",
    [np.linspace(600, 700, 50), 700 - np.geomspace(0.01, 99, 50), 600 + np.geomspace(0.01, 99, 50)],
)
def test_lengths_with_no_peak_get_no_mean(lengths_mm):
    row = fishabm.size_at_age(slot_catch(50, 600, 700).assign(length_mm=lengths_mm)).estimates.iloc[0]
    assert (row["status"], np.isnan(row["mean_mm"])) == ("barely identified", True)


@pytest.mark.parametrize("none", [np.nan, 0, "none"])
def test_no_upper_limit_changes_nothing(none):
    fish = slot_catch(60, 620, np.nan)
    plain = fishabm.size_at_age(fish.drop(columns="upper_limit_mm")).tables
    found = fishabm.size_at_age(fish.assign(upper_limit_mm=none)).tables
    assert "upper_limit_mm" not in plain["legal_shares"]
    for name, table in plain.items():
        pd.testing.assert_frame_equal(found[name], table, check_exact=True)


@pytest.mark.parametrize(
    ("columns", "table", "flags"),
    [
        ({}, None, {"limit": "20in", "upper_limit": "30in"}),
        ({"limit_mm": 508}, None, {"upper_limit": 762}),
        ({"Min Size (in)": 20, "Max Size (in)": 30}, None, {}),
        ({"slot_min_cm": 50.8, "slot_max": 76.2}, None, {}),
        ({"Lower limit": "20 in", "Maximum legal length": "76.2 cm"}, None, {}),
        ({"limit_mm": 508, "top": 762}, None, {"columns": {"upper_limit_mm": "top"}}),
        ({}, {"limit": 20, "maximum": 30}, {}),
        ({}, {"min": 50.8, "max_cm": 76.2}, {}),
        ({}, {"max_size_in": 30}, {"limit": 508}),
        ({"upper_limit_in": 30}, {"limit": 20}, {}),
    ],
)
def test_every_way_to_give_a_slot(columns, table, flags):
    fish = slot_catch(60, 508, 762)[["year", "month", "age", "length_mm"]]
    limits = table and pd.DataFrame({"year": [1700, 1701], **table})
    found = fishabm.size_at_age(fish.assign(**columns), limits=limits, **flags)
    assert found.tables["legal_shares"][["limit_mm", "upper_limit_mm"]].to_numpy()[0] == pytest.approx(
        [508, 762]
    )


def test_a_table_may_lack_either_limit_in_a_year():
    fish = slot_catch(40, 600, 760, [MEAN_MM] * 4)[["year", "month", "age", "length_mm"]]
    limits = pd.DataFrame(
        {"year": [1700, 1701, 1702], "limit_mm": [600, None, 600], "max_mm": [760, 760, None]}
    )
    found = fishabm.size_at_age(fish, limits=limits, min_fish=5)
    used = found.tables["legal_shares"][["limit_mm", "upper_limit_mm"]].drop_duplicates().fillna(-1)
    assert used.to_numpy().tolist() == [[0, 760], [600, 760], [600, -1]]
    assert "40 with no known size limit" in found.notes[0]
    assert "to have no lower limit" in " ".join(found.notes)


def test_a_fish_at_the_upper_limit_is_legal_and_longer_ones_are_counted():
    fish = slot_catch(30, 0, 700).drop(columns="limit_mm")
    fish.loc[:2, "length_mm"] = [700, 701, 750]
    found = fishabm.size_at_age(fish)
    assert "2 above the upper size limit" in found.notes[0]
    assert "No lower size limit" in " ".join(found.notes)
    assert found.estimates["n"].tolist() == [28]


def test_a_column_that_may_be_an_upper_limit_is_not_passed_over_in_silence():
    fish = slot_catch(30, 600, 760).rename(columns={"upper_limit_mm": "slot top"})
    assert "Did not use `slot top`" in " ".join(fishabm.size_at_age(fish).notes)


@pytest.mark.parametrize(
    ("changes", "flags", "said"),
    [
        ({}, {"upper_limit": 800}, "upper size limits .* in one way"),
        ({"upper_limit_mm": 76}, {}, "not above the lower, as with 76 and 600 mm"),
        ({"upper_limit_mm": None}, {"upper_limit": 28}, "write its unit"),
        ({}, {"legal_at": ["28in..20in"]}, "lower limit first"),
    ],
)
def test_bad_limits_name_their_remedy(changes, flags, said):
    with pytest.raises(InputError, match=said):
        fishabm.size_at_age(slot_catch(30, 600, 760).assign(**changes), **flags)


@pytest.mark.slow
def test_a_scenario_gets_the_spread_between_years_from_under_a_maximum():
    means_mm = np.random.default_rng(2).normal(MEAN_MM, 20, 100)
    found = fishabm.size_at_age(slot_catch(150, 0, 730, means_mm))
    spread = found.scenario("sacramento-fall").stock.growth.length_cv
    assert spread * MEAN_MM == pytest.approx(20, abs=3 * 20 / np.sqrt(2 * 100))


def test_inspect_knows_upper_limits():
    found = fishabm.inspect(slot_catch(30, 0, 700).drop(columns="limit_mm"))
    assert found.commands == ["fishabm size-at-age FILE"]
    assert "upper_limit_mm" in set(found.columns["role"])
    assert fishabm.inspect(pd.DataFrame({"year": [2000, 2001], "max_size_in": 28})).kind == "size limits"
    runs = pd.DataFrame({"year": [2000, 2001], "escapement": 900, "lower_limit": 700, "upper_limit": 1100})
    assert fishabm.inspect(runs).kind == "yearly escapements"


@pytest.mark.slow
@pytest.mark.parametrize(("method", "step_mm"), [("hierarchical", 0), ("environmental", 60)])
def test_the_pooled_methods_recover_the_years_under_a_slot(method, step_mm):
    rng = np.random.default_rng(1)
    index = pd.DataFrame({"year": 1700 + np.arange(30), "index": rng.standard_normal(30)})
    means_mm = MEAN_MM + np.where(index["index"] > 0, step_mm, 0) + rng.normal(0, 20, 30)
    fish = slot_catch([10, 300, 60] * 10, 560, 740, means_mm)
    found = fishabm.size_at_age(fish, method, index=index, **QUICK)
    assert stats.binomtest(int(covers(found.estimates, means_mm).sum()), 30, 0.95).pvalue > 1e-3
    pooled = found.tables["pooled"].set_index("quantity")
    truth = pd.Series({"mean_mm": MEAN_MM, "sd_within_mm": SD_MM, "step_mm": step_mm})
    errors = (pooled["estimate"] - truth) / ((pooled["upper"] - pooled["lower"]) / 4)
    assert errors.abs().max() < 3.3
    assert found.tables["checks"]["p_value"].iloc[0] > 0.025
