"""The whole scenario, and the checks between its tables."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    SerializeAsAny,
    ValidationError,
    field_validator,
    model_validator,
)

from fishabm.biology.domestication import Ford
from fishabm.errors import suggest
from fishabm.scenario.authorship import Authorship
from fishabm.scenario.base import BadKey, FixedAtStart, Settings, Whole
from fishabm.scenario.draws import Draw
from fishabm.scenario.environment import EnvironmentSettings
from fishabm.scenario.fishery.fleets import FleetSettings, PearsonGillnet
from fishabm.scenario.fishery.hatchery import HatcherySettings
from fishabm.scenario.fishery.management import BiomassGoal, EggMassGoal, EscapementGoal, Management
from fishabm.scenario.fishery.monitoring import MonitoringSettings
from fishabm.scenario.merging import Key, difference, merge
from fishabm.scenario.messages import explain
from fishabm.scenario.stock.reproduction import ByAge
from fishabm.scenario.stock.stock import Stock
from fishabm.scenario.straying import StrayingSettings, check_straying, midpoints_differ, with_named_rows

FORMAT_VERSION = 1
CONTROLS = ("unfished", "no_evolution", "unselective")
STUDY_KEYS = ("cases", "vary", "latin_hypercube", "metrics", "keep_cohorts", "keep_observed", "held")
MAIN = "main"
SINGLE_POPULATION = "stock"

LengthType = Literal[
    "mid_eye_to_fork", "mid_eye_to_hypural", "post_orbit_to_fork", "post_orbit_to_hypural", "fork", "standard", "total"
]  # fmt: skip


class Scenario(Settings):
    """All the parameters of a simulation: the stock, its environment, the fishery and its management.

    Make one with `load_scenario`. It cannot be changed afterwards.
    """

    format_version: Literal[1] = 1
    """The version of the scenario file format."""
    description: str = ""
    """A one-line description, shown in the report's heading."""
    habitat: FixedAtStart[Literal["anadromous", "marine", "lake"]] = "anadromous"
    """Where the fish live, which sets the wording of summaries and figures. Only anadromous fish have a `sea_age`."""
    length_type: FixedAtStart[LengthType] = "mid_eye_to_fork"
    """How every length in the scenario and its results is measured. No length is converted."""
    years: Annotated[Whole, Field(ge=1, le=10_000)] = 100
    """The number of years to simulate."""
    first_year: FixedAtStart[Annotated[Whole, Field(ge=-100_000, le=100_000)]] = 1
    """The number of the first year, such as 1976 for a simulation of a stock's history."""
    burn_in_years: FixedAtStart[Annotated[Whole, Field(ge=0, le=1000)]] = 0
    """The number of years of fishing that are simulated, but not recorded, before the first year."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    """The random seed. The same seed repeats a run exactly."""
    replicates: Annotated[Whole, Field(ge=1, le=1_000_000)] = 1
    """The number of replicate simulations of the fished stock and of each control, each with its own random numbers."""
    controls: tuple[str, ...] = ()
    """Paired simulations with the same random environment as the fished stock: "unfished", "no_evolution" or
    "unselective"."""
    fish_per_agent: FixedAtStart[Annotated[Whole, Field(ge=1, le=10**9)]] = 1
    """The number of fish that one simulated (super-)individual represents. Outputs stay in fish, but genetic
    drift increases."""
    max_individuals: Annotated[Whole, Field(ge=1)] | None = None
    """A replicate stops if it would hold more individuals than this. By default, as many as fit in memory."""
    draws: Annotated[tuple[Draw, ...], Field(max_length=1000)] = ()
    """Uncertain parameters, whose values are drawn anew for each replicate."""

    stock: Stock
    populations: dict[str, Stock] = Field(default_factory=dict, max_length=100)
    """For each named population, the keys of `[stock]` that it changes. By default there is one population,
    named `stock`."""
    straying: StrayingSettings | None = None
    fleets: dict[str, Annotated[SerializeAsAny[FleetSettings], BeforeValidator(FleetSettings.choose)]] = (
        Field(default_factory=dict, max_length=50)
    )
    management: Annotated[SerializeAsAny[Management], BeforeValidator(Management.choose)]
    management_changes: Annotated[tuple[dict[str, Any], ...], Field(max_length=1000)] = ()
    """Later changes of management. Each has a `year`, and keys of `[management]` that hold from then on. A new
    rule, goal or rate ends the reviews."""
    ocean_management: Annotated[SerializeAsAny[Management] | None, BeforeValidator(Management.choose)] = None
    """A separate harvest rule for the ocean fleets, with the keys of `[management]`, for when there are river
    fleets too."""
    hatchery: HatcherySettings | None = None
    environment: EnvironmentSettings = EnvironmentSettings()
    monitoring: MonitoringSettings = MonitoringSettings()
    python_parts: dict[str, str] | None = None
    """Written by a run, to name the Python classes of its rule, gear and processes. A run without those classes
    gives a warning."""

    _notes: dict[Key, str] = PrivateAttr(default_factory=dict)
    _authorship: Authorship = PrivateAttr(default_factory=Authorship)
    _collisions: list[str] = PrivateAttr(default_factory=list)

    @classmethod
    def _unknown(cls, key: str) -> str:
        if key in STUDY_KEYS:
            return "It belongs to a study. Run the file with `fishabm study`."
        return f"There is no such key. {suggest(key, [*cls.model_fields, 'base', *STUDY_KEYS])}"

    @model_validator(mode="before")
    @classmethod
    def _complete_populations(cls, raw: Any) -> Any:
        if not isinstance(raw, dict) or not all(
            isinstance(raw.get(k), dict) for k in ("stock", "populations")
        ):
            return raw
        complete = {
            name: merge({"stock": raw["stock"]}, {"stock": changes}, cls)["stock"]
            if isinstance(changes, dict)
            else changes
            for name, changes in raw["populations"].items()
        }
        straying = with_named_rows(raw.get("straying"), list(complete or [SINGLE_POPULATION]))
        return {**raw, "populations": complete, "straying": straying}

    @field_validator("controls")
    @classmethod
    def _check_controls(cls, controls: tuple[str, ...]) -> tuple[str, ...]:
        for control in controls:
            if control not in CONTROLS:
                raise ValueError(f"There is no control `{control}`. {suggest(control, CONTROLS)}")
        return tuple(dict.fromkeys(controls))

    @field_validator("populations", "fleets")
    @classmethod
    def _check_names(cls, named: dict[str, Any]) -> dict[str, Any]:
        if not all(name.strip() and name.isprintable() for name in named):
            raise ValueError("Each needs a name of visible characters, on one line.")
        return named

    @field_validator("draws")
    @classmethod
    def _check_draws_line_up(cls, draws: tuple[Draw, ...]) -> tuple[Draw, ...]:
        # A solver may be drawn only to have it carried out again, so its one value serves every replicate.
        lengths = set()
        for draw in draws:
            is_solver = draw.key.endswith(("solve_rest", "set_heritability"))
            if draw.values is not None and not (is_solver and len(draw.values) == 1):
                lengths.add(len(draw.values))
        if len(lengths) > 1:
            raise ValueError("The lists of `values` differ in length. A replicate takes one row of them all.")
        return draws

    @model_validator(mode="after")
    def _check_steps_start_in_time(self) -> Self:
        for key, schedule in self.schedules():
            if schedule.shape == "steps" and schedule.years[0] > self.first_year:
                raise BadKey(
                    key,
                    f"Its first value is for year {schedule.years[0]}, but the run starts in year "
                    f"{self.first_year}. Give a value for year {self.first_year}, or set `first_year`.",
                )
        return self

    @model_validator(mode="after")
    def _check_parts_fit(self) -> Self:
        _check_ocean_rule(self)
        _check_reviews(self)
        _check_hatchery(self)
        _check_flow(self)
        if self.straying is not None:
            check_straying(self.straying, self.stocks)
        if self.habitat != "anadromous" and any(stock.freshwater for stock in self.stocks.values()):
            raise BadKey(
                "habitat", 'Only "anadromous" fish leave fresh water. Set that, or remove `stock.freshwater`.'
            )
        return self

    def __eq__(self, other: object) -> bool:
        """Where the values came from makes no difference."""
        aside = {"python_parts": None}
        return isinstance(other, Scenario) and self.__dict__ | aside == other.__dict__ | aside

    def notes(self) -> dict[Key, str]:
        """Return the source of each value, by key, taken from the comments in the scenario's files."""
        return self._notes

    def authorship(self) -> Authorship:
        """A record of which keys the user set, and which came from a preset."""
        return self._authorship

    def collisions(self) -> list[str]:
        """Warnings about settings that conflicted during loading, in ways that the final values do not show."""
        return self._collisions

    def record_loading(self, notes: dict[Key, str], authorship: Authorship, collisions: list[str]) -> None:
        """Store the `notes`, `authorship` and `collisions` found during loading. No setting changes."""
        self._notes = notes
        self._authorship = authorship
        self._collisions = collisions

    def run_with(self, python_parts: dict[str, str]) -> "Scenario":
        """Return the scenario as a run saves it, with `python_parts` naming the Python classes that the run used."""
        return self.model_copy(update={"python_parts": python_parts or None})

    @property
    def stocks(self) -> dict[str, Stock]:
        """The populations to simulate, by name."""
        return self.populations or {SINGLE_POPULATION: self.stock}

    @property
    def oldest_age(self) -> int:
        """The oldest age that a fish of any population can reach."""
        return max(stock.ages[-1] for stock in self.stocks.values())

    @property
    def has_repeat_spawners(self) -> bool:
        """Whether the fish of any population can survive spawning."""
        return any(stock.spawns_again for stock in self.stocks.values())

    @property
    def arms(self) -> tuple[str, ...]:
        """The names of the paired simulations: `"main"` for the fished stock, and then each control."""
        return (MAIN, *self.controls)

    @property
    def hatchery_population(self) -> str | None:
        """The population that supplies the hatchery's broodstock and receives its releases, if there is a hatchery."""
        if self.hatchery is None:
            return None
        return self.hatchery.population or next(iter(self.stocks))

    @property
    def domestication(self) -> Ford | None:
        """The hatchery's model of domestication selection, or None."""
        if self.hatchery is None or self.hatchery.domestication is None:
            return None
        return self.hatchery.domestication.model

    @property
    def has_strays(self) -> bool:
        """Whether the scenario has straying between several populations."""
        return self.straying is not None and len(self.stocks) > 1

    @property
    def reads_marks(self) -> bool:
        """Whether anything depends on hatchery marks, in which case the samples record them too."""
        hatchery = self.hatchery
        if any(fleet.mark_selective for fleet in self.fleets.values()):
            return True
        return hatchery is not None and (hatchery.natural_share is not None or hatchery.marked_share != 1)

    def passes_on_genes(self, stock: Stock) -> bool:
        """Return whether parentage in the population `stock` affects anything, even a neutral marker."""
        if stock.has_genes or self.domestication is not None:
            return True
        if self.straying is None or not self.has_strays:
            return False
        if self.straying.midpoints_are_genetic and midpoints_differ(self.stocks, self.first_year):
            return True
        return any(other.has_genes for other in self.stocks.values())

    @property
    def has_inheritance(self) -> bool:
        """Whether anything is inherited in any population."""
        return any(self.passes_on_genes(stock) for stock in self.stocks.values())

    def fleets_in(self, zone: str) -> dict[str, FleetSettings]:
        """Return the fleets that fish in `zone`, which is `"river"` or `"ocean"`, by name."""
        return {name: fleet for name, fleet in self.fleets.items() if fleet.zone == zone}

    @property
    def later_management(self) -> dict[int, Management]:
        """The management settings that `management_changes` gives, by the year in which each takes effect."""
        found: dict[int, Management] = {}
        if not self.management_changes:
            return found
        raw = self.management.model_dump(mode="json", exclude_none=True)
        first_rule = raw["rule"]
        for change in self.management_changes:
            year = change.get("year")
            if (
                type(year) is not int
                or year <= max(found, default=self.first_year)
                or {"assessment", "review"} & set(change)
            ):
                raise BadKey(
                    "management_changes",
                    "Each needs a `year` after the one before and the run's first, and no reviews.",
                )
            if self.management.reviewed in change or change.get("rule", first_rule) != first_rule:
                raw = {key: value for key, value in raw.items() if key not in ("assessment", "review")}
            raw = merge(raw, {key: value for key, value in change.items() if key != "year"}, Management)
            try:
                found[year] = Management.choose(raw)
            except (ValidationError, BadKey) as error:
                fault = explain(error, raw, {}, "it") if isinstance(error, ValidationError) else str(error)
                raise BadKey("management_changes", f"The entry for year {year} is wrong. {fault}") from None
        return found

    def rules_in(self, zone: str) -> list[Management]:
        """Return the harvest rules that regulate the fleets of `zone` during the run, in order."""
        if zone == "ocean" and self.ocean_management is not None:
            return [self.ocean_management]
        later = [rule for year, rule in self.later_management.items() if year <= self.last_year]
        return [self.management, *later]

    @property
    def review_years(self) -> list[int]:
        """The years at whose end the manager is due to review the goal or harvest rate."""
        if self.management.assessment == "none":
            return []
        ends = [year for year, rule in self.later_management.items() if rule.assessment == "none"]
        review = self.management.review
        first = self.first_year + review.first_after_years - 1
        return list(range(first, min([*ends, self.last_year + 1]), review.every_years))

    @property
    def ocean_rule(self) -> Management:
        """The management settings that regulate the ocean fleets."""
        return self.ocean_management or self.management

    @property
    def start_year(self) -> int:
        """The first year that is simulated, including the burn-in."""
        return self.first_year - self.burn_in_years

    @property
    def last_year(self) -> int:
        """The last year that is simulated."""
        return self.first_year + self.years - 1

    def before_draws(self) -> dict[str, Any]:
        """Return the settings as `to_dict` does, but without `draws`, whose lists can be long."""
        return self.model_copy(update={"draws": ()}).to_dict()

    def to_dict(self) -> dict[str, Any]:
        """Return every setting as plain Python values, which load to an equal scenario."""
        raw = self.model_dump(mode="json", exclude_none=True)
        raw["populations"] = {
            name: difference(raw["stock"], stock) for name, stock in raw["populations"].items()
        }
        return raw


def _check_ocean_rule(scenario: Scenario) -> None:
    ocean_fleets = scenario.fleets_in("ocean")
    later_rules = scenario.later_management.values()  # which checks each of them
    if scenario.ocean_management is None:
        if ocean_fleets and scenario.fleets_in("river") and not scenario.management.sets_effort:
            raise BadKey(
                "ocean_management",
                "With fleets both at sea and in the river, each zone needs its rule. Give the ocean's here, such as "
                '`{ rule = "harvest_rate", rate = 0.2 }`; `[management]` is then the river\'s.',
            )
        key = "management"
        rules = [scenario.management, *later_rules]
    else:
        key = "ocean_management"
        rules = [scenario.ocean_management]
    if not ocean_fleets:
        return
    if any(isinstance(rule, EscapementGoal | EggMassGoal | BiomassGoal) for rule in rules):
        raise BadKey(
            f"{key}.rule",
            "Ocean fleets take immature fish, so they have no escapement to aim at. "
            'Use "harvest_rate", "quota", "fixed_effort", "hockey_stick" or "control_rule".',
        )
    if scenario.ocean_rule.assessment != "none":
        raise BadKey(f"{key}.assessment", 'Only the river\'s rule can be reviewed. Set it to "none".')
    if scenario.ocean_rule.ocean_min_age > scenario.oldest_age:
        raise BadKey(f"{key}.ocean_min_age", "No fish reaches that age. Lower it.")


def _check_reviews(scenario: Scenario) -> None:
    management = scenario.management
    has_gillnet = any(isinstance(fleet, PearsonGillnet) for fleet in scenario.fleets_in("river").values())
    if management.review.meshes_in and (management.assessment == "none" or not has_gillnet):
        raise BadKey(
            "management.review.meshes_in",
            'Choosing a mesh takes a river gillnet and `assessment = "per_recruit"`. Give them.',
        )
    if management.assessment == "per_recruit" and isinstance(scenario.stock.fecundity, ByAge):
        raise BadKey(
            "management.assessment",
            "`per_recruit` works out eggs from length. Give the stock a fecundity by length.",
        )


def _check_hatchery(scenario: Scenario) -> None:
    hatchery = scenario.hatchery
    name = scenario.hatchery_population
    if hatchery is None or name is None:
        return
    if name not in scenario.stocks:
        raise BadKey(
            "hatchery.population", f"There is no population `{name}`. {suggest(name, scenario.stocks)}"
        )
    stock = scenario.stocks[name]
    if hatchery.smolt_survival is None and stock.juveniles is None:
        raise BadKey(
            "hatchery.smolt_survival",
            "The stock has no `juveniles` table to supply a default. Give it a value.",
        )
    if hatchery.smolts_per_egg is not None and stock.fecundity.egg_g is None:
        raise BadKey(
            "stock.fecundity.egg_g", "The hatchery counts eggs, so give the mass of one, such as 0.2."
        )


def _check_flow(scenario: Scenario) -> None:
    is_trucked = scenario.hatchery and scenario.hatchery.trucking
    follows_flow = any(stock.juveniles and stock.juveniles.ramps_cfs for stock in scenario.stocks.values())
    if scenario.environment.flow_cfs is None and (is_trucked or follows_flow):
        raise BadKey("environment.flow_cfs", "Juvenile survival or trucking depends on it. Give it a value.")
