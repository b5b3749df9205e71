"""What every table of a scenario has in common: frozen values, checked keys, and swappable kinds."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Generic, Self, TypeVar, Union, get_args, get_origin

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, GetPydanticSchema, model_serializer, model_validator

from fishabm.biology.conventions import SEXES, Array
from fishabm.errors import nearest, suggest
from fishabm.scenario.quantities.schedule import Changing, Schedule, plain_schema, value_at

T = TypeVar("T")

# Strict, so that `true` or "8" is never taken for a number.
Number = Annotated[float, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Whole = Annotated[int, Field(strict=True)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Correlation = Annotated[Number, Field(ge=-1, le=1)]
LogSd = Annotated[Number, Field(ge=0, le=3)]
SizeSd = Annotated[Number, Field(ge=0, le=0.25)]

# Marks a key that the first fish and the records are made with, so that no checkpoint can go on with another value.
FIXED_AT_START = "fixed at start"
FixedAtStart = Annotated[T, FIXED_AT_START]


class BadKey(ValueError):
    """A fault that a table's own check finds in one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def check_rising(key: str, values: Sequence[float]) -> None:
    if any(left >= right for left, right in pairwise(values)):
        raise BadKey(key, "Give them from low to high, each once.")


class Settings(BaseModel):
    """One table of a scenario."""

    # A table's validator is built when it is first used, since every command would otherwise wait for them all.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, raw: Any) -> Any:
        """Unknown keys are refused. `false` takes a key back to its default, unless the key is a flag."""
        if not isinstance(raw, dict):
            return raw
        kept = {}
        for key, value in raw.items():
            if key not in cls.model_fields:
                raise BadKey(str(key), cls._unknown(str(key)))
            field = cls.model_fields[key]
            if value is not None and (value is not False or field.annotation is bool):
                kept[key] = value
            elif field.is_required():
                raise BadKey(key, "It has no default, so it cannot be removed. Give it a value.")
        return kept

    @classmethod
    def _unknown(cls, key: str) -> str:
        return f"There is no such key. {suggest(key, cls.model_fields)}"

    def schedules(self) -> Iterator[tuple[str, Schedule]]:
        """Every quantity in or under this table that changes over the years, with its dotted key."""
        return _schedules(self, "")


def _schedules(value: object, key: str) -> Iterator[tuple[str, Schedule]]:
    if isinstance(value, Schedule):
        yield key, value
    elif isinstance(value, tuple):
        for element in value:
            yield from _schedules(element, key)
    elif isinstance(value, BaseModel | dict):
        for name, setting in (value if isinstance(value, dict) else vars(value)).items():
            yield from _schedules(setting, f"{key}.{name}" if key else name)


class Part(Settings):
    """A table that comes in several kinds, one subclass each."""

    #: The key that names the kind.
    selector: ClassVar[str] = "kind"
    #: The kind of a table that names none.
    default_kind: ClassVar[str]

    @classmethod
    def kinds(cls) -> dict[str, type[Self]]:
        """A subclass with no name of its own only holds what its subclasses share."""
        kinds: dict[str, type[Self]] = {}
        for kind in cls.__subclasses__():
            named = kind.model_fields.get(cls.selector)
            if named:
                kinds[named.default] = kind
            else:
                kinds |= kind.kinds()
        return kinds

    @classmethod
    def kind_named_in(cls, raw: dict[str, Any]) -> str:
        return str(raw.get(cls.selector, cls.default_kind))

    @classmethod
    def choose(cls, raw: Any) -> Any:
        """Validate a raw table as the kind that it names."""
        if not isinstance(raw, dict):
            return raw
        kinds = cls.kinds()
        name = cls.kind_named_in(raw)
        if name not in kinds:
            raise BadKey(cls.selector, f"There is no `{name}`. {suggest(name, kinds)}")
        return kinds[name].model_validate(raw)

    @classmethod
    def _unknown(cls, key: str) -> str:
        # Another kind's key would be ignored, and the run would look as if it had been used.
        family: Any = cls.__mro__[cls.__mro__.index(Part) - 1]
        this_kind = cls.model_fields[cls.selector].default
        match = nearest(key, {name for kind in family.kinds().values() for name in kind.model_fields})
        if match is None or match in cls.model_fields:
            return super()._unknown(key)
        other_kind = next(name for name, kind in family.kinds().items() if match in kind.model_fields)
        return (
            f'`{match}` belongs to {cls.selector} = "{other_kind}", and this table has {cls.selector} = "{this_kind}". '
            f"Set `{cls.selector}` too, or remove the key."
        )


def is_subclass(annotation: Any, table: type[Settings]) -> bool:
    """As `issubclass`, for an annotation that need not be a class."""
    return isinstance(annotation, type) and get_origin(annotation) is None and issubclass(annotation, table)


def kinds_of(table: type[Settings]) -> list[type[Settings]]:
    """A table that is no `Part` is its only kind."""
    return list(table.kinds().values()) if issubclass(table, Part) else [table]


def type_under(annotation: Any, key: str) -> Any:
    """The type that is declared for a table's key, or for a name in a `dict`. None where there is none."""
    if get_origin(annotation) is dict:
        return bare_type(get_args(annotation)[1])
    if is_subclass(annotation, Settings):
        for kind in kinds_of(annotation):
            if key in kind.model_fields:
                return bare_type(kind.model_fields[key].annotation)
    return None


def bare_type(annotation: Any) -> Any:
    """The type itself, without its limits and without `| None`."""
    if get_origin(annotation) is Annotated:
        return bare_type(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        choices = [choice for choice in get_args(annotation) if choice is not NoneType]
        return bare_type(choices[0]) if len(choices) == 1 else annotation
    return annotation


def is_by_sex(raw: object) -> bool:
    return isinstance(raw, dict) and any(sex in raw for sex in SEXES)


class BySex(Settings, Generic[T]):
    """One value for both sexes, or `{ female = …, male = … }`."""

    female: T
    male: T

    @model_validator(mode="before")
    @classmethod
    def _share(cls, raw: Any) -> Any:
        return raw if is_by_sex(raw) or isinstance(raw, BySex) else dict.fromkeys(SEXES, raw)

    @model_serializer(mode="wrap")
    def _shorten(self, handler: Any) -> Any:
        both = handler(self)
        return both["female"] if self.female == self.male else both

    @property
    def pair(self) -> tuple[T, T]:
        return self.female, self.male

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle cannot find a class such as BySex[float] by its name.
        return _by_sex, self.pair


def _by_sex(female: Any, male: Any) -> BySex[Any]:
    return BySex.model_construct(female=female, male=male)


def maybe_by_sex(validate: Callable[[Any], Any], dump: Callable[[Any], Any]) -> GetPydanticSchema:
    """For a key that stays a plain value unless the sexes differ. Read it with `of_each_sex`."""

    def validate_both(raw: Any) -> Any:
        if not is_by_sex(raw):
            return validate(raw)
        if set(raw) != set(SEXES):
            raise ValueError("Give one value for both sexes, or `{ female = …, male = … }`.")
        female = validate(raw["female"])
        male = validate(raw["male"])
        return female if female == male else _by_sex(female, male)

    def dump_both(value: Any) -> Any:
        if isinstance(value, BySex):
            return {"female": dump(value.female), "male": dump(value.male)}
        return dump(value)

    return plain_schema(validate_both, dump_both)


def of_each_sex(value: T | BySex[T]) -> tuple[T, T]:
    return value.pair if isinstance(value, BySex) else (value, value)


def by_sex(values: Changing | BySex[Changing], year: int) -> Array:
    pair = values.pair if isinstance(values, BySex) else (values, values)
    return np.array([value_at(value, year) for value in pair])


def by_sex_and_age(values: BySex[tuple[Changing, ...]], year: int) -> Array:
    return np.array([[value_at(value, year) for value in by_age] for by_age in values.pair])
