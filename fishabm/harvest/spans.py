"""The years in which each of a scenario's hockey sticks held."""

from typing import NamedTuple

from fishabm.scenario.fishery.management import HockeyStick
from fishabm.scenario.scenario import Scenario


class Span(NamedTuple):
    rule: HockeyStick
    zone: str  # one whose F it set
    first_year: int
    last_year: int


def hockey_sticks(scenario: Scenario) -> list[Span]:
    spans = []
    zones = [zone for zone in ("river", "ocean") if scenario.fleets_in(zone)]
    if scenario.ocean_management is not None and "ocean" in zones:
        zones.remove("ocean")
        if isinstance(scenario.ocean_management, HockeyStick):
            spans.append(Span(scenario.ocean_management, "ocean", scenario.first_year, scenario.last_year))
    if not zones or "rule" in (scenario.python_parts or {}):
        return spans
    rules = {scenario.first_year: scenario.management, **scenario.later_management}
    starts = [year for year in rules if year <= scenario.last_year]
    for start, stop in zip(starts, [*starts[1:], scenario.last_year + 1], strict=True):
        rule = rules[start]
        if isinstance(rule, HockeyStick):
            spans.append(Span(rule, zones[0], start, stop - 1))
    return spans
