"""The settings of the harvest rules, and of their reviews."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from fishabm.biology import gear
from fishabm.scenario.base import (
    Amount,
    BadKey,
    Flag,
    LogSd,
    Number,
    Part,
    Positive,
    Settings,
    Share,
    Whole,
    check_rising,
)
from fishabm.scenario.quantities.schedule import (
    Changing,
    ChangingAmount,
    ChangingShare,
    Schedule,
    bounded,
)

ChangingEffort = Annotated[Changing, bounded(0, gear.UNLIMITED_EFFORT)]


class ReviewSettings(Settings):
    first_after_years: Annotated[Whole, Field(ge=1)] = 30
    """The number of years after which the first review of the goal or harvest rate is held."""
    every_years: Annotated[Whole, Field(ge=1)] = 10
    """The number of years between later reviews."""
    band: tuple[Annotated[Number, Field(ge=0, le=1)], Annotated[Number, Field(ge=1)]] = (0.5, 2.0)
    """A new goal or rate is accepted only if it lies between these multiples of the current one."""
    precaution: Annotated[Positive, Field(le=100)] = 1.0
    """The goal is set to this multiple of S_MSY. A harvest rate is set to leave that many spawners at equilibrium."""
    brood_lag_years: Annotated[Whole, Field(ge=0)] = 0
    """The minimum age, in years, of the broods used in a review. Incomplete broods are never used."""
    reference_years: Annotated[Whole, Field(ge=1)] = 5
    """The number of recent years that the `dynamic` and `per_recruit` methods average over."""
    drift: Literal["alpha", "beta", "both"] = "both"
    """Which Ricker parameters may change over time under the `dynamic` method."""
    unit: Literal["egg_mass", "fish"] = "egg_mass"
    """The unit of spawning output for the `per_recruit` method, which is given the true `[stock.fecundity]` and
    gear."""
    meshes_in: Annotated[tuple[Annotated[Number, Field(ge=0.5, le=20)], ...], Field(max_length=50)] = ()
    """The mesh sizes among which the `per_recruit` method chooses for the river's gillnets at each review."""
    mesh_aim: Literal["least_selection", "yield"] = "least_selection"
    """Whether to choose the mesh that least changes the parents' mean length at its optimal harvest rate, or
    the mesh with the highest yield."""
    reference_lag_years: Annotated[Whole, Field(ge=0)] = 0
    """The number of years between the end of the `per_recruit` method's reference years and the review."""
    knows_egg_mass: Flag = False
    """Give the `per_recruit` method the true (simulated) egg mass instead of an estimate from samples. No real
    agency knows it."""
    scale_beta: Flag = False
    """Apply the median-to-mean bias correction to β as well as α (Ohlberger et al. 2025, equation 24). This
    lowers S_MSY."""
    inflate_variance: Flag = False
    """Divide the marginal variance of the residuals by 1 − φ² a second time, as the program of Ohlberger et al.
    2025 does."""
    precaution_after_band: Flag = False
    """Test S_MSY itself against `band`, then multiply even an unchanged goal by `precaution`, as the program of
    Ohlberger et al. 2025 does."""

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        if self.knows_egg_mass and self.unit != "egg_mass":
            raise BadKey("knows_egg_mass", 'It needs `unit = "egg_mass"`. Set it to false.')
        return self


class Management(Part):
    selector = "rule"
    default_kind = "escapement_goal"

    forecast_sd: LogSd = 0.0
    """The log SD of forecast error. The forecast is of the run, of the fish at sea for ocean fleets, or of
    spawning biomass for a hockey-stick rule."""
    forecast_bias: Annotated[Positive, Field(le=100)] = 1.0
    """The ratio of the mean forecast to the true (simulated) value."""
    ocean_min_age: Annotated[Whole, Field(ge=0)] = 0
    """For ocean fleets, the forecast and the target count only fish of this age and older."""
    overfished_below: Amount | None = None
    """The stock is overfished when the geometric mean of three years' counted escapement is below this."""
    overfished_min_age: Annotated[Whole, Field(ge=0)] | None = None
    """The youngest age of spawners counted for `overfished_below`. By default, `ocean_min_age`."""
    implementation_sd: LogSd = 0.0
    """Implementation error: the log SD of the outcome around the goal, quota or effort. For a control rule, it
    is the CV of the realised rate."""
    max_effort: Annotated[Positive, Field(le=gear.UNLIMITED_EFFORT)] | None = None
    """A cap on the effort, F, which stops the gear from taking fish that it barely selects. By default there is
    no cap."""
    assessment: Literal["none", "ricker", "dynamic", "per_recruit"] = "none"
    """The method by which the manager re-estimates the goal or rate: "ricker", "dynamic" or "per_recruit". With
    "none" it is never reviewed."""
    review: ReviewSettings = ReviewSettings()

    #: The key that a review sets.
    reviewed: ClassVar[str | None] = None
    #: Whether it sets F itself, which can then hold in both zones.
    sets_effort: ClassVar[bool] = False

    @model_validator(mode="after")
    def _check_reviewable(self) -> Self:
        if self.assessment != "none" and self.reviewed is None:
            raise BadKey(
                "assessment", 'Only an escapement goal or a harvest rate can be reviewed. Set it to "none".'
            )
        if self.review.meshes_in and self.assessment not in ("none", "per_recruit"):
            raise BadKey(
                "review.meshes_in", 'Only `assessment = "per_recruit"` looks at lengths. Set that too.'
            )
        return self

    def is_closed(self, year: int) -> bool:
        """By a dated value, which no review may undo."""
        return False

    def overrules(self, review_year: int, year: int) -> bool:
        """Whether the goal or rate that is given for `year` comes before what a review decided earlier."""
        level = getattr(self, str(self.reviewed))
        is_dated = isinstance(level, Schedule) and level.changes_between(review_year, year)
        return is_dated or self.is_closed(year)


class EscapementGoal(Management):
    rule: Literal["escapement_goal"] = "escapement_goal"
    goal: Annotated[Changing | str, bounded(0, word="s_msy")]
    """The escapement goal in spawners, over all populations. "s_msy" gives the initial population's true S_MSY
    under the first year's gear."""
    reviewed: ClassVar[str | None] = "goal"


class EggMassGoal(Management):
    rule: Literal["egg_mass_goal"] = "egg_mass_goal"
    goal_kg: ChangingAmount
    """The escapement goal as egg mass, over all populations. More spawners are then needed if females become
    smaller or fewer."""
    reviewed: ClassVar[str | None] = "goal_kg"

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        if self.assessment not in ("none", "per_recruit") or self.review.unit != "egg_mass":
            raise BadKey(
                "assessment",
                'A goal in egg mass is reviewed by "per_recruit", on egg mass. Set that, or "none".',
            )
        return self


class BiomassGoal(Management):
    rule: Literal["biomass_goal"] = "biomass_goal"
    biomass_kg: ChangingAmount
    """The spawning biomass to leave, of both sexes and all populations."""


class Quota(Management):
    rule: Literal["quota"] = "quota"
    quota_kg: ChangingAmount
    """The catch quota in weight, whatever the state of the stock."""


class HarvestRate(Management):
    rule: Literal["harvest_rate"] = "harvest_rate"
    rate: ChangingShare
    """The harvest rate: the share of the forecast run to land or, for ocean fleets, of the forecast fish at sea."""
    reviewed: ClassVar[str | None] = "rate"

    def is_closed(self, year: int) -> bool:
        return isinstance(self.rate, Schedule) and self.rate.at(year) == 0


class FixedEffort(Management):
    rule: Literal["fixed_effort"] = "fixed_effort"
    effort: ChangingEffort
    """The fishing effort, F: the instantaneous rate at which a fish encounters the gear."""
    sets_effort: ClassVar[bool] = True


class HockeyStick(Management):
    rule: Literal["hockey_stick"] = "hockey_stick"
    effort: ChangingEffort
    """The effort, F, while the estimate of last year's spawning biomass is at or above `trigger_kg`."""
    trigger_kg: Positive
    """The trigger reference point: below this spawning biomass, F is reduced linearly."""
    limit_kg: Amount = 0.0
    """The limit reference point: at and below this spawning biomass, F is 0."""
    sets_effort: ClassVar[bool] = True

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.limit_kg >= self.trigger_kg:
            raise BadKey("limit_kg", "It must be below `trigger_kg`.")
        return self


class ControlRule(Management):
    rule: Literal["control_rule"] = "control_rule"
    corners: Annotated[tuple[tuple[Amount, Share], ...], Field(min_length=1)]
    """The harvest control rule, as pairs of a forecast and its allowed harvest rate. Rates are interpolated
    linearly, and are constant beyond the ends."""
    escapement: Amount | None = None
    """A higher harvest rate is allowed whenever it would still leave this many fish."""
    max_rate: Share = 1.0
    """The highest harvest rate that is ever allowed."""
    realised_share: Annotated[Number, Field(ge=0, le=2)] = 1.0
    """The ratio of the mean realised rate to the allowed rate. The realised rate has a beta distribution, and
    applies to the true abundance."""

    @model_validator(mode="after")
    def _check_corners(self) -> Self:
        check_rising("corners", [forecast for forecast, _ in self.corners])
        return self

    @property
    def tiers(self) -> int:
        return len(self.corners) + 2
