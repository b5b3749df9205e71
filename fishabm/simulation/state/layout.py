"""What a fish carries beside its serial number and its fate: one row of float32 for each attribute."""

from dataclasses import dataclass, field

from fishabm.biology.conventions import FEMALE, INVESTMENT, MALE, SIZE, SLOPE, TRAITS

MIDPOINT_TRAITS = (TRAITS[FEMALE], TRAITS[MALE])  # the one that each sex expresses
SLOPE_TRAIT = TRAITS[SLOPE]
SIZE_TRAIT = TRAITS[SIZE]
INVESTMENT_TRAIT = TRAITS[INVESTMENT]
DOMESTICATION_TRAIT = "domestication"  # it comes last, and the life table does not know it

# Every fish has these two. The rest of the rows depend on the scenario and on users' processes.
LENGTH = 0
SIZE_FACTOR = 1
FIRST_OPTIONAL_ROW = 2

# What a living individual may cost, with its share of spare buffers, the run and the parents on record.
BYTES_PER_INDIVIDUAL = 64
BYTES_PER_PARENT = 20  # its serial number, its slot of the alias table, and two genes
BYTES_PER_USER_COLUMN = 8


@dataclass
class Layout:
    traits: list[
        str
    ]  # the breeding values that are stored, in the order of Genetics.root; see kernels.loci too
    user_columns: dict[str, float] = field(default_factory=dict)  # each with the value that entrants get
    counts_spawnings: bool = False  # only where a fish can survive one

    @property
    def n_rows(self) -> int:
        return self.first_user_row + len(self.user_columns)

    @property
    def gene_rows(self) -> slice:
        return slice(FIRST_OPTIONAL_ROW, FIRST_OPTIONAL_ROW + len(self.traits))

    @property
    def spawnings_row(self) -> int:
        """Of the times that a fish has spawned before."""
        assert self.counts_spawnings
        return self.gene_rows.stop

    @property
    def first_user_row(self) -> int:
        return self.spawnings_row + 1 if self.counts_spawnings else self.gene_rows.stop

    @property
    def traits_shown(self) -> list[str]:
        """To users. The first four are there even where they are not heritable, as zeros."""
        return list(dict.fromkeys([*TRAITS[:INVESTMENT], *self.traits]))

    def gene_row(self, trait: str) -> int:
        return FIRST_OPTIONAL_ROW + self.traits.index(trait)

    def user_row(self, name: str) -> int:
        return self.first_user_row + list(self.user_columns).index(name)
