"""The settings of a fleet and its gear."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_serializer, field_validator, model_validator

from fishabm.biology import gear
from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.biology.maturation import logistic_curve
from fishabm.errors import InputError
from fishabm.scenario.base import BadKey, Flag, Number, Part, Positive, Share, Whole
from fishabm.scenario.quantities.by_age import AgeTable, age_table_as_raw, checked_age_table
from fishabm.scenario.quantities.schedule import (
    Changing,
    ChangingLength,
    ChangingShare,
    bounded,
    is_always,
    plain_schema,
    value_at,
)
from fishabm.scenario.quantities.spread import value_range

_ZONES = {"spawning": "river", "feeding": "ocean"}


class FleetSettings(Part):
    selector = "gear"
    default_kind = "pearson"

    relative_effort: Annotated[Changing, bounded(0, 1000)] = 1.0
    """This fleet's fishing effort, F, as a multiple of the effort that the manager sets. 0 closes the fleet."""
    dropout_mortality: ChangingShare = 0.0
    """The probability that a fish dies after meeting gear that does not retain it (drop-out mortality)."""
    zone: Literal["river", "ocean"] = "river"
    """Where the fleet fishes. A "river" or "spawning" fleet takes only the spawning run. An "ocean" or
    "feeding" fleet also takes immature fish."""
    size_limit_mm: Annotated[Changing, bounded(0, 2500)] = 0.0
    """The minimum size limit: shorter fish are released. Like every length, it is of the scenario's `length_type`."""
    max_size_mm: Annotated[Changing, bounded(0, 2500, above=True)] | None = None
    """The maximum size limit: longer fish are released. With `size_limit_mm` it makes a harvest slot."""
    protected_from_mm: Annotated[Changing, bounded(0, 2500)] | None = None
    """The lower end of a protected slot: fish from this length to `protected_to_mm` are released."""
    protected_to_mm: Annotated[Changing, bounded(0, 2500)] | None = None
    """The upper end of the protected slot."""
    keep_largest: ChangingShare | None = None
    """Keep only this share of the legal fish caught, choosing the largest. The cut-off length is set each year,
    to the nearest mm."""
    keep_smallest: ChangingShare | None = None
    """As `keep_largest`, but choosing the smallest fish."""
    mark_selective: Flag = False
    """Keep only marked hatchery fish. The effort is set as though every fish could be kept."""
    release_mortality: ChangingShare = 0.0
    """The probability that a released fish dies (discard mortality)."""
    vulnerability: dict[str, Share] = Field(default_factory=dict)
    """For an ocean fleet, a factor by age on the probability of being killed by it, as in `{ 2 = 0.05 }`."""
    month: Annotated[Whole, Field(ge=1, le=12)] = 7
    """The month recorded on an ocean fleet's samples. It does not affect the lengths of the fish."""

    @field_validator("zone", mode="before")
    @classmethod
    def _as_zone(cls, raw: Any) -> Any:
        return _ZONES.get(raw, raw) if isinstance(raw, str) else raw

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.keep_largest is not None and self.keep_smallest is not None:
            raise BadKey(
                "keep_smallest", "A fleet keeps the largest or the smallest. Remove one with `= false`."
            )
        if (
            self.max_size_mm is not None
            and value_range(self.max_size_mm)[1] < value_range(self.size_limit_mm)[0]
        ):
            raise BadKey(
                "max_size_mm",
                "It is below `size_limit_mm`, so no fish could be kept. To protect the fish between two lengths, "
                "give `protected_from_mm` and `protected_to_mm` instead.",
            )
        return self

    @model_validator(mode="after")
    def _check_protected_slot(self) -> Self:
        if self.protected_from_mm is None and self.protected_to_mm is None:
            return self
        if self.protected_from_mm is None or self.protected_to_mm is None:
            missing = "protected_from_mm" if self.protected_from_mm is None else "protected_to_mm"
            raise BadKey(missing, "A protected slot has two ends. Give this one too.")
        if value_range(self.protected_to_mm)[1] < value_range(self.protected_from_mm)[0]:
            raise BadKey("protected_to_mm", "It is below `protected_from_mm`. Swap the two.")
        return self

    @model_validator(mode="after")
    def _check_vulnerability(self) -> Self:
        if not all(age.isdecimal() and str(int(age)) == age for age in self.vulnerability):
            raise BadKey("vulnerability", "Its keys are whole ages, as in `{ 2 = 0.05 }`.")
        if self.vulnerability and self.zone != "ocean":
            raise BadKey("vulnerability", 'It is for a fleet with `zone = "ocean"`. Set that, or remove it.')
        return self

    def vulnerability_at(self, age: int) -> float:
        return self.vulnerability.get(str(age), 1.0)

    def limit_mm(self, year: int) -> float:
        return value_at(self.size_limit_mm, year)

    @property
    def keeps_by_rank(self) -> bool:
        return self.keep_largest is not None or self.keep_smallest is not None

    @property
    def releases_fish(self) -> bool:
        if self.keeps_by_rank or self.max_size_mm is not None or self.protected_from_mm is not None:
            return True
        return not is_always(self.size_limit_mm, 0)

    def is_too_long(self, year: int) -> Array:
        """By length, for a fleet with a maximum size."""
        assert self.max_size_mm is not None
        return value_at(self.max_size_mm, year) < LENGTHS_MM

    def is_in_protected_slot(self, year: int) -> Array:
        """By length, for a fleet with one."""
        assert self.protected_from_mm is not None and self.protected_to_mm is not None
        is_long_enough = value_at(self.protected_from_mm, year) <= LENGTHS_MM
        is_short_enough = value_at(self.protected_to_mm, year) >= LENGTHS_MM
        return is_long_enough & is_short_enough

    def is_kept(self, year: int, held: Array | None = None) -> Array:
        """By length. A limit by rank needs the fish that the gear would hold, by length, and is left out without."""
        kept = self.limit_mm(year) <= LENGTHS_MM
        if self.max_size_mm is not None:
            kept &= ~self.is_too_long(year)
        if self.protected_from_mm is not None:
            kept &= ~self.is_in_protected_slot(year)
        if held is not None and self.keep_smallest is not None:
            kept &= gear.are_among_smallest(held * kept, value_at(self.keep_smallest, year))
        if held is not None and self.keep_largest is not None:
            kept &= gear.are_among_smallest((held * kept)[::-1], value_at(self.keep_largest, year))[::-1]
        return kept

    def effort_at_age(self, age: int, year: int) -> float:
        """A factor on its F."""
        return 1.0

    def selectivity(self, length_mm: Array, year: int) -> Array:
        """The chance that one net holds a fish of each length."""
        raise NotImplementedError

    def mean_mesh_in(self, year: int) -> float:
        """NaN for gear that is no gillnet."""
        return np.nan

    def mesh_changes_between(self, after: int, until: int) -> bool:
        return any(
            schedule.changes_between(after, until)
            for key, schedule in self.schedules()
            if key.startswith("mesh_")
        )

    def with_mesh(self, mesh_in: float) -> Self:
        """Gear that is no gillnet stays as it is."""
        if isinstance(self, PearsonGillnet):
            return self.model_copy(update={"mesh_in": (mesh_in,), "mesh_shares": None})
        return self

    def hazards(self, year: int, selectivity: Array | None = None, fish: Array | None = None) -> Array:
        """By length, for a unit of the manager's effort: the rates of landing, and of dying without being landed.

        They are of fish that it may keep whatever their mark; see `for_unmarked`.
        `fish` are those within its reach, by length, which a limit by rank is set among.
        """
        if selectivity is None:
            selectivity = self.selectivity(LENGTHS_MM, year)
        kept = self.is_kept(year, None if fish is None else fish * selectivity)
        dropout_mortality = value_at(self.dropout_mortality, year)
        release_mortality = value_at(self.release_mortality, year)
        hazards = gear.hazards(selectivity, kept, dropout_mortality, release_mortality)
        return hazards * value_at(self.relative_effort, year)

    def for_unmarked(self, hazards: Array, year: int) -> Array:
        """Its `hazards` as an unmarked fish meets them."""
        if not self.mark_selective:
            return hazards
        return gear.releasing_all(hazards, value_at(self.release_mortality, year))


class PearsonGillnet(FleetSettings):
    gear: Literal["pearson"] = "pearson"
    mesh_in: Annotated[tuple[Annotated[Changing, bounded(0.5, 20)], ...], Field(min_length=1)]
    """The stretched mesh size in inches, or a list of sizes for a mix of meshes."""
    mesh_shares: tuple[ChangingShare, ...] | None = None
    """Each mesh size's share of the gillnets, scaled to add up to 1. By default, the shares are equal."""
    tau: Positive = 1.920
    """τ, the peak of the selectivity curve, as the ratio of fish length to mesh perimeter."""
    sigma: Positive = 0.204
    """σ, the width of the selectivity curve."""
    theta: Annotated[Number, Field(ge=0.01, le=100)] = 0.622
    """θ, which sets how fast the tails of the selectivity curve fall."""
    skew: Annotated[Number, Field(ge=-50, le=50)] = -0.547
    """λ, the skew of the curve. It is negative if oversized fish are retained better than undersized fish."""

    @field_validator("mesh_in", mode="before")
    @classmethod
    def _as_mix(cls, raw: Any) -> Any:
        return raw if isinstance(raw, list | tuple) else [raw]

    @field_serializer("mesh_in", mode="wrap")
    def _as_one(self, meshes: Any, handler: Any) -> Any:
        return handler(meshes)[0] if len(meshes) == 1 else handler(meshes)

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if self.mesh_shares is not None and len(self.mesh_shares) != len(self.mesh_in):
            raise BadKey("mesh_shares", f"Give one share for each of the {len(self.mesh_in)} in `mesh_in`.")
        return self

    def _shares(self, year: int) -> Array:
        """With no share in any mesh, no net is set."""
        shares = np.array([value_at(share, year) for share in self.mesh_shares or [1.0] * len(self.mesh_in)])
        return shares / (shares.sum() or 1.0)

    def mean_mesh_in(self, year: int) -> float:
        return float(self._shares(year) @ [value_at(mesh, year) for mesh in self.mesh_in]) or np.nan

    def selectivity(self, length_mm: Array, year: int) -> Array:
        curves = [
            gear.pearson(length_mm, value_at(mesh, year), self.tau, self.sigma, self.theta, self.skew)
            for mesh in self.mesh_in
        ]
        return np.minimum(self._shares(year) @ np.array(curves), 1.0)  # rounding can lift the peak above 1


class LogisticGear(FleetSettings):
    gear: Literal["logistic"] = "logistic"
    midpoint_mm: ChangingLength
    """The length at 50% selectivity (L50)."""
    width_mm: Annotated[Number, Field(ge=0.01)]
    """The selection range: the difference between the lengths at 25% and 75% selectivity."""

    def selectivity(self, length_mm: Array, year: int) -> Array:
        return logistic_curve(length_mm, value_at(self.midpoint_mm, year), self.width_mm)


class DomeGear(FleetSettings):
    gear: Literal["dome"] = "dome"
    peak_mm: ChangingLength
    """The length at which selectivity peaks, at 1."""
    sd_below_mm: Annotated[Number, Field(ge=0.01)]
    """The SD of the half-normal selectivity curve below the peak."""
    sd_above_mm: Annotated[Number, Field(ge=0.01)] | None = None
    """The SD of the half-normal selectivity curve above the peak. By default, `sd_below_mm`."""

    def selectivity(self, length_mm: Array, year: int) -> Array:
        sd_above_mm = self.sd_above_mm or self.sd_below_mm
        return gear.dome(length_mm, value_at(self.peak_mm, year), self.sd_below_mm, sd_above_mm)


class GearByAge(FleetSettings):
    gear: Literal["at_age"] = "at_age"
    zone: Literal["river", "ocean"] = "ocean"
    """F at age applies to immature fish too, so this fleet must fish on the feeding grounds."""
    f_at_age: Annotated[AgeTable, plain_schema(checked_age_table, age_table_as_raw)]
    """Fishing mortality at each age for an `effort` of 1, as in `{ file = "fatage.csv" }`. Fish below the
    table's first age are not caught."""

    @model_validator(mode="after")
    def _check_zone(self) -> Self:
        if self.zone != "ocean":
            raise BadKey("zone", 'F at age applies to all fish, including the immature. Set it to "ocean".')
        return self

    def effort_at_age(self, age: int, year: int) -> float:
        return self.f_at_age.at(age, year)

    def selectivity(self, length_mm: Array, year: int) -> Array:
        return np.ones_like(length_mm)


class UnselectiveGear(FleetSettings):
    gear: Literal["unselective"] = "unselective"

    def selectivity(self, length_mm: Array, year: int) -> Array:
        return np.ones_like(length_mm)


def checked_gillnet(mesh_in: float) -> PearsonGillnet:
    """The default net, for a mesh that came as a flag."""
    if not 0.5 <= mesh_in <= 20:
        raise InputError(f"`--mesh {mesh_in:g}` must be stretched mesh in inches, from 0.5 to 20.")
    return PearsonGillnet(mesh_in=(float(mesh_in),))
