"""Equilibrium yield when spawners differ in their eggs and nets choose among them.

Staton et al. 2021, equations 12 to 16. At effort F a recruit leaves z(F) eggs, and the run that replaces
itself is ln(α·z)/(β·z).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.biology.reproduction import ricker_equilibrium
from fishabm.estimation.goals.curves import unbounded_without_limit

# From no fishing to more than any stock can bear, in steps of 2.4%.
EFFORTS = np.concatenate([[0.0], np.geomspace(0.005, 500, 480)])


@dataclass(frozen=True)
class PerRecruit:
    """What becomes of one recruit at each of EFFORTS (the last axis). Earlier axes are draws, if any."""

    landed: Array
    spawned: Array
    output: Array

    @classmethod
    def of(cls, share: Array, output: Array, killing: Array, landing: Array | None = None) -> "PerRecruit":
        """From classes of fish, on the last axis: their shares of the run, eggs, and rates for a unit of effort."""
        escape = np.exp(-EFFORTS[:, None] * killing[..., None, :])
        kept = share if landing is None else share * landing / np.maximum(killing, 1e-300)

        def escaping(weight: Array) -> Array:
            return (escape @ weight[..., None])[..., 0]

        return cls(
            landed=np.maximum(kept.sum(axis=-1, keepdims=True) - escaping(kept), 0),
            spawned=escaping(share),
            output=np.maximum(escaping(share * output), 1e-200),
        )

    def equilibrium(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        """Escapement and harvest at each effort. Where β is not positive, 1 stands in for it."""
        alpha = np.asarray(alpha)[..., None]
        beta = np.where(beta > 0, beta, 1.0)[..., None]
        run = np.maximum(ricker_equilibrium(self.output, alpha, beta), 0)
        return run * self.spawned, run * self.landed

    def reference_points(self, alpha: Array, beta: Array) -> dict[str, Array]:
        """As curves.reference_points, with the harvest at the most recruits and the eggs at S_MSY."""
        escapement, harvest = self.equilibrium(alpha, beta)
        best = _peak(harvest)
        # Recruits are most where α·z = e. A stock that is past that point unfished keeps its unfished mix.
        fullest = _crossing(np.log(np.asarray(alpha)[..., None] * self.output) - 1)
        fish = {
            "s_msy": _at(escapement, best),
            "s_max": _at(self.spawned / self.output, fullest) / np.where(beta > 0, beta, 1.0),
            "s_eq": escapement[..., 0],
            "msy": _at(harvest, best),
            "output_msy": _at(escapement / np.maximum(self.spawned, 1e-300) * self.output, best),
            "h_max": _at(harvest, fullest),
        }
        return {"u_msy": _at(self.landed, best), **unbounded_without_limit(fish, beta)}

    def rate_leaving(self, alpha: Array, beta: Array, spawners: float) -> float:
        """The harvest rate whose equilibrium has that many spawners, or 0 if none has."""
        return float(_at(self.landed, _crossing(self.equilibrium(alpha, beta)[0] - spawners)))

    def profiles(self, alpha: Array, beta: Array, most_spawners: float) -> pd.DataFrame:
        """For each escapement, the share of draws in which it sustains 80 and 90% of that draw's best yield."""
        spawners = np.linspace(0, most_spawners, 401)
        chances = {
            f"chance_{part}": self._yield_chances(alpha, beta, spawners, part / 100) for part in (80, 90)
        }
        return pd.DataFrame({"escapement": spawners, **chances})

    def _yield_chances(self, alpha: Array, beta: Array, spawners: Array, fraction: float) -> Array:
        escapement, harvest = self.equilibrium(alpha, beta)
        surplus = harvest - fraction * harvest.max(axis=-1, keepdims=True)
        ends = [_at(escapement[:, ::direction], _crossing(surplus[:, ::direction])) for direction in (1, -1)]
        low = np.minimum(np.min(ends, axis=0), np.where(surplus >= 0, escapement, np.inf).min(axis=-1))
        high = np.maximum(np.max(ends, axis=0), np.where(surplus >= 0, escapement, 0).max(axis=-1))
        has_best = (beta > 0) & harvest.any(axis=-1)
        return ((low <= spawners[:, None]) & (spawners[:, None] <= high) & has_best).mean(axis=1)


#: All spawners count alike, and the gear takes all alike.
PLAIN = PerRecruit.of(np.ones(1), np.ones(1), np.ones(1))


def at_best_yield(values: Array, harvest: Array) -> Array:
    return _at(values, _peak(harvest))


def _take(values: Array, place: Array) -> Array:
    values = np.broadcast_to(values, (*place.shape, values.shape[-1]))
    return np.take_along_axis(values, place[..., None], axis=-1)[..., 0]


def _at(values: Array, place: Array) -> Array:
    """Between the grid's points, at a fractional place."""
    below = np.asarray(np.minimum(place, len(EFFORTS) - 2), int)
    left = _take(values, below)
    right = _take(values, np.asarray(below + 1))
    return left + (place - below) * (right - left)


def _peak(values: Array) -> Array:
    """The top of the parabola through the highest point and its neighbours."""
    top = np.asarray(values.argmax(axis=-1))
    middle = np.asarray(np.clip(top, 1, len(EFFORTS) - 2))
    left = _take(values, np.asarray(middle - 1))
    centre = _take(values, middle)
    right = _take(values, np.asarray(middle + 1))
    bend = np.maximum(2 * centre - left - right, 1e-300)
    return top + np.where(top == middle, right - left, 0) / (2 * bend)


def _crossing(values: Array) -> Array:
    """Where the values last fall below zero: the start if they never reach it, the end if they never fall."""
    reached = values >= 0
    last = np.asarray(np.minimum(len(EFFORTS) - 1 - reached[..., ::-1].argmax(axis=-1), len(EFFORTS) - 2))
    above = _take(values, last)
    below = _take(values, np.asarray(last + 1))
    step = np.where(below < 0, np.maximum(above, 0) / np.maximum(np.abs(above - below), 1e-300), 1.0)
    return np.where(reached.any(axis=-1), last + step, 0.0)
