"""The fish of one sex that breed in one place this year."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from fishabm.biology.conventions import Array


@dataclass(slots=True, eq=False)
class Spawners:
    """Every array but `per_age` has a row for each fish. Those that the scenario has no use for are None."""

    serial: Array
    output: Array  # a female's egg mass in grams, or a male's mating success
    genes: Array  # its breeding values
    per_age: Array | None = (
        None  # see Parents. Fish that have an `identity` need none, and can be in any order
    )

    genotype: Array | None = None  # see kernels.loci
    small_loci: Array | None = None  # see kernels.genomes
    markers: Array | None = None

    # Only where fish stray, and in the hatchery's river if it chooses among them.
    identity: Array | None = None
    river: Array | None = None  # the place of its population in the scenario
    age: Array | None = None
    sea_age: Array | None = None
    length_mm: Array | None = None
    weight_g: Array | None = None
    from_hatchery: Array | None = None
    is_marked: Array | None = None

    def __len__(self) -> int:
        return len(self.serial)

    def column(self, name: str) -> Array:
        """One of the optional arrays, which must be there."""
        values = getattr(self, name)
        assert values is not None, name
        return values

    def take(self, chosen: Array) -> Self:
        return type(self)(**{name: self.column(name)[chosen] for name in self._present()})

    @classmethod
    def joined(cls, groups: list[Self]) -> Self:
        names = groups[0]._present()  # noqa: SLF001
        return cls(**{name: np.concatenate([group.column(name) for group in groups]) for name in names})

    def _present(self) -> list[str]:
        return [field.name for field in fields(self) if getattr(self, field.name) is not None]
