"""Brood tables and tables of runs give the known broods, or a refusal that names its cause."""

import datetime

import pandas as pd
import pytest

import fishabm
from fishabm import InputError
from tests.known_tables import ricker_stock, salmon

SPAWNERS, BROODS, RUNS = ricker_stock()
LAST = SPAWNERS.index.max()
RUN = RUNS.sum(axis=1)
HARVEST = RUN - SPAWNERS
RETURNED = BROODS.where(BROODS.index.to_numpy()[:, None] + BROODS.columns.to_numpy() <= LAST)
KNOWN = pd.DataFrame({"spawners": SPAWNERS, "recruits": BROODS.sum(axis=1)}).loc[: LAST - 6]


def table(year, by_age, header="Age {}", **others):
    ages = by_age.rename(columns=header if callable(header) else header.format)
    return pd.concat([pd.DataFrame(others, SPAWNERS.index), ages], axis=1).rename_axis(year).reset_index()


def assert_known(source, rel=1e-9, **reading):
    found = fishabm.goal(source, **reading).tables["broods"].set_index("brood_year")
    assert found.index.tolist() == KNOWN.index.tolist()
    assert found[["spawners", "recruits"]].to_numpy() == pytest.approx(KNOWN.to_numpy(), rel=rel)


HEADERS = {
    "prefix": "rec_age{}",
    "suffix": "{} yr olds",
    "unknown word": "Alder{}",
    "plus group": lambda age: f"{age}+" if age == 6 else str(age),
    "R's plus group": lambda age: f"X{age}." if age == 6 else f"X{age}",
    "European": lambda age: f"R1.{age - 2}",
    "European with a bar": lambda age: f"a1_{age - 2}",
    "Gilbert-Rich": "{}₂",
    "Gilbert-Rich in two digits": "Age{}2",
}


@pytest.mark.parametrize("header", HEADERS)
def test_a_total_of_incomplete_broods_is_seen_through_whatever_the_ages_are_called(header):
    assert_known(
        table("BroodYear", RETURNED, HEADERS[header], Escapement=SPAWNERS, Total=RETURNED.sum(axis=1))
    )


SHARES = RUNS.div(RUN, axis=0)
RUN_TABLES = {
    "numbers": table("Year", RUNS, Escapement=SPAWNERS, Harvest=HARVEST),
    "numbers and a total": table("Year", RUNS, Spawners=SPAWNERS, Catch=HARVEST, Total=RUN),
    "two harvests": table(
        "Year", RUNS, Escapement=SPAWNERS, Sport=HARVEST // 3, Commercial=HARVEST - HARVEST // 3
    ),
    "a harvest rate": table("Year", RUNS, Escapement=SPAWNERS, Return=RUN, ExploitationRate=HARVEST / RUN),
    "return year": table("Return Year", RUNS, Escapement=SPAWNERS),
    "shares": table("year", SHARES, "p{}", spawn=SPAWNERS, harv=HARVEST),
    "shares, and harvests with their total": table(
        "Year",
        SHARES,
        Escapement=SPAWNERS,
        Sport=HARVEST // 3,
        Commercial=HARVEST - HARVEST // 3,
        Total=HARVEST,
    ),
    "a subtotal among the harvests": table(
        "Year",
        SHARES,
        Escapement=SPAWNERS,
        Gillnet=HARVEST // 3,
        Seine=HARVEST // 4,
        Commercial=HARVEST // 3 + HARVEST // 4,
        Sport=HARVEST - HARVEST // 3 - HARVEST // 4,
    ),
    "N for the run": table("Year", (100 * SHARES).astype(str) + "%", "A{}", S=SPAWNERS, N=RUN),
    "percents and their total": table("Year", 100 * SHARES, "% age {}", Esc=SPAWNERS, Run=RUN, Total=100),
    "a sample": table("Year", SHARES * 400, "a{}", Escapement=SPAWNERS, TotalRun=RUN),
    "the escapement's ages": table(
        "Year", SHARES.mul(SPAWNERS, axis=0), Escapement=SPAWNERS, Harvest=HARVEST
    ),
    "escapement and catch by age": table(
        "Year", SHARES.mul(SPAWNERS, axis=0), "Esc {}", Escapement=SPAWNERS
    ).join(SHARES.mul(HARVEST, axis=0).add_prefix("Catch "), on="Year"),
    "numbers beside shares and lengths": table("Year", RUNS, Escapement=SPAWNERS, Harvest=HARVEST)
    .join(SHARES.add_prefix("prop"), on="Year")
    .join(pd.DataFrame(600.0, SHARES.index, SHARES.columns).add_prefix("length_age"), on="Year"),
}


@pytest.mark.parametrize("name", RUN_TABLES)
def test_broods_are_built_from_runs(name):
    assert_known(RUN_TABLES[name])


@pytest.mark.parametrize("name", ["shares", "numbers"])
@pytest.mark.parametrize("nothing", [float("nan"), 0])
def test_a_year_with_no_ages_costs_only_the_broods_that_returned_in_it(name, nothing):
    runs = RUN_TABLES[name].copy()
    runs.iloc[1995 - 1980, 3:] = nothing
    found = fishabm.goal(runs).tables["broods"]["brood_year"]
    assert set(KNOWN.index) - set(found) == {1989, 1990, 1991, 1992}


def test_pink_salmon_all_return_at_two():
    runs = table("Year", NO_AGES, Escapement=SPAWNERS, Harvest=HARVEST, **{"age 2": 1})
    assert fishabm.goal(runs).tables["broods"]["recruits"].tolist() == RUN.tolist()[2:]


def test_a_brood_table_with_each_years_harvest_beside_it_stays_one():
    assert_known(table("Year", RETURNED, Escapement=SPAWNERS, Harvest=HARVEST, Run=RUN))


NO_AGES = BROODS[[]]
RECRUITS = RETURNED.sum(axis=1, skipna=False)
OPEN_QUESTIONS = {
    "nothing says which": (
        table("Year", RUNS, Escapement=SPAWNERS),
        "--column return_year=Year",
        {"columns": {"return_year": "Year"}},
    ),
    "a wrong header": (
        table("Brood Year", RUNS, Escapement=SPAWNERS, Harvest=HARVEST),
        "escapement plus the harvest",
        {"columns": {"return_year": "Brood Year"}},
    ),
    "a total of something else": (
        table("Brood", RETURNED, Spawners=SPAWNERS, Total=3 * RECRUITS),
        "not the sum of the ages",
        {"ignore_columns": ["Total"]},
    ),
    "a fishery of an unknown name": (
        table("Year", SHARES, Escapement=SPAWNERS, Troll=HARVEST // 3, Tribal=HARVEST - HARVEST // 3),
        "`Troll` and `Tribal` may be part of the harvest",
        {"columns": {"harvest": "Troll+Tribal"}},
    ),
    "sums over ages that are not in": (
        table("Brood", NO_AGES, S=SPAWNERS, R=RETURNED.sum(axis=1)),
        "last totals are 0",
        {"where": {"Brood": f"1980..{LAST - 6}"}},
    ),
    "a flag": (
        table("Brood", NO_AGES, S=SPAWNERS, R=RETURNED.sum(axis=1), UseFlag=RECRUITS.notna().astype(int)),
        "fit to use",
        {"where": {"UseFlag": "1"}},
    ),
    "two lakes": (
        pd.concat(
            [table("Brood", NO_AGES, S=SPAWNERS * n, R=RECRUITS, Lake=lake) for n, lake in enumerate("AB", 1)]
        ),
        "--where Lake=A",
        {"where": {"Lake": "A"}},
    ),
}


@pytest.mark.parametrize("name", OPEN_QUESTIONS)
def test_what_the_table_leaves_open_stops_and_its_flag_gives_the_known_broods(name):
    source, cause, reading = OPEN_QUESTIONS[name]
    with pytest.raises(InputError, match=cause):
        fishabm.goal(source)
    assert_known(source, **reading)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (
            table("Year", NO_AGES, Escapement=SPAWNERS, Harvest=HARVEST, Return=RUN),
            "runs by return year.*no ages",
        ),
        (table("Year", NO_AGES, Escapement=SPAWNERS, Total=RUN), "offspring.*or the run"),
        (table("Year", SHARES.mul(SPAWNERS, axis=0), Escapement=SPAWNERS), "add up to the escapement"),
        (table("Year", SHARES[[3, 4, 5]] * 0.9, Escapement=SPAWNERS, Harvest=HARVEST), "add up to"),
        (
            table("Brood", RETURNED[[4, 5, 6]], Escapement=SPAWNERS, Jacks=RETURNED[3]),
            "`Jacks` may hold recruits",
        ),
        (table("Brood", NO_AGES, Spawners=SPAWNERS / 1000, Recruits=RECRUITS), "different units"),
    ],
)
def test_what_no_flag_can_settle_stops(source, cause):
    with pytest.raises(InputError, match=cause):
        fishabm.goal(source)


def test_footnotes_and_averages_of_a_printed_table():
    printed = table("Brood", NO_AGES, Spawners=SPAWNERS, Recruits=RECRUITS).astype(object)
    printed.loc[3, ["Brood", "Spawners"]] = ["1983a", f"{SPAWNERS[1983]} *"]
    foot = pd.DataFrame(
        {"Brood": ["1980-2007 Average", "10-yr avg", "Minimum"], "Spawners": 9000, "Recruits": 50_000}
    )
    assert_known(pd.concat([printed, foot], ignore_index=True))


def test_named_columns_go_to_the_files_that_they_are_of():
    broods = table("Spawned", NO_AGES, S=SPAWNERS, R=RECRUITS)
    runs = table("year", NO_AGES, escapement=SPAWNERS, Taken=HARVEST)
    named = {"brood_year": "Spawned", "harvest": "Taken"}
    assert_known(broods, method="per_recruit", sample=salmon(), runs=runs, columns=named)


def test_units_in_the_headers_are_made_one():
    assert_known(table("Brood", NO_AGES, **{"Spawners (thousands)": SPAWNERS / 1000, "Recruits": RECRUITS}))


def test_a_brood_needs_time_to_return():
    late = KNOWN.set_axis(KNOWN.index - KNOWN.index.max() + datetime.date.today().year - 1).rename_axis(
        "brood_year"
    )
    with pytest.raises(InputError, match="no time to return"):
        fishabm.goal(late)
    partial = table("Brood", NO_AGES, S=SPAWNERS, R=RETURNED.sum(axis=1))[:-3]
    assert "may not all have returned" in " ".join(fishabm.goal(partial).notes)


def test_a_header_of_two_rows_with_merged_cells(tmp_path):
    import openpyxl

    workbook = openpyxl.Workbook()
    sheet = workbook.active
    sheet.append(["Table 7. Runs of the Test River"])
    sheet.append(["Year", "Escapement", "Total harvest", "Return by age"])
    sheet.append([None, None, None, 1.1, 1.2, 1.3, 1.4])
    for year in SPAWNERS.index:
        sheet.append([year, SPAWNERS[year], HARVEST[year], *RUNS.loc[year]])
    for merged in ("A1:G1", "A2:A3", "B2:B3", "C2:C3", "D2:G2"):
        sheet.merge_cells(merged)
    workbook.save(tmp_path / "runs.xlsx")
    assert_known(tmp_path / "runs.xlsx")
    pd.read_excel(tmp_path / "runs.xlsx", header=None, engine="calamine").to_csv(
        tmp_path / "runs.csv", header=False, index=False
    )
    assert_known(tmp_path / "runs.csv")


@pytest.mark.parametrize("river", ["Egegik", "Wood"])
def test_a_real_brood_table_turned_into_runs_and_back(data, river):
    path = data / "brood-tables" / "bristol_bay_brood_2018.xlsx"
    sheet = pd.read_excel(path, river, header=1, index_col=0, engine="calamine")
    runs = pd.DataFrame(
        {f"age {age}": sheet[age].shift(int(age) + round(10 * (age % 1)) + 1) for age in sheet.columns[:18]}
    )
    runs = runs.assign(Escapement=sheet["Escapement"], Harvest=runs.sum(axis=1) - sheet["Escapement"]).loc[
        1963:
    ]
    found = fishabm.goal(runs.rename_axis("Year")).tables["broods"].set_index("brood_year")["recruits"]
    whole = sheet["Recruits"].loc[1963:].dropna()
    assert found[whole.index].tolist() == pytest.approx(whole.tolist())
