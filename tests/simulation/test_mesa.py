"""The model among Mesa's own runners and agents."""

import copy

import mesa
import numpy as np
import pytest

import fishabm
from fishabm import ScenarioWarning
from tests.helpers import assert_same_tables, benchmark, finished, stepped


def test_a_model_stops_at_its_last_year_and_says_so():
    model = finished(benchmark(0.02, years=3))
    with pytest.warns(ScenarioWarning, match="Year 3 was the last"):
        model.step()
    assert len(model.years) == 3
    model.running = True
    model.step()
    assert len(model.years) == 4


def test_a_users_own_mesa_agents_get_numbers_of_their_own():
    model = fishabm.FisheryModel(benchmark(0.02, years=3))
    mine = [mesa.Agent(model), mesa.Agent(model)]
    agents = [model.manager, *model.fleets.values(), *mine, *model.tag(5), mesa.Agent(model)]
    assert len({agent.unique_id for agent in agents}) == len(agents) == 10


@pytest.mark.skipif(not hasattr(mesa.Model, "run_for"), reason="This Mesa has no `run_for`.")
def test_run_for_does_not_pass_the_last_year():
    model = fishabm.FisheryModel(benchmark(0.02, years=3, burn_in_years=2))
    with pytest.warns(ScenarioWarning, match="was the last"):
        model.run_for(10)
    assert list(model.years["year"]) == [1, 2, 3]


def test_a_rule_and_gear_can_be_given_to_the_agents_between_steps():
    class Closed:
        def target(self, season):
            return fishabm.Target(effort=0)

    class Torn:
        def selectivity(self, length_mm, year):
            return np.zeros_like(length_mm)

    model = fishabm.FisheryModel(benchmark(0.02, years=4))
    fleet = model.fleets["gillnet"]
    nets = fleet.gear
    model.step()
    model.manager.rule = Closed()
    model.step()
    model.manager.rule = None
    fleet.gear = Torn()
    model.step()
    fleet.gear = nets
    model.step()
    assert list(model.years["harvest"] > 0) == [True, False, False, True]
    assert fleet.harvest == model.years["harvest"].iloc[-1]
    assert list(model.observed["harvests"]["mesh_in"].isna()) == [False, False, True, False]


def test_gear_that_is_put_back_follows_the_reviews_again():
    review = {"first_after_years": 22, "every_years": 50, "meshes_in": [7.0], "band": [0, 100]}
    changes = {
        "years": 25,
        "fish_per_agent": 20,
        "management.assessment": "per_recruit",
        "management.review": review,
    }
    model = stepped(fishabm.load_scenario("chinook", changes), 23)
    fleet = model.fleets["gillnet"]
    nets = fleet.gear
    fleet.gear = benchmark().fleets["gillnet"]
    model.step()
    fleet.gear = nets
    model.step()
    assert list(model.observed["harvests"]["mesh_in"].fillna(0)[21:]) == [8.5, 7, 0, 7]


def test_agents_have_plain_attributes_and_a_copy_of_a_model_goes_its_own_way(tmp_path):
    model = stepped(benchmark(0.02, years=12), 2)
    removed, fish, *_ = model.tag(5, age=3)
    removed.remove()
    snapshot = copy.copy(fish)
    twin = copy.deepcopy(model)
    (twins_fish,) = twin.tag(identities=[fish.identity])
    twin.run_model()
    assert (fish.alive, twins_fish.alive) == (True, False)
    model.run_model()
    assert snapshot.alive
    assert vars(fish)["fate"] == twins_fish.fate
    assert_same_tables(model, twin)
    model.save(tmp_path / "c")
    assert len(fishabm.load_model(tmp_path / "c").agents_by_type[fishabm.Fish]) == 4
