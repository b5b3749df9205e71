import io
import zipfile

import pandas as pd
import pytest

import fishabm
from fishabm.app import sliders, stories, views
from fishabm.app.classroom import Classroom
from fishabm.app.lessons import LESSONS
from fishabm.equilibrium.heritability import threshold_heritability
from fishabm.loading.reading import preset_names
from fishabm.loading.replicates import first_replicate
from fishabm.tables.writing import csv_bytes
from tests.other_fish import lake, text_of, unfitting_words


@pytest.mark.parametrize("preset", preset_names())
def test_whatever_is_done_the_downloaded_scenario_repeats_it(preset, tmp_path):
    classroom = Classroom(preset)
    # A share of all the perch, the young too, is more than the anglers can hold. No slider offers it.
    rule = ("fixed_effort", 0.3) if preset == "perch" else ("harvest_rate", 0.3)
    doings = [
        ("growth", 0.95),
        ("mesh", 6.5),
        ("rule", rule),
        ("heritability", 0.8),
        ("growth", 1.1),
        ("rule", ("fixed_effort", 0.0)),
        ("mesh", 9.0),
    ]
    for control, value in doings:
        classroom.change(control, value)
        classroom.step(2)
    archive = zipfile.ZipFile(io.BytesIO(classroom.tables_zip()))
    (tmp_path / "s.toml").write_bytes(archive.read("scenario.toml"))
    scenario = fishabm.load_scenario(tmp_path / "s.toml")
    models = [fishabm.FisheryModel(scenario, arm=arm) for arm in scenario.arms]
    for model in models:
        model.run_model()
    assert csv_bytes(pd.concat([model.years for model in models])) == archive.read("years.csv")
    harvest = models[0].years.groupby("year")["harvest"].sum().to_numpy()
    assert (harvest[4:10].all(), harvest[10:].any()) == (True, False)

    population = next(iter(scenario.stocks))
    assert views.png(lambda: views.dashboard(classroom, "Cohorts", population)).startswith(b"\x89PNG")
    assert all(stories.story(fish, classroom.scenario) for fish in classroom.tagged)
    classroom.reset()
    assert (classroom.years_done, classroom.rule, classroom.growth) == (0, ("fixed_effort", 0), 1.1)


def test_a_lakes_sliders_act_and_its_pages_have_its_words():
    classroom = Classroom(lake())
    said = [text_of(views.dashboard(classroom, "Length", "stock")), views.news(classroom)]
    gears = sliders.gear_sliders(classroom)
    assert list(gears) == ["gear_length", "size_limit"]
    assert gears["size_limit"].limits == (0, 240, 5)  # it cannot pass the slot's upper end
    rules = {name: rule for name, rule in sliders.rule_sliders(classroom).items() if rule.is_offered}
    assert list(rules) == ["fixed_effort", "hockey_stick"]

    classroom.step(4)
    classroom.change("rule", ("fixed_effort", 0.2))
    classroom.change("gear_length", 150)
    classroom.step(2)
    classroom.change("rule", ("hockey_stick", 0.5))
    classroom.change("size_limit", 200)
    classroom.step(2)
    years = classroom.main_years()
    assert years["ocean_effort"][4:6].tolist() == [0.2, 0.2]
    share = (years["spawning_biomass_kg"][5] - 100) / (1000 - 100)
    assert years["ocean_effort"][6] == pytest.approx(0.5 * min(share, 1))
    assert classroom.lengths(2).query("caught_at_sea > 0")["length_mm"].min() == 200
    assert classroom.length_mm("gear_length") == 150

    said += [text_of(views.dashboard(classroom, view, "stock")) for view in views.offered(classroom)]
    said += [views.news(classroom), *(f"{rule.name} {rule.label}" for rule in rules.values())]
    for fish in classroom.tagged:
        said += [stories.fish_name(fish, classroom.scenario), *stories.story(fish, classroom.scenario)]
    assert "spawned, and lived" in " ".join(said)
    assert unfitting_words(" ".join(said), "lake") == []


def test_a_new_heritability_comes_before_a_presets_draws():
    classroom = Classroom("mckenzie")
    classroom.change("heritability", 0.2)
    assert threshold_heritability(first_replicate(classroom.scenario).stock) == pytest.approx(0.2, abs=1e-3)


def test_a_new_heritability_keeps_the_founders_ages():
    classroom = Classroom("chinook")
    before = classroom.scenario.stock.life_table(1).composition()[0]
    classroom.change("heritability", 0.2)
    assert classroom.heritability == pytest.approx(0.2, abs=1e-3)
    assert classroom.scenario.stock.life_table(1).composition()[0] == pytest.approx(before, abs=0.03)


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_each_lessons_claim_holds_whatever_the_seed(lesson):
    outcomes = [lesson.run(seed, (18_000,) * 5) for seed in range(1, 7)]
    assert [outcome.answer for outcome in outcomes] == [lesson.claim] * 6
    assert len({outcome.found for outcome in outcomes}) > 1
    assert views.png(outcomes[0].figure).startswith(b"\x89PNG")
