"""Sampling a posterior, and judging the draws. Its modules need the `bayes` extra."""

import warnings
from importlib.util import find_spec
from types import ModuleType

from fishabm.errors import InputError


def require(what: str) -> None:
    if not all(find_spec(name) for name in ("jax", "numpyro", "arviz")):
        raise InputError(
            f'{what} needs NumPyro and ArviZ. Install them with `pip install ".[bayes]"` in the fishabm folder.'
        )


def arviz() -> ModuleType:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # it announces its next version on import
        import arviz
    return arviz
