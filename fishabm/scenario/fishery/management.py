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
    """The first review comes at the end of so many years."""
    every_years: Annotated[Whole, Field(ge=1)] = 10
    """And the others this far apart."""
    band: tuple[Annotated[Number, Field(ge=0, le=1)], Annotated[Number, Field(ge=1)]] = (0.5, 2.0)
    """A new goal or rate is accepted only between these multiples of the standing one."""
    precaution: Annotated[Positive, Field(le=100)] = 1.0
    """The goal is this multiple of S_MSY. A rate is the one that leaves that many spawners at equilibrium."""
    brood_lag_years: Annotated[Whole, Field(ge=0)] = 0
    """Use only broods at least this old. Incomplete broods are never used."""
    reference_years: Annotated[Whole, Field(ge=1)] = 5
    """The recent years that `dynamic` and `per_recruit` average."""
    drift: Literal["alpha", "beta", "both"] = "both"
    """What drifts under `dynamic`."""
    unit: Literal["egg_mass", "fish"] = "egg_mass"
    """What `per_recruit` takes for the stock. It knows `[stock.fecundity]` and the fleets' gear."""
    meshes_in: Annotated[tuple[Annotated[Number, Field(ge=0.5, le=20)], ...], Field(max_length=50)] = ()
    """Meshes among which `per_recruit` chooses for the river's gillnets at each review."""
    mesh_aim: Literal["least_selection", "yield"] = "least_selection"
    """Choose the mesh that least moves the parents' mean length at its best harvest rate, or that yields most."""
    reference_lag_years: Annotated[Whole, Field(ge=0)] = 0
    """How long before the review the reference years of `per_recruit` end."""
    knows_egg_mass: Flag = False
    """Give `per_recruit` the true egg mass, which no agency has, instead of its estimate from samples."""
    scale_beta: Flag = False
    """Raise β with α in going from median to mean (Ohlberger et al. 2025, equation 24). It lowers S_MSY."""
    inflate_variance: Flag = False
    """Divide the residuals' marginal variance by 1 − φ² again, as that paper's program does."""
    precaution_after_band: Flag = False
    """Test S_MSY itself against the band, then multiply even a kept goal by the precaution, as that program does."""

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        if self.knows_egg_mass and self.unit != "egg_mass":
            raise BadKey("knows_egg_mass", 'It needs `unit = "egg_mass"`. Set it to false.')
        return self


class Management(Part):
    selector = "rule"
    default_kind = "escapement_goal"

    forecast_sd: LogSd = 0.0
    """Log SD of the forecast: of the run, for ocean fleets of the fish at sea, or of a hockey stick's biomass."""
    forecast_bias: Annotated[Positive, Field(le=100)] = 1.0
    """The mean forecast over the truth."""
    ocean_min_age: Annotated[Whole, Field(ge=0)] = 0
    """At sea, the forecast and the target are of the fish of this age and older."""
    overfished_below: Amount | None = None
    """The stock is overfished when the geometric mean of three years' counted escapement is below this."""
    overfished_min_age: Annotated[Whole, Field(ge=0)] | None = None
    """The youngest spawners in that count. By default, `ocean_min_age`."""
    implementation_sd: LogSd = 0.0
    """Log SD of the outcome around the goal, the quota or the effort. For a control rule, the realised rate's CV."""
    max_effort: Annotated[Positive, Field(le=gear.UNLIMITED_EFFORT)] | None = None
    """A cap on F, so that a net cannot take fish that it barely holds. None by default."""
    assessment: Literal["none", "ricker", "dynamic", "per_recruit"] = "none"
    """How the manager reviews a goal or a rate: "ricker", "dynamic" or "per_recruit". With "none" it stands."""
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
    """Spawners to leave, over all populations, or "s_msy" for the founders' true S_MSY under the first year's gear."""
    reviewed: ClassVar[str | None] = "goal"


class EggMassGoal(Management):
    rule: Literal["egg_mass_goal"] = "egg_mass_goal"
    goal_kg: ChangingAmount
    """Egg mass to let through, over all populations. Smaller or fewer females then call for more spawners."""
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
    """The weight of spawners to leave, of both sexes and all populations."""


class Quota(Management):
    rule: Literal["quota"] = "quota"
    quota_kg: ChangingAmount
    """The weight to land, whatever the state of the stock."""


class HarvestRate(Management):
    rule: Literal["harvest_rate"] = "harvest_rate"
    rate: ChangingShare
    """The share of the forecast to land: of the run, or for ocean fleets of the fish at sea."""
    reviewed: ClassVar[str | None] = "rate"

    def is_closed(self, year: int) -> bool:
        return isinstance(self.rate, Schedule) and self.rate.at(year) == 0


class FixedEffort(Management):
    rule: Literal["fixed_effort"] = "fixed_effort"
    effort: ChangingEffort
    """F, the rate at which a fish meets nets."""
    sets_effort: ClassVar[bool] = True


class HockeyStick(Management):
    rule: Literal["hockey_stick"] = "hockey_stick"
    effort: ChangingEffort
    """F while the estimate of last year's spawning biomass is at or above the trigger."""
    trigger_kg: Positive
    """Below this spawning biomass, F falls in a straight line."""
    limit_kg: Amount = 0.0
    """At and below this, F is 0."""
    sets_effort: ClassVar[bool] = True

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.limit_kg >= self.trigger_kg:
            raise BadKey("limit_kg", "It must be below `trigger_kg`.")
        return self


class ControlRule(Management):
    rule: Literal["control_rule"] = "control_rule"
    corners: Annotated[tuple[tuple[Amount, Share], ...], Field(min_length=1)]
    """Pairs of a forecast and the rate allowed at it. Straight lines join them, and the end rates hold beyond."""
    escapement: Amount | None = None
    """A higher rate is allowed where it would still leave this many fish."""
    max_rate: Share = 1.0
    """No higher rate is ever allowed."""
    realised_share: Annotated[Number, Field(ge=0, le=2)] = 1.0
    """The mean realised rate over the allowed one. The realised rate is beta, and applies to the true abundance."""

    @model_validator(mode="after")
    def _check_corners(self) -> Self:
        check_rising("corners", [forecast for forecast, _ in self.corners])
        return self

    @property
    def tiers(self) -> int:
        return len(self.corners) + 2
