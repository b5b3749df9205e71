"""What could mislead in a scenario, as far as that can be told before it is run."""

from collections.abc import Collection, Iterator

from fishabm.biology.conventions import SIZE, TRAITS
from fishabm.equilibrium.rest import doubling_years, unrest
from fishabm.errors import listing
from fishabm.loading.borrowed import borrowed_cautions
from fishabm.loading.dates import date_cautions
from fishabm.loading.genetic_cautions import genetic_cautions, loci_not_at_rest
from fishabm.loading.idle.warning import idle_cautions
from fishabm.loading.replicates import first_replicate
from fishabm.loading.shadowing import shadowing_cautions
from fishabm.loading.size_limits import size_limit_cautions
from fishabm.scenario.quantities.spread import value_range
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.maturation import ReactionNorm

SLOW_DOUBLING_YEARS = 100

TRAIT_NAMES = dict(
    zip(
        TRAITS,
        ("female midpoint", "male midpoint", "PMRN slope", "size factor", "investment factor"),
        strict=True,
    )
)
_TRAIT_UNITS = dict(zip(TRAITS, (" mm", " mm", " mm per year", "", ""), strict=True))


def cautions(scenario: Scenario, python_parts: Collection[str] = ()) -> list[str]:
    """All that can be said before a run.

    `python_parts` has "rule", "fleets.NAME" and "processes.NAME" for those given in Python.
    """
    drawn = first_replicate(scenario)
    found = [
        *_missing_parts(scenario, python_parts),
        *setting_cautions(scenario, python_parts, drawn),
        *_not_at_rest(scenario),
        *loci_not_at_rest(scenario),
        *size_limit_cautions(drawn),
        *process_cautions(scenario, python_parts),
    ]
    return list(dict.fromkeys(found))


def setting_cautions(
    scenario: Scenario, python_parts: Collection[str], drawn: Scenario | None = None
) -> list[str]:
    """Of settings that cannot act as they were meant to."""
    drawn = drawn or first_replicate(scenario)  # a draw may switch a process on
    return [
        *scenario.collisions(),
        *shadowing_cautions(scenario),
        *idle_cautions(scenario, drawn, "rule" in python_parts, parts_named("fleets", python_parts)),
        *date_cautions(scenario),
        *_always_poor(drawn),
        *genetic_cautions(drawn, "rule" in python_parts),
        *borrowed_cautions(drawn, "rule" in python_parts),
    ]


def process_cautions(scenario: Scenario, python_parts: Collection[str]) -> list[str]:
    """The life table cannot see a user's process, so whatever rests on it says so."""
    names = parts_named("processes", python_parts)
    if not names:
        return []
    processes = listing(f"`{name}`" for name in names)
    if any(stock.is_heritable for stock in first_replicate(scenario).stocks.values()):
        left_out = (
            "the initial population, the equilibrium that `solve_rest` finds, `selection` and the report's "
            "reconstruction"
        )
        outcome = "the stock starts out of equilibrium and may evolve with no fishing"
    else:
        left_out = "the fish of the initial population"
        outcome = "the stock starts out of equilibrium"
    found = [
        f"The life table does not include {processes}, so {left_out} are those of a stock with no process. Where a "
        f"process kills or changes fish, {outcome}, so judge fishing against the `unfished` control."
    ]
    rules = scenario.rules_in("river")
    if "rule" not in python_parts and any(getattr(rule, "goal", None) == "s_msy" for rule in rules):
        found.append(
            f'`management.goal = "s_msy"` comes from the life table, so it is the S_MSY of a stock without '
            f"{processes}. Give a number, or let `management.assessment` estimate it."
        )
    return found


def parts_named(kind: str, python_parts: Collection[str]) -> list[str]:
    """The names of the "fleets" whose gear is in Python, or of the "processes"."""
    return [role.removeprefix(f"{kind}.") for role in python_parts if role.startswith(f"{kind}.")]


def describe_part(role: str) -> tuple[str, str]:
    """What it stands for, and the argument that passes it."""
    if role == "rule":
        return "the harvest rule", "rule="
    if role.startswith("processes."):
        return f"the process `{role.removeprefix('processes.')}`", "processes="
    return f"the gear of `{role}`", "gear="


def _missing_parts(scenario: Scenario, python_parts: Collection[str]) -> Iterator[str]:
    for role, name in (scenario.python_parts or {}).items():
        if role not in python_parts:
            what, argument = describe_part(role)
            yield (
                f"This scenario was run with the Python class {name} as {what}, which a file cannot hold. "
                f"Only its own settings are used now, so the results differ. Pass the object again as `{argument}`, "
                "or set `python_parts = false`."
            )


def _always_poor(drawn: Scenario) -> Iterator[str]:
    _, highest = value_range(drawn.environment.growth_index)
    for stock in drawn.stocks.values():
        growth = stock.growth
        if growth.index_step_mm and highest <= growth.index_threshold:
            yield (
                "`stock.growth.index_step_mm` makes every year poor, because `environment.growth_index` never rises "
                f"above `stock.growth.index_threshold`, {growth.index_threshold:g}. Give an index that varies about it."
            )


def _not_at_rest(scenario: Scenario) -> Iterator[str]:
    for name, stock in scenario.stocks.items():
        life_table = stock.life_table(scenario.first_year)
        responses = unrest(life_table)
        table = f"populations.{name}" if scenario.populations else "stock"
        if responses:
            changes = listing(
                f"the {TRAIT_NAMES[trait]} by {trait_change(trait, response)}"
                for trait, response in responses.items()
            )
            remedy = "Judge changes against the `unfished` control"
            if isinstance(stock.maturation, ReactionNorm):
                remedy += f', or set `{table}.solve_rest` to "mortality" or "midpoints"'
            yield (
                f"`{table}` does not start at evolutionary equilibrium. With no fishing, natural selection moves "
                f"{changes} per generation. {remedy}."
            )
        elif doubling_years(life_table) < min(scenario.years, SLOW_DOUBLING_YEARS):
            yield (
                f"`{table}` starts at evolutionary equilibrium, but the equilibrium is unstable. Even with no "
                f"fishing, a departure from it doubles about every {doubling_years(life_table):.0f} years, as "
                "growth or investment and maturation drive each other. Judge changes against the `unfished` "
                "control, and keep the run short or their genetic SDs lower."
            )


def trait_change(trait: str, value: float) -> str:
    decimals = 2 if trait in TRAITS[:SIZE] else 4
    return f"{round(value, decimals) + 0.0:+.{decimals}f}{_TRAIT_UNITS.get(trait, '')}"
