"""A stock assessment's tables, made up with a known history, and the three real cod stocks."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

import fishabm
from fishabm.estimation.cohort_analysis import cohort_analysis
from fishabm.tables.stock_tables import find_stock_tables
from fishabm.tables.year_by_age import read_year_by_age

YEARS = np.arange(1990, 2010)
AGES = np.arange(1, 9)


def assessment(a50=2.0, steepness=2.0):
    """A stock that enters at 1. Its F rises and its growth quickens, and its numbers obey Baranov's equation."""
    time = (YEARS - YEARS[0])[:, None] / 19
    f = (0.3 + 0.4 * np.minimum(2 * time, 1)) * expit(3 * (AGES - 1.5))
    m = 0.2 + (0.3 + 0.2 * time) / AGES
    numbers = np.zeros(f.shape)
    numbers[:, 0] = 900 + 400 * np.sin(YEARS)
    numbers[0, 1:] = 900 * np.exp(-(f + m)[0].cumsum())[:-1]
    for year in range(1, len(YEARS)):
        numbers[year, 1:] = (numbers * np.exp(-f - m))[year - 1, :-1]
    tables = {
        "maturity": expit(steepness * (AGES - a50)) + 0 * time,
        "wstock": 9 * (1 + 0.3 * time) * (1 - np.exp(-0.25 * (AGES + 0.3))) ** 3,
        "natmort": m,
        "fatage": f,
        "natage": numbers,
        "catage": numbers * f / (f + m) * (1 - np.exp(-f - m)),
    }
    return {
        name: pd.DataFrame(table, pd.Index(YEARS, name="Year"), AGES).round(5)
        for name, table in tables.items()
    }


def as_csv(tables, folder):
    folder.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv")
    return folder


def lowestoft(table, layout=1, rows=None):
    rows = table.to_csv(sep="\t", header=False, index=False) if rows is None else rows
    spans = f"{table.index[0]} {table.index[-1]}\n{table.columns[0]} {table.columns[-1]}"
    return f"A title, 2010\n1 4\n{spans}\n{layout}\n{rows}"


def run(scenario, **changes):
    with warnings.catch_warnings():
        warnings.simplefilter("error", fishabm.ScenarioWarning)
        return fishabm.run(fishabm.load_scenario(scenario, {"replicates": 1} | changes), workers=1)


def plain_a50(share_mature):
    return np.mean(
        [np.interp(0.5, np.r_[0, row], np.r_[0, share_mature.columns]) for row in share_mature.to_numpy()]
    )


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    return fishabm.calibrate(as_csv(assessment(), tmp_path_factory.mktemp("stock")))


def test_the_simulated_fish_follow_the_tables(replay):
    tables = assessment()
    results = run(replay.scenario, fish_per_agent=10)
    fish = results.cohorts.query("arm == 'no_evolution'").groupby(["year", "age"]).sum(numeric_only=True)

    def by_year_and_age(values):
        return values.unstack().loc[:, 1:5].to_numpy()

    # At least 1,500 individuals of each of these ages, once the founders are gone.
    assert by_year_and_age(fish["start"])[5:] == pytest.approx(
        1000 * tables["natage"].loc[1995:, :5].to_numpy(), rel=0.1
    )
    weight_kg = by_year_and_age(fish["caught_kg"] / fish["caught"])
    assert weight_kg[1:] == pytest.approx(tables["wstock"].loc[1991:, :5].to_numpy(), rel=0.04)
    a50 = results.years.pivot(index="year", columns="arm", values="a50_years")
    assert a50["no_evolution"].iloc[:10].mean() == pytest.approx(2.0, abs=0.03)
    last = a50.iloc[-5:].mean()
    assert last["main"] < last["no_evolution"] < 1.97  # faster growth, and then evolution too


def test_the_replay_is_at_rest_without_fishing_and_says_what_it_assumed(replay, tmp_path):
    assert abs(replay.scenario.stock.life_table(1990).response()[0]) < 0.05
    assert "genetic SD of the midpoint is assumed" in " ".join(replay.notes)
    assert "probably assumed and not measured" in " ".join(replay.notes)
    replay.save(tmp_path / "stock.toml")
    assert fishabm.load_scenario(tmp_path / "stock.toml") == replay.scenario


def test_later_maturity_changes_nothing(replay, tmp_path):
    tables = assessment()
    tables["maturity"] = tables["maturity"].loc[:2003]
    tables["maturity"].loc[2000:] = 0.9
    other = fishabm.calibrate(as_csv(tables, tmp_path))
    assert (
        fishabm.load_scenario(other.scenario, {"description": replay.scenario.description}) == replay.scenario
    )


@pytest.mark.slow
@pytest.mark.parametrize(("a50", "steepness"), [(1.2, 3), (1.5, 20), (2.5, 20), (4.5, 0.7), (0.5, 3)])
def test_early_steep_and_flat_ogives_start_at_their_a50(tmp_path, a50, steepness):
    tables = assessment(a50, steepness)
    scenario = fishabm.calibrate(as_csv(tables, tmp_path)).scenario
    with warnings.catch_warnings(action="ignore"):
        years = fishabm.run(
            fishabm.load_scenario(scenario, {"replicates": 1, "controls": [], "years": 10})
        ).years
    assert years["a50_years"].mean() == pytest.approx(plain_a50(tables["maturity"]), abs=0.15)


def test_lowestoft_files_without_f_or_numbers_give_nearly_the_same_replay(cli, replay):
    tables = assessment()
    Path("sam").mkdir()
    for name, source in {"mo": "maturity", "sw": "wstock", "nm": "natmort", "cn": "catage"}.items():
        Path(f"sam/{name}.dat").write_text(lowestoft(tables[source] * {"mo": 100, "sw": 1}.get(name, 1)))
    Path("sam/survey.dat").write_text("A survey\n101\n")
    status, printed = cli("calibrate", "sam", "--out", "stock.toml")
    assert status == 0
    assert all(words in printed for words in ("cohort analysis", "percentages", "Not used: survey.dat"))
    assert Path("stock-fit.png").exists()
    found = fishabm.load_scenario("stock.toml")
    assert found.stock.maturation == replay.scenario.stock.maturation
    assert found.fleets["fishery"].f_at_age.at(3, 1995) == pytest.approx(
        tables["fatage"].loc[1995, 3], rel=0.03
    )


def test_cohort_analysis_finds_the_f_and_numbers_behind_a_catch():
    tables = assessment()
    f, numbers = cohort_analysis(tables["catage"], tables["natmort"])
    # Pope's catch in the middle of the year is off by a few percent at this F and M.
    assert f.to_numpy() == pytest.approx(tables["fatage"].to_numpy(), rel=0.06)
    assert numbers.to_numpy() == pytest.approx(tables["natage"].to_numpy(), rel=0.08)


@given(st.integers(1, 6), st.integers(1, 6), st.sampled_from([1, 2, 3, 5]), st.sampled_from([" ", "\t", ","]))
def test_each_lowestoft_layout_is_read(tmp_path_factory, n_years, n_ages, layout, separator):
    full = assessment()["wstock"].iloc[:n_years, :n_ages]
    given = full.iloc[: n_years if layout in (1, 5) else 1, : n_ages if layout in (1, 2) else 1]
    path = tmp_path_factory.mktemp("dat") / "sw.dat"
    path.write_text(lowestoft(full, layout, given.to_csv(sep=separator, header=False, index=False)))
    found = read_year_by_age(path)
    assert (list(found.index), list(found.columns)) == (list(full.index), list(full.columns))
    assert (found.to_numpy() == given.to_numpy()).all()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1 2 3\n4 5\n6\n", "line 7 has 2 values"),
        ("1 2 3\n", "it has 1 row"),
        ("1 2 3\n4 x 6\n", "Line 7 .* `x`"),
    ],
)
def test_a_lowestoft_file_that_belies_its_header_is_refused(written, rows, message):
    with pytest.raises(fishabm.InputError, match=message):
        read_year_by_age(written(lowestoft(assessment()["wstock"].iloc[:2, :3], rows=rows), "sw.dat"))


def test_a_lowestoft_file_may_have_more_columns_than_its_header(written):
    header = assessment()["wstock"].iloc[:2, :2]
    for rows in ("1 2 0\n3 4 0\n", "1990 1 2\n1991 3 4\n"):
        assert read_year_by_age(written(lowestoft(header, rows=rows), "sw.dat")).to_numpy().tolist() == [
            [1, 2],
            [3, 4],
        ]
    with pytest.warns(fishabm.ScenarioWarning, match="no ages"):
        read_year_by_age(written(lowestoft(header, rows="1 2 9\n3 4 9\n"), "sw.dat"))


@pytest.mark.parametrize("factor", [1, 30])
def test_growth_tapers_past_a_short_table_of_weights(tmp_path, factor):
    tables = assessment()
    true_kg = factor * tables["wstock"].iloc[:10].mean()
    tables["wstock"] = factor * tables["wstock"].loc[:, :5]
    results = run(fishabm.calibrate(as_csv(tables, tmp_path)).scenario, controls=[])
    fish = results.cohorts.query("year == 1990").groupby("age").sum(numeric_only=True)
    assert not results.stopped
    assert (fish["caught_kg"] / fish["caught"])[8] == pytest.approx(true_kg[8], rel=0.2)


def test_files_are_known_by_their_names(tmp_path):
    names = {
        "maturity": "cod-MATPROP.txt",
        "stock_weight": "Stock weights.csv",
        "catch_weight": "cod_catch_wt.csv",
        "m": "COD347NM.DAT",
        "f": "F_at_age.csv",
        "numbers": "stock.n.csv",
        "catch": "catch.n.csv",
    }
    for name in (*names.values(), "pf.dat", "landings.n.csv", "cod-MPROP.txt", "discards_wt.csv"):
        (tmp_path / name).write_text(lowestoft(assessment()["natmort"]))
    assert {kind: path.name for kind, path in find_stock_tables(tmp_path).paths.items()} == names


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda tables: tables.pop("natmort"), "no table of M. Add it as natmort.csv or nm.dat"),
        (lambda tables: tables.update(mo=tables["maturity"]), "two tables of the share mature"),
        (lambda tables: tables.update(maturity=tables["maturity"] / 3), "are half of the fish mature"),
        (lambda tables: tables.update(wstock=tables["natmort"]), "do not rise with age"),
        (lambda tables: tables.update(fatage=tables["fatage"].loc[:, 3:]), "first age of fatage.csv is 3"),
        (
            lambda tables: tables.update(
                wstock=tables["wstock"].mul(np.where(YEARS == 1999, 1000, 1), axis=0)
            ),
            "age 1 in 1999",
        ),
        (lambda tables: tables.update(maturity_f=tables.pop("maturity")), "not recognised: maturity_f.csv"),
        (lambda tables: tables.update(fatage=tables["natage"]), "not a plausible mortality rate"),
        (lambda tables: tables.update(fatage=tables["fatage"].set_axis(YEARS - 40)), "share under 3 years"),
    ],
)
def test_faulty_tables_are_named(tmp_path, spoil, message):
    tables = assessment()
    spoil(tables)
    with pytest.raises(fishabm.InputError, match=message):
        fishabm.calibrate(as_csv(tables, tmp_path))


def test_flags_for_samples_are_refused(tmp_path):
    with pytest.raises(fishabm.InputError, match="no use for `--length-cv` and `--species cod`"):
        fishabm.calibrate(as_csv(assessment(), tmp_path), length_cv=0.1, species="cod")


@pytest.mark.slow
@pytest.mark.parametrize(("stock", "a50"), [("ne_arctic", 9.8), ("nafo_2j3kl", 6.0), ("north_sea", 3.7)])
def test_each_real_cod_starts_at_its_observed_a50(data, stock, a50):
    years = run(fishabm.calibrate(data / "cod" / stock).scenario, controls=[]).years
    assert years["a50_years"].iloc[:10].mean() == pytest.approx(a50, abs=0.3)
