"""A replicate's random numbers. Each use has a named stream, so that none disturbs another."""

import hashlib
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np


@dataclass(slots=True, eq=False)
class Streams:
    """Every arm and case of a replicate has the same streams, and so meets the same good and bad years.

    A stream's name fixes its numbers, so no name may ever change.
    """

    root: list[int]  # the seed and the replicate; and the year, where a checkpoint went on with a new seed
    generators: dict[str, np.random.Generator] = field(default_factory=dict)

    def key(self, *name: str | int) -> int:
        """A number that stands for a named stream in the kernels."""
        return _remembered_key((tuple(self.root), name))

    def generator(self, *name: str) -> np.random.Generator:
        """The stream of that name, as far as it has been drawn."""
        label = ": ".join(name)
        if label not in self.generators:
            self.generators[label] = self.new_generator(*name)
        return self.generators[label]

    def new_generator(self, *name: str) -> np.random.Generator:
        """The stream of that name from its start."""
        return np.random.default_rng(self.key(*name))


def key_of(name: object) -> int:
    digest = hashlib.blake2b(ascii(name).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 1


_remembered_key = lru_cache(maxsize=256)(key_of)  # the samples ask for the same few every year
