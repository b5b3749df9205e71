"""The manager's review of the goal, from the agency's own counts and samples."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import FEMALE, Array
from fishabm.errors import InputError
from fishabm.estimation.goals import samples
from fishabm.estimation.goals.curves import Broods, reference_points
from fishabm.estimation.goals.dynamic import DynamicFit
from fishabm.estimation.goals.per_recruit import PLAIN
from fishabm.estimation.goals.ricker import RickerFit
from fishabm.scenario.management import HarvestRate, Management
from fishabm.scenario.parts.reproduction import Fecundity
from fishabm.simulation.books import Books
from fishabm.simulation.records import Columns


class Review(NamedTuple):
    """A row of reviews.csv. `goal` or `rate` is what stands after it."""

    year: int
    s_msy: float
    accepted: bool
    goal: float
    u_msy: float
    rate: float
    broods: int
    status: str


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
        self._in_rates = isinstance(management, HarvestRate)
        self._output = samples.output_by_class(self._settings.unit, fecundity.parent_weights()[FEMALE])
        self._books, self._true_egg_mass_g = books, true_egg_mass_g

    def review(self, year: int, standing: float, hazards: Array) -> Review:
        """At the end of `year`. `standing` is the goal or the rate, and `hazards` the year's gear."""
        settings, s_msy, u_msy, used = self._settings, math.nan, math.nan, 0
        try:
            broods = self._broods(year)
            used = len(broods.year)
            s_msy, u_msy, proposed = self._estimate(year, broods, hazards)
        except (InputError, np.linalg.LinAlgError) as error:
            status = f"fit failed: {str(error).split('. ')[0].rstrip('.')}"
        else:
            low, high = settings.band
            status = "accepted" if standing == 0 or low <= proposed / standing <= high else "outside the band"
            standing = proposed if status == "accepted" else standing
        if self._in_rates:
            return Review(year, s_msy, status == "accepted", math.nan, u_msy, standing, used, status)
        if settings.precaution_after_band and not math.isnan(s_msy):
            standing *= settings.precaution
        return Review(year, s_msy, status == "accepted", standing, u_msy, math.nan, used, status)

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

    def _estimate(self, year: int, broods: Broods, hazards: Array) -> tuple[float, float, float]:
        """S_MSY, U_MSY, and the goal or the rate that they suggest."""
        settings, fishery = self._settings, PLAIN
        fit = (
            DynamicFit(broods, settings.drift, settings.reference_years)
            if self._method == "dynamic"
            else RickerFit(broods)
        )
        if not fit.curve.beta > 0:
            raise InputError("The broods show no density dependence.")
        alpha, beta = fit.curve.mean(settings.scale_beta, settings.inflate_variance)
        if self._method == "per_recruit":
            last = max(
                year - settings.reference_lag_years, self._books[0].years[0] + settings.reference_years - 1
            )
            span = last - settings.reference_years + 1, last
            run = samples.Measured.join(
                [
                    books.measured(table, span)
                    for books in self._books
                    for table in ("escapement_asl", "catch_asl")
                ]
            )
            fishery = samples.under_gear(samples.by_sex_and_length(run), self._output, hazards)
            points = fishery.reference_points(alpha, beta)
        else:
            points = reference_points(alpha, beta)
        s_msy, u_msy = float(points["s_msy"]), float(points["u_msy"])
        if not points["msy"] > 0:
            raise InputError("The stock seems unable to replace itself.")
        if self._in_rates:
            careful = settings.precaution != 1
            return (
                s_msy,
                u_msy,
                fishery.rate_leaving(alpha, beta, settings.precaution * s_msy) if careful else u_msy,
            )
        return s_msy, u_msy, s_msy * (1 if settings.precaution_after_band else settings.precaution)
