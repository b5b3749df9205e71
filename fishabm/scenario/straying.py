"""Fish that spawn in another population's river."""

import math
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from fishabm.biology.conventions import Array
from fishabm.errors import suggest
from fishabm.scenario.base import Amount, BadKey, Flag, Settings, Share
from fishabm.scenario.quantities.schedule import ChangingShare, value_at
from fishabm.scenario.quantities.spread import value_range
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.scenario.stock.stock import Stock


class StrayingSettings(Settings):
    rate: ChangingShare | None = None
    """The straying rate: the share of each population's escapement that goes to the other populations, in equal
    parts."""
    matrix: dict[str, dict[str, Share]] | None = None
    """Instead of `rate`, the share that strays from each population to each other, as in `{ upper = { lower =
    0.05 } }`, or as rows in the populations' order."""
    hatchery_factor: Amount = 1.0
    """The straying rate of hatchery fish, as a multiple of that of natural-origin fish."""
    midpoints_are_genetic: Flag = True
    """Whether the differences between the populations' initial midpoints are genetic, so that strays pass them
    on. If not, only the loci differ."""

    @model_validator(mode="after")
    def _check_one_way(self) -> Self:
        if self.rate is None and self.matrix is None:
            raise BadKey("rate", "Give either `rate` or `matrix`, to say how many fish stray.")
        if self.rate is not None and self.matrix is not None:
            raise BadKey("rate", "Give either `rate` or `matrix`. Remove the other with `= false`.")
        return self

    @property
    def highest_rate(self) -> float:
        """Of any population's natural fish, in any year."""
        if self.rate is not None:
            return value_range(self.rate)[1]
        leaving = [sum(row.values()) - row.get(home, 0.0) for home, row in (self.matrix or {}).items()]
        return max(leaving, default=0.0)

    def chances(self, names: list[str], year: int) -> Array:
        """That a fish of each population (rows) goes to each other (columns). The diagonal is 0."""
        n = len(names)
        if self.matrix is None:
            assert self.rate is not None
            chances = np.full((n, n), value_at(self.rate, year) / max(n - 1, 1))
        else:
            rows = [self.matrix.get(home, {}) for home in names]
            chances = np.array([[row.get(river, 0.0) for river in names] for row in rows])
        np.fill_diagonal(chances, 0.0)
        return chances


def with_named_rows(straying: Any, names: list[str]) -> Any:
    """A raw table, with a matrix that came as lists put under the populations' names."""
    if not isinstance(straying, dict) or not isinstance(straying.get("matrix"), list | tuple):
        return straying
    rows = straying["matrix"]
    n = len(names)
    if len(rows) != n or not all(isinstance(row, list | tuple) and len(row) == n for row in rows):
        raise BadKey(
            "straying.matrix",
            f"Give a row for each of the {n} populations, each with {n} shares: those of its fish that go to each.",
        )
    matrix = {home: dict(zip(names, row, strict=True)) for home, row in zip(names, rows, strict=True)}
    return straying | {"matrix": matrix}


def midpoints_differ(stocks: dict[str, Stock], year: int) -> bool:
    """Among the populations' founders, by more than their major genes account for."""
    midpoints_mm = [stock.midpoints_without_loci_mm(year) for stock in stocks.values()]
    return bool(np.ptp(midpoints_mm, axis=0).max() > 1e-6)


def check_straying(straying: StrayingSettings, stocks: dict[str, Stock]) -> None:
    for home, row in (straying.matrix or {}).items():
        for name in (home, *row):
            if name not in stocks:
                raise BadKey("straying.matrix", f"There is no population `{name}`. {suggest(name, stocks)}")
        total = sum(row.values())
        if total > 1.005 or (row.get(home) and not math.isclose(total, 1, abs_tol=0.005)):
            raise BadKey(
                "straying.matrix",
                f"The shares of the fish from `{home}` add up to {total:g}. With those that stay they must make 1. "
                "Each row is where the fish come from, and the share that stays may be left out.",
            )
    (first, first_stock), *others = stocks.items()
    for name, stock in others:
        for what, theirs in _genes_carried(stock).items():
            if theirs != _genes_carried(first_stock)[what]:
                raise BadKey(
                    "straying",
                    f"Strays take their genes along, and `{first}` and `{name}` differ in {what}. Give that in "
                    "`[stock]`, for all populations. Their frequencies, and the size of their SDs, may differ.",
                )


def _genes_carried(stock: Stock) -> dict[str, object]:
    genes = stock.genes
    return {
        "whether they have a reaction norm": isinstance(stock.maturation, ReactionNorm),
        "which traits are heritable": len(genes.genetic_root()),
        "their `loci`": list(genes.loci),
        "their `small_loci`, or the traits that those act on": genes.small_loci_by_deviate(),
        "`inbreeding` or its `markers`": genes.n_markers,
    }
