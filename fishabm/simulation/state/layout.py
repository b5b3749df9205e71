"""What a fish carries beside its serial number and its fate: one row of float32 for each attribute."""

from dataclasses import dataclass, field

from fishabm.biology.conventions import FEMALE, MALE, SIZE, SLOPE, TRAITS

MIDPOINT_TRAITS = (TRAITS[FEMALE], TRAITS[MALE])  # the one that each sex expresses
SLOPE_TRAIT = TRAITS[SLOPE]
SIZE_TRAIT = TRAITS[SIZE]

# Every fish has these two. The rest of the rows depend on the scenario and on users' processes.
LENGTH = 0
SIZE_FACTOR = 1
FIRST_OPTIONAL_ROW = 2

# What a living individual may cost, with its share of spare buffers, the run and the parents on record.
BYTES_PER_INDIVIDUAL = 64
BYTES_PER_USER_COLUMN = 8


@dataclass
class Layout:
    traits: list[str]  # the breeding values that are stored, in the order of the genetic covariances
    user_columns: dict[str, float] = field(default_factory=dict)  # each with the value that entrants get

    @property
    def n_rows(self) -> int:
        return FIRST_OPTIONAL_ROW + len(self.traits) + len(self.user_columns)

    @property
    def gene_rows(self) -> slice:
        return slice(FIRST_OPTIONAL_ROW, FIRST_OPTIONAL_ROW + len(self.traits))

    def gene_row(self, trait: str) -> int:
        return FIRST_OPTIONAL_ROW + self.traits.index(trait)

    def user_row(self, name: str) -> int:
        return FIRST_OPTIONAL_ROW + len(self.traits) + list(self.user_columns).index(name)
