import io
import zipfile

import pandas as pd
import pytest

import fishabm
from fishabm.app import sliders
from fishabm.app.classroom import Change, Classroom
from fishabm.equilibrium.heritability import threshold_heritability
from fishabm.loading.reading import preset_names
from fishabm.loading.replicates import first_replicate
from fishabm.tables.writing import csv_bytes
from tests.other_fish import lake, unfitting_words


@pytest.mark.parametrize("preset", preset_names())
def test_a_change_spares_the_past_and_the_downloaded_scenario_repeats_it(preset, tmp_path):
    classroom = Classroom(preset)
    start = classroom.base.first_year
    # A share of all the perch, the young too, is more than the anglers can hold. No slider offers it.
    rule = "fixed_effort" if preset == "perch" else "harvest_rate"
    changes = (
        Change("growth", start, 0.95),
        Change("heritability", start, 0.8),
        Change("mesh", start + 2, 6.5),
        Change("rule", start + 4, 0.3, rule),
        Change("growth", start + 8, 1.1),
        Change("rule", start + 10, 0.0, "fixed_effort"),
    )
    archive = zipfile.ZipFile(io.BytesIO(classroom.tables_zip(changes, 14)))
    (tmp_path / "s.toml").write_bytes(archive.read("scenario.toml"))
    scenario = fishabm.load_scenario(tmp_path / "s.toml")
    models = [fishabm.FisheryModel(scenario, arm=arm) for arm in scenario.arms]
    for model in models:
        model.run_model()
    assert csv_bytes(pd.concat([model.years for model in models])) == archive.read("years.csv")

    population = next(iter(scenario.stocks))
    played = classroom.play(changes, 14, "main", population)
    harvest = played["reel"]["harvest"]
    assert harvest == models[0].years.query("population == @population")["harvest"].tolist()
    assert (all(harvest[4:10]), any(harvest[10:])) == (True, False)
    assert [played["standing"][year]["growth"] for year in (7, 8)] == [0.95, 1.1]
    assert (
        classroom.play(changes[:4], 14, "main", population)["reel"]["news"][:8] == played["reel"]["news"][:8]
    )


def test_a_lakes_sliders_act_and_its_page_has_its_words():
    classroom = Classroom(lake())
    gears = sliders.gear_sliders(classroom)
    assert list(gears) == ["gear_length", "size_limit"]
    assert gears["size_limit"].limits == (0, 240, 5)  # it cannot pass the slot's upper end
    rules = {name: rule for name, rule in sliders.rule_sliders(classroom).items() if rule.is_offered}
    assert list(rules) == ["fixed_effort", "hockey_stick"]

    changes = (
        Change("rule", 5, 0.2, "fixed_effort"),
        Change("gear_length", 5, 150),
        Change("rule", 7, 0.5, "hockey_stick"),
        Change("size_limit", 7, 200),
    )
    results = fishabm.run(classroom.scenario(changes, 8), workers=1)
    years = results.years.query("arm == 'main'")
    assert years["ocean_effort"][4:6].tolist() == [0.2, 0.2]
    share = (years["spawning_biomass_kg"][5] - 100) / (1000 - 100)
    assert years["ocean_effort"][6] == pytest.approx(0.5 * min(share, 1))
    assert results.lengths.query("year >= 7 and caught_at_sea > 0")["length_mm"].min() == 200

    played = classroom.play(changes, 8, "main", "stock")
    assert played["standing"][-1]["gear_length"] == 150
    reel = played["reel"]
    words = reel["words"]
    said = [*reel["news"], words["brood"], words["escapement"], *words["fates"].values()]
    said += [zone["where"] for zone in reel["gear"]]
    said += [f"{series['title']} {series['label']}" for series in reel["series"].values()]
    said += [
        f"{slider.label} {slider.meaning}"
        for slider in (*gears.values(), *(rule.slider for rule in rules.values()))
    ]
    assert unfitting_words(" ".join(said), "lake") == []


def test_a_year_with_fleets_at_sea_adds_up_in_words():
    classroom = Classroom("sacramento-fall")
    news = classroom.play((), 1, "main", "stock")["reel"]["news"][0]
    year = fishabm.run(classroom.scenario((), 1)).years.iloc[0]
    assert year["ocean_harvest"] == year["harvest"] > 0
    assert news == (
        f"{year['harvest']:,} fish are caught at sea, and then a run of {year['run']:,} fish enters the river, where "
        f"none is caught. The escapement is {year['run']:,}."
    )


def test_a_rules_slider_starts_at_the_scenarios_own_level():
    assert sliders.rule_sliders(Classroom("chinook"))["escapement_goal"].usual == 12_500


def test_a_new_heritability_comes_before_a_presets_draws():
    scenario = Classroom("mckenzie").scenario((Change("heritability", 1, 0.2),), 10)
    assert threshold_heritability(first_replicate(scenario).stock) == pytest.approx(0.2, abs=1e-3)


def test_a_new_heritability_keeps_the_founders_ages():
    classroom = Classroom("chinook")
    before = classroom.base.stock.life_table(1).composition()[0]
    stock = classroom.scenario((Change("heritability", 1, 0.2),), 10).stock
    assert threshold_heritability(stock) == pytest.approx(0.2, abs=1e-3)
    assert stock.life_table(1).composition()[0] == pytest.approx(before, abs=0.03)
