"""Quantities that change over the years."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any

from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from fishabm.errors import suggest

FORMS = "a number, `{ steps = { 1 = 8.5, 50 = 6.0 } }`, `{ ramp = { 1 = 8.5, 50 = 6.0 } }` or "
FORMS += '`{ file = "table.csv", column = "mesh" }`'


@dataclass(frozen=True)
class Schedule:
    """Values at given years. Steps hold until the next; a ramp joins them. The end values hold outside."""

    shape: str
    years: tuple[int, ...]
    values: tuple[float, ...]

    def at(self, year: int) -> float:
        years = self.years
        values = self.values
        after = bisect_right(years, year)
        if self.shape == "steps" or after in (0, len(years)):
            return values[max(after - 1, 0)]
        part = (year - years[after - 1]) / (years[after] - years[after - 1])
        return values[after - 1] + part * (values[after] - values[after - 1])

    def changes_between(self, after: int, until: int) -> bool:
        """Whether it gives a value of its own for any year later than `after`, up to `until`."""
        if self.shape == "steps":
            return any(after < year <= until for year in self.years)
        return after < until and self.years[0] < until and after < self.years[-1]

    def years_after(self, last_year: int) -> tuple[int, ...]:
        """The years whose values a run that ends in `last_year` never uses. A ramp heads for its next point."""
        if self.shape == "steps":
            return tuple(year for year in self.years[1:] if year > last_year)
        return tuple(year for before, year in pairwise(self.years) if before >= last_year)


def is_always(quantity: object, value: float) -> bool:
    return set(quantity.values) == {value} if isinstance(quantity, Schedule) else quantity == value


def value_at(quantity: float | Schedule, year: int) -> float:
    return quantity.at(year) if isinstance(quantity, Schedule) else quantity


def is_schedule(raw: object) -> bool:
    """Whether a raw TOML value is one of the tables that stand for one quantity, and so is never merged."""
    return isinstance(raw, dict) and any(
        key in raw for key in ("steps", "ramp", "file", "resample", "cycle", "distribution", "ages")
    )


def checked_number(value: Any, low: float = -math.inf, high: float = math.inf, above: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{value!r} is not a number. Give {FORMS}.")
    if 0.99 <= high <= 1 and 1 < value <= 100:
        raise ValueError(f"{value:g} looks like a percentage. Give it as a share: {value / 100:g}.")
    if value < low or (above and value == low):
        raise ValueError(f"{value:g} is too small. It must be {'above' if above else 'at least'} {low:g}.")
    if value > high:
        raise ValueError(f"{value:g} is too large. It must be at most {high:g}.")
    return float(value)


def checked_quantity(raw: Any, low: float, high: float, above: bool = False) -> float | Schedule:
    if not isinstance(raw, dict):
        return checked_number(raw, low, high, above)
    if len(raw) != 1:
        raise ValueError(f"Give {FORMS}.")
    ((shape, points),) = raw.items()
    if shape not in ("steps", "ramp"):
        raise ValueError(
            f"`{shape}` is not a way to change this over the years. {suggest(shape, ['steps', 'ramp'])}"
        )
    if not isinstance(points, dict) or not points or not all(str(y).lstrip("-").isdecimal() for y in points):
        raise ValueError(f"`{shape}` needs whole years as its keys, as in `{{ 1 = 8.5, 50 = 6.0 }}`.")
    by_year = sorted(
        {int(year): checked_number(value, low, high, above) for year, value in points.items()}.items()
    )
    return Schedule(shape, tuple(year for year, _ in by_year), tuple(value for _, value in by_year))


def bounded(
    low: float = -math.inf, high: float = math.inf, *, above: bool = False, word: str | None = None
) -> GetPydanticSchema:
    """Validation for a quantity whose every value lies from `low` (or `above` it) to `high`, or that is `word`."""
    return plain_schema(
        lambda raw: word if word and raw == word else checked_quantity(raw, low, high, above), as_raw
    )


def plain_schema(validate: Callable[[Any], Any], dump: Callable[[Any], Any]) -> GetPydanticSchema:
    schema = core_schema.no_info_plain_validator_function(
        validate, serialization=core_schema.plain_serializer_function_ser_schema(dump)
    )
    return GetPydanticSchema(lambda _type, _handler: schema)


def as_raw(quantity: float | Schedule) -> Any:
    if isinstance(quantity, Schedule):
        return {quantity.shape: dict(zip(map(str, quantity.years), quantity.values, strict=True))}
    return quantity


Changing = float | Schedule
ChangingAmount = Annotated[Changing, bounded(0)]
ChangingRate = Annotated[Changing, bounded(0, 20)]
ChangingShare = Annotated[Changing, bounded(0, 1)]
ChangingLength = Annotated[Changing, bounded(0, 10_000, above=True)]
