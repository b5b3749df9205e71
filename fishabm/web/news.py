"""One year of one population, in a sentence or two."""

from typing import Any

from fishabm.wording import figures, weight_unit


def news(year: Any, habitat: str) -> str:
    """`year` is a row of `years`."""
    if not year.fish_at_sea:
        return "There are no fish."
    if habitat != "anadromous":
        return _in_weight(year)
    river_harvest = year.harvest - year.ocean_harvest
    run = f"a run of {year.run:,} fish"
    said = f"{run.capitalize()} enters the river"
    if year.ocean_harvest:
        said = f"{year.ocean_harvest:,} fish are caught at sea, and then {run} enters the river"
    said += f", where {river_harvest:,} are caught." if river_harvest else ", where none is caught."
    others = year.run - river_harvest - year.escapement
    if getattr(year, "strays_in", 0) or getattr(year, "strays_out", 0):
        return f"{said} After straying, the escapement is {year.escapement:,}."
    if others:
        return f"{said} Another {others:,} die there, and the escapement is {year.escapement:,}."
    return f"{said} The escapement is {year.escapement:,}."


def _in_weight(year: Any) -> str:
    if not hasattr(year, "harvest_kg"):  # in the results of the first release
        return f"The harvest is {year.harvest:,} fish, and {year.escapement:,} spawn."
    unit, kg = weight_unit(max(year.harvest_kg, year.spawning_biomass_kg))
    harvest = figures(year.harvest_kg / kg)
    biomass = figures(year.spawning_biomass_kg / kg)
    return f"The harvest is {harvest} {unit}, and the spawning biomass is {biomass} {unit}."
