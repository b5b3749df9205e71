import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

import fishabm
from fishabm.estimation.sizes.screening import corrected_correlation
from tests.helpers import assert_mean, finished, limited_catch

QUICK = {"chains": 2, "warmup": 200, "draws": 400}
FEW_AND_MANY = [5, 60, 5, 20, 150, 5] * 5


@pytest.fixture
def winter(data):
    folder = data / "sacramento" / "winter-tags"
    tables = {"limits": folder / "size_limits.csv", "sites": folder / "site_areas.csv"}
    return lambda *method, **options: fishabm.size_at_age(
        folder / "recoveries.csv", *method, ages=(3, 3), **tables, **options
    )


def test_the_raw_rmis_file_gives_the_papers_fish(winter):
    july = winter(months=[7]).estimates.set_index("year")
    assert july["n"].loc[2002:2007].tolist() == [5, 3, 64, 19, 2, 2]
    assert july["mean_mm"].loc[2002:2007].dropna().index.tolist() == [2004]
    pooled = winter(pool_years=True).estimates.set_index("month")
    found = pd.DataFrame([july.loc[2004], pooled.loc[7], pooled.loc[5], pooled.loc[4]])
    expected = [
        [64, 646.7, 646.4, 48.5],
        [205, 639.4, 633.4, 52.0],
        [95, 600.1, 592.1, 42.5],
        [49, 608.6, 468.6, 92.4],
    ]
    assert found[["n", "plain_mean_mm", "mean_mm", "sd_mm"]].to_numpy(float) == pytest.approx(
        np.array(expected), abs=0.1
    )
    assert found["status"].tolist() == ["ok", "ok", "ok", "barely identified"]


@pytest.mark.slow
def test_the_hierarchical_july_mean_is_the_papers(winter):
    found = winter("hierarchical", months=[7], where={"year": "1900..2007"}, **QUICK)
    assert 610 < found.tables["pooled"].set_index("quantity").at["mean_mm", "estimate"] < 650


def test_the_basic_fit_agrees_with_scipys_truncated_normal_under_mixed_limits():
    fish = pd.concat(
        [limited_catch(np.random.default_rng(1), [60], limit_mm=limit)[0] for limit in (560, 650)]
    )
    found = fishabm.size_at_age(fish, legal_at=["28in"])
    row = found.estimates.iloc[0]
    legal = found.tables["legal_shares"].iloc[0]

    def misfit(mean, sd):
        return -stats.truncnorm.logpdf(
            fish["length_mm"], (fish["limit_mm"] - mean) / sd, np.inf, mean, sd
        ).sum()

    best = optimize.minimize(lambda x: misfit(*x), [650, 50], method="Nelder-Mead")
    assert [row["mean_mm"], row["sd_mm"]] == pytest.approx(best.x, abs=0.01)
    assert legal["legal_share"] == pytest.approx(stats.norm.sf(711.2, *best.x), abs=1e-4)
    ends = [lambda sd, mean=mean: misfit(mean, sd) for mean in row[["lower_mm", "upper_mm"]]]
    ends += [
        lambda sd, share=share: misfit(711.2 - sd * stats.norm.isf(share), sd)
        for share in legal[["lower", "upper"]]
    ]
    drops = [optimize.minimize_scalar(end, bounds=(20, 200)).fun - best.fun for end in ends]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1) / 2] * 4, abs=0.05)


def covered(estimates, years):
    both = estimates.merge(years[["year", "true_mm"]])
    return both["true_mm"].between(both["lower_mm"].fillna(0), both["upper_mm"]).set_axis(both["n"])


@pytest.mark.slow
def test_profile_intervals_cover_and_the_plain_mean_is_biased():
    fish, years = limited_catch(np.random.default_rng(2), [80] * 150)
    estimates = fishabm.size_at_age(fish).estimates
    assert stats.binomtest(int(covered(estimates, years).sum()), 150, 0.95).pvalue > 1e-3
    assert (estimates["plain_mean_mm"] - years["true_mm"]).mean() > 15


@pytest.mark.slow
def test_the_pooled_methods_cover_years_of_five_fish_and_recover_a_step():
    hits = []
    steps = []
    for seed in range(6):
        fish, years = limited_catch(np.random.default_rng(seed), FEW_AND_MANY, 110)
        stepped = fishabm.size_at_age(fish, "environmental", index=years, **QUICK)
        hits += [covered(stepped.estimates, years)]
        pooled = stepped.tables["pooled"].set_index("quantity")["estimate"]
        steps.append([pooled["step_mm"], pooled["threshold"], pooled["sd_within_mm"]])
        fish, years = limited_catch(np.random.default_rng(100 + seed), FEW_AND_MANY)
        hits += [covered(fishabm.size_at_age(fish, "hierarchical", **QUICK).estimates, years)]
    # Years of one fit share its errors, so the standard error is taken between fits.
    assert_mean([[is_covered.mean(), is_covered[5].mean()] for is_covered in hits], 0.95)
    assert np.mean(hits) > 0.9
    assert_mean(steps, [110, -0.5, 60])


@pytest.mark.slow
def test_the_command_predicts_checks_screens_and_writes_a_scenario(cli, tmp_path):
    fish, years = limited_catch(np.random.default_rng(3), [80] * 28 + [0, 0], 110, 560)
    fish.rename(columns={"length_mm": "Total length (mm)"}).to_csv("catch.csv", index=False)
    noise = np.random.default_rng(4).standard_normal((30, 12))
    noise[:, 10] = years["index"]
    lines = [
        f" {year - 1} " + " ".join(f"{value:.3f}" for value in row)
        for year, row in zip(years["year"], noise, strict=True)
    ]
    (tmp_path / "noi.txt").write_text(
        "\n".join([" 1979 2008", *lines, " 2009" + " -999.0" * 12, " -999.0", "An index, from NOAA"])
    )
    status, printed = cli(
        "size-at-age", "catch.csv", "--method", "environmental", "--index", "noi.txt", "--hold-out-after", 1997,
        "--predict", 2009,
        "--birth-month", 3, "--base", "sacramento-fall", "--to-mid-eye", 0.8, 10, "--out", "out",
        *(part for name, value in QUICK.items() for part in (f"--{name}", value)),
    )  # fmt: skip
    assert status == 0, printed
    tables = {path.stem: pd.read_csv(path) for path in (tmp_path / "out").glob("*.csv")}
    assert tables["screening"].iloc[0][["index", "index_month", "lag_years"]].tolist() == ["noi", 11, 1]
    assert (len(tables["held_out"]), tables["held_out"]["inside"].sum() >= 7) == (10, True)
    predicted = tables["estimates"].iloc[-1]
    assert (predicted["year"], predicted["status"]) == (2009, "predicted")
    assert predicted["upper_mm"] - predicted["lower_mm"] < 150  # the index tells which kind of year it is
    assert {path.stem for path in (tmp_path / "out" / "figures").iterdir()} >= {
        "lengths",
        "years",
        "index",
        "held-out",
    }

    # The fit's age 3 in July is age 2 by the calendar. Simulated, it has the fitted lengths in each kind of year.
    fitted = tables["pooled"].set_index("quantity")["estimate"]
    model = finished(fishabm.load_scenario("out"))
    lengths = model.cohorts.query("age == 2").groupby("year")["mean_length_mm"].mean().to_numpy()
    good = model.years["growth_index"].to_numpy() > fitted["threshold"]
    assert_mean(lengths[good], 0.8 * (fitted["mean_mm"] + fitted["step_mm"]) + 10)
    assert_mean(lengths[~good], 0.8 * fitted["mean_mm"] + 10)


def test_the_engines_own_catch_gives_back_its_lengths():
    changes = {
        "fleets.ocean.size_limit_mm": 640,
        "fish_per_agent": 20,
        "years": 25,
        "monitoring.ocean_sample_share": 0.002,
    }
    model = finished(fishabm.load_scenario("sacramento-fall", {**changes, "management.max_effort": 1}))
    estimates = fishabm.size_at_age(model.observed["ocean_catch"], ages=(3, 3)).estimates.set_index("year")
    assert_mean(
        (
            estimates["mean_mm"] - model.cohorts.query("age == 3").groupby("year")["mean_length_mm"].mean()
        ).dropna(),
        0,
    )


@pytest.mark.slow
def test_the_correction_holds_false_alarms_between_persistent_series():
    series = signal.lfilter([1], [1, -0.7], np.random.default_rng(1).standard_normal((400, 2, 90)))[..., 50:]
    correlations = [corrected_correlation(pd.Series(x), pd.Series(y)) for x, y in series]
    corrected = sum(p_value < 0.05 for *_, p_value in correlations)
    assert stats.binomtest(int(corrected), 400, 0.05).pvalue > 1e-3
    assert np.mean([stats.pearsonr(x, y).pvalue < 0.05 for x, y in series]) > 0.15


def test_sublegal_fish_are_counted_and_small_samples_get_no_estimate():
    fish = limited_catch(np.random.default_rng(1), [19, 22])[0].reset_index(drop=True)
    fish.loc[[20, 21], "length_mm"] = 600
    found = fishabm.size_at_age(fish.drop(columns="limit_mm"), limit="62cm")
    assert "2 below the size limit" in found.notes[0]
    assert found.estimates[["n", "status"]].to_numpy().tolist() == [[19, "too few fish"], [20, "ok"]]


@pytest.mark.parametrize(
    ("dropped", "flags", "remedy"),
    [
        (["limit_mm"], [], "--limit"),
        ([], ["--limit", 600], "in one way"),
        (["limit_mm"], ["--limit", 24], "24in"),
        ([], ["--month", 5], "It has 7"),
        ([], ["--method", "environmental"], "--index"),
        ([], ["--predict", 2030], "--method hierarchical"),
        ([], ["--method", "hierarchical"], "Add years"),
        ([], ["--base", "chinook"], "--out"),
    ],
)
def test_bad_input_names_its_remedy(cli, dropped, flags, remedy):
    limited_catch(np.random.default_rng(1), [30, 30])[0].drop(columns=dropped).to_csv(
        "catch.csv", index=False
    )
    status, printed = cli("size-at-age", "catch.csv", *flags)
    assert (status, remedy in printed) == (2, True), printed
