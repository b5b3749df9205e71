import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

import fishabm
from fishabm.lessons import EXAMPLE
from fishabm.lessons.experiment import run_lessons
from fishabm.lessons.reading import load_lesson
from tests.pages import download, press

HOSTILE = "</script><img src=x onerror=alert(1)> {{ 7 * 7 }} é"
STOCK = 'base = "benchmark"\nyears = 8\nfish_per_agent = 20\n'
LESSON = f"""
title = "{HOSTILE}"
setting = "{HOSTILE}"
explanation = "{HOSTILE}"
figures = ["catch_by_length"]
[scenario]
base = "river.toml"
[[cases]]
name = "{HOSTILE}"
fleets.gillnet.mesh_in = 6
[[cases]]
name = "Large"
fleets.gillnet.mesh_in = 9.5
[measures.length]
of = "spawner_length_female_mm"
years = "all"
[prediction]
question = "{HOSTILE}"
pick = "lowest"
"""


@pytest.fixture
def lesson(tmp_path):
    """In a folder of its own, with the stock that it names."""

    def write(text=LESSON):
        (tmp_path / "class").mkdir(exist_ok=True)
        (tmp_path / "class" / "river.toml").write_text(STOCK)
        (tmp_path / "class" / "My lesson.toml").write_text(text, encoding="utf-8")
        return str(tmp_path / "class" / "My lesson.toml")

    return write


def test_its_numbers_are_those_of_fishabm_run_with_each_seed(lesson, tmp_path):
    (experiment,) = run_lessons([load_lesson(lesson())], 2, workers=1)
    for seed in (1, 2):
        changes = {"fleets.gillnet.mesh_in": 9.5, "seed": seed}
        years = fishabm.run(fishabm.load_scenario(tmp_path / "class" / "river.toml", changes)).years
        assert experiment.value(seed - 1, "Large", "length") == pytest.approx(
            years["spawner_length_female_mm"].mean()
        )
        assert experiment.answer(seed - 1) == 1


def test_a_teachers_text_and_a_students_stay_text_and_answers_are_kept(cli, lesson, new_page, tmp_path):
    assert cli("lessons", lesson(), "--out", "pages", "--seeds", 2, "--quiet")[0] == 0
    for name in ("index.html", "worksheet.html", "teacher/answers.html"):
        expect(new_page((tmp_path / "pages" / name).as_uri()).locator("main")).to_contain_text(HOSTILE)
    page = new_page(
        shutil.copy(tmp_path / "pages" / "my-lesson.html", tmp_path / "mailed.html").as_uri(), offline=True
    )
    expect(page.locator("h1")).to_have_text(HOSTILE)
    page.locator("[name=choice]").first.check()
    page.get_by_label("Why do you think so?").fill(HOSTILE)
    press(page, "Make my prediction")
    for place in (0, 1):
        expect(page.locator("#explain")).to_be_hidden()
        page.locator("[name=case]").nth(place).check()
        press(page, "Run")
    verdict = f"You predicted: “{HOSTILE}”. Your runs found: “Large”."
    expect(page.locator("#verdict")).to_have_text(verdict)
    table = page.locator("#rows").inner_text()

    page.reload()
    expect(page.locator("#verdict")).to_have_text(verdict)
    expect(page.locator("[name=choice]").first).to_be_disabled()
    assert page.locator("#rows").inner_text() == table
    answers = download(page, "Download my answers").decode()
    assert f"Reason: {HOSTILE}" in answers and verdict in answers
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("main").inner_text().split() == answers.split()


def test_an_explanation_that_the_runs_contradict_is_warned_of(cli, lesson):
    status, printed = cli("lessons", lesson(f'{LESSON}expected = "{HOSTILE}"'), "--seeds", 1, "--quiet")
    assert (status, "gave another answer, such as “Large”" in printed) == (0, True)


@pytest.mark.parametrize(
    ("old", "new", "remedy"),
    [
        ("figures =", "figure =", "Did you mean `figures`?"),
        ("spawner_length_female_mm", "spawner_lenght_female_mm", "Did you mean `spawner_length_female_mm`?"),
        ("mesh_in = 6", "mesh = 6", "Did you mean `mesh_in`?"),
        ("river.toml", "creek.toml", "no preset or file `creek.toml`"),
        ('years = "all"', "years = [5, 20]", "runs from 1 to 8"),
        ('pick = "lowest"', "", 'Give "highest" or "lowest"'),
        ('name = "Large"', 'name = "Large"\nyears = 5', "must have the same years"),
        ('years = "all"', 'since = "first"\npercent_over_control = true', "means little"),
        ('pick = "lowest"', 'pick = "lowest"\nminutes = 5', "Move it above"),
        ('name = "Large"', "", "needs a `name`"),
        ("[scenario]", "[scenario]\nreplicates = 5", "Use `--seeds`"),
        ("[scenario]", "format_version = 2\n[scenario]", "from a later fishabm"),
        ("[scenario]", "[scenario]\nyears = 5000", "too many for one page"),
        ("spawner_length_female_mm", "survey_midpoint_male_mm", "needs `monitoring.sea_survey_sample`"),
    ],
)
def test_a_fault_is_named_with_its_remedy_and_nothing_is_written(cli, lesson, old, new, remedy):
    status, printed = cli(
        "lessons", lesson(LESSON.replace(old, new)), "--out", "pages", "--workers", 1, "--quiet"
    )
    assert (status, remedy in printed, "My lesson.toml" in printed) == (2, True, True), printed
    assert not Path("pages").exists()


def test_a_folder_with_someones_files_is_spared(cli, lesson):
    status, printed = cli("lessons", lesson(), "--out", "class")
    assert (status, "would be lost" in printed) == (2, True)


@pytest.mark.parametrize("path", [EXAMPLE, Path(__file__).parents[1] / "fixtures" / "lesson-1" / "mesh.toml"])
def test_the_example_and_a_lesson_of_the_first_format_open(path):
    assert [case.name for case in load_lesson(str(path)).cases] == [
        "6.5 inches",
        "8.5 inches",
        "9.5 inches",
        "Unfished",
    ]
