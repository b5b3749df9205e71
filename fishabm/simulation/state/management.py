"""What the manager, the fleets and the hatchery have decided and done."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from fishabm.biology.conventions import Array
from fishabm.simulation.state.saving import NOT_SAVED


@dataclass(slots=True)
class SeasonRecord:
    """Columns of `years` that all populations share."""

    goal: float = math.nan
    effort: float = 0.0
    ocean_effort: float = 0.0
    forecast: float = math.nan
    allowed_rate: float = math.nan
    tier: float = math.nan

    def copy(self) -> "SeasonRecord":
        return SeasonRecord(
            self.goal, self.effort, self.ocean_effort, self.forecast, self.allowed_rate, self.tier
        )


class Review(NamedTuple):
    """A row of reviews.csv. Of `goal`, `rate` and `goal_kg`, the rule's own is what stands after it."""

    year: int
    s_msy: float = math.nan
    accepted: bool = False
    goal: float = math.nan
    u_msy: float = math.nan
    rate: float = math.nan
    goal_kg: float = math.nan
    mesh_in: float = math.nan
    broods: int = 0
    status: str = ""


class ChosenMesh(NamedTuple):
    mesh_in: float
    year: int  # of the review


@dataclass(slots=True)
class FleetState:
    effort: float = 0.0
    harvest: int = 0
    chosen_mesh: ChosenMesh | None = None


@dataclass(slots=True)
class HatcheryState:
    share_taken: float = 0.0
    broodstock: int = 0
    releases: float = 0.0
    trucked_km: float = math.nan
    #: Where it chooses by mark: the fish taken this year for each that is left, unmarked and marked.
    odds_by_mark: Array | None = field(default=None, metadata=NOT_SAVED)


@dataclass(slots=True)
class ManagementState:
    season: SeasonRecord = field(default_factory=SeasonRecord)  # the latest
    season_year: int | None = None
    seasons: list[SeasonRecord] = field(default_factory=list)  # from the first year on
    reviews: list[Review] = field(default_factory=list)
    last_decision: Review | None = None  # the last review that changed the goal or the rate
    founders_s_msy: float | None = None  # once a goal of "s_msy" has asked for it
    fleets: dict[str, FleetState] = field(default_factory=dict)
    hatchery: HatcheryState = field(default_factory=HatcheryState)
