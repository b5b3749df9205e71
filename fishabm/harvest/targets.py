"""A year's target, and the effort that it takes to meet it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishabm.biology import gear
from fishabm.biology.conventions import Array
from fishabm.biology.noise import beta_share, lognormal_factor, noisy_share
from fishabm.errors import InputError
from fishabm.scenario.fishery.management import Management


@dataclass(frozen=True, kw_only=True)
class Target:
    """The target that a harvest rule sets for the fleets in one year. Give exactly one argument.

    :param escapement: The number of fish to leave to spawn.
    :param harvest: The number of fish to land.
    :param effort: The fishing effort, F: the instantaneous rate at which a fish encounters the gear.
    :param rate: The harvest rate, as a share of the true abundance.
    :param egg_mass_kg: The egg mass that the escapement should carry.
    :param harvest_kg: The weight of fish to land.
    :param spawning_biomass_kg: The spawning biomass to leave.
    """

    escapement: float | None = None  #: fish to leave to spawn
    harvest: float | None = None  #: fish to land
    effort: float | None = None  #: F, the rate at which a fish meets nets
    rate: float | None = None  #: the share of the true abundance to land
    egg_mass_kg: float | None = None  #: eggs to leave to be laid
    harvest_kg: float | None = None  #: weight to land
    spawning_biomass_kg: float | None = None  #: weight of spawners to leave

    def __post_init__(self) -> None:
        given = [value for value in vars(self).values() if value is not None]
        if len(given) != 1 or not 0 <= given[0] < np.inf or (self.rate or 0) > 1:
            raise InputError(
                f"{self} cannot be fished. Give one of `escapement`, `harvest`, `effort`, `rate`, `egg_mass_kg`, "
                "`harvest_kg` or `spawning_biomass_kg`, as a finite number of 0 or more, and a rate of at most 1."
            )


class Exposure(NamedTuple):
    """What decides the effort that it takes to meet a target. The rule never sees it."""

    abundance: float  # the fish that the forecast is of
    at_length: Array  # those of them that the gear can reach; for one age after another, if F is by age
    hazards: Array  # two rows a fleet, for a unit of effort: the deaths that count as catch, and the others
    weight_kg: Callable[[], Array]  # of those fish
    eggs_kg: Callable[[], Array] | None = None  # in the river, their egg mass


def is_for_the_run(target: Target) -> bool:
    """Whether it is of what is left to spawn, which only the river's fleets can aim at."""
    return (target.escapement, target.egg_mass_kg, target.spawning_biomass_kg) != (None, None, None)


def effort_for(
    rule: Management, target: Target, forecast: float, expose: Callable[[], Exposure], deviate: float | None
) -> float:
    """The F that meets a target, missed by `deviate` SDs of implementation error, or exactly.

    The fish are counted only where the target needs them.
    """
    most_effort = rule.max_effort or gear.UNLIMITED_EFFORT
    error = 1.0 if deviate is None else lognormal_factor(rule.implementation_sd, deviate)
    if target.effort is not None:
        return float(min(target.effort * error, most_effort))

    exposure = expose()
    deadly = exposure.hazards.sum(axis=0)
    counted = exposure.hazards[::2].sum(axis=0)
    if target.harvest_kg is not None:
        return gear.solve_effort(
            exposure.weight_kg(), counted, deadly, target.harvest_kg * error, most_effort
        )

    goal = target.escapement
    at_length = exposure.at_length
    expected = forecast
    if target.egg_mass_kg is not None and exposure.eggs_kg is not None:
        goal = target.egg_mass_kg
        at_length = exposure.eggs_kg()
    elif target.spawning_biomass_kg is not None:
        goal = target.spawning_biomass_kg
        at_length = exposure.weight_kg()
    if goal is not None and target.escapement is None:  # the forecast errs in kilograms as it does in fish
        expected = at_length.sum() * forecast / (exposure.abundance or 1.0)
    if goal is not None:
        # The goal is the median outcome, as in Ohlberger et al. 2025 (equation 10). It is counted
        # upriver of the nets, so fish that drop out dead come off the catch.
        surplus = expected - goal * np.exp(rule.implementation_sd * (deviate or 0.0))
        return gear.solve_effort(at_length, deadly, deadly, surplus, most_effort)

    if target.rate is not None:  # Carvalho et al. 2023, equations 17 to 19
        share = target.rate
        if deviate is not None:
            share = beta_share(share, rule.implementation_sd, deviate)
    else:
        share = (target.harvest or 0.0) / (exposure.abundance or 1.0)
        if deviate is not None:
            share = noisy_share(share, rule.implementation_sd, deviate)
    return gear.solve_effort(at_length, counted, deadly, share * exposure.abundance, most_effort)
