"""The settings of a fleet and its gear."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_serializer, field_validator, model_validator

from fishabm.biology import gear
from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.biology.maturation import logistic_curve
from fishabm.errors import InputError
from fishabm.scenario.base import BadKey, Number, Part, Positive, Share, Whole
from fishabm.scenario.quantities.schedule import (
    Changing,
    ChangingLength,
    ChangingShare,
    bounded,
    value_at,
)


class FleetSettings(Part):
    selector = "gear"
    default_kind = "pearson"

    relative_effort: Annotated[Changing, bounded(0, 1000)] = 1.0
    """This fleet's F as a multiple of the manager's. 0 closes it."""
    dropout_mortality: ChangingShare = 0.0
    """The chance that a fish dies of meeting a net that does not hold it."""
    zone: Literal["river", "ocean"] = "river"
    """A "river" fleet fishes the run. An "ocean" fleet fishes all at sea, the immature too."""
    size_limit_mm: Annotated[Changing, bounded(0, 2500)] = 0.0
    """Shorter fish are released. Like every length here, it is mid-eye to fork."""
    release_mortality: ChangingShare = 0.0
    """The chance that a released fish dies."""
    vulnerability: dict[str, Share] = Field(default_factory=dict)
    """For an ocean fleet, a factor on some ages' chance of dying by it, as in `{ 2 = 0.05 }`."""
    month: Annotated[Whole, Field(ge=1, le=12)] = 7
    """What an ocean fleet's samples are dated. It changes no fish's length."""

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

    def hazards(self, year: int, selectivity: Array | None = None) -> Array:
        """By length, for a unit of the manager's effort: the rates of landing, and of dying without being landed."""
        if selectivity is None:
            selectivity = self.selectivity(LENGTHS_MM, year)
        is_legal = self.limit_mm(year) <= LENGTHS_MM
        dropout_mortality = value_at(self.dropout_mortality, year)
        release_mortality = value_at(self.release_mortality, year)
        hazards = gear.hazards(selectivity, is_legal, dropout_mortality, release_mortality)
        return hazards * value_at(self.relative_effort, year)


class PearsonGillnet(FleetSettings):
    gear: Literal["pearson"] = "pearson"
    mesh_in: Annotated[tuple[Annotated[Changing, bounded(0.5, 20)], ...], Field(min_length=1)]
    """Stretched mesh in inches, or a list for a mix."""
    mesh_shares: tuple[ChangingShare, ...] | None = None
    """Each mesh's share of the nets, scaled to add up to 1. Equal by default."""
    tau: Positive = 1.920
    """τ: the net holds best a fish this many times as long as the mesh's perimeter."""
    sigma: Positive = 0.204
    """σ: the curve's breadth."""
    theta: Annotated[Number, Field(ge=0.01, le=100)] = 0.622
    """θ: how fast its tails fall."""
    skew: Annotated[Number, Field(ge=-50, le=50)] = -0.547
    """λ: negative when the net holds fish that are too large better than fish that are too small."""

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
    """The length that it holds half of the time."""
    width_mm: Annotated[Number, Field(ge=0.01)]
    """From holding a quarter to holding three quarters."""

    def selectivity(self, length_mm: Array, year: int) -> Array:
        return logistic_curve(length_mm, value_at(self.midpoint_mm, year), self.width_mm)


class UnselectiveGear(FleetSettings):
    gear: Literal["unselective"] = "unselective"

    def selectivity(self, length_mm: Array, year: int) -> Array:
        return np.ones_like(length_mm)


def checked_gillnet(mesh_in: float) -> PearsonGillnet:
    """The default net, for a mesh that came as a flag."""
    if not 0.5 <= mesh_in <= 20:
        raise InputError(f"`--mesh {mesh_in:g}` must be stretched mesh in inches, from 0.5 to 20.")
    return PearsonGillnet(mesh_in=(float(mesh_in),))
