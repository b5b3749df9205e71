"""The `fish` that a user's process is given."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from fishabm.biology.conventions import SEXES, Array
from fishabm.errors import InputError
from fishabm.simulation.genetics import Genetics
from fishabm.simulation.kernels.hashing import USER_PROCESS, uniforms, user_normals
from fishabm.simulation.processes.rows import LentRows, UserColumns
from fishabm.simulation.processes.table_columns import DEATHS_IN_RIVER, LastYear, TableColumns, deaths_column
from fishabm.simulation.state import fates
from fishabm.simulation.state.cohort import Cohort
from fishabm.simulation.state.layout import LENGTH, SIZE_FACTOR
from fishabm.simulation.state.population import Kill, Population
from fishabm.simulation.state.streams import key_of


class Terms(NamedTuple):
    """What holds for every call of one process."""

    name: str
    columns: dict[str, float | bool]
    is_in_river: bool
    can_shelter: bool
    fish_per_agent: int
    table_columns: TableColumns
    genetics: dict[str, Genetics]  # by population


class CohortFish:
    """The living fish of one population, brood, sex and smolt age. Each array has a value for each, in no set order.

    Those that are killed stay in the arrays until `act` returns.
    """

    # With slots, a misspelt attribute is an error and not a change that goes nowhere.
    __slots__ = ("_cohort", "_draws", "_population", "_rows", "_terms")

    def __init__(self, population: Population, cohort: Cohort, rows: LentRows, terms: Terms) -> None:
        self._population = population
        self._cohort = cohort
        self._rows = rows
        self._terms = terms
        self._draws = 0

    def __len__(self) -> int:
        """Individuals, each of which stands for `fish_per_agent` fish."""
        return self._rows.n

    def __repr__(self) -> str:
        return f"<{len(self):,} {self.sex}s of age {self.age} in {self.population}>"

    @property
    def population(self) -> str:
        return self._population.name

    @property
    def sex(self) -> str:
        return SEXES[self._cohort.sex]

    @property
    def age(self) -> int:
        """The age that they reach this year."""
        return self._cohort.age

    @property
    def smolt_age(self) -> int:
        """The age at which they went to sea."""
        return self._population.agency.years_before_sea + self._cohort.delay

    @property
    def brood_year(self) -> int:
        return self._cohort.brood.year

    @property
    def fish_per_agent(self) -> int:
        return self._terms.fish_per_agent

    @property
    def length_mm(self) -> Array:
        """Assign to it, or change it in place."""
        return self._rows.lend(LENGTH)

    @length_mm.setter
    def length_mm(self, length_mm: Any) -> None:
        self._rows.replace(LENGTH, length_mm)

    @property
    def columns(self) -> UserColumns:
        return UserColumns(self._rows, self._population.layout, self._terms.columns)

    @property
    def size_factor(self) -> Array:
        return self._rows.read(self._rows.fish.columns[SIZE_FACTOR])

    @property
    def breeding_values(self) -> Mapping[str, Array]:
        """Deviations from the founders' mean, by trait. They are 0 for a trait that is not heritable."""
        layout = self._population.layout
        genes, _ = self._genes()
        values = {}
        for trait in layout.traits_shown:
            is_stored = trait in layout.traits
            row = genes[layout.traits.index(trait)] if is_stored else np.zeros(genes.shape[1], np.float32)
            values[trait] = self._rows.read(row)
        return MappingProxyType(values)

    @property
    def genotypes(self) -> Mapping[str, Array]:
        """Copies of the counted allele, 0, 1 or 2, by major locus."""
        _, copies = self._genes()
        return MappingProxyType({name: self._rows.read(values) for name, values in copies.items()})

    def _genes(self) -> tuple[Array, dict[str, Array]]:
        carried = self._rows.fish.columns[self._population.layout.gene_rows]
        return self._terms.genetics[self.population].read_genes(carried, self._cohort.sex)

    @property
    def serial(self) -> Array:
        """Each one's number within its brood, as in `Fish.identity`."""
        return self._rows.read(self._rows.fish.serial)

    @property
    def from_hatchery(self) -> Array:
        return self._rows.read(
            self._rows.fish.serial >= self._cohort.brood.first_hatchery_serial(self._cohort.sex)
        )

    @property
    def marked(self) -> Array:
        return self._rows.read(
            self._rows.fish.serial >= self._cohort.brood.first_marked_serial(self._cohort.sex)
        )

    @property
    def spawnings(self) -> Array:
        """The times that each has spawned in earlier years."""
        layout = self._population.layout
        columns = self._rows.fish.columns
        if not layout.counts_spawnings:
            return self._rows.read(np.zeros(columns.shape[1], np.int32))
        return self._rows.read(columns[layout.spawnings_row].astype(np.int32))

    @property
    def maturing(self) -> Array:
        """Whether each joins the run this year, for the first time or again, which `life_at_sea` decides."""
        fate = self._rows.fish.fate
        return self._rows.read(fates.is_alive(fate) if self._terms.is_in_river else fate == fates.MATURES)

    @property
    def last_year(self) -> Mapping[str, float]:
        """The columns that processes added to this population's row of `years` in the year before."""
        return LastYear(self._population.last_year, self._terms.table_columns, self.fish_per_agent)

    def uniform(self) -> Array:
        """A number between 0 and 1 for each fish. Every call gives new ones."""
        return uniforms(self._next_key(), USER_PROCESS, self.age, self.serial)

    def normal(self) -> Array:
        """A standard normal number for each fish. Every call gives new ones."""
        return user_normals(self._next_key(), self.age, self.serial)

    def kill(self, dying: Any, cause: str | None = None) -> None:
        """They count among the natural deaths, and with a `cause` also in a column `deaths_CAUSE`."""
        columns = [] if cause is None else [deaths_column(cause)]
        serial, _, fate = self._rows.fish
        places = self._rows.places(dying, "kill")
        places = places[fates.is_alive(fate[places])]
        if self._terms.is_in_river:
            columns.append(DEATHS_IN_RIVER)
        else:
            self._cohort.n_natural_deaths += len(places)
            self._cohort.n_maturing -= int(np.count_nonzero(fate[places] == fates.MATURES))
        fate[places] = fates.DIES

        population = self._population
        population.kills.append(Kill(self._cohort, serial[places], cause or self._terms.name))
        for column in columns:
            by_cohort = population.this_year.deaths.setdefault(
                column, np.zeros(len(population.cohorts), np.int64)
            )
            by_cohort[population.cohorts.index(self._cohort)] += len(places)

    def shelter(self, safe: Any) -> None:
        """Put these fish out of the ocean fleets' reach for this year."""
        if not self._terms.can_shelter:
            raise InputError(
                '`fish.shelter` comes too late for the ocean fleets. Set `after` to "entry" or "life_at_sea".'
            )
        cohort = self._cohort
        if cohort.sheltered is None:
            cohort.sheltered = np.zeros(len(cohort.buffers.fate), bool)
        cohort.sheltered[self._rows.places(safe, "shelter")] = True

    def record_total(self, name: str, values: Any) -> None:
        """Add these fish's `values` to a column of `years`. True and False give a number of fish."""
        self._terms.table_columns.claim(name, "total", self._terms.name)
        values = self._numbers(values, "record_total")
        if values.ndim == 0:
            raise InputError("`fish.record_total` takes a value for each fish, and adds them up itself.")
        totals = self._population.this_year.totals
        totals[name] = (
            totals.get(name, 0.0) + float(_without_nan(values).sum(dtype=float)) * self.fish_per_agent
        )

    def record_mean(self, name: str, values: Any) -> None:
        """Take these fish's `values`, or one for them all, into a column of `years` that is the mean over fish."""
        self._terms.table_columns.claim(name, "mean", self._terms.name)
        values = self._numbers(values, "record_mean")
        record = self._population.this_year
        n_before = record.fish_in_means.get(name, 0)
        if values.ndim == 0:
            n = 0 if np.isnan(values) else len(self)
        else:
            values = _without_nan(values)
            n = len(values)
        if n == 0:
            return
        mean = record.means.get(name, 0.0)
        record.means[name] = mean + (float(values.mean(dtype=float)) - mean) * (n / (n_before + n))
        record.fish_in_means[name] = n_before + n

    def _numbers(self, values: Any, method: str) -> Array:
        values = np.asarray(values)
        if values.dtype.kind not in "biuf" or values.ndim > 1 or values.size > max(len(self), 1):
            raise InputError(
                f"`fish.{method}` takes a name, and then a number for each fish, or for some of them."
            )
        return values

    def _next_key(self) -> int:
        """By the process's name, so that no other process, and no order of them, changes its numbers."""
        self._draws += 1
        return key_of((self._cohort.key, self._terms.name, self._draws))


def _without_nan(values: Array) -> Array:
    """As in pandas, a fish that has no value is left out."""
    return values[~np.isnan(values)] if values.dtype.kind == "f" else values
