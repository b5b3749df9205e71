"""`set_heritability` and `solve_rest` work out other keys, and must not silently replace what a user gave."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

from fishabm.equilibrium import heritability, rest
from fishabm.errors import InputError, listing
from fishabm.scenario.authorship import Authorship
from fishabm.scenario.draws import Draw
from fishabm.scenario.merging import Key, Raw, dotted, leaves, split_key, value_in
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.stock import NUMBERS_ONLY_KEYS, Stock

SOLVERS = ("set_heritability", "solve_rest")
_SOLVER_OF = {
    **{key[:2]: "set_heritability" for key in heritability.UNKNOWNS},
    **{
        key[:2]: "solve_rest"
        for key in (rest.MORTALITY, rest.MATING, rest.GROWTH_COST, rest.INVESTMENT_COST, *rest.MIDPOINTS)
    },
}


class SolvedStock(NamedTuple):
    stock: Stock
    notes: dict[Key, str]  # for each solved key
    collisions: list[str]  # a warning for each


def targets(stock: Stock, solver: str) -> list[Key]:
    """The keys, under the stock's table, that a solver sets."""
    return heritability.UNKNOWNS if solver == "set_heritability" else rest.unknowns(stock)


def apply_solver(stock: Stock, solver: str, year: int, held: Collection[Key]) -> Stock:
    """`held` keys keep their values, and the others are solved."""
    if solver == "set_heritability":
        return heritability.with_heritability(stock, held)
    return rest.solve_rest(stock, year, held)


def solve_stock(stock: Stock, path: Key, year: int, authorship: Authorship) -> SolvedStock:
    """Carry out the stock's solvers.

    A value that is given after its solver is held; see `_first_held_layer`. Any other is where the solver starts.
    """
    notes = {}
    collisions = []
    for solver in SOLVERS:
        asked = getattr(stock, solver)
        if asked is None:
            continue
        first_held = _first_held_layer(solver, authorship.layer_of(*places(path, (solver,))))
        keys = targets(stock, solver)
        held = [key for key in keys if authorship.layer_of(*places(path, key)) >= first_held]
        before = stock
        try:
            stock = apply_solver(stock, solver, year, held)
        except InputError:
            if not held:
                raise
            stock = stock.model_copy(update={solver: None})
        changed = [key for key in keys if _number(before, key) != _number(stock, key)]
        for key in keys:
            if key not in held and (changed or not held):
                reason = (
                    "for evolutionary equilibrium"
                    if solver == "solve_rest"
                    else f"a heritability of {asked:g}"
                )
                notes[(*path, *key[:2])] = f"solved: {reason}"
        if held and (solver == "solve_rest" or not _has_heritability(stock, asked)):
            collisions.append(
                f"`{solver}` leaves {_names(path, held)} as you set it, so the stock may not have the property "
                f"that you asked for. Remove your value to have it solved, or else remove `{solver}`."
            )
        if solver == "set_heritability" and any(locus.acts for locus in stock.genes.major_loci()):
            collisions.append(
                "`set_heritability` leaves out the variance of `inheritance.loci`, so the whole heritability is "
                "higher. Lower it, or remove the loci."
            )
        is_all_given = authorship.preset is None and not authorship.layer_of(*places(path, (solver,)))
        lost = [
            f"`{dotted((*path, *key))}` ({_number(before, key):g} becomes {_number(stock, key):g})"
            for key in changed
            if (is_all_given or _was_given(authorship, path, key))
            and not math.isclose(_number(before, key), _number(stock, key), rel_tol=0.01)
        ]
        if lost:
            collisions.append(
                f"`{solver}` replaces your {listing(lost)}. To keep your own values, remove `{solver}`."
            )
    return SolvedStock(stock, notes, collisions)


def _first_held_layer(solver: str, solver_layer: int) -> int:
    """A heritability can be met beside an SD or a width that comes with it. Rest needs all of its unknowns."""
    if solver == "set_heritability":
        return max(solver_layer, 1)
    return solver_layer + 1


def held_keys(raw: Raw, authorship: Authorship) -> list[Key]:
    """The keys that a solver in this draft must leave as they are."""
    held = []
    for key, given in authorship.given.items():
        solvers = [
            other for other, value in leaves(raw) if other[-1] == _solver_of(key) and value is not False
        ]
        if solvers and given.layer >= _first_held_layer(solvers[0][-1], authorship.layer_of(*solvers)):
            held.append(key)
    return held


def _solver_of(key: Key) -> str | None:
    under_stock = key[2:] if key[0] == "populations" else key[1:]
    return _SOLVER_OF.get(under_stock[:2])


def solvers_against_draws(scenario: Scenario, authorship: Authorship) -> list[str]:
    """Solvers act once, on loading, unless they are drawn themselves."""
    drawn = [split_key(draw.key) for draw in scenario.draws]
    of_stock = [key for key in drawn if key[0] in ("stock", "populations")]
    found = []
    for solver in SOLVERS:
        if any(key[-1] == solver for key in drawn):
            stock = scenario.stock.model_copy(update={solver: _first_value(scenario.draws, solver)})
            lost = [key for key in targets(stock, solver) if _was_given(authorship, ("stock",), key)]
            if lost:
                found.append(
                    f"The draw of `{solver}` replaces your {_names(('stock',), lost)} in each replicate. To keep "
                    "your own values, remove that draw."
                )
        elif any(getattr(stock, solver) is not None for stock in scenario.stocks.values()):
            if solver == "solve_rest":
                undoing = [key for key in of_stock if NUMBERS_ONLY_KEYS.isdisjoint(key)]
            else:
                undoing = [key for key in of_stock if _solver_of(key) == solver]
            if undoing:
                found.append(
                    f"`{solver}` acts before the draws, so each replicate's draw of `{dotted(undoing[0])}` undoes "
                    f"it. To solve each again, add a draw of `stock.{solver}`, with its one value in `values`."
                )
    return found


def _first_value(draws: tuple[Draw, ...], solver: str) -> Any:
    return next((draw.values[0] for draw in draws if draw.key.endswith(solver) and draw.values), None)


def places(path: Key, key: Key) -> list[Key]:
    """A population's value may have been given in its own table or in `[stock]`."""
    return [(*path, *key), ("stock", *key)]


def _was_given(authorship: Authorship, path: Key, key: Key) -> bool:
    return bool(authorship.layers_of(*places(path, key)))


def _names(path: Key, keys: list[Key]) -> str:
    return listing(dict.fromkeys(f"`{dotted((*path, *key[:2]))}`" for key in keys))


def _has_heritability(stock: Stock, share: float) -> bool:
    return math.isclose(heritability.threshold_heritability(stock) or 0.0, share, abs_tol=0.005)


def _number(stock: Stock, key: Key) -> Any:
    raw: Raw = getattr(stock, key[0]).model_dump(mode="json")
    return value_in(raw, key[1:])
