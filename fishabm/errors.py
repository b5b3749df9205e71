"""What fishabm raises and warns, and the wording that its messages share."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Raised for a file, scenario or argument that cannot be used. The message gives the cause and the remedy."""


class Interrupted(RuntimeError):
    """Work on good input that could not be carried through."""


class ScenarioWarning(UserWarning):
    """Warns of a scenario that runs, but whose results could mislead."""


class ConvergenceWarning(UserWarning):
    """Warns that a sampler may not have converged, so that its posterior draws cannot be trusted."""


def warn_of(cautions: Iterable[str], depth: int = 1) -> None:
    """For a public function: the warning points at the line that called it, which is `depth` calls up."""
    for caution in cautions:
        warnings.warn(caution, ScenarioWarning, stacklevel=2 + depth)


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` is most likely a misspelling or a shortening of."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower(), by_lower, n=1, cutoff=cutoff)
    close = close or [choice for choice in by_lower if len(word) > 2 and choice.startswith(word.lower())]
    return by_lower[close[0]] if close else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for a name that is not known: the nearest right one, or else all of them."""
    choices = list(choices)
    match = nearest(word, choices)
    return f"Did you mean `{match}`?" if match else f"The choices are {listing(choices)}."


def listing(items: Iterable[object], most: int = 20) -> str:
    """`a, b and c`, cut short when there are many."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    if len(words) > 1:
        return f"{', '.join(words[:-1])} and {words[-1]}"
    return "".join(words) or "none"


def count(number: int, noun: str) -> str:
    """`1 row`, `1,200 rows`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def check_choice(what: str, name: str, choices: Iterable[str]) -> None:
    if name not in choices:
        raise InputError(f"There is no {what} `{name}`. {suggest(str(name), choices)}")
