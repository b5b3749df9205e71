"""NumPyro's NUTS, in coordinates in which the posterior is nearly a unit ball.

The mode's Hessian gives those coordinates. Without them, parameters that the data tie together, such as a
harvest known to 2% and the run behind it, force tiny steps.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from os import cpu_count
from threading import Event, Lock
from typing import Any, NamedTuple

import jax
import numpy as np
import numpyro
from jax.flatten_util import ravel_pytree
from numpyro.infer.hmc import hmc

from fishabm.biology.conventions import Array
from fishabm.errors import Interrupted
from fishabm.estimation.bayes.diagnostics import MOST_DIVERGING
from fishabm.estimation.bayes.effort import Effort

numpyro.enable_x64()  # a harvest of 500 fish beside a run of 500,000 needs more than seven digits

Tree = dict[str, Any]
LogDensity = Callable[[Tree, Any], Any]  # of unbounded parameters and of data, up to a constant
BATCH = 50  # iterations between looks at the progress bar
_NEWTON_STEPS = 200
_FLATTEST = 0.02


@dataclass(frozen=True)
class Chains:
    draws: dict[str, Array]  # each by chain and draw first
    diverging: Array


class _Compiled(NamedTuple):
    slope: Callable[[Array, Any], Any]  # the potential and its gradient
    begin: Callable[[Array, Any, Any], Any]  # a chain's first state
    iterate: Callable[[Any, Any], Any]  # one batch
    unravel: Callable[[Array], Tree]


class _Chain(NamedTuple):
    state: Any  # the sampler's, after the last draw
    white: Array  # the draws, in the sampler's coordinates
    diverging: Array


def sample(
    log_density: LogDensity, start: Tree, data: Any, effort: Effort, advance: Callable[[int], None]
) -> Chains:
    """Models of one shape share their compiled code, so what differs between them belongs in `data`.

    If too many draws diverge, the chains go on with shorter steps, and those draws are kept instead.
    """
    shapes = tuple((name, np.shape(value)) for name, value in sorted(start.items()))
    compiled = _compiled(log_density, shapes, effort.warmup)
    centre, root = _mode(lambda x: compiled.slope(x, data), np.asarray(ravel_pytree(start)[0]))
    given = jax.device_put((centre, root, data))
    stop = Event()
    lock = Lock()

    def run(state: Any, skipped: int, progress: int) -> _Chain:
        batches: list[Any] = []
        while len(batches) * BATCH < skipped + effort.draws and not stop.is_set():
            with nullcontext() if batches else lock:  # or every thread would compile it
                state, batch = jax.block_until_ready(compiled.iterate(state, given))
            batches.append(batch)
            advance(progress)
        white, diverging = zip(*batches, strict=True)
        kept = slice(skipped, skipped + effort.draws)
        return _Chain(state, np.concatenate(white)[kept], np.concatenate(diverging)[kept])

    def shortened(state: Any) -> Any:
        return state._replace(
            adapt_state=state.adapt_state._replace(step_size=state.adapt_state.step_size / 3)
        )

    rngs = [np.random.default_rng([effort.seed, chain]) for chain in range(effort.chains)]
    states = [
        compiled.begin(rng.standard_normal(len(centre)), jax.random.key(rng.integers(2**31)), given)
        for rng in rngs
    ]
    with ThreadPoolExecutor(min(effort.chains, cpu_count() or 1)) as threads:
        try:
            chains = list(threads.map(lambda state: run(state, effort.warmup, BATCH), states))
            if np.mean([chain.diverging for chain in chains]) > MOST_DIVERGING:
                chains = list(threads.map(lambda chain: run(shortened(chain.state), BATCH, 0), chains))
        finally:
            stop.set()  # on Ctrl-C the other chains must not run on
    white = np.array([chain.white for chain in chains])
    diverging = np.array([chain.diverging for chain in chains])
    return Chains(compiled.unravel(centre + white @ root.T), diverging)


def over_draws(function: Callable[[Tree, Any], Tree], draws: Tree, data: Any) -> dict[str, Array]:
    """What `function` gives for each draw, by chain and draw first."""
    return {name: np.asarray(value) for name, value in _mapped(function)(draws, data).items()}


@cache
def _mapped(function: Callable[[Tree, Any], Tree]) -> Callable[..., Tree]:
    return jax.jit(jax.vmap(jax.vmap(function, (0, None)), (0, None)))


@cache
def _compiled(
    log_density: LogDensity, shapes: tuple[tuple[str, tuple[int, ...]], ...], warmup: int
) -> _Compiled:
    ends = np.cumsum([0, *(np.prod(shape, dtype=int) for _, shape in shapes)])

    def unravel(x: Any) -> Tree:
        return {
            name: x[..., ends[i] : ends[i + 1]].reshape((*x.shape[:-1], *shape))
            for i, (name, shape) in enumerate(shapes)
        }

    def potential(x: Any, data: Any) -> Any:
        return -log_density(unravel(x), data)

    first_state, next_state = hmc(
        potential_fn_gen=lambda centre, root, data: lambda white: potential(centre + root @ white, data)
    )

    def begin(white: Any, key: Any, given: Any) -> Any:
        state = first_state(
            white, warmup, 0.1, target_accept_prob=0.85, max_tree_depth=8, model_args=given, rng_key=key
        )
        # With the types that it will have after a step, or the steps would be compiled twice.
        return jax.tree.map(lambda leaf: leaf.astype(leaf.dtype), state)

    def iterate(state: Any, given: Any) -> Any:
        def step(state: Any, _: None) -> Any:
            state = next_state(state, model_args=given)
            return state, (state.z, state.diverging)

        return jax.lax.scan(step, state, length=BATCH)

    return _Compiled(jax.jit(jax.value_and_grad(potential)), jax.jit(begin), jax.jit(iterate), unravel)


def _mode(slope: Callable[[Array], Any], x: Array) -> tuple[Array, Array]:
    """By damped Newton steps. Also gives A, with A·Aᵀ the covariance that the curvature there implies."""
    for _ in range(_NEWTON_STEPS):
        height, gradient = map(np.asarray, slope(x))
        # Differences of the exact gradient: compiling the Hessian would take longer than all of this.
        hessian = (
            np.array([np.asarray(slope(x + step)[1]) - gradient for step in 1e-6 * np.eye(len(x))]) / 1e-6
        )
        if not np.isfinite(hessian).all():
            raise Interrupted(
                "The model cannot be evaluated on these data. Check them for impossible values."
            )
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        root = axes / np.sqrt(np.maximum(np.abs(curvatures), _FLATTEST))
        step = -root @ (root.T @ gradient)
        step /= max(np.abs(step).max(), 1.0)
        while np.abs(step).max() > 1e-9 and not slope(x + step)[0] < height:
            step /= 2
        x = x + step
        if not height - slope(x)[0] > 1e-3:
            break
    # Of all such A, the one that keeps each new coordinate nearest to an old one. Where the curvature
    # misleads, as for a variance, the warm-up can then mend that one scale.
    left, _, right = np.linalg.svd(root / np.linalg.norm(root, axis=1, keepdims=True))
    return x, root @ right.T @ left.T
