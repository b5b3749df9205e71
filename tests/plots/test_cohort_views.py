from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image

import fishabm
from fishabm import plots
from fishabm.plots import page, style
from tests.helpers import benchmark


@pytest.fixture(scope="module")
def results():
    return fishabm.run(benchmark(0.1, years=14, controls=["no_evolution"]))


def drawn(plot, *arguments, **options):
    return style.panels([lambda ax: plot(*arguments, **options, ax=ax)]).axes[0]


def test_the_views_show_the_tables_numbers(results):
    main = results.cohorts.query("arm == 'main'")
    last = main.query("year == 14")
    bars = [
        [bar.get_width() for bar in container]
        for container in drawn(plots.pyramid, results.cohorts).containers
    ]
    assert np.abs(bars).tolist() == [
        last.query("sex == @sex")[column].tolist()
        for sex in ("female", "male")
        for column in ("start", "matured")
    ]
    brood = main.query("brood_year == 6")
    ends = [container[-1].get_height() for container in drawn(plots.cohort_fates, results.cohorts).containers]
    assert ends[:3] == pytest.approx(
        (
            brood[["spawned", "caught", "natural_deaths"]].sum() / brood.query("age == 3")["start"].sum()
        ).tolist()
    )
    assert results.tagged.groupby("fish").tail(1)["fate"].ne("at_sea").sum() == 200
    with pytest.raises(fishabm.InputError, match="no brood of year 99"):
        drawn(plots.cohort_lengths, results.lengths, "male", brood_year=99)


def texts(figure):
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            yield from (
                label
                for place, label in zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=False)
                if low <= place <= high
            )
        yield from (ax.xaxis.label, ax.yaxis.label)
        # The titles are the only texts of an Axes that `ax.texts` leaves out.
        yield from (child for child in ax.get_children() if isinstance(child, Text) and child not in ax.texts)
    for legend in [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]:
        yield from legend.get_texts()


@pytest.mark.parametrize("preset", ["chinook", "sacramento-fall", "shrinking-chinook", "benchmark-repeat"])
@pytest.mark.slow
def test_no_text_of_a_report_overlaps_or_leaves_its_figure(preset, monkeypatch, tmp_path):
    faults = []
    image = page.image

    def checked(figure, kind="png"):
        data = image(figure, kind)
        if kind == "png":
            with style.styled():
                renderer = FigureCanvasAgg(figure).get_renderer()
                figure.draw(renderer)
                boxes = [
                    (text.get_text(), text.get_window_extent(renderer).padded(-1))
                    for text in texts(figure)
                    if text.get_text()
                ]
            faults.extend(
                (text, other_text)
                for (text, box), (other_text, other_box) in combinations(boxes, 2)
                if box.overlaps(other_box)
            )
            faults.extend(
                text for text, box in boxes if "$" in text or figure.bbox.count_contains(box.corners()) < 4
            )
        return data

    monkeypatch.setattr(page, "image", checked)
    scenario = fishabm.load_scenario(preset, {"years": 40, "replicates": 2})
    fishabm.run(fishabm.load_scenario(scenario, {"fish_per_agent": 5 * scenario.fish_per_agent})).save(
        tmp_path / "run"
    )
    assert faults == []
    assert (
        {path.stem for path in tmp_path.rglob("*.svg")}
        == {path.stem for path in tmp_path.rglob("*.png")}
        != set()
    )


def test_an_animation_has_a_frame_a_year_and_replaces_nothing(cli, tmp_path):
    fishabm.run(benchmark(0.05, years=4)).save("run", report=False)
    assert cli("report", "run", "--gif", "stock.gif")[0] == 0
    with Image.open(tmp_path / "stock.gif") as animation:
        assert animation.n_frames == 4
    (tmp_path / "mine.gif").write_text("mine")
    assert cli("report", "run", "--gif", "mine.gif")[0] == 2
    assert (tmp_path / "mine.gif").read_text() == "mine"
