"""What the tables declare of their own keys."""

from typing import get_origin

import pytest

import fishabm
from fishabm import InputError, load_scenario
from fishabm.scenario.base import Part, bare_type, type_under
from fishabm.scenario.merging import NAMED


def test_the_named_tables_are_those_that_a_scenario_declares():
    named = []
    for key, field in fishabm.Scenario.model_fields.items():
        annotation = bare_type(field.annotation)
        if get_origin(annotation) is dict and type_under(annotation, "any name") is not str:
            named.append(key)
    assert sorted(named) == sorted(NAMED)


@pytest.mark.parametrize("part", Part.__subclasses__())
def test_a_parts_default_is_one_of_its_kinds(part):
    assert part.default_kind in part.kinds()


@pytest.mark.parametrize(
    ("key", "changes"),
    [("stock.recruitment.alpha", False), ("stock.growth.k", True), ("stock.survival.predation", True)],
)
def test_a_stock_knows_whether_its_life_history_changes(key, changes):
    stock = load_scenario("chinook", {key: {"ramp": {1: 0.2, 50: 0.3}}}).stock
    assert stock.life_history_changes is changes
    assert not load_scenario("chinook").stock.life_history_changes


def test_a_bad_change_of_rule_is_explained_also_where_the_ocean_has_its_own():
    ocean = {
        "fleets.troll": {"gear": "unselective", "zone": "ocean"},
        "ocean_management": {"rule": "fixed_effort", "effort": 0.1},
    }
    with pytest.raises(InputError, match=r"management_changes.*year 5"):
        load_scenario("chinook", {**ocean, "management_changes": [{"year": 5, "gaol": 1}]})
