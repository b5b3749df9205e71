"""Sampling a posterior, and judging the draws. Its modules need the `bayes` extra."""

import tempfile
import warnings
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

import platformdirs

from fishabm.errors import InputError


def require(what: str) -> None:
    if not all(find_spec(name) for name in ("jax", "numpyro", "arviz")):
        raise InputError(
            f'{what} needs NumPyro and ArviZ. Install them with `pip install ".[bayes]"` in the fishabm folder.'
        )


def arviz() -> ModuleType:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # it announces its next version on import
        try:
            return import_module("arviz")
        except OSError:
            return _arviz_with_a_scratch_cache()


def _arviz_with_a_scratch_cache() -> ModuleType:
    """ArviZ notes the day of its announcement in the user's cache folder, and fails where it cannot.

    No setting moves that folder on every system, so the function that names it is replaced for the moment.
    """
    usual = platformdirs.user_cache_dir
    with tempfile.TemporaryDirectory() as scratch:
        platformdirs.user_cache_dir = lambda *_, **__: scratch
        try:
            return import_module("arviz")
        finally:
            platformdirs.user_cache_dir = usual
