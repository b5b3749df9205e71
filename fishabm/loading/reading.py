"""From a preset's name or a TOML file, with overrides, to a validated scenario."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import ValidationError

from fishabm.equilibrium import rest
from fishabm.errors import InputError, suggest
from fishabm.loading.names import for_every_population, refuse_misspelt_names
from fishabm.loading.replicates import first_replicate
from fishabm.loading.solving import solve_stock, solvers_against_draws
from fishabm.loading.table_files import with_tables_read
from fishabm.loading.writing import COPY_NOTE
from fishabm.scenario.authorship import Authorship, Given
from fishabm.scenario.merging import (
    Key,
    Raw,
    dotted,
    leaves,
    merge,
    overlap,
    split_key,
    value_in,
    with_dotted_keys,
)
from fishabm.scenario.messages import explain
from fishabm.scenario.scenario import FORMAT_VERSION, STUDY_KEYS, Scenario
from fishabm.scenario.stock.stock import Stock
from fishabm.text import read_text

PRESETS = Path(__file__).parent / "presets"
MAX_FILE_BYTES = 5_000_000
OVERRIDE = "the override"


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.toml"))


def load_scenario(
    source: str | os.PathLike[str] | Scenario = "chinook", overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Load a scenario, check it, and apply any changes.

    >>> load_scenario("chinook", {"fleets.gillnet.mesh_in": 7.5}).years
    100

    :param source: The name of a preset (a built-in scenario), a TOML file or a `Scenario`.
    :param overrides: Changes to the scenario, as values by dotted key.
    :raises InputError: If a key or a value cannot be used.
    """
    return Draft.open(source).overridden(overrides or {}).resolve()


@dataclass(frozen=True)
class Draft:
    """A scenario before validation, which knows the file and the comment behind each of its values."""

    name: str
    raw: Raw = field(default_factory=dict)
    origins: dict[Key, str] = field(default_factory=dict)
    notes: dict[Key, str] = field(default_factory=dict)
    authorship: Authorship = field(default_factory=Authorship)
    collisions: tuple[str, ...] = ()  # of a scenario that is taken as a base

    @classmethod
    def open(cls, source: str | os.PathLike[str] | Scenario) -> "Draft":
        if isinstance(source, Scenario):
            return cls(
                "the scenario",
                source.to_dict(),
                notes=dict(source.notes()),
                authorship=source.authorship().flattened(),
                collisions=tuple(source.collisions()),
            )
        if not isinstance(source, str | os.PathLike):
            raise InputError(
                f"A {type(source).__name__} is not a scenario. Give a preset's name, a TOML file or a `Scenario`. "
                "To continue a model, call its own `run_model()`."
            )
        return _read(_locate(os.fspath(source), Path()), ())

    @classmethod
    def of_table(cls, table: Mapping[str, Any], path: Path, name: str) -> "Draft":
        """A scenario that is one table of the file `path`."""
        return _built(_plain(table), path, name, {}, ())

    @classmethod
    def open_study(
        cls, source: str | os.PathLike[str] | Mapping[str, Any] | Scenario, overrides: Mapping[str, Any]
    ) -> tuple["Draft", Raw]:
        """A study's scenario, and apart from it the keys that only a study has."""
        if isinstance(source, Mapping):
            draft = cls.of_table(source, Path("the study"), "the study")
        else:
            draft = cls.open(source)
        draft = draft.holding(draft.raw.get("held", [])).overridden(overrides)
        raw = {key: value for key, value in draft.raw.items() if key not in STUDY_KEYS}
        return replace(draft, raw=raw), {key: draft.raw[key] for key in STUDY_KEYS if key in draft.raw}

    def holding(self, keys: Any) -> "Draft":
        """This draft with the `keys` counted as given after their solvers, which then leave them alone."""
        if not isinstance(keys, list):
            raise InputError(f"In {self.name}, `held` must be a list of keys. It can also be left out.")
        held = {split_key(str(key)): Given(1, replaced=False) for key in keys}
        return replace(self, authorship=replace(self.authorship, given=self.authorship.given | held))

    def overridden(self, overrides: Mapping[str, Any], origin: str = OVERRIDE) -> "Draft":
        changes = with_dotted_keys({}, {key: _plain(value) for key, value in overrides.items()}, Scenario)
        if "base" in changes:
            raise InputError(f"In {origin}: `base` cannot be changed. Name that scenario itself.")
        return self.under(with_tables_read(changes, Path(), origin), origin, {})

    def under(self, changes: Raw, origin: str, notes: dict[Key, str]) -> "Draft":
        """This draft with `changes` laid over it."""
        changes = for_every_population(self.raw, changes, origin)
        refuse_misspelt_names(self.raw, changes, origin, _is_override(origin))
        changed = [key for key, _ in leaves(changes)]
        # A changed value must not keep the source of the value that it replaces.
        kept = {
            key: note for key, note in self.notes.items() if not any(overlap(key, other) for other in changed)
        }
        origins = {key: name for key, name in self.origins.items() if key not in changed}
        raw = merge(self.raw, changes, Scenario)
        if "draws" not in changes and isinstance(raw.get("draws"), list):
            raw["draws"] = [draw for draw in raw["draws"] if not _is_outdated(draw, self.raw, raw, changed)]
        authorship = self.authorship.after(self.raw, changes) if self.raw else self.authorship
        origins |= dict.fromkeys(changed, origin)
        return replace(self, raw=raw, origins=origins, notes=kept | notes, authorship=authorship)

    def resolve(self) -> Scenario:
        try:
            scenario = Scenario.model_validate(self.raw)
        except ValidationError as error:
            raise InputError(explain(error, self.raw, self.origins, self.name)) from None
        notes = dict(self.notes)
        collisions = [
            *self.collisions,
            *solvers_against_draws(scenario, self.authorship),
        ]
        tables: dict[Key, Stock] = {("stock",): scenario.stock}
        tables |= {("populations", name): stock for name, stock in scenario.populations.items()}
        for path, stock in tables.items():
            self._refuse_overrides_of_rest(stock, path)
            try:
                solved = solve_stock(stock, path, scenario.first_year, self.authorship)
            except InputError as error:
                raise InputError(f"In {self.name}, `{dotted(path)}`: {error}") from None
            tables[path] = solved.stock
            notes |= solved.notes
            if path != ("stock",) or not scenario.populations:  # otherwise it is only their template
                collisions += solved.collisions
        populations = {name: tables["populations", name] for name in scenario.populations}
        scenario = scenario.model_copy(update={"stock": tables["stock",], "populations": populations})
        scenario.record_loading(notes, self.authorship, collisions)
        try:
            first_replicate(scenario)
        except InputError as error:
            raise InputError(f"In {self.name}: {error}") from None
        return scenario

    def _refuse_overrides_of_rest(self, stock: Stock, path: Key) -> None:
        if not stock.solve_rest:
            return
        for key in rest.unknowns(stock):
            full = (*path, *key[:2])
            given = [origin for known, origin in self.origins.items() if known[: len(full)] == full]
            if any(map(_is_override, given)):
                raise InputError(
                    f'`{dotted(full)}` is set in {given[-1]}, but `solve_rest = "{stock.solve_rest}"` '
                    "would replace it. Solve for something else, or leave it unset."
                )


def _is_outdated(draw: Any, before: Raw, after: Raw, changed: list[Key]) -> bool:
    """A base's draw goes with its key, and goes where it would replace a value that was set over it."""
    if not isinstance(draw, dict):
        return False
    key = split_key(str(draw.get("key")))
    if value_in(before, key) is not None and value_in(after, key) is None:
        return True
    return "log_sd" not in draw and any(overlap(key, other) for other in changed)


def _is_override(origin: str) -> bool:
    return origin == OVERRIDE or origin.startswith("case `")


def parse_override(text: str) -> tuple[str, Any]:
    """`KEY=VALUE`, where the value is TOML and a bare word is a string."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(
            f"`--set {text}` needs the form KEY=VALUE, as in `--set fleets.gillnet.mesh_in=7.5`."
        )
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError as error:
        value = value.strip()
        if value.startswith("[") and value.endswith("]") and not set(value[1:-1]) & set("[{\"'"):
            # A shell eats the quotes of ["unfished"].
            return key.strip(), [parse_override(f"item={item}")[1] for item in value[1:-1].split(",")]
        if value.startswith(("[", "{")):
            raise InputError(f"`--set {text}`: the value is not valid TOML ({error}).") from None
        return key.strip(), value


def _locate(name: str, folder: Path, asked_by: Path | None = None) -> Path:
    if name in preset_names():
        return PRESETS / f"{name}.toml"
    path = folder / Path(name).expanduser()
    if os.path.isdir(path):  # noqa: PTH112 (unlike Path's, it takes any name without raising)
        path /= "scenario.toml"
    if os.path.isfile(path):  # noqa: PTH113
        return path
    files = [other.name for other in folder.glob("*.toml")]
    place = f"In {asked_by}, `base`: there" if asked_by else "There"
    raise InputError(f"{place} is no preset or file `{name}`. {suggest(name, [*preset_names(), *files])}")


def _read(path: Path, chain: tuple[Path, ...]) -> Draft:
    if path.resolve() in chain:
        loop = " → ".join(link.name for link in (*chain, path))
        raise InputError(f"`base` goes round in a loop: {loop}. Start one of them from a preset.")
    name = f"the preset `{path.stem}`" if path.parent == PRESETS else str(path)
    raw, text = read_toml(path, name)
    return _built(raw, path, name, _comments(tomlkit.parse(text)), chain)


def read_toml(path: Path, name: str) -> tuple[Raw, str]:
    """Its keys, and its text."""
    text = read_text(path, MAX_FILE_BYTES).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text), text
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid TOML: {error}. Text needs straight quotes, numbers a decimal point, and "
            "paths forward slashes."
        ) from None


def _built(raw: Raw, path: Path, name: str, notes: dict[Key, str], chain: tuple[Path, ...]) -> Draft:
    """One file's keys, over its base's."""
    version = raw.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{name} has format version {version}, from a later fishabm. Upgrade to open it.")
    base = Draft(name)
    if "base" in raw:
        base = _read(_locate(str(raw.pop("base")), path.parent, path), (*chain, path.resolve()))
        base.raw.pop("description", None)  # it describes the base, not what is made of it
    # A key in quotes, "stock.growth.k", means what it does without them.
    changes = with_dotted_keys({}, raw, Scenario)
    draft = base.under(with_tables_read(changes, path.parent, name), name, notes)
    authorship = draft.authorship
    copied_from = notes.get(("format_version",), "").removeprefix(COPY_NOTE)
    if path.parent == PRESETS:
        authorship = Authorship(preset=path.stem)
    elif not base.raw and copied_from in preset_names():
        authorship = Authorship(preset=copied_from).of_copy(_in_full(copied_from), draft.raw)
    return replace(draft, name=name, authorship=authorship)


@cache
def _in_full(preset: str) -> Raw:
    return load_scenario(preset).to_dict()


def _comments(table: Any, path: Key = ()) -> dict[Key, str]:
    """The comment at the end of each value's line, which is where a scenario gives its sources."""
    comments: dict[Key, str] = {}
    for key in table:
        item = table.item(key) if hasattr(table, "item") else table[key]
        if isinstance(item, dict) and not isinstance(item, tomlkit.items.InlineTable):
            comments |= _comments(item, (*path, key))
        elif hasattr(item, "trivia") and item.trivia.comment:
            comments[(*path, key)] = item.trivia.comment.lstrip("# ").strip()
    return comments


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, tuples and paths, as TOML would give them."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
