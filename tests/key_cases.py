"""For every scenario key, a change to make and a small scenario in which it must show.

A key that is added to a scenario's tables fails the suite until it has a line in `CASES`.
"""

from functools import cache
from typing import Any, NamedTuple

import fishabm
from fishabm.loading.drawing import scaled
from fishabm.scenario.merging import dotted, value_in
from tests.helpers import EVERYTHING

SMALL = {"years": 14, "replicates": 1, "controls": [], "monitoring.sea_survey_sample": 0}
REVIEWED = {"years": 28, "management.review.first_after_years": 20, "management.review.every_years": 4}
SHRINKING = {**REVIEWED, "fish_per_agent": 50, "management.review.brood_lag_years": 0, "burn_in_years": 0}
NOISE = {"distribution": "normal", "mean": 0, "sd": 1}
TROLL = {"gear": "logistic", "zone": "ocean", "midpoint_mm": 500, "width_mm": 150, "size_limit_mm": 600}
HATCHERY = {"broodstock_share": 0.2, "releases": 5000, "smolt_survival": 0.3}
FORD = {"omega_squared": 20, "hatchery_optimum": 70}
REPEAT = {"fish_per_agent": 20, "stock.oldest_age": 14}

_BASES = {
    "chinook": ("chinook", {"fish_per_agent": 20}),
    "effort": ("benchmark", {"fish_per_agent": 20, "stock.founder_entrants": False}),
    "everything": (
        "chinook",
        {
            **EVERYTHING,
            "fish_per_agent": 20,
            "stock.growth.index_step_mm": 20,
            "environment.growth_index": NOISE,
            "stock.recruitment.regime_ratio": 2,
            "stock.recruitment.regime_years": 5,
            "fleets.gillnet.mesh_in": [6.0, 8.5],
            "fleets.gillnet.size_limit_mm": 700,
            "fleets.troll": TROLL,
            "management": {"rule": "egg_mass_goal", "goal_kg": 3000},
            "ocean_management": {"rule": "harvest_rate", "rate": 0.05},
        },
    ),
    "two rules": (
        "chinook",
        {
            "fish_per_agent": 20,
            "fleets.troll": TROLL,
            "ocean_management": {
                "rule": "control_rule",
                "corners": [[0, 0], [400_000, 0.05]],
                "overfished_below": 12_000,
            },
        },
    ),
    "effort at sea": (
        "benchmark",
        {
            "fish_per_agent": 20,
            "fleets.troll": TROLL,
            "ocean_management": {"rule": "fixed_effort", "effort": 0.1},
        },
    ),
    "repeat": ("benchmark-repeat", REPEAT),
    "investing": (
        "benchmark-repeat",
        {
            **REPEAT,
            "habitat": "lake",
            "stock.survival": {"kind": "lorenzen", "reference_length_mm": 500},
            "stock.spawning.skipping": 0.2,
            "stock.inheritance.investment_sd": 0.1,
            "fleets.trawl": {"gear": "dome", "peak_mm": 600, "sd_below_mm": 100},
            "fleets.trawl.protected_from_mm": 650,
            "fleets.trawl.protected_to_mm": 700,
            "management": {"rule": "hockey_stick", "trigger_kg": 600_000},
        },
    ),
    "replay": (
        "benchmark-repeat",
        {
            **REPEAT,
            "stock.survival": {"kind": "at_age", "mortality_at_age": {"ages": {"1": 0.5, "3": 0.25}}},
            "stock.recruitment": {"kind": "replayed", "entrants": 90_000},
            "fleets.trawl": {"gear": "at_age", "f_at_age": {"ages": {"3": 0.1, "6": 0.3}}},
            "management.effort": 1,
        },
    ),
    "in weight": (
        "chinook",
        {
            "fish_per_agent": 20,
            "stock.weight.coefficient_g": 1.6e-5,
            "stock.freshwater": {"shares": [0.7, 0.3]},
            "fleets.troll": TROLL,
            "management": {"rule": "biomass_goal", "biomass_kg": 120_000},
            "ocean_management": {"rule": "quota", "quota_kg": 20_000},
        },
    ),
    "smolts": (
        "chinook",
        {
            "fish_per_agent": 20,
            "stock.weight.coefficient_g": 1.6e-5,
            "stock.freshwater": {
                "kind": "size",
                "lengths_mm": [150, 190],
                "threshold_mm": 150,
                "width_mm": 20,
            },
            "fleets.troll": TROLL,
            "management": {"rule": "quota", "quota_kg": 60_000},
            "ocean_management": {"rule": "hockey_stick", "effort": 0.1, "trigger_kg": 400_000},
        },
    ),
    "real genes": (
        "benchmark",
        {
            "years": 20,
            "stock.founder_entrants": 2000,
            "stock.recruitment.beta": 6.8e-6,
            "stock.inheritance.loci.early": {"frequency": 0.3, "midpoint_mm": [0, -100, -200]},
            "stock.inheritance.inbreeding": True,
            "populations": {"upper": {}, "lower": {"maturation": {"midpoint_mm": {"female": 880}}}},
            "straying.rate": 0.1,
            "hatchery": {**HATCHERY, "natural_share": 0.6, "mating": "no_jacks", "domestication": FORD},
            "fleets.gillnet.mark_selective": True,
        },
    ),
    "largest males": (
        "benchmark",
        {
            "fish_per_agent": 20,
            "populations": {"upper": {}, "lower": {}},
            "straying.matrix": {"upper": {"lower": 0.1}},
            "hatchery": {**HATCHERY, "releases": 100_000, "mating": "largest_males"},
        },
    ),
    "no fleet": ("chinook", {"fish_per_agent": 20, "fleets.gillnet": False}),
    "no genes": ("chinook", {"fish_per_agent": 20, "stock.inheritance": False, "stock.recruitment.sigma": 0}),
    "sockeye": ("sockeye", {"fish_per_agent": 20, "populations": False}),
    "populations": ("sockeye", {"fish_per_agent": 20}),
    "sacramento": ("sacramento-fall", {"years": 30, "environment.drought.intensity": 2}),
    "kuskokwim": ("kuskokwim", {"fish_per_agent": 200, "draws": []}),
    "ricker": ("shrinking-chinook", SHRINKING),
    "kept goal": (
        "shrinking-chinook",
        {**SHRINKING, "management.review.precaution": 1.2, "management.review.band": [0.99, 1.01]},
    ),
    # Long enough for the fit to find some drift.
    "dynamic": (
        "shrinking-chinook",
        {**SHRINKING, "years": 60, "management.review.every_years": 20, "management.assessment": "dynamic"},
    ),
    "per recruit": (
        "shrinking-chinook",
        {
            **SHRINKING,
            "management.assessment": "per_recruit",
            "management.review.knows_egg_mass": False,
            "management.review.reference_lag_years": 0,
            "management.review.band": [0.0, 100.0],
            "management.review.meshes_in": [5.0, 6.0, 7.0, 8.0, 9.0, 10.0],
        },
    ),
}
BASES = list(_BASES)


@cache
def base(name):
    preset, changes = _BASES[name]
    return fishabm.load_scenario(preset, SMALL | changes)


def times(factor, otherwise=None):
    """A change that depends on the value, such as a list with one item for each age."""
    return lambda value: scaled(value, factor, "") if value else otherwise


def either(first, second):
    return lambda value: second if value == first else first


def falling(value):
    """Shares by age, tilted towards the young."""
    if isinstance(value, dict):
        return {sex: falling(shares) for sex, shares in value.items()}
    return value and [share * 0.5**age for age, share in enumerate(value)]


FLIP = either(True, False)
_RULE = {
    "forecast_sd": either(0.3, 0.6),
    "forecast_bias": 1.5,
    "implementation_sd": 0.6,
    "max_effort": 0.01,
}
_REVIEW = {
    "first_after_years": ("ricker", 22),
    "every_years": ("ricker", 3),
    "band": ("ricker", lambda band: [0.0, 100.0] if band and band[0] > 0.9 else [1.0, 1.0]),
    "precaution": ("ricker", 0.7),
    "brood_lag_years": ("ricker", 11),
    "reference_years": ("dynamic", 9),
    "drift": ("dynamic", "beta"),
    "unit": ("per recruit", "fish"),
    "meshes_in": ("per recruit", [6.5]),
    "mesh_aim": ("per recruit", "yield"),
    "reference_lag_years": ("per recruit", 12),
    "knows_egg_mass": ("per recruit", FLIP),
    "scale_beta": ("ricker", FLIP),
    "inflate_variance": ("ricker", FLIP),
    "precaution_after_band": ("kept goal", FLIP),
}


class Case(NamedTuple):
    #: The base in which the key must change the results. With none it can never act, and is there only because
    #: its table shares a layout.
    base: str | None
    #: Its new value, or a function of its old one.
    change: Any


_CASES = {
    "years": ("chinook", 15),
    "habitat": ("chinook", either("anadromous", "lake")),  # a lake and a sea differ in words alone
    "length_type": ("chinook", "fork"),
    "first_year": ("chinook", 0),
    "burn_in_years": ("chinook", 3),
    "seed": ("chinook", 2),
    "fish_per_agent": ("chinook", times(2)),
    "draws": ("chinook", [{"key": "stock.recruitment.alpha", "log_sd": 0.3}]),
    "management_changes": ("chinook", lambda _: [{"year": 5, "max_effort": 0.01}]),
    "stock.entry_age": ("chinook", 4),
    "stock.oldest_age": ("chinook", 6),
    "stock.smolt_age": ("chinook", 0),
    "stock.founder_entrants": ("chinook", 100_000),
    "stock.founder_recruits": ("effort", [20_000] * 8),
    "stock.set_heritability": ("chinook", 0.3),
    "stock.solve_rest": ("no genes", "midpoints"),
    "stock.growth.kind": ("chinook", {"kind": "increments", "increments_mm": [300, 200, 150, 100, 80, 60]}),
    "stock.growth.initial_length_mm": ("chinook", 120),
    "stock.growth.size_sd": ("chinook", 0.08),
    "stock.growth.noise_sd": ("chinook", 0.1),
    "stock.growth.year_sd": ("chinook", 0.1),
    "stock.growth.conditions": ("chinook", 0.9),
    "stock.growth.competition": ("chinook", 0.2),
    "stock.growth.index_threshold": ("everything", -0.8),
    "stock.growth.index_step_mm": ("everything", 40),
    "stock.growth.asymptotic_length_mm": ("chinook", 1350),
    "stock.growth.k": ("chinook", 0.25),
    "stock.growth.investment": ("repeat", 0.3),
    "stock.growth.increment_mm": ("repeat", 90),
    "stock.weight.coefficient_g": ("chinook", 1.4e-5),
    "stock.weight.exponent": ("chinook", 3.05),
    "stock.spawning.survival": ("repeat", 0.5),
    "stock.spawning.skipping": ("repeat", 0.4),
    "stock.spawning.investment_cost": ("investing", 8),
    "stock.freshwater.kind": (
        "smolts",
        lambda kind: {"kind": "shares", "shares": [0.2, 0.8]} if kind == "size" else None,
    ),
    "stock.freshwater.shares": ("in weight", [0.4, 0.6]),
    "stock.freshwater.lengths_mm": ("in weight", [140, 200]),
    "stock.freshwater.midpoint_offsets_mm": ("in weight", [0, -50]),
    "stock.freshwater.survival": ("in weight", 0.5),
    "stock.freshwater.threshold_mm": ("smolts", 140),
    "stock.freshwater.width_mm": ("smolts", 5),
    "stock.growth.increments_mm": ("sockeye", times(1.05)),
    "stock.growth.lengths_mm": ("ricker", times(1.05)),
    "stock.growth.length_cv": ("ricker", 0.05),
    "stock.survival.kind": ("chinook", {"kind": "rates", "rates": [0.9, 0.6, 0.6, 0.6, 0.6, 0.6]}),
    "stock.survival.growth_cost": ("chinook", 5),
    "stock.survival.predation": ("chinook", 0.2),
    "stock.survival.predation_length_mm": ("everything", 600),
    "stock.survival.predation_width_mm": ("everything", -100),
    "stock.survival.mortality": ("chinook", 0.3),
    "stock.survival.reference_length_mm": ("investing", 400),
    "stock.survival.length_exponent": ("investing", -0.5),
    "stock.survival.mortality_at_age": ("replay", {"ages": {"1": 0.3}}),
    "stock.survival.rates": ("sacramento", times(0.9)),
    "stock.maturation.kind": ("chinook", {"kind": "mean_age", "mean_age": 5, "age_sd": 0.7}),
    "stock.maturation.reference_age": ("chinook", 4),
    "stock.maturation.midpoint_mm": ("chinook", times(0.95)),
    "stock.maturation.slope_mm_per_year": ("chinook", -25),
    "stock.maturation.offsets_mm": ("chinook", [0, 30, 30, 0, 0, 0]),
    "stock.maturation.width_mm": ("chinook", 120),
    "stock.maturation.probabilities": ("sacramento", [0.1, 0.4, 0.9, 1]),
    "stock.maturation.female_share": ("ricker", 0.6),
    "stock.maturation.female_share_sd": ("ricker", 0.3),
    "stock.maturation.concentration": ("ricker", 5),
    "stock.maturation.mean_age": ("ricker", 5),
    "stock.maturation.age_sd": ("ricker", 1),
    "stock.maturation.age_shares": ("kuskokwim", falling),
    "stock.inheritance.midpoint_sd_mm": ("chinook", 25),
    "stock.inheritance.sex_correlation": ("chinook", 0.1),
    "stock.inheritance.slope_sd_mm_per_year": ("chinook", 10),
    "stock.inheritance.slope_correlation": ("everything", 0.3),
    "stock.inheritance.size_sd": ("chinook", 0.02),
    "stock.inheritance.size_correlation": ("everything", -0.2),
    "stock.inheritance.investment_sd": ("repeat", 0.15),
    "stock.inheritance.loci.*.frequency": ("real genes", 0.6),
    "stock.inheritance.loci.*.midpoint_mm": ("real genes", times(0.5)),
    "stock.inheritance.small_loci": ("chinook", 20),
    "stock.inheritance.family_size_cv": ("chinook", 2),
    "stock.inheritance.inbreeding": ("chinook", FLIP),
    "stock.inheritance.lethal_equivalents": ("real genes", 20),
    "stock.inheritance.markers": ("real genes", 128),
    "straying.rate": ("real genes", times(2)),
    "straying.matrix": ("largest males", lambda matrix: matrix and {"lower": {"upper": 0.2}}),
    "straying.hatchery_factor": ("real genes", lambda factor: factor and 3),
    "straying.midpoints_are_genetic": ("real genes", lambda flag: flag and False),
    "stock.fecundity.egg_share": ("repeat", 0.1),
    "stock.fecundity.kind": ("chinook", {"kind": "age", "eggs": [5000] * 6, "egg_g": 0.2}),
    "stock.fecundity.mating_exponent": ("chinook", 8),
    "stock.fecundity.egg_g": ("sacramento", 0.3),
    "stock.fecundity.egg_mass_g": ("chinook", 800),
    "stock.fecundity.exponent": ("chinook", 4),
    "stock.fecundity.eggs": ("sacramento", times(0.8)),
    "stock.recruitment.kind": ("chinook", either("beverton_holt", "ricker")),
    "stock.recruitment.alpha": ("chinook", times(1.2)),
    "stock.recruitment.beta": ("chinook", times(1.2)),
    "stock.recruitment.sigma": ("chinook", 0.6),
    "stock.recruitment.phi": ("chinook", 0.8),
    "stock.recruitment.unit": ("sacramento", "fish"),
    "stock.recruitment.gives": ("chinook", either("entrants", "adults")),
    "stock.recruitment.entrants": ("replay", times(0.5)),
    "stock.recruitment.thousands": ("replay", {"thousands": True, "entrants": 50}),
    "stock.recruitment.last_residual": ("chinook", 1),
    "stock.recruitment.regime_ratio": ("chinook", 3),
    "stock.recruitment.regime_years": ("everything", 1),
    "stock.juveniles.survival": ("sacramento", 0.05),
    "stock.juveniles.river_survival": ("sacramento", times(0.8)),
    "stock.juveniles.river_logit_sd": ("sacramento", times(2)),
    "stock.juveniles.ramps_cfs": ("sacramento", times(0.8)),
    "stock.juveniles.index_effect": ("sacramento", 0.4),
    "stock.juveniles.index_effect_sd": ("sacramento", 0.5),
    "stock.juveniles.flow_lag_years": ("sacramento", 2),
    "stock.juveniles.index_lag_years": ("sacramento", 2),
    "fleets.*.gear": ("chinook", either("unselective", None)),
    "fleets.*.relative_effort": ("effort", 0.5),
    "fleets.*.dropout_mortality": ("chinook", 0.2),
    "fleets.*.zone": ("effort", "ocean"),
    "fleets.*.size_limit_mm": ("chinook", 780),
    "fleets.*.max_size_mm": ("chinook", 900),
    "fleets.*.protected_from_mm": ("investing", 500),
    "fleets.*.protected_to_mm": ("investing", 800),
    "fleets.*.keep_largest": ("chinook", 0.8),
    "fleets.*.keep_smallest": ("repeat", 0.8),
    "fleets.*.peak_mm": ("investing", 700),
    "fleets.*.sd_below_mm": ("investing", 50),
    "fleets.*.sd_above_mm": ("investing", 300),
    "fleets.*.f_at_age": ("replay", {"ages": {"2": 0.2}}),
    "fleets.*.mark_selective": ("sacramento", FLIP),
    "fleets.*.release_mortality": ("everything", 0.5),
    "fleets.*.vulnerability": ("sacramento", {"4": 0.3}),
    "fleets.*.month": ("sacramento", 5),
    "fleets.*.mesh_in": ("chinook", 7.0),
    "fleets.*.mesh_shares": ("everything", [0.8, 0.2]),
    "fleets.*.tau": ("chinook", 1.7),
    "fleets.*.sigma": ("chinook", 0.3),
    "fleets.*.theta": ("chinook", 1.0),
    "fleets.*.skew": ("chinook", 0.5),
    "fleets.*.midpoint_mm": ("sockeye", 450),
    "fleets.*.width_mm": ("sockeye", 60),
    **{f"management.{key}": ("chinook", value) for key, value in _RULE.items()},
    "management.rule": ("chinook", {"rule": "harvest_rate", "rate": 0.33}),
    "management.goal": ("chinook", times(0.7)),
    "management.goal_kg": ("everything", times(0.7)),
    "management.biomass_kg": ("in weight", times(0.7)),
    "management.quota_kg": ("smolts", times(0.7)),
    "management.trigger_kg": ("investing", times(0.7)),
    "management.limit_kg": ("investing", 100_000),
    "management.rate": ("sockeye", times(0.7)),
    "management.effort": ("effort", times(0.7)),
    "management.corners": ("sacramento", [[0, 0.69]]),
    "management.escapement": ("sacramento", 400_000),
    "management.max_rate": ("sacramento", 0.01),
    "management.realised_share": ("sacramento", 0.5),
    "management.ocean_min_age": ("sacramento", 4),
    "management.overfished_below": ("chinook", 1e9),
    "management.overfished_min_age": ("sacramento", 8),
    "management.assessment": ("ricker", either("dynamic", "ricker")),
    **{f"management.review.{key}": case for key, case in _REVIEW.items()},
    **{f"ocean_management.{key}": ("everything", value) for key, value in _RULE.items()},
    "ocean_management.rule": ("everything", {"rule": "fixed_effort", "effort": 0.2}),
    "ocean_management.rate": ("everything", times(0.7)),
    "ocean_management.effort": ("effort at sea", times(0.7)),
    "ocean_management.corners": ("two rules", [[0, 0.1]]),
    "ocean_management.escapement": ("two rules", 150_000),
    "ocean_management.max_rate": ("two rules", 0.01),
    "ocean_management.realised_share": ("two rules", 0.5),
    "ocean_management.ocean_min_age": ("everything", 5),
    "ocean_management.overfished_below": ("two rules", 1e9),
    "ocean_management.overfished_min_age": ("two rules", 8),
    "ocean_management.quota_kg": ("in weight", times(0.7)),
    "ocean_management.trigger_kg": ("smolts", times(0.7)),
    "ocean_management.limit_kg": ("smolts", 100_000),
    "ocean_management.biomass_kg": (None, 1000),
    "ocean_management.goal": (None, 1000),
    "ocean_management.goal_kg": (None, 1000),
    "ocean_management.assessment": (None, "ricker"),
    **{f"ocean_management.review.{key}": (None, value) for key, (_, value) in _REVIEW.items()},
    "hatchery.population": (None, "none of them"),  # see test_the_hatchery_is_where_it_is_put
    "hatchery.broodstock_share": ("sacramento", 0.4),
    "hatchery.max_broodstock": ("sacramento", 20),
    "hatchery.releases": ("sacramento", 1e7),
    "hatchery.smolts_per_egg": ("sacramento", 0.01),
    "hatchery.smolt_survival": ("sacramento", 0.005),
    "hatchery.advantage": ("sacramento", 1),
    "hatchery.marked_share": ("real genes", 0.5),
    "hatchery.natural_share": ("sacramento", 0.9),
    "hatchery.max_natural_take": ("real genes", 0.02),
    "hatchery.mating": ("real genes", "random"),
    "hatchery.jack_sea_age": ("real genes", 2),
    "hatchery.largest_share": ("largest males", 0.05),
    "hatchery.domestication.river_optimum": ("real genes", 110),
    "hatchery.domestication.hatchery_optimum": ("real genes", 90),
    "hatchery.domestication.phenotypic_variance": ("real genes", 30),
    "hatchery.domestication.heritability": ("real genes", 0.2),
    "hatchery.domestication.omega_squared": ("real genes", 60),
    "hatchery.domestication.fitness_floor": ("real genes", 1.0),
    "hatchery.trucking.flows_cfs": ("sacramento", times(1.5)),
    "hatchery.trucking.distances_km": ("sacramento", times(0.5)),
    "hatchery.trucking.sd_km": ("sacramento", 80),
    "hatchery.trucking.full_distance_km": ("sacramento", 600),
    "hatchery.trucking.advantage": ("sacramento", 3),
    "environment.flow_cfs": ("sacramento", {"resample": [5000, 11_000, 30_000]}),
    "environment.ocean_index": ("sacramento", {"cycle": [-1, 1]}),
    "environment.growth_index": ("everything", {"cycle": [-1, 1]}),
    "environment.drought.flow_cfs": ("sacramento", {"resample": [3000, 4000]}),
    "environment.drought.interval_years": ("sacramento", 6),
    "environment.drought.duration_years": ("sacramento", [1, 2]),
    "environment.drought.low_flow_cfs": ("sacramento", 20_000),
    "environment.drought.driest_share": ("sacramento", 0.4),
    "environment.drought.intensity": ("sacramento", 10),
    "monitoring.escapement_sample": ("chinook", 50),
    "monitoring.catch_sample": ("chinook", 50),
    "monitoring.sea_survey_sample": ("chinook", 20),
    "monitoring.escapement_sd": ("chinook", 0.4),
    "monitoring.harvest_sd": ("chinook", 0.4),
    "monitoring.pedigree_share": ("chinook", 0.1),
    "monitoring.ocean_sample_share": ("sacramento", 0.002),
}
CASES = {key: Case(*case) for key, case in _CASES.items()}
#: These act on a whole run and not within a replicate, so each has a test of its own.
OF_THE_RUN = {"format_version", "description", "replicates", "controls", "max_individuals", "python_parts"}


def key_in(name, key):
    """As that base names it."""
    return key.replace("loci.*", "loci.early").replace("*", next(iter(base(name).fleets), "gillnet"))


def overrides_of(name, key):
    """The key's case, for that base. None if it does not fit."""
    parts = tuple(key_in(name, key).split("."))
    old = value_in(base(name).to_dict(), parts)
    value = CASES[key].change
    if callable(value):
        value = value(old)
    if value is None or value == old:
        return None
    if isinstance(value, dict) and parts[-1] in value:  # a kind, with its keys
        return {dotted(parts[:-1]): value}
    return {dotted(parts): value}
