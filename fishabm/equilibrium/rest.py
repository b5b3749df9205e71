"""Putting a stock at rest, so that natural selection alone does not move it and get fishing the blame."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from fishabm.biology.conventions import FEMALE, INVESTMENT, MALE, SEXES, SIZE, TRAITS, Array
from fishabm.biology.life_table import LifeTable
from fishabm.errors import InputError
from fishabm.scenario.merging import Key, Raw, merge, nest
from fishabm.scenario.stock.stock import Stock

# In genetic SDs a generation. For the presets' SD of 60 mm, this is about 5 mm a century.
TOLERATED_DRIFT = 0.005

MORTALITY: Key = ("survival", "mortality")
MATING: Key = ("fecundity", "mating_exponent")
GROWTH_COST: Key = ("survival", "growth_cost")
INVESTMENT_COST: Key = ("spawning", "investment_cost")
MIDPOINTS: list[Key] = [("maturation", "midpoint_mm", sex) for sex in SEXES]


class _Range(NamedTuple):
    low: float
    high: float
    scale: float  # a change that matters


_RANGES = {
    MORTALITY: _Range(low=0.0, high=20.0, scale=0.1),
    MATING: _Range(low=0.0, high=30.0, scale=1.0),
    GROWTH_COST: _Range(low=-30.0, high=30.0, scale=1.0),
    INVESTMENT_COST: _Range(low=-100.0, high=100.0, scale=1.0),
    **dict.fromkeys(MIDPOINTS, _Range(low=-10_000.0, high=10_000.0, scale=30.0)),
}


def unrest(table: LifeTable) -> dict[str, float]:
    """The traits that natural selection moves by more than is tolerated, with their change a generation."""
    if not table.history.genetic_root.any():
        return {}
    sds = np.linalg.norm(table.history.genetic_root, axis=1)
    return {
        trait: float(change)
        for trait, change, sd in zip(TRAITS, table.response(), sds, strict=False)
        if abs(change) > TOLERATED_DRIFT * sd
    }


def doubling_years(table: LifeTable) -> float:
    """Of a departure from rest. Infinite where it fades, and where only the norm is heritable, which is not tried."""
    if not table.history.genetic_root[SIZE:].any() or table.instability <= 0:
        return math.inf
    return table.generation_years * math.log(2) / math.log1p(table.instability)


def unknowns(stock: Stock) -> list[Key]:
    """The keys, under the stock's table, that `solve_rest` sets."""
    return list(_balanced_traits(stock))


def _balanced_traits(stock: Stock) -> dict[Key, int]:
    """For each of those keys, the trait whose selection it cancels."""
    of_females, of_males = (MORTALITY, MATING) if stock.solve_rest == "mortality" else MIDPOINTS
    traits = {of_females: FEMALE, of_males: MALE}
    if stock.inheritance.size_sd > 0:
        traits[GROWTH_COST] = SIZE
    if stock.inheritance.investment_sd > 0:
        traits[INVESTMENT_COST] = INVESTMENT
    return traits


def solve_rest(stock: Stock, year: int, held: Collection[Key] = ()) -> Stock:
    """The stock with the values at which selection on both midpoints, and on a heritable size or investment, is zero.

    Each unknown balances one trait. A `held` one keeps its value, and leaves its trait under selection.
    """
    from scipy.optimize import least_squares  # slow to import, and most runs never solve

    raw = stock.model_dump(mode="json", exclude_none=True, exclude={"solve_rest"})
    if raw["maturation"]["kind"] != "reaction_norm":
        raise InputError('`solve_rest` needs `maturation.kind = "reaction_norm"`. Remove one or the other.')
    balanced = _balanced_traits(stock)
    keys = [key for key in balanced if key not in held]
    if not keys:
        return Stock.model_validate(raw)
    start = [_number_at(raw, key) for key in keys]
    low, high, scale = np.array([_RANGES[key] for key in keys]).T
    traits = [balanced[key] for key in keys]
    typical_sd = np.array([0.06 if trait in (SIZE, INVESTMENT) else 60.0 for trait in traits])

    def with_values(values: Array) -> Stock:
        changed = raw
        for key, value in zip(keys, values, strict=True):
            changed = merge(changed, nest(key, float(value)))
        return Stock.model_validate(changed)

    def selection(values: Array) -> Array:
        return LifeTable(with_values(values).life_history(year)).selection_gradient()[traits] * typical_sd

    values = np.array(start)
    if np.abs(selection(values)).max() > 1e-9:  # with one age there is nothing to select
        # `gtol` stops it only where selection is quite flat, and the next step would be 0/0.
        values = least_squares(
            selection, start, bounds=(low, high), x_scale=scale, gtol=1e-15, xtol=1e-9, max_nfev=60
        ).x
    solved = with_values(values.round(4))
    # Selection also fades where every fish matures at the first or the last age. That is no balance.
    shares = solved.life_table(year).maturing
    stuck = stock.solve_rest == "midpoints" and (shares.max(axis=1) > 0.99 * shares.sum(axis=1)).any()
    if np.abs(selection(values)).max() > TOLERATED_DRIFT / 10 or stuck:
        other = "midpoints" if stock.solve_rest == "mortality" else "mortality"
        raise InputError(
            f'`solve_rest = "{stock.solve_rest}"` finds no values at which there is no net natural selection. Try '
            f'"{other}", or bring growth, mortality and mating nearer to those of a stock at evolutionary '
            "equilibrium."
        )
    return solved


def _number_at(raw: Raw, key: Key) -> float:
    if key[1] not in raw[key[0]]:
        raise InputError(
            f'`solve_rest = "mortality"` sets one M, and `survival.kind = "{raw["survival"]["kind"]}"` has many. '
            'Solve for "midpoints".'
        )
    value: Any = raw
    for part in key:
        if isinstance(value, dict):  # one number may stand for both sexes
            value = value.get(part)
    if not isinstance(value, float):
        raise InputError(
            f"`solve_rest` sets `{'.'.join(key)}`, which must then be one plain number. Solve first, with "
            "`fishabm show`, and make it differ by sex or change over the years afterwards."
        )
    return value
