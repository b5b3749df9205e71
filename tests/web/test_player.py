import shutil

import pytest
from playwright.sync_api import expect

import fishabm
from tests.helpers import benchmark
from tests.other_fish import marine
from tests.pages import assert_accessible, assert_fits, choose, play_and_reset, press

MARKS = """side => player.sides[side].plane.chart.data.datasets.flatMap(({data}) => data).filter(({mark}) => mark)
    .map(({mark, y}) => [mark.fish.brood, mark.fish.number, y, mark.now.fate])"""
PLAY_THROUGH = """() => new Promise(done => {
    const years = [];
    player.root.addEventListener("drawn", ({detail}) => {
        years.push(detail);
        if (player.frame === player.lastFrame) done(years);
    });
    player.part.play.click();
})"""


def saved(scenario, folder):
    results = fishabm.run(scenario, workers=1)
    results.save(folder / "run")
    return results, shutil.copy(folder / "run" / "report.html", folder / "sent.html").as_uri()


@pytest.fixture(scope="module")
def salmon(tmp_path_factory):
    return saved(benchmark(0.1, years=30, controls=["unfished"]), tmp_path_factory.mktemp("salmon"))


def opened(new_page, address, **options):
    page = new_page(address, offline=True, **options)
    expect(page.locator(".news").first).to_contain_text("Year 1:")
    choose(page, "Show", "Females")
    return page


def assert_draws_the_tables_fish(page, results, year):
    page.get_by_role("slider", name="Year").fill(str(year - 1))
    for side, arm in enumerate(("main", "unfished")):
        fish = results.individuals.query(
            f"arm == '{arm}' and year == @year and sex == 'female' and in_sample"
        )
        assert len(fish) > 100
        assert sorted(page.evaluate(MARKS, side)) == sorted(
            fish[["brood_year", "fish", "length_mm", "fate"]].to_numpy().tolist()
        )


def test_it_draws_the_runs_own_fish_and_every_year_in_order(salmon, new_page):
    results, address = salmon
    page = opened(new_page, address)
    assert_draws_the_tables_fish(page, results, 17)
    midpoint_mm = results.years.query("arm == 'main' and year == 17")["midpoint_female_mm"].item()
    norm = page.evaluate("player.sides[0].plane.chart.data.datasets[3].data")
    assert {"x": 5, "y": round(midpoint_mm)} in norm
    press(page, "Reset")
    choose(page, "Speed", "20 years a second")
    assert page.evaluate(PLAY_THROUGH) == list(range(2, 31))
    expect(page.get_by_role("button", name="Play")).to_be_visible()


def test_a_fish_has_its_values_on_hover_and_its_life_on_a_click(salmon, new_page):
    results, address = salmon
    page = opened(new_page, address)
    page.get_by_role("slider", name="Year").fill("19")
    x, y, brood, number = page.evaluate(
        """() => {
            const {chart} = player.sides[0].plane;
            const {x, y} = chart.getDatasetMeta(2).data[0];
            const {fish} = chart.data.datasets[2].data[0].mark;
            return [x, y, fish.brood, fish.number];
        }"""
    )
    canvas = page.locator("canvas").first
    canvas.hover(position={"x": x, "y": y})
    page.wait_for_function(
        "player.sides[0].plane.chart.tooltip.body?.[0].lines[2].startsWith('Breeding value')"
    )
    canvas.click(position={"x": x, "y": y})
    life = results.individuals.query("arm == 'main' and brood_year == @brood and fish == @number")
    last = life.iloc[-1]
    story = page.locator(".life")
    expect(story).to_contain_text(f"Female {number} of brood {brood}")
    expect(story).to_contain_text(
        f"mother was {last.mother_age:.0f} years old and {last.mother_length_mm:,.0f} mm"
    )
    expect(story).to_contain_text(f"Year 20, age {last.age}: {last.length_mm:,.0f} mm")
    expect(story).to_contain_text("She returned and spawned")

    press(page, "Follow this brood")
    cohort = results.cohorts.query("arm == 'main' and brood_year == @brood")
    entrants = cohort.query("age == 3")["start"].sum()
    expect(page.locator("[data-part=broodNews]")).to_contain_text(f"with {entrants:,} fish, aged 3")
    page.get_by_role("slider", name="Year").press("End")
    expect(page.locator("[data-part=broodNews]")).to_contain_text(
        f"given {cohort['caught'].sum():,} to the harvest"
    )


def test_without_a_gears_curve_the_fish_have_the_whole_plane(salmon, new_page):
    page = opened(new_page, salmon[1])
    share_for_fish = (
        "(({scales, chartArea}) => scales.x.width / chartArea.width)(player.sides[0].plane.chart)"
    )
    with_gear = page.evaluate(share_for_fish)
    assert with_gear < 0.9
    page.evaluate("window.reels = player.reels; player.load(reels.map(reel => ({...reel, gear: []})))")
    assert page.evaluate(share_for_fish) == pytest.approx(1, abs=0.01)
    page.evaluate("player.load(reels)")
    assert page.evaluate(share_for_fish) == pytest.approx(with_gear, abs=0.01)


def test_the_report_is_accessible_and_fits_a_phone(salmon, new_page):
    page = opened(new_page, salmon[1], width=390)
    press(page, "Pick a fish")
    assert page.locator("main > :nth-child(2)").get_attribute("class") == "finding"
    assert_fits(page)
    assert_accessible(page)


@pytest.mark.slow
def test_a_hundred_rounds_of_play_and_reset_leave_it_working(salmon, new_page):
    page = opened(new_page, salmon[1])
    play_and_reset(page, 100)
    assert_draws_the_tables_fish(page, salmon[0], 9)


@pytest.mark.slow
def test_it_draws_a_repeat_spawner(new_page, tmp_path):
    results, address = saved(marine({"controls": ["unfished"]}), tmp_path)
    assert_draws_the_tables_fish(opened(new_page, address), results, 12)


@pytest.mark.slow
def test_a_report_of_many_populations_and_years_stays_under_five_megabytes(tmp_path):
    populations = {f"river {number}": {} for number in range(9)}
    scenario = benchmark(0.02, years=120, controls=["unfished"], populations=populations)
    fishabm.run(scenario).save(tmp_path / "run")
    report = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert len(report.encode()) < 5_000_000
    assert "up to year 75" in report and 'href="figures/tagged-river-7.png"' in report
