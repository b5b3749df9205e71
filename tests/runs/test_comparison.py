import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy import stats

from fishabm.runs.comparison import Comparison
from tests.helpers import benchmark, run_quietly
from tests.pages import assert_accessible, assert_fits


def run(mesh_in, **top):
    return run_quietly(
        benchmark(0.05, {"fleets.gillnet.mesh_in": mesh_in}, **({"years": 30, "replicates": 3} | top))
    )


def last_lengths(results):
    return results.years.query("year > 20").groupby("replicate")["mean_length_female_mm"].mean()


@pytest.fixture(scope="module")
def small_mesh():
    return run(6)


@pytest.mark.parametrize("seed", [1, 2])
def test_intervals_are_scipys_paired_ones_with_one_seed_and_welchs_with_two(small_mesh, seed):
    large_mesh = run(9.5, seed=seed)
    comparison = Comparison(small_mesh, large_mesh, ("small", "large"))
    row = comparison.table().set_index("quantity").loc["Female length (mm)"]
    samples = last_lengths(large_mesh), last_lengths(small_mesh)
    test = stats.ttest_rel(*samples) if seed == 1 else stats.ttest_ind(*samples, equal_var=False)
    assert (row["lower"], row["upper"]) == pytest.approx(tuple(test.confidence_interval()))
    assert comparison.finding().startswith("Against small, large changes `fleets.gillnet.mesh_in` from 6")


def test_runs_with_no_year_in_common_are_refused(cli, small_mesh):
    small_mesh.save("a", report=False)
    run(6, first_year=1990, years=2).save("b", report=False)
    status, printed = cli("report", "a", "b")
    assert (status, "no year in common" in printed) == (2, True)
    assert cli("report", "a", "--out", "c")[0] == 2


def test_two_saved_runs_play_side_by_side_and_their_names_stay_text(cli, small_mesh, new_page, tmp_path):
    name = "=$x$ &amp; 'b'"
    small_mesh.save("a", report=False)
    run(9.5, years=25).save(name, report=False)
    assert cli("report", "a", name, "--out", "both")[0] == 0
    assert pd.read_csv("both/differences.csv")["difference"].iloc[0] < 0
    page = new_page((tmp_path / "both" / "report.html").as_uri(), offline=True, width=390)
    expect(page.locator(".name")).to_have_text(["a", name])
    expect(page.locator(".finding")).to_contain_text("In years 16–25")
    page.get_by_role("slider", name="Year").press("End")
    expect(page.locator(".news").nth(1)).to_have_text("This simulation has ended.")
    assert_fits(page)
    assert_accessible(page)
