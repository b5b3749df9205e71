"""What could mislead in a scenario, as far as that can be told before it is run."""

from collections.abc import Collection, Iterator

from fishabm.biology.conventions import SIZE, TRAITS
from fishabm.equilibrium.rest import unrest
from fishabm.errors import listing
from fishabm.loading.dates import date_cautions
from fishabm.loading.idle.warning import idle_cautions
from fishabm.loading.replicates import first_replicate
from fishabm.loading.shadowing import shadowing_cautions
from fishabm.scenario.quantities.spread import value_range
from fishabm.scenario.scenario import Scenario

TRAIT_NAMES = dict(
    zip(TRAITS, ("female midpoint", "male midpoint", "norm's slope", "size factor"), strict=True)
)
_TRAIT_UNITS = dict(zip(TRAITS, (" mm", " mm", " mm a year", ""), strict=True))


def cautions(scenario: Scenario, python_parts: Collection[str] = ()) -> list[str]:
    """All that can be said before a run. `python_parts` has "rule" and "fleets.NAME" for those given in Python."""
    python_gear = [role.removeprefix("fleets.") for role in python_parts if role != "rule"]
    drawn = first_replicate(scenario)  # a draw may switch a process on
    found = [
        *_missing_parts(scenario, python_parts),
        *scenario.collisions(),
        *shadowing_cautions(scenario),
        *idle_cautions(scenario, drawn, "rule" in python_parts, python_gear),
        *date_cautions(scenario),
        *_always_poor(drawn),
        *_not_at_rest(scenario),
    ]
    return list(dict.fromkeys(found))


def _missing_parts(scenario: Scenario, python_parts: Collection[str]) -> Iterator[str]:
    for role, name in (scenario.python_parts or {}).items():
        if role not in python_parts:
            what, argument = ("harvest rule", "rule=") if role == "rule" else (f"gear of `{role}`", "gear=")
            yield (
                f"This scenario was run with the Python class {name} as the {what}, which a file cannot hold. "
                f"Its own settings are used now, so the results differ. Pass the object again as `{argument}`, or "
                "set `python_parts = false`."
            )


def _always_poor(drawn: Scenario) -> Iterator[str]:
    _, highest = value_range(drawn.environment.growth_index)
    for growth in (stock.growth for stock in drawn.stocks.values()):
        if growth.index_step_mm and highest <= growth.index_threshold:
            yield (
                "`stock.growth.index_step_mm` makes every year poor, because `environment.growth_index` never rises "
                f"above `stock.growth.index_threshold`, {growth.index_threshold:g}. Give an index that varies about it."
            )


def _not_at_rest(scenario: Scenario) -> Iterator[str]:
    for name, stock in scenario.stocks.items():
        if moving := unrest(stock.life_table(scenario.first_year)):
            changes = listing(
                f"the {TRAIT_NAMES[trait]} by {trait_change(trait, by)}" for trait, by in moving.items()
            )
            table = f"populations.{name}" if scenario.populations else "stock"
            yield (
                f"`{table}` does not start at rest. With no fishing, natural selection moves {changes} a "
                f"generation. Judge changes against the `unfished` control, or set `{table}.solve_rest` to "
                '"mortality" or "midpoints".'
            )


def trait_change(trait: str, value: float) -> str:
    decimals = 4 if trait == TRAITS[SIZE] else 2
    return f"{round(value, decimals) + 0.0:+.{decimals}f}{_TRAIT_UNITS[trait]}"
