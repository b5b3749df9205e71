import numpy as np
import pandas as pd
import pytest

import fishabm


def weir(name="Creek"):
    """A stratum of 100 young males, then one of 900 old females. Each gave 10 to the sample."""
    fish = pd.DataFrame(
        {
            "date": ["6/13/2001"] * 10 + ["6/30/2001"] * 10,
            "sex": list("M" * 10 + "F" * 10),
            "age": [4] * 10 + [6] * 10,
        }
    )
    counts = pd.DataFrame(
        {"date": ["6/10", "6/23", "6/24", "7/20"], "year": 2001, "count": [40, 60, 900, 250]}
    )
    return fish.assign(length=500 + 100 * (fish["age"] - 4), river=name), counts.assign(river=name)


def shares(found):
    return found.composition.query("share > 0").set_index(["sex", "age"])["share"].to_dict()


@pytest.mark.parametrize("river", ["george", "kwethluk"])
def test_the_published_shares(data, river):
    folder = data / "kuskokwim" / "weirs"
    found = fishabm.composition(
        folder / f"{river}_asl.csv",
        counts=folder / f"{river}_daily_counts.csv",
        ages=(4, 7),
        species="Chinook",
    )
    ours = found.composition.pivot(index="year", columns=["sex", "age"], values="share").dropna()
    published = (
        pd.read_csv(folder / f"{river}_published_shares.csv", index_col="year")
        .filter(regex=r"^[fm]\d")
        .dropna()
    )
    assert ours.index.tolist() == published.index.tolist()
    assert ours.to_numpy() == pytest.approx(published.to_numpy(), abs=0.01)


def test_fish_stand_for_their_stratum_and_the_unsampled_passage_is_reported():
    fish, counts = weir()
    found = fishabm.composition(fish, counts=counts)
    assert shares(found) == pytest.approx({("female", 6): 0.9, ("male", 4): 0.1})
    assert found.tables["coverage"]["share_sampled"].tolist() == [0.8]
    assert shares(fishabm.composition(fish)) == pytest.approx({("female", 6): 0.5, ("male", 4): 0.5})


def test_weirs_are_combined_by_their_totals():
    fish, creek_counts = weir()
    brook_fish, brook_counts = weir("Brook")
    samples = [fish, brook_fish.assign(age=5, sex="M")]
    counts = [creek_counts, brook_counts.assign(count=3 * brook_counts["count"])]
    assert shares(fishabm.composition(samples, counts=counts))["male", 5] == pytest.approx(0.75)
    totals = pd.DataFrame({"Year": [2001], "Creek": [900], "Brook": [100]})
    assert shares(fishabm.composition(samples, counts=counts, totals=totals))["male", 5] == pytest.approx(0.1)
    found = fishabm.composition(
        samples,
        counts=counts,
        totals=totals.assign(Year=[2001]).reindex([0, 1]).fillna({"Year": 2002}).assign(Brook=[np.nan, 5]),
    )
    assert ("male", 5) not in shares(found)
    assert any("20 fish of Brook 2001" in note for note in found.notes)


def test_gaps_in_length_lie_between_their_neighbours():
    fish = pd.DataFrame(
        {"year": [2000, 2001, 2004, 2005], "sex": "F", "age": [6, 5, 5, 6], "length": [900, 700, 760, 800]}
    )
    table = fishabm.composition(fish).composition.query("sex == 'female' and age == 5")
    assert table["mean_length_mm"].tolist() == [700, 700, 720, 740, 760, 760]
    assert table["length_filled"].tolist() == [True, False, True, True, False, True]
    assert table["share"].isna().tolist() == [False, False, True, True, False, False]


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%d-%b-%y", "%B %d, %Y", "%m/%d/%y 00:00"]
)
def test_any_spelling_of_dates_gives_the_same(form):
    fish, counts = weir()
    fish["date"] = pd.to_datetime(fish["date"]).dt.strftime(form)
    assert shares(fishabm.composition(fish, counts=counts))["female", 6] == pytest.approx(0.9)


def test_day_and_month_are_asked_about_and_the_result_calibrates(cli, tmp_path):
    rng = np.random.default_rng(1)
    age = rng.choice([4, 5, 6], 900, p=[0.25, 0.45, 0.3])
    fish = pd.DataFrame(
        {"date": "6/7", "year": rng.integers(2000, 2006, 900), "sex": rng.choice(["F", "M"], 900), "age": age}
    )
    fish.assign(length=(rng.normal(130 * age + 60, 45)).round()).to_csv("fish.csv", index=False)
    pd.DataFrame({"date": "6/7", "year": range(2000, 2006), "count": 500}).to_csv("counts.csv", index=False)
    status, printed = cli("composition", "fish.csv", "--counts", "counts.csv")
    assert (status, "--date-order" in printed) == (2, True)
    assert (
        cli("composition", "fish.csv", "--counts", "counts.csv", "--date-order", "day-first", "--out", "out")[
            0
        ]
        == 0
    )
    from_table = fishabm.calibrate(tmp_path / "out/composition.csv", mesh_in=7.5, harvest_rate=0.4).fit
    from_fish = fishabm.calibrate(tmp_path / "fish.csv", mesh_in=7.5, harvest_rate=0.4).fit
    pd.testing.assert_frame_equal(from_table, from_fish, rtol=0.002)


def test_a_table_of_thin_years_pools_to_the_sds_of_its_fish():
    rng = np.random.default_rng(1)
    cells = pd.MultiIndex.from_product(
        [range(2000, 2020), ["F", "M"], [4, 5, 6]], names=["year", "sex", "age"]
    )
    fish = cells.repeat(rng.integers(2, 6, len(cells))).to_frame(index=False)
    fish["length_mm"] = rng.normal(130 * fish["age"] + 60 + fish["year"] - 2000, 45).round()
    fit = fishabm.calibrate(fishabm.composition(fish).tables["composition"]).fit
    assert fit["sd_length_mm"].tolist() == pytest.approx(
        fish.groupby(["sex", "age"])["length_mm"].std().tolist()
    )


def test_a_table_without_sds_takes_the_spread_that_is_given_or_the_presets():
    # So few females would pull a free spread to twice the preset's.
    classes = {
        "sex": ["F"] * 3 + ["M"] * 3,
        "age": [4, 5, 6] * 2,
        "mean_length_mm": [580, 760, 840, 550, 700, 800],
    }
    table = pd.DataFrame({"year": 2000, **classes, "share": [0.01, 0.08, 0.16, 0.33, 0.32, 0.1], "n": 500})

    def spread(calibration):
        return (calibration.fit["fitted_sd_length_mm"] / calibration.fit["fitted_mean_length_mm"]).mean()

    assumed = fishabm.calibrate(table)
    assert spread(assumed) == pytest.approx(0.055, abs=0.005)
    assert any("25% of the sample" in note for note in assumed.notes)
    assert spread(fishabm.calibrate(table, length_cv=0.09)) == pytest.approx(0.09, rel=0.1)
    with pytest.raises(fishabm.InputError, match="must be a share"):
        fishabm.calibrate(table, length_cv=9)
    with pytest.raises(fishabm.InputError, match="Leave out"):
        fishabm.calibrate(table.assign(sd_length_mm=50), length_cv=0.09)
