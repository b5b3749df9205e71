"""The reach of each slider, to suit the stock."""

import math
from typing import Any, NamedTuple

from fishabm.app.classroom import LEVELS, Classroom
from fishabm.equilibrium.founders import founders_run
from fishabm.equilibrium.heritability import threshold_heritability
from fishabm.scenario.fishery.fleets import PearsonGillnet
from fishabm.scenario.fishery.management import FixedEffort, HarvestRate, HockeyStick
from fishabm.scenario.quantities.schedule import Schedule, value_at
from fishabm.scenario.quantities.spread import value_range

_LENGTH_WORDS = {
    "midpoint_mm": (
        "Length half held",
        "The gear holds half of the fish of this length, and more of the longer.",
    ),
    "peak_mm": ("Length held best", "The gear holds fewer of the fish that are shorter or longer."),
    "size_limit_mm": ("Minimum size", "Shorter fish are released."),
}
_EFFORT = "How hard the fleets fish. At an F of 1 they take 63% of the fish that the gear holds best."


class Limits(NamedTuple):
    low: float
    high: float
    step: float


class Slider(NamedTuple):
    label: str
    limits: Limits
    unit: str  # with "%", the value is shown as a percentage
    meaning: str


class RuleSlider(NamedTuple):
    name: str  # in the list of rules
    slider: Slider
    usual: float  # where it starts when its rule is chosen
    is_offered: bool = True


def controls(classroom: Classroom) -> dict[str, Any]:
    """All that the page must know of a stock before it has run."""
    base = classroom.base
    rules = {
        name: rule._asdict() | {"slider": rule.slider._asdict()}
        for name, rule in rule_sliders(classroom).items()
    }
    return {
        "description": base.description,
        "firstYear": base.first_year,
        "populations": list(base.stocks),
        "arms": list(base.controls),
        "gear": {name: slider._asdict() for name, slider in gear_sliders(classroom).items()},
        "rules": rules,
        "biology": {name: slider._asdict() for name, slider in biology_sliders(classroom).items()},
    }


def biology_sliders(classroom: Classroom) -> dict[str, Slider]:
    base = classroom.base
    label = "Growth at sea" if base.habitat == "anadromous" else "Growth"
    meaning = "Good or poor feeding. It changes the fish, and not their genes."
    sliders = {"growth": Slider(label, Limits(0.7, 1.2, 0.01), "%", meaning)}
    stock = next(iter(base.stocks.values()))
    if threshold_heritability(stock) is not None:
        label = "Heritability beside major genes" if stock.genes.loci else "Heritability of maturing"
        meaning = "The share of the variation that is genetic. A new value replays the past."
        sliders["heritability"] = Slider(label, Limits(0, 0.9, 0.01), "", meaning)
    return sliders


def gear_sliders(classroom: Classroom) -> dict[str, Slider]:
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
        sliders["mesh"] = Slider("Mesh", limits, "in", "The net's openings. A larger mesh holds larger fish.")
    if nets and classroom.is_like_pacific_salmon:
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
        label, meaning = _LENGTH_WORDS[key]
        label += f", {name}" if len(base.fleets) > 1 else ""
        lowest = 0 if control == "size_limit" else step * math.ceil(length_mm / 4 / step)
        sliders[control] = Slider(label, Limits(lowest, highest, step), "mm", meaning)
    return sliders


def rule_sliders(classroom: Classroom) -> dict[str, RuleSlider]:
    """By rule."""
    scenario = classroom.base
    run = float(founders_run(scenario).sum())
    step = 10 ** math.floor(math.log10(max(run, 100)) - 2)
    at_sea = bool(scenario.fleets_in("ocean")) and scenario.ocean_management is None
    rule = scenario.management
    efforts = Limits(0, 4, 0.1)
    usual_effort = 1.0
    usual_rate = 0.5
    if not classroom.is_like_pacific_salmon:  # such a fish meets the gear year after year
        usual_effort = 0.3
        if isinstance(rule, FixedEffort | HockeyStick):
            usual_effort = value_at(rule.effort, scenario.first_year)
        efforts = Limits(0, max(2, math.ceil(usual_effort)), 0.02)
        usual_rate = 0.3
    # A share of all fish on the feeding grounds is mostly of young ones, which the gear cannot hold.
    counts_the_young = (
        at_sea and scenario.habitat != "anadromous" and rule.ocean_min_age <= scenario.stock.entry_age
    )
    sliders = {
        "escapement_goal": RuleSlider(
            "Escapement goal" if scenario.habitat == "anadromous" else "Goal in spawners",
            Slider(
                "Spawners to leave",
                Limits(0, step * round(1.3 * run / step), step),
                "",
                "The manager aims to let this many through, and the fleets take the rest.",
            ),
            step * round(0.4 * run / step),
            is_offered=not at_sea,
        ),
        "harvest_rate": RuleSlider(
            "Harvest rate",
            Slider(
                "Share to catch", Limits(0, 1, 0.05), "%", "The manager aims to take this share each year."
            ),
            usual_rate,
            is_offered=isinstance(rule, HarvestRate) or not counts_the_young,
        ),
        "fixed_effort": RuleSlider("Fixed effort", Slider("Effort, F", efforts, "", _EFFORT), usual_effort),
        "hockey_stick": RuleSlider(
            "Hockey stick",
            Slider(
                "F above the trigger", efforts, "", "The effort is cut back when the spawning biomass is low."
            ),
            usual_effort,
            isinstance(rule, HockeyStick),
        ),
    }
    # Going back to the scenario's own rule goes back to its own level.
    for name, key in LEVELS.items():
        level = getattr(rule, key) if name == getattr(rule, rule.selector) else None
        if isinstance(level, float | Schedule):
            sliders[name] = sliders[name]._replace(usual=value_at(level, scenario.first_year))
    return sliders
