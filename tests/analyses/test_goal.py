import numpy as np
import pandas as pd
import pytest

import fishabm
from tests.helpers import finished

RIVERS = ["Ugashik", "Egegik", "Naknek", "Alagnak", "Kvichak", "Wood", "Nushagak", "Igushik", "Togiak"]


def estimates(found):
    return found.estimates.set_index("quantity")["estimate"]


def plain_table(beta=5e-5, n=30):
    rng = np.random.default_rng(2)
    spawners = rng.uniform(3000, 40_000, n).round()
    recruits = spawners * np.exp(1.5 - beta * spawners + rng.normal(0, 0.2, n))
    return pd.DataFrame(
        {"brood_year": 1980 + np.arange(n), "spawners": spawners, "recruits": recruits.round(-2)}
    )


def by_age(blank):
    """The last run is that of 2009, so the last broods lack their older ages."""
    table = plain_table()
    for header, age, share in (("1.2", 4, 0.3), ("1.3", 5, 0.5), ("2.3", 6, 0.19), ("2.4", 7, 0.01)):
        table[header] = (table["recruits"] * share).where(table["brood_year"] + age <= 2009, blank)
    return table.drop(columns="recruits")


@pytest.mark.parametrize(
    ("name", "nlme"),
    [
        ("coghill", [1.748, 1.389e-5, 0.244, 1.061, 56_371]),
        ("chilkoot", [1.698, 1.428e-5, 0.545, 0.892, 51_952]),
    ],
)
def test_real_rivers_match_r(data, name, nlme):
    found = estimates(fishabm.goal(data / "brood-tables" / f"{name}_sockeye.csv"))
    assert found[["log_alpha", "beta", "phi", "sigma", "s_msy"]].tolist() == pytest.approx(nlme, rel=0.006)


@pytest.mark.parametrize("river", RIVERS)
def test_bristol_bay_runs_as_it_is(data, river):
    path = data / "brood-tables" / "bristol_bay_brood_2018.xlsx"
    sheet = pd.read_excel(path, river, header=0 if river == "Togiak" else 1, engine="calamine")
    complete = sheet[(sheet["Escapement"] > 0) & (sheet["Recruits"] > 0)]
    for method in ("ricker", "dynamic"):
        found = fishabm.goal(path, method, sheet=river)
        assert found.tables["broods"]["recruits"].tolist() == pytest.approx(complete["Recruits"].tolist())
        assert not estimates(found)["s_msy"] <= 0


@pytest.mark.parametrize("blank", [np.nan, 0.0])
def test_incomplete_broods_are_left_out_whether_blank_or_zero(blank):
    found = fishabm.goal(by_age(blank).drop(index=[4, 5]))
    # The brood of 2003 lacks only an age that holds 1% of the fish.
    assert found.tables["broods"]["brood_year"].tolist() == [
        y for y in range(1980, 2004) if y not in (1984, 1985)
    ]
    assert "6 whose recruits have not all returned" in found.notes[0]


def test_a_total_of_an_incomplete_brood_is_not_believed():
    table = by_age(np.nan)
    table["Total"] = table.iloc[:, 2:].sum(axis=1)
    assert fishabm.goal(table).tables["broods"]["brood_year"].max() == 2003


def test_a_missing_main_age_spoils_only_its_brood():
    table = by_age(np.nan)
    table.loc[3, "1.3"] = np.nan
    table.loc[7, "2.4"] = np.nan
    assert set(range(1980, 2004)) - set(fishabm.goal(table).tables["broods"]["brood_year"]) == {1983}


def test_no_density_dependence_is_said(cli, tmp_path):
    plain_table(beta=-1e-5).to_csv("broods.csv", index=False)
    status, printed = cli("goal", "broods.csv", "--out", "out")
    written = pd.read_csv(tmp_path / "out" / "estimates.csv", index_col="quantity")
    assert (status, "show no density dependence" in printed) == (0, True)
    assert written.loc[["s_msy", "s_max", "s_eq", "msy"], "estimate"].isna().all()


def test_the_command_writes_tables_and_figures(cli, tmp_path):
    by_age(np.nan).to_csv("broods.csv", index=False, sep=";")
    assert cli("goal", "broods.csv", "--method", "dynamic", "--drift", "alpha", "--out", "out")[0] == 0
    assert {path.name for path in (tmp_path / "out" / "figures").glob("*.png")} == {
        "stock-recruit.png",
        "drift.png",
        "yield-profiles.png",
    }
    written = pd.read_csv(tmp_path / "out" / "estimates.csv", index_col="quantity")
    assert written.at["beta", "lower"] < 5e-5 < written.at["beta", "upper"]


@pytest.mark.parametrize(
    ("table", "flags", "remedy"),
    [
        (plain_table().head(5), [], "Add years"),
        (plain_table().assign(spawners=10_000), [], "same spawners"),
        (plain_table().assign(recruits=-1), [], "row 2"),
        (plain_table().assign(river=["a", "b"] * 15), [], "--where population=NAME"),
        (pd.concat([plain_table()] * 2), [], "comes twice"),
        (by_age(0).set_axis(["brood_year", "spawners", 11, 12, 13, 14], axis=1), [], "--age-notation"),
        (plain_table(), ["--method", "per_recruit"], "--sample"),
        (plain_table(), ["--mesh", 8], "--method per_recruit"),
        (plain_table(), ["--method", "riker"], "`ricker`"),
    ],
)
def test_bad_input_names_its_remedy(cli, table, flags, remedy):
    table.to_csv("broods.csv", index=False)
    status, printed = cli("goal", "broods.csv", *flags)
    assert (status, remedy in printed) == (2, True), printed


@pytest.fixture(scope="module")
def observed():
    changes = {"years": 50, "fish_per_agent": 5, "monitoring.escapement_sd": 0, "monitoring.harvest_sd": 0}
    return finished(fishabm.load_scenario("shrinking-chinook", changes)).observed


def test_counting_fish_gives_the_ricker_goal_under_any_mesh(observed):
    options = {"sample": observed["escapement_asl"], "unit": "fish", "mesh_in": 8.5}
    found = estimates(fishabm.goal(observed["brood_table"], "per_recruit", **options))
    assert found.tolist() == pytest.approx(
        estimates(fishabm.goal(observed["brood_table"])).tolist(), rel=2e-3
    )


def test_undoing_the_nets_finds_the_run_that_the_catch_shows(observed):
    def classes(**more):
        found = fishabm.goal(
            observed["brood_table"], "per_recruit", sample=observed["escapement_asl"], mesh_in=8.5, **more
        )
        return found.tables["classes"].set_index(["sex", "age"])["share"]

    # Each share rests on 2,500 spawners, so its standard error is under 0.012.
    assert classes().sub(classes(catch=observed["catch_asl"]), fill_value=0).abs().max() < 0.04
