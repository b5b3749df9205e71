import shutil

import pytest

import fishabm
from fishabm import plots
from tests.helpers import benchmark

HOSTILE = "=Río <b>$\\frac$/../x"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    raw = benchmark(
        0.03, {"monitoring.sea_survey_sample": 200}, years=22, replicates=2, controls=["unfished"]
    ).to_dict()
    raw["description"] = "<script>alert(1)</script>"
    raw["fleets"] = {HOSTILE: raw["fleets"]["gillnet"]}
    raw["populations"] = {HOSTILE: {}, "doomed": {"founder_entrants": 3}}
    folder = tmp_path_factory.mktemp("report") / "out"
    fishabm.run(fishabm.Scenario.model_validate(raw)).save(folder)
    return folder


def test_the_report_stands_alone_in_a_browser_and_names_stay_text(saved, new_page, tmp_path):
    page = new_page(shutil.copy(saved / "report.html", tmp_path / "alone.html").as_uri(), offline=True)
    assert page.inner_text("h1") == "<script>alert(1)</script>"
    assert f"Cohorts: {HOSTILE}" in page.locator("h2").all_inner_texts()
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == len(list((saved / "figures").glob("*.png"))) > 10
    assert min(widths) > 1000


def test_figures_draw_the_tables_numbers(saved):
    from matplotlib.figure import Figure

    results = fishabm.load_results(saved)
    ax = plots.trend(results.years, "run", population=HOSTILE, ax=Figure().add_subplot())
    main = results.years.query("arm == 'main' and population == @HOSTILE")
    assert list(ax.lines[0].get_ydata()) == list(main.groupby("year")["run"].mean())
    ax = plots.run_and_goal(results.years, ax=Figure().add_subplot())
    runs = results.years.query("arm == 'main' and replicate == 1").groupby("year")["run"].sum()
    assert list(ax.patches[-1].get_data().values) == list(runs)
    with pytest.raises(fishabm.InputError, match="several populations"):
        plots.trend(results.years, "run")
