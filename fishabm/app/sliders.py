"""The reach of each slider, to suit the stock."""

import math
from typing import NamedTuple

from fishabm.app.classroom import Classroom
from fishabm.app.lessons.lesson import Limits
from fishabm.equilibrium.founders import founders_run
from fishabm.scenario.fishery.fleets import PearsonGillnet
from fishabm.scenario.fishery.management import FixedEffort, HarvestRate, HockeyStick
from fishabm.scenario.quantities.schedule import value_at
from fishabm.scenario.quantities.spread import value_range

_LENGTH_LABELS = {
    "midpoint_mm": "Length half held",
    "peak_mm": "Length held best",
    "size_limit_mm": "Minimum size",
}


class GearSlider(NamedTuple):
    label: str
    limits: Limits
    form: str


class RuleSlider(NamedTuple):
    name: str  # in the list of rules
    label: str
    limits: Limits
    form: str
    usual: float  # where it starts when its rule is chosen
    is_offered: bool = True


def gear_sliders(classroom: Classroom) -> dict[str, GearSlider]:
    """By control, around the scenario's own values."""
    sliders = {}
    base = classroom.base
    nets = [fleet for fleet in base.fleets.values() if isinstance(fleet, PearsonGillnet)]
    if nets:
        mesh_in = nets[0].mean_mesh_in(base.first_year)
        limits = Limits(4, 11, 0.25)
        if mesh_in < 4:
            limits = Limits(0.5, math.ceil(2 * mesh_in), 0.125)
        elif mesh_in > 11:
            limits = Limits(4, 20, 0.25)
        sliders["mesh"] = GearSlider("Mesh", limits, "{:g} in")
    if classroom.is_like_pacific_salmon:
        return sliders
    for control in ("gear_length", "size_limit"):
        found = classroom.fleet_and_key(control)
        if found is None:
            continue
        name, key = found
        fleet = base.fleets[name]
        length_mm = value_range(getattr(fleet, key))[1]
        step = 10 if length_mm > 300 else 5
        highest = min(step * math.ceil(2 * length_mm / step), 2500)
        if control == "size_limit" and fleet.max_size_mm is not None:
            highest = min(highest, math.floor(value_range(fleet.max_size_mm)[0]))
        label = _LENGTH_LABELS[key] + (f", {name}" if len(base.fleets) > 1 else "")
        lowest = 0 if control == "size_limit" else step * math.ceil(length_mm / 4 / step)
        sliders[control] = GearSlider(label, Limits(lowest, highest, step), "{:.0f} mm")
    return sliders


def rule_sliders(classroom: Classroom) -> dict[str, RuleSlider]:
    """By rule."""
    scenario = classroom.base
    run = float(founders_run(scenario).sum())
    step = 10 ** math.floor(math.log10(max(run, 100)) - 2)
    at_sea = bool(scenario.fleets_in("ocean")) and scenario.ocean_management is None
    rule = scenario.management
    efforts = Limits(0, 4, 0.1)
    form = "{:.1f}"
    usual_effort = 1.0
    usual_rate = 0.5
    if not classroom.is_like_pacific_salmon:  # such a fish meets the gear year after year
        usual_effort = 0.3
        if isinstance(rule, FixedEffort | HockeyStick):
            usual_effort = value_at(rule.effort, scenario.first_year)
        efforts = Limits(0, max(2, math.ceil(usual_effort)), 0.02)
        form = "{:.2f}"
        usual_rate = 0.3
    # A share of all fish on the feeding grounds is mostly of young ones, which the gear cannot hold.
    counts_the_young = (
        at_sea and scenario.habitat != "anadromous" and rule.ocean_min_age <= scenario.stock.entry_age
    )
    return {
        "escapement_goal": RuleSlider(
            "Escapement goal" if scenario.habitat == "anadromous" else "Goal in spawners",
            "Spawners to leave",
            Limits(0, step * round(1.3 * run / step), step),
            "{:,.0f}",
            step * round(0.4 * run / step),
            is_offered=not at_sea,
        ),
        "harvest_rate": RuleSlider(
            "Harvest rate",
            "Share to catch",
            Limits(0, 1, 0.05),
            "{:.0%}",
            usual_rate,
            is_offered=isinstance(rule, HarvestRate) or not counts_the_young,
        ),
        "fixed_effort": RuleSlider("Fixed effort", "Effort, F", efforts, form, usual_effort),
        "hockey_stick": RuleSlider(
            "Hockey stick", "F above the trigger", efforts, form, usual_effort, isinstance(rule, HockeyStick)
        ),
    }
