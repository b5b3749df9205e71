"""Which of a scenario's values are the user's own, and in what order they were given."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fishabm.scenario.merging import Key, Raw, leaves, overlap, value_in


class Given(NamedTuple):
    layer: int  # a file over its base, then overrides over that, and so on. The base is 0
    replaced: bool  # whether it took the place of another value


@dataclass(frozen=True)
class Authorship:
    """`given` has the keys that were laid over a base. The base is a `preset`, or else all the user's own too."""

    preset: str | None = None
    given: dict[Key, Given] = field(default_factory=dict)

    def after(self, base: Raw, changes: Raw) -> "Authorship":
        layer = 1 + max((given.layer for given in self.given.values()), default=0)
        latest = {}
        for key, value in leaves(changes):
            old = value_in(base, key)
            latest[key] = Given(layer, replaced=old is not None and old != value)
        return replace(self, given=self.given | latest)

    def of_copy(self, preset_raw: Raw, copy: Raw) -> "Authorship":
        """For a file that was written out in full from the preset. What differs is the user's, in no known order."""
        edits = {
            key: Given(0, replaced=value_in(preset_raw, key) is not None)
            for key, value in leaves(copy)
            if value != value_in(preset_raw, key)
        }
        return replace(self, given=edits)

    def flattened(self) -> "Authorship":
        """For a finished scenario that is taken as a base in its turn."""
        return replace(self, given={key: given._replace(layer=0) for key, given in self.given.items()})

    def under(self, key: Key) -> list[Given]:
        """What was given for this key, or for one sex or age of it."""
        return [given for other, given in self.given.items() if other[: len(key)] == key]

    def layers_of(self, *keys: Key) -> list[int]:
        """The layers that touched any of the keys, their parts, or a table that holds them."""
        return [
            given.layer for other, given in self.given.items() if any(overlap(other, key) for key in keys)
        ]

    def layer_of(self, *keys: Key) -> int:
        return max(self.layers_of(*keys), default=0)
