"""The keys of a stock that can have no effect. They are given as under `[stock]`."""

import math
from collections.abc import Iterator

from fishabm.loading.idle.finding import Idle, idle
from fishabm.loading.idle.genetics import idle_in_genes
from fishabm.scenario.quantities.schedule import is_always
from fishabm.scenario.quantities.spread import is_steady, value_range
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.freshwater import BySize
from fishabm.scenario.stock.growth import LengthAtAge
from fishabm.scenario.stock.maturation import Prescribed, Probabilities, ReactionNorm
from fishabm.scenario.stock.reproduction import ByAge, ByWeight
from fishabm.scenario.stock.stock import Stock
from fishabm.scenario.stock.survival import Lorenzen


def idle_in_stock(stock: Stock, scenario: Scenario) -> Iterator[Idle]:
    yield from _growth(stock, scenario)
    yield from _survival(stock, scenario)
    yield from _maturation(stock)
    yield from _repeat_spawning(stock)
    yield from _freshwater(stock, scenario)
    yield from idle_in_genes(stock, scenario)
    yield from _inheritance(stock)
    yield from _reproduction(stock, scenario)
    yield from _juveniles(stock, scenario)


def _growth(stock: Stock, scenario: Scenario) -> Iterator[Idle]:
    growth = stock.growth
    is_scaled = growth.noise_sd or growth.year_sd or growth.competition or growth.conditions != 1
    if isinstance(growth, LengthAtAge) and not is_scaled:
        yield idle(("growth",), "initial_length_mm", "each age's length is given. Change `lengths_mm`.")
        if not isinstance(stock.freshwater, BySize):
            yield idle(
                ("freshwater",), "lengths_mm", "each age's length is given. Change `growth.lengths_mm`."
            )
    elif stock.freshwater is not None and stock.freshwater.lengths_mm is not None:
        yield idle(
            ("growth",), "initial_length_mm", "each smolt age has its own. Change `freshwater.lengths_mm`."
        )
    lowest, _ = value_range(scenario.environment.growth_index)
    if not growth.index_step_mm:
        yield idle(("growth",), "index_threshold", "poor years cost no growth. Give `index_step_mm` too.")
    elif lowest > growth.index_threshold:
        yield idle(
            ("growth",),
            "index_step_mm index_threshold",
            "`environment.growth_index` never falls to the threshold, so no year is poor. Give an index that does.",
        )


def _survival(stock: Stock, scenario: Scenario) -> Iterator[Idle]:
    survival = stock.survival
    table = ("survival",)
    if len(stock.listed_ages) == 1:
        yield idle(
            table,
            "mortality reference_length_mm length_exponent predation predation_length_mm predation_width_mm",
            "every fish returns at the entry age, at which mortality does not act. Raise `oldest_age`.",
        )
    elif is_always(survival.predation, 0):
        yield idle(
            table, "predation_length_mm predation_width_mm", "there are no predators. Give `predation` too."
        )
    if isinstance(survival, Lorenzen) and survival.length_exponent == 0:
        yield idle(table, "reference_length_mm", "M is the same at every length. Give `length_exponent` too.")
    years = range(scenario.start_year, scenario.last_year + 1)
    if not (stock.growth.size_sd or stock.inheritance.size_sd):
        yield idle(table, "growth_cost", "all fish have the same size factor. Give `growth.size_sd` too.")
    elif not any(survival.mortality_by_age(stock.listed_ages, year).any() for year in years):
        yield idle(table, "growth_cost", "it multiplies a natural mortality of 0. Give the stock one.")


def _maturation(stock: Stock) -> Iterator[Idle]:
    maturation = stock.maturation
    table = ("maturation",)
    all_mature = "all fish mature at the oldest age"
    if len(stock.listed_ages) == 1:
        names = set(type(maturation).model_fields) - {"kind", "female_share", "female_share_sd"}
        yield idle(
            table, " ".join(sorted(names)), f"{all_mature}, which is the only one. Raise `oldest_age`."
        )
    elif isinstance(maturation, Probabilities):
        if not all(is_always(chances[-1], 1) for chances in maturation.probabilities.pair):
            yield Idle(
                [(*table, "probabilities", "last")], f"{all_mature}. Make it 1, or raise `oldest_age`."
            )
    elif isinstance(maturation, ReactionNorm):
        if _decides_at_reference_age_only(stock):
            yield idle(table, "slope_mm_per_year", _ONE_DECISION)
        is_sloped = any(maturation.slope_mm_per_year.pair) or stock.inheritance.slope_sd_mm_per_year
        if not is_sloped and maturation.offsets_mm is None:
            yield idle(table, "reference_age", "the reaction norm is flat. Give `slope_mm_per_year` too.")


_ONE_DECISION = (
    "the PMRN acts only at its reference age, as all fish mature a year later. Raise `oldest_age`."
)


def _decides_at_reference_age_only(stock: Stock) -> bool:
    return list(stock.listed_ages[:-1]) == [stock.reference_age]


def _repeat_spawning(stock: Stock) -> Iterator[Idle]:
    table = ("spawning",)
    if stock.spawning is None or not stock.spawns_again:
        reason = "no fish survives spawning. Give `spawning.survival`."
        if len(stock.listed_ages) == 1:
            reason = (
                "all fish die after spawning at the oldest age, which is the only one. Raise `oldest_age`."
            )
            yield idle(table, "survival", reason)
        yield idle(table, "skipping investment_cost", reason)
        if not (isinstance(stock.fecundity, ByWeight) and stock.fecundity.egg_share is None):
            yield idle(("growth",), "investment", reason)
    elif not stock.inheritance.investment_sd:
        yield idle(table, "investment_cost", "all fish invest alike. Give `inheritance.investment_sd` too.")
    elif all(is_always(survival, 0) or is_always(survival, 1) for survival in stock.spawning.survival.pair):
        yield idle(table, "investment_cost", "it is a power of a `survival` of 1. Lower that.")


def _freshwater(stock: Stock, scenario: Scenario) -> Iterator[Idle]:
    if scenario.habitat != "anadromous":
        yield idle((), "smolt_age", 'only fish with `habitat = "anadromous"` have one. Remove it.')
    if not isinstance(stock.maturation, ReactionNorm) or len(stock.listed_ages) == 1:
        yield idle(
            ("freshwater",), "midpoint_offsets_mm", "no reaction norm decides when fish mature. Remove it."
        )


def _inheritance(stock: Stock) -> Iterator[Idle]:
    genes = stock.inheritance
    table = ("inheritance",)
    if not isinstance(stock.maturation, ReactionNorm):
        how = (
            "ages at return are given"
            if isinstance(stock.maturation, Prescribed)
            else "it has fixed probabilities"
        )
        reason = (
            f"maturation does not follow a reaction norm: {how}, whatever a fish's genes. Set "
            '`maturation.kind = "reaction_norm"`, or remove the key with `= false`.'
        )
        yield Idle(
            [(*table, "midpoint_sd_mm"), (*table, "slope_sd_mm_per_year")], reason, even_a_presets=True
        )
        yield idle(table, "sex_correlation slope_correlation size_correlation", reason)
        return
    if not all(genes.midpoint_sd_mm.pair):
        yield idle(
            table,
            "sex_correlation",
            "a midpoint has no genetic variance. Give `midpoint_sd_mm` for both sexes.",
        )
    if not (any(genes.midpoint_sd_mm.pair) and genes.slope_sd_mm_per_year):
        yield idle(table, "slope_correlation", "it needs both `midpoint_sd_mm` and `slope_sd_mm_per_year`.")
    if not (any(genes.midpoint_sd_mm.pair) and genes.size_sd):
        yield idle(table, "size_correlation", "it needs both `midpoint_sd_mm` and `inheritance.size_sd`.")
    if _decides_at_reference_age_only(stock):
        yield idle(table, "slope_sd_mm_per_year", _ONE_DECISION)


def _reproduction(stock: Stock, scenario: Scenario) -> Iterator[Idle]:
    recruitment = stock.recruitment
    table = ("recruitment",)
    hatchery_counts_eggs = scenario.hatchery is not None and scenario.hatchery.smolts_per_egg is not None
    if not (isinstance(stock.fecundity, ByAge) or stock.recruitment_unit == "eggs" or hatchery_counts_eggs):
        yield idle(
            ("fecundity",),
            "egg_g",
            'eggs are weighed here, and never counted. To count them, set `recruitment.unit = "eggs"`.',
        )
    if stock.recruits_are_entrants and math.isclose(stock.life_table(scenario.first_year).survival, 1):
        yield idle(
            table,
            "gives",
            'every recruit at the entry age lives to mature, so "entrants" and "adults" are equal in number. Give '
            "the stock a natural mortality.",
        )
    if not recruitment.sigma:
        yield idle(table, "phi last_residual", "recruitment has no random variation. Give `sigma` too.")
    elif not recruitment.phi:
        yield idle(table, "last_residual", "no residual carries over to the next year. Give `phi` too.")
    if recruitment.regime_ratio == 1:
        yield idle(table, "regime_years", "good and poor regimes are alike. Give `regime_ratio` too.")


def _juveniles(stock: Stock, scenario: Scenario) -> Iterator[Idle]:
    juveniles = stock.juveniles
    table = ("juveniles",)
    environment = scenario.environment
    if juveniles is None:
        return
    if juveniles.index_effect is None:
        yield idle(
            table, "index_effect_sd index_lag_years", "survival ignores the ocean. Give `index_effect` too."
        )
    elif is_always(environment.ocean_index, 0):
        yield idle(
            table,
            "index_effect index_effect_sd index_lag_years",
            "the index is always 0, so the ocean's factor is always a half. Give `environment.ocean_index`.",
        )
    elif is_steady(environment.ocean_index) and not juveniles.index_effect_sd:
        yield idle(
            table, "index_lag_years", "every year's ocean is alike. Let `environment.ocean_index` vary."
        )
    uses_flow = juveniles.ramps_cfs or (scenario.hatchery and scenario.hatchery.trucking)
    flow_varies = environment.flow_cfs is not None and not is_steady(environment.flow_cfs)
    if not (uses_flow and flow_varies) and not any(juveniles.river_logit_sd or ()):
        yield idle(
            table,
            "flow_lag_years",
            "smolt survival in the river is the same in every year. Give `ramps_cfs`, and a flow that varies.",
        )
