"""A change to `[stock]` does not reach the populations that have their own value of that key."""

from fishabm.errors import listing
from fishabm.scenario.authorship import Authorship
from fishabm.scenario.draws import Draw
from fishabm.scenario.layers import Key, Raw, dotted, leaves, overlap, split_key


def shadowed_changes(raw: Raw, draws: tuple[Draw, ...], authorship: Authorship) -> list[str]:
    """A population's value that came with the change, or after it, was meant, and gets no warning."""
    found = []
    for key, given in authorship.given.items():
        if key[0] != "stock" or given.layer == 0:
            continue
        missed = [
            name
            for name in _having_their_own(raw, key)
            if authorship.layer_of(("populations", name, *key[1:])) < given.layer
        ]
        if missed:
            found.append(
                f"`{dotted(key)}` does not reach {listing(missed)}, since a population's own value comes "
                f"first. To change every population, set `populations.*.{dotted(key[1:])}`."
            )
    drawn = [split_key(draw.key) for draw in draws]
    for draw, key in zip(draws, drawn, strict=True):
        if key[0] != "stock" or draw.values is None:
            continue
        missed = [
            name for name in _having_their_own(raw, key) if ("populations", name, *key[1:]) not in drawn
        ]
        if missed:
            found.append(
                f"The draw of `{draw.key}` does not reach {listing(missed)}, since a population's own value "
                f"comes first. Draw `populations.{missed[0]}.{dotted(key[1:])}` too."
            )
    return found


def _having_their_own(raw: Raw, stock_key: Key) -> list[str]:
    return [
        name
        for name, changes in (raw.get("populations") or {}).items()
        if any(overlap(key, stock_key[1:]) for key, _ in leaves(changes))
    ]
