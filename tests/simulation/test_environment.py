from itertools import groupby

import numpy as np
import pytest
from scipy import stats
from scipy.special import logit

import fishabm
from fishabm.loading.writing import to_toml
from fishabm.simulation.environment import Environment
from fishabm.simulation.state.environment import EnvironmentState
from fishabm.simulation.state.state import State
from fishabm.simulation.state.streams import Streams
from tests.helpers import assert_mean, finished

DRY = [4000, 6000, 7000, 8000]
NORMAL = [5000, 9000, 12_000, 15_000, 20_000]


def series(names, years=20_000, **settings):
    scenario = fishabm.load_scenario("sacramento-fall", {"environment": settings})
    environment = Environment(scenario, State(scenario.start_year, Streams([1, 1]), EnvironmentState(True)))
    span = range(scenario.start_year, scenario.start_year + years)
    return [np.array([getattr(environment, name)(year) for year in span]) for name in names]


@pytest.mark.parametrize(("interval", "longest"), [(12, 5), (6, 7), (1, 5)])
def test_droughts_come_as_the_paper_has_them(interval, longest):
    drought = {
        "flow_cfs": {"resample": DRY},
        "interval_years": interval,
        "duration_years": [3, longest],
        "driest_share": 0.25,
        "intensity": 2,
    }
    dry, flow = series(["is_dry", "flow_cfs"], flow_cfs={"resample": NORMAL}, drought=drought)
    durations = [len(list(years)) for is_dry, years in groupby(dry) if is_dry][:-1]
    assert set(durations) == set(range(3, longest + 1))
    gaps = np.diff(np.flatnonzero(np.diff(dry.astype(int)) == 1))
    expected = [
        stats.poisson.expect(args=(interval,), lb=duration + 1, conditional=True)
        for duration in range(3, longest + 1)
    ]
    assert_mean(gaps, np.mean(expected))

    assert (set(flow[dry]), set(flow[~dry])) == (set(DRY), set(NORMAL))
    assert stats.binomtest(int((flow[dry] == 4000).sum()), int(dry.sum()), 0.5).pvalue > 1e-3
    low = ~dry & (flow < 10_712)
    assert not (low[1:-1] & (dry[2:] | dry[:-2])).any()
    assert not (low[2:] & low[1:-1] & low[:-2]).any()


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "beta"])
def test_a_distribution_has_its_mean_and_sd(distribution):
    (index,) = series(["ocean_index"], ocean_index={"distribution": distribution, "mean": 0.3, "sd": 0.12})
    assert_mean(index, 0.3)
    assert_mean((index - 0.3) ** 2, 0.12**2)


def test_the_presets_index_is_autocorrelated():
    (index,) = series(["ocean_index"])
    assert np.corrcoef(index[1:], index[:-1])[0, 1] == pytest.approx(
        0.739, abs=4 * np.sqrt((1 - 0.739**2) / len(index))
    )


def test_a_table_is_replayed_cycled_or_resampled_and_saved_with_the_scenario(tmp_path):
    (tmp_path / "index.csv").write_text("year,npgo\n1,0.5\n2,-1\n3,2\n4,7\n")
    table = {"file": tmp_path / "index.csv", "column": "npgo"}

    def index(quantity):
        (tmp_path / "s.toml").write_text(
            to_toml(
                fishabm.load_scenario("sacramento-fall", {"environment.ocean_index": quantity, "years": 40})
            ),
            "utf-8",
        )
        assert "index.csv" not in (tmp_path / "s.toml").read_text("utf-8")
        return (
            finished(fishabm.load_scenario(tmp_path / "s.toml"))
            .observed["environment"]["ocean_index"]
            .tolist()
        )

    assert index(table)[:6] == [0.5, -1, 2, 7, 7, 7]
    assert index({"cycle": table})[:6] == [0.5, -1, 2, 7, 0.5, -1]
    assert set(index({"resample": {**table, "years": [1, "3..4"]}})) == {0.5, 2, 7}


@pytest.mark.parametrize(
    ("flow", "river", "sd"),
    [
        (3000, 0.03, 0.276),
        (4420, 0.1095, 0.37),
        (8000, 0.189, 0.094),
        (11_015.5, 0.3485, 0.176),
        (15_000, 0.508, 0.082),
        (30_000, 0.353, 0.088),
    ],
)
def test_juvenile_survival_follows_the_papers_steps(flow, river, sd):
    juveniles = fishabm.load_scenario("sacramento-fall").stock.juveniles
    assert juveniles.survival_at(flow, 1.0, 0, 0) == pytest.approx(0.068 * river / (1 + np.exp(-0.828)))
    assert logit(juveniles.survival_at(flow, 0.0, 1, 0) / 0.034) - logit(river) == pytest.approx(sd)


def test_growth_steps_down_in_poor_years():
    changes = {
        "environment.growth_index": {"cycle": [1, -3, 0, 2]},
        "stock.growth.index_threshold": -1,
        "stock.growth.index_step_mm": 110,
    }
    adults = finished(fishabm.load_scenario("sacramento-fall", changes)).cohorts.query("age == 3")
    poor = adults["year"] % 4 == 2
    assert_mean(adults["mean_length_mm"][poor], 550)
    assert_mean(adults["mean_length_mm"][~poor], 660)
