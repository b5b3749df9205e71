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
from fishabm.scenario.stock.reproduction import Fecundity
from fishabm.simulation.books import Books
from fishabm.simulation.records import Columns

OVERRULED = "overruled by a dated value"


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


Gear = Callable[[float | None], Array]  # the fleets' hazards with a mesh, or as they are


def review_columns(reviews: list[Review]) -> Columns:
    return {
        name: np.array([review[i] for review in reviews], object if kind is str else kind)
        for i, (name, kind) in enumerate(Review.__annotations__.items())
    }


class Reviewer:
    """It is given no fish and no model. `true_egg_mass_g` is None unless the scenario asks for it."""

    def __init__(
        self,
        management: Management,
        fecundity: Fecundity,
        books: list[Books],
        true_egg_mass_g: Callable[[], Array] | None,
    ) -> None:
        self._method, self._settings = management.assessment, management.review
        self._key, self._mesh_in = str(management.reviewed), math.nan
        self._parent_weights = fecundity.parent_weights()
        self._output = samples.output_by_class(self._settings.unit, self._parent_weights[FEMALE])
        self._books, self._true_egg_mass_g = books, true_egg_mass_g

    def review(self, year: int, standing: float, gear: Gear, is_overruled: bool = False) -> Review:
        """At the end of `year`. `standing` is the goal or the rate. If `is_overruled`, next year's is dated."""
        settings, found = self._settings, dict[str, Any]()
        try:
            broods = self._broods(year)
            found["broods"] = len(broods.year)
            found["s_msy"], found["u_msy"], proposed, mesh_in = self._estimate(year, broods, gear)
        except (InputError, np.linalg.LinAlgError) as error:
            status = f"fit failed: {str(error).split('. ')[0].rstrip('.')}"
        else:
            low, high = settings.band
            if is_overruled:
                status = OVERRULED
            elif standing == 0 or low <= proposed / standing <= high:
                status = "accepted"
            else:
                status = "outside the band"
            if status == "accepted":  # the goal is that mesh's, so they are taken or left together
                standing, self._mesh_in = proposed, mesh_in
            if settings.precaution_after_band and self._key != "rate" and not is_overruled:
                standing *= settings.precaution
        found[self._key] = standing
        return Review(year, accepted=status == "accepted", mesh_in=self._mesh_in, status=status, **found)

    def _broods(self, year: int) -> Broods:
        """Summed over the populations, which are fished as one."""
        years = self._books[0].years
        recruits = np.sum([books.recruits_by_age().sum(axis=1) for books in self._books], axis=0)
        stock = np.sum([books.escapement for books in self._books], axis=0)
        if self._method == "per_recruit" and self._true_egg_mass_g is not None:
            stock = self._true_egg_mass_g()
        elif self._method == "per_recruit":
            spawners = samples.Measured.join([books.measured("escapement_asl") for books in self._books])
            stock = stock * samples.output_per_spawner(spawners, self._output, years)
        usable = (years <= year - self._settings.brood_lag_years) & (recruits > 0) & (stock > 0)
        return Broods(years[usable], stock[usable], recruits[usable])

    def _estimate(self, year: int, broods: Broods, gear: Gear) -> tuple[float, float, float, float]:
        """S_MSY, U_MSY, the goal or the rate that they suggest, and the mesh if one is chosen."""
        settings, fishery, mesh_in = self._settings, PLAIN, math.nan
        fit = (
            DynamicFit(broods, settings.drift, settings.reference_years)
            if self._method == "dynamic"
            else RickerFit(broods)
        )
        if not fit.curve.beta > 0:
            raise InputError("The broods show no density dependence.")
        alpha, beta = fit.curve.mean(settings.scale_beta, settings.inflate_variance)
        if self._method == "per_recruit":
            shares = self._recent_run(year)
            if settings.meshes_in:
                mesh_in = min(
                    settings.meshes_in, key=lambda mesh: self._cost(shares, gear(mesh), alpha, beta)
                )
            fishery = samples.under_gear(shares, self._output, gear(mesh_in if settings.meshes_in else None))
        points = (reference_points if fishery is PLAIN else fishery.reference_points)(alpha, beta)
        s_msy, u_msy = float(points["s_msy"]), float(points["u_msy"])
        if not points["msy"] > 0:
            raise InputError("The stock seems unable to replace itself.")
        if self._key == "rate":
            rate = (
                u_msy
                if settings.precaution == 1
                else fishery.rate_leaving(alpha, beta, settings.precaution * s_msy)
            )
            return s_msy, u_msy, rate, mesh_in
        goal = s_msy if self._key == "goal" else float(points["output_msy"]) / 1000
        return s_msy, u_msy, goal * (1 if settings.precaution_after_band else settings.precaution), mesh_in

    def _recent_run(self, year: int) -> Array:
        """Its shares by sex and length, in the reference years."""
        recent = self._settings.reference_years
        last = max(year - self._settings.reference_lag_years, self._books[0].years[0] + recent - 1)
        tables = ("escapement_asl", "catch_asl")
        parts = [
            books.measured(table, (last - recent + 1, last)) for books in self._books for table in tables
        ]
        return samples.by_sex_and_length(samples.Measured.join(parts))

    def _cost(self, shares: Array, hazards: Array, alpha: Array, beta: Array) -> float:
        points = samples.under_gear(shares, self._output, hazards).reference_points(alpha, beta)
        if self._settings.mesh_aim == "yield" or not points["msy"] > 0:
            return -float(points["msy"]) if points["msy"] > 0 else math.inf
        return abs(selection_on_parents(shares, self._parent_weights, hazards, float(points["u_msy"])))
