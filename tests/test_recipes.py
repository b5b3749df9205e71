"""Each recipe runs by itself, and shows what its words say."""

import re
from pathlib import Path

import numpy as np
import pytest

import fishabm
from tests.helpers import finished

pytestmark = pytest.mark.filterwarnings(
    "error::fishabm.ScenarioWarning", "ignore:The life table does not include"
)

PAGE = (Path(__file__).parents[1] / "docs" / "recipes.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"(?ms)^## (.+?)$.*?```python\n(.*?)```", PAGE))


@pytest.fixture
def cook(tmp_path, monkeypatch):
    def run(title):
        monkeypatch.chdir(tmp_path)
        variables = {}
        exec(RECIPES[title], variables)
        return variables

    return run


def without_a_process(years, **options):
    return finished(fishabm.load_scenario("chinook", {"years": years}), **options).years.set_index("year")


def test_every_recipe_has_a_test():
    source = Path(__file__).read_text(encoding="utf-8")
    assert len(RECIPES) == PAGE.count("```python")
    assert [title for title in RECIPES if f'cook("{title}")' not in source] == []


def test_seals(cook):
    years = cook("Seals that take large fish")["years"].query("arm == 'unfished'").set_index("year")
    plain = without_a_process(50, arm="unfished")
    assert years["deaths_seals"].all()
    # Over the same years, drift alone moves the unfished midpoint by a few millimetres.
    assert years.loc[41:, "midpoint_female_mm"].mean() < plain.loc[41:, "midpoint_female_mm"].mean() - 10


def test_disease(cook):
    years = cook("A disease carried from year to year")["years"].set_index("year")
    assert years.loc[:4, "prevalence"].isna().all()
    assert years.loc[5, "prevalence"] == pytest.approx(
        0.012, abs=4 * np.sqrt(0.012 / years.loc[5, "fish_at_sea"])
    )
    assert years.loc[30, "prevalence"] > 10 * years.loc[5, "prevalence"]
    expected = 0.15 * (years["prevalence"] * years["fish_at_sea"]).sum()
    assert years["deaths_disease"].sum() == pytest.approx(expected, abs=4 * np.sqrt(expected))


def test_heat_wave(cook):
    years = cook("A heat wave")["years"]
    shrinking = years["mean_length_female_mm"] / without_a_process(20)["mean_length_female_mm"]
    assert list(shrinking.loc[9:10]) == pytest.approx([1, 0.97], abs=1e-4)
    assert list(years.index[years["deaths_heat"] > 0]) == [10, 11, 12]


def test_dam(cook):
    years = cook("A dam that passes small fish")["years"].set_index("year")
    plain = without_a_process(60)
    assert years.loc[11, "escapement"] + years.loc[11, "deaths_dam"] == plain.loc[11, "escapement"]
    assert years.loc[11, "passage"] == pytest.approx(
        years.loc[11, "escapement"] / plain.loc[11, "escapement"]
    )
    assert years.loc[11:, "escapement"].median() < years.loc[11, "goal"]
    assert years.loc[51:, "midpoint_female_mm"].mean() < plain.loc[51:, "midpoint_female_mm"].mean() - 10


def test_marine_reserve(cook):
    last_decade = cook("A marine reserve")["last_decade"]
    assert last_decade[0.4]["escapement"] > last_decade[0.0]["escapement"]
    assert last_decade[0.4]["mean_length_female_mm"] > last_decade[0.0]["mean_length_female_mm"]


def test_ten_futures(cook):
    years = cook("Ten futures from one past")["years"]
    assert years.groupby("year")["egg_mass_kg"].nunique().tolist() == [1] * 30 + [10] * 20
