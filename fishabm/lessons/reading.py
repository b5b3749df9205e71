"""From a lesson's file to its cases, each with a scenario. Every name in it is checked before any run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from fishabm.errors import InputError, check_choice, suggest
from fishabm.files import file_stem
from fishabm.lessons.keys import FORMAT_VERSION, Choice, LessonKeys
from fishabm.loading.cautions import cautions
from fishabm.loading.reading import Draft, load_scenario, read_toml
from fishabm.loading.table_files import with_tables_read
from fishabm.loading.writing import value_text
from fishabm.runs.following import fish_per_agent_for_teaching
from fishabm.scenario.merging import dotted, leaves, with_dotted_keys
from fishabm.scenario.messages import explain
from fishabm.scenario.scenario import CONTROLS, MAIN, Scenario

COURSE = Path(__file__).parent / "course"
MOST_CASES = 8
_CONTROL_NAMES = {
    "unfished": "Unfished",
    "no_evolution": "Without evolution",
    "unselective": "Fished at random",
}


class Case(NamedTuple):
    name: str
    scenario: Scenario
    arm: str


@dataclass(frozen=True)
class Lesson:
    name: str  # of its page
    source: str  # for messages
    keys: LessonKeys
    cases: list[Case]
    control: str
    population: str
    choices: list[Choice]  # each with its case and its measure
    cautions: list[str]


def course() -> dict[str, Path]:
    """The built-in lessons in their order, by name."""
    return {path.stem.partition("-")[2]: path for path in sorted(COURSE.glob("*.toml"))}


def load_lesson(source: str) -> Lesson:
    """A built-in lesson's name, or a TOML file."""
    path = course().get(source, Path(source))
    if not path.exists():
        raise InputError(f"There is no lesson or file `{source}`. {suggest(source, course())}")
    where = f"the lesson `{source}`" if source in course() else source
    keys = read_keys(path, where)
    try:
        cases = _cases(keys, path)
        given = [case.name for case in cases]
        control = _control(keys, cases, path)
        population = keys.population or next(iter(cases[0].scenario.stocks))
        for case in cases:
            check_choice("population", population, case.scenario.stocks)
            if (case.scenario.first_year, case.scenario.years) != (
                cases[0].scenario.first_year,
                cases[0].scenario.years,
            ):
                raise InputError(
                    "The cases must have the same years. Set `years` and `first_year` in `[scenario]` only."
                )
            _check_years(keys, case)
        choices = _choices(keys, given, [case.name for case in cases])
    except InputError as error:
        fault = str(error).removeprefix(f"In {path}, ").removeprefix("In ")
        raise InputError(f"In {where}: {fault}") from None
    name = source if source in course() else file_stem(path.stem)
    found = [caution for case in cases if case.arm == MAIN for caution in cautions(case.scenario)]
    found = [caution for caution in found if not any(phrase in caution for phrase in keys.silence)]
    return Lesson(name, where, keys, cases, control, population, choices, list(dict.fromkeys(found)))


def read_keys(path: Path, where: str) -> LessonKeys:
    raw, _ = read_toml(path, where)
    version = raw.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{where} has format version {version}, from a later fishabm. Upgrade to open it.")
    if "title" not in raw and {"base", "stock", "fleets"} & raw.keys():
        raise InputError(
            f"{where} is a scenario, and not a lesson. Write a lesson whose `[scenario]` has it as its `base`; "
            "`fishabm lessons --example` prints one to start from."
        )
    try:
        return LessonKeys.model_validate(raw)
    except ValidationError as error:
        raise InputError(explain(error, raw, {}, where)) from None


def _cases(keys: LessonKeys, path: Path) -> list[Case]:
    tables = list(keys.cases) if keys.cases is not None else _varied(keys.vary or {})
    if not 1 <= len(tables) <= MOST_CASES:
        raise InputError(f"It has {len(tables)} cases. Give from 1 to {MOST_CASES}.")
    cases: list[Case] = []
    for table in tables:
        changes = dict(table)
        name = changes.pop("name", None)
        if not isinstance(name, str) or not name.strip() or name in [case.name for case in cases]:
            raise InputError("Each case needs a `name` of its own, as text in quotes.")
        arm = str(changes.pop("arm", MAIN))
        check_choice("arm", arm, (MAIN, *CONTROLS))
        cases.append(Case(name, _scenario(keys, changes, f"case `{name}`", path), arm))
    return cases


def _varied(vary: dict[str, Any]) -> list[dict[str, Any]]:
    varied = list(leaves(with_dotted_keys({}, vary)))
    if len(varied) != 1 or not isinstance(varied[0][1], list):
        raise InputError(
            '`[vary]` takes one key and a list, as in `"fleets.gillnet.mesh_in" = [6, 8]`. To change more, use '
            "`[[cases]]`."
        )
    key, values = varied[0]
    names = [_name_of(key[-1], value) for value in values]
    if len(set(names)) < len(names):
        raise InputError("`[vary]` has a value twice. Give each once, and write decimals with a point.")
    return [{"name": name, dotted(key): value} for name, value in zip(names, values, strict=True)]


def _name_of(key: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    text = f"{value:,.10g}" if type(value) in (int, float) else value_text(value)
    unit = {"in": "inches", "mm": "mm", "kg": "kg"}.get(key.rpartition("_")[2])
    return f"{text} {unit}" if unit else f"{key.replace('_', ' ').capitalize()} {text}"


def _scenario(keys: LessonKeys, changes: dict[str, Any], origin: str, path: Path) -> Scenario:
    given = {*keys.scenario, *changes}
    for key, remedy in (("replicates", "Use `--seeds`"), ("controls", "Use `control`, or a case's `arm`")):
        if key in given:
            raise InputError(f"`{key}` has no effect in a lesson. {remedy}.")
    if "base" in changes:
        raise InputError(f"{origin} cannot change `base`. Every case starts from `[scenario]`.")
    draft = Draft.of_table(keys.scenario, path, "`[scenario]`")
    changes = with_tables_read(with_dotted_keys({}, changes, Scenario), path.parent, origin)
    scenario = draft.under(changes, origin, {}).resolve()
    fish_per_agent = (
        scenario.fish_per_agent if "fish_per_agent" in given else fish_per_agent_for_teaching(scenario)
    )
    return load_scenario(scenario, {"replicates": 1, "controls": [], "fish_per_agent": fish_per_agent})


def _control(keys: LessonKeys, cases: list[Case], path: Path) -> str:
    """Its name. An arm is added to the cases."""
    names = [case.name for case in cases]
    check_choice("case or arm", keys.control, [*names, *CONTROLS])
    if keys.control in names:
        return keys.control
    name = _CONTROL_NAMES[keys.control]
    if name in names:
        raise InputError(
            f'A case is named `{name}`, as the control would be. Rename it, or set `control = "{name}"`.'
        )
    cases.append(Case(name, _scenario(keys, {}, "the control", path), keys.control))
    return name


def _check_years(keys: LessonKeys, case: Case) -> None:
    first = case.scenario.first_year
    last = case.scenario.last_year
    for name, measure in keys.measures.items():
        for span in (measure.years, measure.since):
            if isinstance(span, tuple) and not first <= span[0] <= span[1] <= last:
                raise InputError(
                    f"`measures.{name}` needs years {span[0]} to {span[1]}, but `{case.name}` runs from {first} to "
                    f"{last}. Choose years within those."
                )


def _choices(keys: LessonKeys, given: list[str], names: list[str]) -> list[Choice]:
    prediction = keys.prediction
    choices = []
    for choice in prediction.choices or [Choice(text=name, case=name) for name in given]:
        case = choice.case or prediction.case
        if case is None:
            raise InputError(
                f"The choice “{choice.text}” has no case to go by. Give it or `[prediction]` a `case`."
            )
        measure = choice.measure or prediction.measure or next(iter(keys.measures))
        check_choice("case", case, names)
        check_choice("measure", measure, keys.measures)
        choices.append(choice.model_copy(update={"case": case, "measure": measure}))
    n_values = len({(choice.case, choice.measure) for choice in choices})
    if len(choices) < 2 or n_values != (len(choices) if prediction.pick else 1):
        raise InputError(
            "With `pick`, the prediction needs two or more choices, each with a case or a measure of its own. With "
            "`below`, all of them go by one case and one measure."
        )
    if prediction.choices is None and prediction.case is not None:
        raise InputError("`prediction.case` has no effect while the cases are the choices. Remove it.")
    if prediction.expected is not None:
        check_choice("choice", prediction.expected, [choice.text for choice in choices])
    return choices
