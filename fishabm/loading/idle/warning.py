"""From the keys that can have no effect to a warning about those that the user chose."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from pydantic.fields import FieldInfo

from fishabm.errors import listing
from fishabm.loading.drawing import is_zero_at
from fishabm.loading.idle.environment import idle_in_environment
from fishabm.loading.idle.finding import Idle
from fishabm.loading.idle.fishery import idle_in_changes, idle_in_fishery
from fishabm.loading.idle.genetics import idle_in_mixing
from fishabm.loading.idle.stock import idle_in_stock
from fishabm.scenario.base import BySex, Settings
from fishabm.scenario.draws import Draw
from fishabm.scenario.fishery.fleets import FleetSettings, GearByAge, UnselectiveGear
from fishabm.scenario.merging import LOCI, NAMED, Key, dotted, overlap, split_key
from fishabm.scenario.scenario import Scenario


class _Setting(NamedTuple):
    value: Any
    field: FieldInfo | None  # its declaration
    key: Key


def idle_cautions(
    scenario: Scenario, drawn: Scenario, python_rule: bool, python_gear: Collection[str]
) -> list[str]:
    """One sentence for each reason. A preset's values, and defaults, may lie idle without remark.

    `drawn` is the scenario's first replicate.
    """
    findings = [
        *_idle_in_stocks(drawn),
        *idle_in_fishery(drawn, python_rule, python_gear),
        *idle_in_environment(drawn),
        *idle_in_mixing(drawn),
    ]
    by_reason: dict[str, list[str]] = defaultdict(list)
    for finding in findings:
        for key in finding.keys:
            if _was_chosen(scenario, key, finding.even_a_presets):
                by_reason[finding.reason].append(_name(key))
    for name, reason in idle_in_changes(drawn, python_rule):
        by_reason[reason].append(name)
    sentences = [
        f"{listing(names, 6)} {'has' if len(names) == 1 else 'have'} no effect, because {reason}"
        for reason, names in by_reason.items()
    ]
    return [sentence[0].upper() + sentence[1:] for sentence in sentences] + [
        *_idle_controls(scenario, drawn, python_gear),
        *_idle_draws(scenario),
    ]


def _idle_in_stocks(scenario: Scenario) -> Iterator[Idle]:
    """A key of `[stock]` is idle only if it is so in every population."""
    populations: dict[tuple[Key, str, bool], list[str]] = defaultdict(list)
    for name, stock in scenario.stocks.items():
        for finding in idle_in_stock(stock, scenario):
            for key in finding.keys:
                populations[key, finding.reason, finding.even_a_presets].append(name)
    for (key, reason, even_a_presets), names in populations.items():
        is_shared = len(names) == len(scenario.stocks)
        keys = [("stock", *key)] if is_shared else []
        if scenario.populations:
            for name in names:
                full = ("populations", name, *key)
                if _setting(scenario, full).value != _setting(scenario, ("stock", *key)).value:
                    keys.append(full)
        yield Idle(keys, reason, even_a_presets)


def _was_chosen(scenario: Scenario, key: Key, even_a_presets: bool) -> bool:
    value, field, key = _setting(scenario, key)
    if field is None:
        return False  # a key of another kind, or of a table that is not there
    authorship = scenario.authorship()
    mentions = authorship.under(key)
    if any(given.replaced for given in mentions):
        return True
    is_drawn = any(overlap(split_key(draw.key), key) for draw in scenario.draws if not draw.s_msy_spawner_g)
    if is_drawn and (authorship.under(("draws",)) or authorship.preset is None):
        return True
    default = field.get_default(call_default_factory=True)
    if value == default or (isinstance(value, BySex) and value.pair == (default, default)):
        return False
    # A file with no base has to give the required keys, whether or not they matter.
    return even_a_presets or bool(mentions) or not (authorship.preset or field.is_required())


def _setting(scenario: Scenario, key: Key) -> _Setting:
    """The setting that a key names, or names a part of."""
    value: Any = scenario
    field = None
    length = 0
    for depth, part in enumerate(key):
        if isinstance(value, Settings) and not isinstance(value, BySex):
            field = type(value).model_fields.get(part)
            value = getattr(value, part, None)
            length = depth + 1
        elif isinstance(value, dict) and key[depth - 1] in (*NAMED, LOCI):
            value = value.get(part)
        elif value is None:
            return _Setting(None, None, key)
    return _Setting(value, field, key[:length])


def _name(key: Key) -> str:
    if key[-1] == "last":
        return f"the last value of `{dotted(key[:-1])}`"
    if key == ("management_changes", "rule"):
        return "each rule in `management_changes`"
    return f"`{dotted(key)}`"


def _idle_controls(scenario: Scenario, drawn: Scenario, python_gear: Collection[str]) -> Iterator[str]:
    if scenario.authorship().preset and not scenario.authorship().under(("controls",)):
        return
    for control, reason in controls_like_main(drawn, python_gear).items():
        yield f"The control `{control}` has no effect, because {reason}. Take it out of `controls`."


def controls_like_main(scenario: Scenario, python_gear: Collection[str] = ()) -> dict[str, str]:
    """The scenario's controls that can only repeat the main arm, each with the reason."""
    reasons = {}
    if not scenario.has_inheritance:
        reasons["no_evolution"] = "nothing is heritable"
    if not scenario.fleets:
        reasons["unfished"] = "there is no fleet"
    if not python_gear and not any(_selects(fleet, scenario) for fleet in scenario.fleets.values()):
        reasons["unselective"] = "no fleet selects by length"
    return {control: reasons[control] for control in scenario.controls if control in reasons}


def _selects(fleet: FleetSettings, scenario: Scenario) -> bool:
    """In a way that the `unselective` control takes away. It flattens the ages only for repeat spawners."""
    if fleet.releases_fish or not isinstance(fleet, UnselectiveGear | GearByAge):
        return True
    return scenario.has_repeat_spawners and (isinstance(fleet, GearByAge) or bool(fleet.vulnerability))


def _idle_draws(scenario: Scenario) -> Iterator[str]:
    if not scenario.draws:
        return
    raw = scenario.before_draws()
    for place, draw in enumerate(scenario.draws):
        reason = _why_idle(draw, scenario.draws[place + 1 :], raw)
        if reason:
            yield f"The draw of `{draw.key}` has no effect, because {reason}"


def _why_idle(draw: Draw, later: tuple[Draw, ...], raw: dict[str, Any]) -> str | None:
    key = split_key(draw.key)
    if any(other.values is not None and split_key(other.key) == key for other in later):
        return "a later draw replaces that value. Keep one of them."
    if draw.log_sd is not None and is_zero_at(raw, key):
        return "`log_sd` multiplies a value of 0. Give the key a value, or draw from `values`."
    if draw.s_msy_spawner_g is not None and not isinstance(raw["management"].get("goal"), float | dict):
        return "the rule has no goal in fish. Remove that draw."
    return None
