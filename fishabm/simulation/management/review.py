"""The manager's review of the goal, from the agency's own counts and samples."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fishabm.biology.conventions import FEMALE, Array
from fishabm.errors import InputError
from fishabm.estimation.goals import samples
from fishabm.estimation.goals.curves import Broods, reference_points
from fishabm.estimation.goals.dynamic import DynamicFit
from fishabm.estimation.goals.meshes import selection_on_parents
from fishabm.estimation.goals.per_recruit import PLAIN
from fishabm.estimation.goals.ricker import RickerFit
from fishabm.scenario.fishery.management import Management
from fishabm.simulation.output.samples import measured, recruits_by_age
from fishabm.simulation.state.agency import AgencyData
from fishabm.simulation.state.management import Review

OVERRULED = "overruled by a dated value"

Hazards = Callable[[float | None], Array]  # the fleets' with a mesh, or as they are


class Standing(NamedTuple):
    """What holds unless the review is accepted."""

    level: float  # the goal or the rate
    mesh_in: float
    is_overruled: bool  # next year's level is dated, so no review can set it


class Estimate(NamedTuple):
    s_msy: float
    u_msy: float
    level: float  # the goal or the rate that they suggest
    mesh_in: float  # NaN unless one is chosen


class Reviewer:
    """It is given no fish and no model. `true_egg_mass_g` is None unless the scenario asks for it."""

    def __init__(
        self,
        management: Management,
        parent_weights: Array,
        agency_data: list[AgencyData],
        true_egg_mass_g: Array | None,
    ) -> None:
        self._method = management.assessment
        self._settings = management.review
        self._key = str(management.reviewed)
        self._parent_weights = parent_weights
        self._output = samples.output_by_class(self._settings.unit, self._parent_weights[FEMALE])
        self._agency_data = agency_data
        self._true_egg_mass_g = true_egg_mass_g

    def review(self, year: int, standing: Standing, hazards: Hazards) -> Review:
        """At the end of `year`."""
        settings = self._settings
        found: dict[str, Any] = {self._key: standing.level, "mesh_in": standing.mesh_in}
        try:
            broods = self._broods(year)
            found["broods"] = len(broods.year)
            estimate = self._estimate(year, broods, hazards)
        except (InputError, np.linalg.LinAlgError) as error:
            return Review(year, status=f"fit failed: {str(error).split('. ')[0].rstrip('.')}", **found)

        low, high = settings.band
        if standing.is_overruled:
            status = OVERRULED
        elif standing.level == 0 or low <= estimate.level / standing.level <= high:
            status = "accepted"
            # The goal is that mesh's, so they are taken or left together.
            found[self._key] = estimate.level
            found["mesh_in"] = estimate.mesh_in
        else:
            status = "outside the band"
        if settings.precaution_after_band and self._key != "rate" and not standing.is_overruled:
            found[self._key] *= settings.precaution
        return Review(
            year,
            s_msy=estimate.s_msy,
            u_msy=estimate.u_msy,
            accepted=status == "accepted",
            status=status,
            **found,
        )

    def _broods(self, year: int) -> Broods:
        """Summed over the populations, which are fished as one."""
        years = self._agency_data[0].years
        recruits = np.sum([recruits_by_age(data).sum(axis=1) for data in self._agency_data], axis=0)
        stock = np.sum([data.escapement for data in self._agency_data], axis=0)
        if self._method == "per_recruit" and self._true_egg_mass_g is not None:
            stock = self._true_egg_mass_g
        elif self._method == "per_recruit":
            spawners = samples.Measured.join(
                [measured(data, data.spawner_samples) for data in self._agency_data]
            )
            stock = stock * samples.output_per_spawner(spawners, self._output, years)
        usable = (years <= year - self._settings.brood_lag_years) & (recruits > 0) & (stock > 0)
        return Broods(years[usable], stock[usable], recruits[usable])

    def _estimate(self, year: int, broods: Broods, hazards: Hazards) -> Estimate:
        settings = self._settings
        fit: DynamicFit | RickerFit
        if self._method == "dynamic":
            fit = DynamicFit(broods, settings.drift, settings.reference_years)
        else:
            fit = RickerFit(broods)
        if not fit.curve.beta > 0:
            raise InputError("The broods show no density dependence.")
        alpha, beta = fit.curve.mean(settings.scale_beta, settings.inflate_variance)

        mesh_in = math.nan
        if self._method == "per_recruit":
            shares = self._recent_run(year)
            if settings.meshes_in:
                mesh_in = min(
                    settings.meshes_in, key=lambda mesh: self._cost(shares, hazards(mesh), alpha, beta)
                )
            fishery = samples.under_gear(
                shares, self._output, hazards(mesh_in if settings.meshes_in else None)
            )
            points = fishery.reference_points(alpha, beta)
        else:
            fishery = PLAIN
            points = reference_points(alpha, beta)
        if not points["msy"] > 0:
            raise InputError("The stock seems unable to replace itself.")

        s_msy = float(points["s_msy"])
        u_msy = float(points["u_msy"])
        if self._key == "rate" and settings.precaution == 1:
            level = u_msy
        elif self._key == "rate":
            level = fishery.rate_leaving(alpha, beta, settings.precaution * s_msy)
        else:
            level = s_msy if self._key == "goal" else float(points["output_msy"]) / 1000
            if not settings.precaution_after_band:
                level *= settings.precaution
        return Estimate(s_msy, u_msy, level, mesh_in)

    def _recent_run(self, year: int) -> Array:
        """Its shares by sex and length, in the reference years."""
        n_years = self._settings.reference_years
        last = max(year - self._settings.reference_lag_years, self._agency_data[0].years[0] + n_years - 1)
        parts = []
        for data in self._agency_data:
            for of_all_years in (data.spawner_samples, [catch.sample for catch in data.river_catches]):
                parts.append(
                    measured(
                        data, [sample for sample in of_all_years if last - n_years < sample.year <= last]
                    )
                )
        return samples.by_sex_and_length(samples.Measured.join(parts))

    def _cost(self, shares: Array, hazards: Array, alpha: Array, beta: Array) -> float:
        points = samples.under_gear(shares, self._output, hazards).reference_points(alpha, beta)
        if not points["msy"] > 0:
            return math.inf
        if self._settings.mesh_aim == "yield":
            return -float(points["msy"])
        return abs(selection_on_parents(shares, self._parent_weights, hazards, float(points["u_msy"])))
