"""One tagged fish's life, in words."""

import math

from fishabm.biology.maturation import logistic_curve
from fishabm.errors import count
from fishabm.habitats import words_for
from fishabm.plots.nets import gear_word
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.observers.tagged import SURVIVED_SPAWNING, TaggedFish


def fish_name(fish: TaggedFish, scenario: Scenario) -> str:
    words = words_for(scenario.habitat)
    ending = f"{fish.fate.replace('_', ' ')} at {fish.age}"
    if fish.alive:
        where = "in fresh water" if _is_waiting(fish, fish.age, scenario) else words.at_sea
        ending = f"{where}, aged {fish.age}"
    if fish.spawnings and scenario.stocks[fish.population].spawns_again:
        ending += f", {count(fish.spawnings, 'spawning')}"
    return f"{fish.sex.capitalize()} {fish.identity.serial} of {words.brood} {fish.brood_year}: {ending}"


def _is_waiting(fish: TaggedFish, age: int, scenario: Scenario) -> bool:
    """Whether a late smolt has yet to join the fish at sea."""
    return fish.delay > 0 and age < scenario.stocks[fish.population].entry_age + fish.delay


def _endings(fish: TaggedFish, scenario: Scenario) -> dict[str, str]:
    """For each fate, how a year with it ends."""
    words = words_for(scenario.habitat)
    fleets = scenario.fleets_in("river").values()
    spawned = "spawned"
    if scenario.habitat == "anadromous":
        spawned = f"returned, passed the {gear_word(fleets, scenario.habitat)} and spawned"
    return {
        "at_sea": "stayed at sea" if scenario.habitat == "anadromous" else "did not spawn",
        "spawned": f"{spawned}, and then died" if scenario.stocks[fish.population].spawns_again else spawned,
        SURVIVED_SPAWNING: f"{spawned}, and lived",
        "broodstock": f"{words.returned}, and was spawned in the hatchery",
        "caught": f"was landed by the fleet “{fish.fleet}”",
        "incidental_death": f"died after meeting the fleet “{fish.fleet}”",
    }


def story(fish: TaggedFish, scenario: Scenario) -> list[str]:
    she = "She" if fish.sex == "female" else "He"
    her = "her" if fish.sex == "female" else "his"
    shift = fish.breeding_values[f"midpoint_{fish.sex}_mm"]
    lines = [
        f"{she} was spawned in year {fish.brood_year}"
        + (", in the hatchery." if fish.origin == "hatchery" else ".")
    ]
    if fish.mother is not None and fish.father is not None:
        lines[0] += (
            f" {her.capitalize()} mother was {fish.brood_year - fish.mother.brood_year} years old, "
            f"and {her} father {fish.brood_year - fish.father.brood_year}."
        )
    if abs(fish.size_factor - 1) >= 0.005:
        lines.append(
            f"{she} grows {abs(fish.size_factor - 1):.0%} "
            f"{'faster' if fish.size_factor > 1 else 'slower'} than the average fish."
        )
    if abs(shift) >= 0.5:
        lines.append(
            f"{her.capitalize()} genes set {her} midpoint {abs(shift):.0f} mm "
            f"{'above' if shift > 0 else 'below'} the founders'."
        )
    endings = _endings(fish, scenario)
    death = "died at sea" if scenario.habitat == "anadromous" else "died of natural causes"
    width_mm = getattr(scenario.stocks[fish.population].maturation, "width_mm", None)
    for year in fish.life_history[1:].itertuples():
        if _is_waiting(fish, year.age, scenario):
            outcome = "died" if year.fate == "natural_death" else "stayed"
            lines.append(f"Year {year.year}, age {year.age}: {she.lower()} {outcome} in fresh water.")
            continue
        if year.fate == "natural_death":
            lines.append(f"Year {year.year}, age {year.age}: {she.lower()} {death}.")
            continue
        odds = ""
        if width_mm and not math.isnan(year.midpoint_mm):
            chance = logistic_curve(year.length_mm, year.midpoint_mm, width_mm)
            odds = (
                f" against a midpoint of {year.midpoint_mm:.0f}, so {her} chance of maturing was {chance:.0%}"
            )
        lines.append(
            f"Year {year.year}, age {year.age}: {year.length_mm:.0f} mm{odds}. {she} {endings[year.fate]}."
        )
    return lines
