"""The keys that a fit is free to change, and the draws that put their values into a scenario."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from fishabm.errors import InputError, listing
from fishabm.loading.reading import load_scenario
from fishabm.loading.writing import key_text
from fishabm.scenario.draws import DRAWN_TABLES, Draw
from fishabm.scenario.keys import is_whole
from fishabm.scenario.merging import Key, Raw, overlap, split_key, value_in
from fishabm.scenario.quantities.schedule import is_schedule
from fishabm.scenario.scenario import Scenario

MOST_KEYS = 12
_SHAPES = ("ramp", "steps")
_EXAMPLE = "`--free stock.inheritance.midpoint_sd_mm=0..100`"


@dataclass(frozen=True)
class FreeKey:
    name: str
    key: Key  # of the scenario's value
    point: tuple[str, int] | None  # the shape and the year, where it is one point of a ramp or of steps
    low: float
    high: float

    @property
    def dotted(self) -> str:
        return ".".join(key_text(part) if "." in part else part for part in self.key)

    def value(self, share: float) -> float:
        """At that share of its range."""
        if is_whole(self.key):
            return min(math.floor(self.low + share * (self.high + 1 - self.low)), int(self.high))
        # Rounded so that a scenario's list stays short, and so that a stored simulation is found again.
        decimals = 5 - math.floor(math.log10(self.high - self.low))
        return min(
            max(round(float(self.low + share * (self.high - self.low)), decimals), self.low), self.high
        )


def parse_ranges(texts: Iterable[str]) -> dict[str, tuple[float, float]]:
    ranges = {}
    for text in texts:
        name, _, span = text.rpartition("=")
        try:
            low, high = map(float, span.replace("−", "-").split(".."))
        except ValueError:
            name = ""
        if not name.strip() or "..." in span:
            raise InputError(f"`--free {text}` needs the form KEY=LOW..HIGH, as in {_EXAMPLE}.")
        if name.strip() in ranges:
            raise InputError(f"`--free` names `{name.strip()}` twice. Give it one range.")
        ranges[name.strip()] = (low, high)
    return ranges


class FreeKeys:
    def __init__(self, ranges: Mapping[str, Sequence[float]], scenario: Scenario, notes: list[str]) -> None:
        if not isinstance(ranges, Mapping) or not 1 <= len(ranges) <= MOST_KEYS:
            raise InputError(
                f"A fit needs from 1 to {MOST_KEYS} free keys, each with its range, as in {_EXAMPLE}."
            )
        self.keys = [_free_key(name, span) for name, span in ranges.items()]
        self._raw = scenario.before_draws()
        self._first_year = scenario.first_year
        for place, free in enumerate(self.keys):
            self._check_value(free, notes)
            for other in self.keys[:place]:
                are_points = free.point and other.point and free.key == other.key
                if overlap(free.key, other.key) and (not are_points or free.point == other.point):
                    raise InputError(
                        f"`{other.name}` and `{free.name}` set the same value. Free only one of them."
                    )
        #: The scenario's own draws that no free key replaces.
        self.other_draws = [
            draw
            for draw in scenario.draws
            if not any(split_key(draw.key)[: len(free.key)] == free.key for free in self.keys)
        ]
        if replaced := [f"`{draw.key}`" for draw in scenario.draws if draw not in self.other_draws]:
            notes.append(
                f"The free keys replace the scenario's draws of {listing(replaced)}, whatever went with them."
            )
        if self.other_draws:
            notes.append(
                "The scenario's other draws are not fitted. They count as part of the random variation between "
                "simulations."
            )
        self._check_ends()

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def names(self) -> list[str]:
        return [free.name for free in self.keys]

    def values(self, point: Iterable[float]) -> list[float]:
        return [free.value(share) for free, share in zip(self.keys, point, strict=True)]

    def settings(self, point: Iterable[float]) -> dict[str, Any]:
        """By dotted key. The free points of one ramp come together in it."""
        settings: dict[str, Any] = {}
        for free, value in zip(self.keys, self.values(point), strict=True):
            if free.point is None:
                settings[free.dotted] = value
            else:
                shape, year = free.point
                settings.setdefault(free.dotted, self._schedule(free))[shape][str(year)] = value
        return settings

    def drawn_at(self, scenario: Scenario, point: Iterable[float]) -> Scenario:
        """The scenario in which every replicate draws these values."""
        draws = [Draw(key=key, values=(value,)) for key, value in self.settings(point).items()]
        return scenario.model_copy(update={"draws": (*self.other_draws, *draws)})

    def _now(self, free: FreeKey) -> Any:
        value = value_in(self._raw, free.key)
        if value is None and free.key[0] == "populations":
            value = value_in(self._raw, ("stock", *free.key[2:]))
        return value

    def _schedule(self, free: FreeKey) -> Raw:
        """A plain value becomes the ramp's first point, in the first year."""
        assert free.point is not None
        shape, _ = free.point
        now = self._now(free)
        return deepcopy(now) if isinstance(now, dict) else {shape: {str(self._first_year): now}}

    def _check_value(self, free: FreeKey, notes: list[str]) -> None:
        now = self._now(free)
        dotted = free.dotted
        is_by_sex = isinstance(now, dict) and set(now) == {"female", "male"}
        if free.point is not None:
            shapes = {other.point[0] for other in self.keys if other.key == free.key and other.point}
            if is_by_sex:
                raise InputError(
                    f"`{dotted}` differs by sex. Name the sex too, as in `{dotted}.female.ramp.YEAR`."
                )
            if free.point[1] < self._first_year and not isinstance(now, dict):
                raise InputError(
                    f"`{free.name}` is before the first year, {self._first_year}. Number it as the observations are."
                )
            if now is None:
                self._check_set(free, {dotted: free.low})
                raise InputError(
                    f"`{dotted}` has no value for a ramp to start from. Give it one with `--set`."
                )
            if not (isinstance(now, int | float) or set(now) == shapes) or len(shapes) > 1:
                raise InputError(
                    f"`{free.name}` does not fit the form that `{dotted}` has. Name a year of its own `ramp` or "
                    "`steps`, or first make it one number with `--set`."
                )
        elif is_schedule(now) or isinstance(now, list) or (is_by_sex and is_schedule(now["female"])):
            raise InputError(
                f"`{dotted}` is not one number here, and freeing it would discard its changes over time. Free one "
                f"year of it, as in `{dotted}.ramp.YEAR`, or a factor on it such as `stock.growth.conditions`, or "
                "first make it one number with `--set`."
            )
        elif is_by_sex:
            notes.append(
                f"`{dotted}` differed by sex, and the fit gives both one value. Add `.female` for one alone."
            )

    def _check_ends(self) -> None:
        """Now, and not after hundreds of simulations."""
        for end in (0.0, 1.0):
            settings = self.settings([end] * len(self))
            for free in self.keys:
                self._check_set(free, {free.dotted: settings[free.dotted]})

    def _check_set(self, free: FreeKey, settings: dict[str, Any]) -> None:
        try:
            load_scenario(Scenario.model_validate(self._raw), settings)
        except InputError as error:
            fault = re.sub("^In the override, ", "", str(error))
            raise InputError(f"In `--free {free.name}={free.low:g}..{free.high:g}`: {fault}") from None


def _free_key(name: str, span: Sequence[float]) -> FreeKey:
    try:
        low, high = map(float, span)
    except (TypeError, ValueError):
        raise InputError(
            f"`{name}` needs a range of two numbers, such as (0, 100), but has {span!r}."
        ) from None
    if not -math.inf < low < high < math.inf:
        raise InputError(f"`--free {name}={low:g}..{high:g}` needs two finite numbers, the lower one first.")
    key = split_key(name)
    if key[0] not in DRAWN_TABLES or len(key) < 2:
        raise InputError(
            f"`{name}` cannot be fitted. Free a key under {listing(DRAWN_TABLES)}, as in {_EXAMPLE}."
        )
    if len(key) > 3 and key[-2] in _SHAPES and re.fullmatch(r"-?\d+", key[-1]):
        return FreeKey(name, key[:-2], (key[-2], int(key[-1])), low, high)
    if is_whole(key) and not (low.is_integer() and high.is_integer()):
        raise InputError(f"`{name}` takes whole numbers. Give a range of those.")
    return FreeKey(name, key, None, low, high)
