"""One population: its cohorts at sea, the broods that have yet to enter, and its records."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.state.agency import AgencyData
from fishabm.simulation.state.brood import Brood
from fishabm.simulation.state.cohort import Buffers, Cohort
from fishabm.simulation.state.layout import Layout
from fishabm.simulation.state.records import YearRecord
from fishabm.simulation.state.returning import ReturningFish
from fishabm.simulation.state.saving import NOT_SAVED
from fishabm.simulation.state.spawners import Spawners


class Kill(NamedTuple):
    """Fish of one cohort that a user's process has killed."""

    cohort: Cohort
    serial: Array
    cause: str


@dataclass(slots=True, eq=False)
class Population:
    name: str
    layout: Layout
    agency: AgencyData
    #: In the order of `shape`. Every place has its cohort, even an empty one.
    cohorts: list[Cohort] = field(default_factory=list)
    waiting: dict[int, Brood] = field(default_factory=dict)  # by brood year
    recruitment_residual: float | None = None  # last year's, in SDs
    regime_changes: int = 0
    records: list[YearRecord] = field(default_factory=list)  # from the first year on
    #: What users' processes recorded in the year before, also if that was of the burn-in.
    last_year: dict[str, float] = field(default_factory=dict)
    spawning_biomass_kg: float | None = None  # last year's, also if that was of the burn-in

    this_year: YearRecord = field(default_factory=YearRecord, metadata=NOT_SAVED)
    kills: list[Kill] = field(default_factory=list, metadata=NOT_SAVED)
    #: The fish that the ocean fleets landed this year, one cohort after another; see kernels.ocean.LANDED.
    landed_at_sea: Array = field(init=False, metadata=NOT_SAVED)
    returning: ReturningFish = field(init=False, metadata=NOT_SAVED)
    #: Where fish stray: for each of the run, the place in the scenario of the population whose river it goes to.
    rivers: Array | None = field(default=None, metadata=NOT_SAVED)
    #: By sex, the fish that spawn wild in its river, strays included.
    spawners: list[Spawners] = field(default_factory=list, metadata=NOT_SAVED)
    #: See stages.spare_buffers.
    spare_buffers: list[Buffers] = field(default_factory=list, metadata=NOT_SAVED)

    @property
    def ages(self) -> list[int]:
        return self.agency.ages

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.agency.cohort_shape

    def has_entered(self, cohort: Cohort) -> bool:
        """Older smolts wait out their delay in their cohort, where they neither grow nor are seen or fished."""
        return cohort.age - cohort.delay >= self.agency.ages[0]

    @property
    def individuals_at_sea(self) -> int:
        return sum([cohort.n for cohort in self.cohorts])

    def first_hatchery_serials(self) -> Array:
        """By cohort."""
        return np.array([cohort.brood.first_hatchery_serial(cohort.sex) for cohort in self.cohorts], np.int64)

    def first_marked_serials(self) -> Array:
        return np.array([cohort.brood.first_marked_serial(cohort.sex) for cohort in self.cohorts], np.int64)

    def is_marked_in_run(self) -> Array:
        return self.returning.serial >= self.returning.for_each_fish(self.first_marked_serials())

    def start_year(self) -> None:
        self.last_year = self.this_year.totals | self.this_year.means
        for column, by_cohort in self.this_year.deaths.items():
            self.last_year[column] = float(by_cohort.sum())
        self.this_year = YearRecord()
        self.kills = []
