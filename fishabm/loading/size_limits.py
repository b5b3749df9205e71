"""Warnings about size limits that miss the fish altogether, as those typed in centimetres or inches do."""

from collections.abc import Iterator

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.equilibrium.founders import founders_before_ocean_fleets, founders_run
from fishabm.scenario.fishery.fleets import FleetSettings
from fishabm.scenario.scenario import Scenario

HARDLY_ANY = 1e-5  # as a share of the fish within a fleet's reach


def size_limit_cautions(scenario: Scenario) -> Iterator[str]:
    year = scenario.first_year
    for name, fleet in scenario.fleets.items():
        if not fleet.releases_fish:
            continue
        fish = _within_reach(scenario, fleet.zone)
        if not fish.any():
            continue
        shares = fish / fish.sum()
        for fault in _faults(name, fleet, shares, year):
            yield (
                f"{fault} in the first year. The fish available to it average {shares @ LENGTHS_MM:.0f} mm. Check "
                "that the limits are in millimetres."
            )


def _faults(name: str, fleet: FleetSettings, shares: Array, year: int) -> Iterator[str]:
    """`shares` are those of the fish within the fleet's reach, by length."""
    if shares @ fleet.is_kept(year) < HARDLY_ANY:
        yield f"The size limits of `fleets.{name}` let it keep almost no fish"
        return
    limit_mm = fleet.limit_mm(year)
    if limit_mm and shares @ (limit_mm > LENGTHS_MM) < HARDLY_ANY:
        yield f"`fleets.{name}.size_limit_mm` protects almost no fish"
    if fleet.max_size_mm is not None and shares @ fleet.is_too_long(year) < HARDLY_ANY:
        yield f"`fleets.{name}.max_size_mm` protects almost no fish"
    if fleet.protected_from_mm is not None and shares @ fleet.is_in_protected_slot(year) < HARDLY_ANY:
        yield f"The slot from `fleets.{name}.protected_from_mm` to `protected_to_mm` protects almost no fish"


def _within_reach(scenario: Scenario, zone: str) -> Array:
    """The founders at each whole millimetre."""
    if zone == "river":
        return founders_run(scenario)
    return founders_before_ocean_fleets(scenario).sum(axis=0)
