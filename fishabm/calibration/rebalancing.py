"""Putting a stock with new genetics at rest, with the ages and lengths at return that it had.

Inherited growth needs a cost in survival. That kills the fast growers, so growth and the norm must make up for it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE, SEXES, SIZE, Array
from fishabm.biology.life_table import LifeTable
from fishabm.calibration.variances import GENETIC_SIZE_SD, Values, table_of, with_values
from fishabm.equilibrium import rest
from fishabm.scenario.base import is_by_sex
from fishabm.scenario.merging import Key, value_in
from fishabm.scenario.stock.stock import Stock

MIDPOINT: Key = ("maturation", "midpoint_mm")
SLOPE: Key = ("maturation", "slope_mm_per_year")
# By kind, the key that scales every increment, and the one that scales every death.
GROWTH_KEYS: dict[str, Key] = {
    "von_bertalanffy": ("growth", "asymptotic_length_mm"),
    "biphasic": ("growth", "increment_mm"),
    "increments": ("growth", "increments_mm"),
    "length_at_age": ("growth", "lengths_mm"),
}
MORTALITY_KEYS: dict[str, Key] = {
    "mortality": rest.MORTALITY,
    "lorenzen": rest.MORTALITY,
    "at_age": ("survival", "mortality_at_age"),
    "rates": ("survival", "rates"),
}
# What a fit may miss by: a share of a sex, a mean length, and a generation's change in typical genetic SDs.
_SHARE_ERROR = 0.005
_LENGTH_ERROR = 0.002
_DRIFT_ERROR = 0.0001
_TYPICAL_SDS = np.array([60.0, 60.0, 0.06])
_MOST_STEPS = 12


class _Moves(NamedTuple):
    """From the stock's own values."""

    log_mortality: float = 0.0
    mating_exponent: float = 0.0
    growth_cost: float = 0.0
    log_growth_female: float = 0.0
    log_growth_male: float = 0.0
    log_midpoint_female: float = 0.0
    log_midpoint_male: float = 0.0
    slope_female: float = 0.0
    slope_male: float = 0.0
    log_later_growth: float = 0.0  # for each year of age, where growth is listed by age


_SIZE_OF_MOVES = np.array(_Moves(0.1, 1.0, 3.0, 0.02, 0.02, 0.02, 0.02, 5.0, 5.0, 0.02))


class Rebalancer:
    """It remembers its last solution, and starts the next from there."""

    def __init__(self, stock: Stock, year: int, is_growth_inherited: bool) -> None:
        self._stock = stock
        self._raw = stock.model_dump(mode="json", exclude_none=True)
        self._year = year
        self._is_growth_inherited = is_growth_inherited
        self._before = stock.life_table(year).composition()
        self._growth_key = GROWTH_KEYS[self._raw["growth"]["kind"]]
        self._mortality_key = MORTALITY_KEYS[self._raw["survival"]["kind"]]
        self._moves = np.zeros(len(_SIZE_OF_MOVES))
        self._derivatives = np.zeros(0)

    def balance(self, genetics: Values) -> Values:
        """The other values that go with these genetics."""
        misses = partial(self._misses, genetics)
        self._derivatives = _derivatives(misses, self._moves)
        self._moves = _least_squares(misses, self._moves, self._derivatives)
        return self._values(self._moves, digits=5)

    def balance_near(self, genetics: Values) -> Values:
        """The same more quickly, for genetics near those last balanced."""
        moves = _least_squares(partial(self._misses, genetics), self._moves, self._derivatives)
        return self._values(moves, digits=5)

    def _misses(self, genetics: Values, moves: Array) -> Array:
        table = self._table(genetics, moves)
        # The last part holds still whatever the ages and lengths leave open.
        return np.concatenate([self._drift(table), self._changes(table), 0.1 * moves / _SIZE_OF_MOVES])

    def _table(self, genetics: Values, moves: Array) -> LifeTable:
        values = genetics | self._values(moves, digits=12)
        if self._is_growth_inherited:  # or else the life table has no selection on it to show
            values[GENETIC_SIZE_SD] = max(values[GENETIC_SIZE_SD], 1e-6)
        return table_of(with_values(self._stock, values), self._year)

    def _drift(self, table: LifeTable) -> Array:
        gradient = table.selection_gradient()
        on_size = gradient[SIZE] if self._is_growth_inherited else 0.0
        return np.array([gradient[FEMALE], gradient[MALE], on_size]) * _TYPICAL_SDS / _DRIFT_ERROR

    def _changes(self, table: LifeTable) -> Array:
        before = self._before
        after = table.composition()
        shares = _within_sex(before.shares)
        of_shares = (_within_sex(after.shares) - shares) / _SHARE_ERROR
        of_lengths = np.sqrt(shares) * (after.mean_length_mm / before.mean_length_mm - 1) / _LENGTH_ERROR
        return np.concatenate([of_shares.ravel(), of_lengths.ravel()])

    def _values(self, array: Array, digits: int) -> Values:
        moves = _Moves(*array.tolist())
        raw = self._raw

        def changed(key: Key, change: Callable[[float, float], float], female: float, male: float) -> Any:
            """Every number under the key, in each year and at each age."""
            old = value_in(raw, key)
            new = {}
            for sex, move in zip(SEXES, (female, male), strict=True):
                new[sex] = _each(old[sex] if is_by_sex(old) else old, change, move, digits)
            return new["female"] if new["female"] == new["male"] else new

        mortality_key = self._mortality_key
        deaths = _survival_raised if mortality_key[-1] == "rates" else _scaled
        mating = value_in(raw, rest.MATING) + moves.mating_exponent
        cost = value_in(raw, rest.GROWTH_COST) + moves.growth_cost
        growth = changed(self._growth_key, _scaled, moves.log_growth_female, moves.log_growth_male)
        return {
            mortality_key: changed(mortality_key, deaths, moves.log_mortality, moves.log_mortality),
            rest.MATING: _rounded(min(max(mating, 0.0), 30.0), digits),
            rest.GROWTH_COST: _rounded(min(max(cost, -30.0), 30.0), digits),
            self._growth_key: _tilted(growth, moves.log_later_growth, digits),
            MIDPOINT: changed(MIDPOINT, _scaled, moves.log_midpoint_female, moves.log_midpoint_male),
            SLOPE: changed(SLOPE, _shifted, moves.slope_female, moves.slope_male),
        }


class Departure(NamedTuple):
    """The most by which one stock's run differs from another's, in either sex."""

    age_share: float
    mean_length: float  # as a share, at any age with a twentieth of its sex or more
    sd_length: float  # likewise
    female_share: float


def departure(before: LifeTable, after: LifeTable) -> Departure:
    old = before.composition()
    new = after.composition()
    is_common = _within_sex(old.shares) >= 0.05
    old_sd_mm = np.maximum(old.sd_length_mm, 1.0)
    return Departure(
        age_share=float(np.abs(_within_sex(new.shares) - _within_sex(old.shares)).max()),
        mean_length=float(np.abs(new.mean_length_mm / old.mean_length_mm - 1)[is_common].max()),
        sd_length=float(np.abs((new.sd_length_mm - old.sd_length_mm) / old_sd_mm)[is_common].max()),
        female_share=float(abs(new.shares[FEMALE].sum() - old.shares[FEMALE].sum())),
    )


def _within_sex(shares: Array) -> Array:
    return shares / shares.sum(axis=1, keepdims=True)


def _scaled(value: float, log_factor: float) -> float:
    return value * float(np.exp(log_factor))


def _survival_raised(survival: float, log_factor: float) -> float:
    return float(survival ** np.exp(log_factor))


def _shifted(value: float, shift: float) -> float:
    return round(value + shift, 2)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _tilted(raw: Any, log_factor: float, digits: int) -> Any:
    """Each list by age, with a factor that grows from one age to the next."""
    if is_by_sex(raw):
        return {sex: _tilted(part, log_factor, digits) for sex, part in raw.items()}
    if isinstance(raw, list):
        return [_each(part, _scaled, i * log_factor, digits) for i, part in enumerate(raw)]
    return raw


def _each(raw: Any, change: Callable[[float, float], float], move: float, digits: int) -> Any:
    if isinstance(raw, dict):
        return {name: _each(part, change, move, digits) for name, part in raw.items()}
    if isinstance(raw, list):
        return [_each(part, change, move, digits) for part in raw]
    return _rounded(change(raw, move), digits)


def _derivatives(misses: Callable[[Array], Array], moves: Array) -> Array:
    """For each move in units of its usual size."""
    here = misses(moves)
    steps = 0.05 * np.diag(_SIZE_OF_MOVES)
    return np.array([(misses(moves + step) - here) / 0.05 for step in steps]).T


def _least_squares(misses: Callable[[Array], Array], moves: Array, derivatives: Array) -> Array:
    """Gauss-Newton on one set of derivatives, since the problem is near linear and each life table is dear."""
    missed = misses(moves)
    for _ in range(_MOST_STEPS):
        step = -np.linalg.lstsq(derivatives, missed, rcond=1e-9)[0]
        expected = derivatives @ step
        if np.linalg.norm(expected) < 0.5:
            break
        step /= max(np.abs(step).max() / 2, 1.0)
        missed_then = misses(moves + step * _SIZE_OF_MOVES)
        if np.linalg.norm(missed_then) >= np.linalg.norm(missed):
            break
        moves = moves + step * _SIZE_OF_MOVES
        missed = missed_then
    return moves
