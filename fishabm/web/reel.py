"""A reel is what the player draws of one population in one simulation. Every number in it is from the run's tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES
from fishabm.habitats import is_like_pacific_salmon, words_for
from fishabm.labels import column_label
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.scenario.stock.stock import Stock
from fishabm.simulation.output.norms import brood_norm_mm, founders_norm_mm
from fishabm.simulation.setup import replicate_settings
from fishabm.web.news import news

Reel = dict[str, Any]

MOST_POPULATIONS = 8  # in a report, for its player and its figures alike
ARM_NAMES = {
    MAIN: "The fished stock",
    "unfished": "Control: unfished",
    "no_evolution": "Control: fished, but without evolution",
    "unselective": "Control: fished at random",
}
FATES = (
    "at_sea",
    "spawned",
    "survived_spawning",
    "broodstock",
    "caught",
    "incidental_death",
    "natural_death",
)
_TRAITS = {  # the name, the unit, and the factor that gives that unit
    "midpoint_mm": ("the length at which it matures", "mm", 1),
    "size_factor": ("size", "%", 100),
    "investment_factor": ("investment in gonads", "%", 100),
    "slope_mm_per_year": ("the slope of its reaction norm", "mm a year", 1),
}
_SERIES = (
    *(name.format(sex) for name in ("midpoint_{}_mm", "mean_length_{}_mm", "mean_age_{}") for sex in SEXES),
    "female_share",
    "egg_mass_kg",
    "harvest_kg",
)
_SERIES_OF_OTHER_FISH = ("a50_years", "spawning_biomass_kg", "repeat_share")


class Tables(NamedTuple):
    """As in a run's results. The last two are empty where no fish were followed."""

    years: pd.DataFrame
    cohorts: pd.DataFrame
    individuals: pd.DataFrame
    selectivity: pd.DataFrame


def reel(
    scenario: Scenario,
    tables: Tables,
    arm: str,
    population: str,
    *,
    name: str | None = None,
    last_year: int | None = None,
    sexes: Sequence[str] = SEXES,
) -> Reel | None:
    """Of the first replicate. None if it finished no year."""
    wanted = {"arm": arm, "replicate": 1, "population": population}
    last_year = scenario.last_year if last_year is None else last_year
    years, cohorts, individuals, selectivity = (_rows(table, wanted, last_year) for table in tables)
    if years.empty:
        return None
    stock = replicate_settings(scenario, 1).stocks[population]
    # With several smolt ages, fish grow and mature by their years at sea.
    years_unlisted = stock.years_before_sea if stock.n_smolt_ages > 1 else 0
    fish = None
    if len(individuals):
        fish = _fish(individuals[individuals["sex"].isin(sexes)], years_unlisted)
    return {
        "name": name or ARM_NAMES[arm],
        "firstYear": scenario.first_year,
        "news": [news(year, scenario.habitat) for year in years.itertuples()],
        "harvest": _listed(years["harvest"]),
        "escapement": _listed(years["escapement"]),
        "series": _series(years, stock, scenario.habitat),
        "cohorts": _cohorts(cohorts),
        "sexes": list(sexes),
        "planeAges": [age - years_unlisted for age in stock.listed_ages],
        "norms": _norms(years, stock, scenario.first_year),
        "gear": _gear(selectivity, individuals, scenario),
        "fish": fish,
        "inherits": arm != "no_evolution",
        "words": _words(scenario.habitat, stock),
    }


def _rows(table: pd.DataFrame, wanted: dict[str, Any], last_year: int) -> pd.DataFrame:
    if table.empty:
        return table
    is_wanted = table["year"] <= last_year
    for column in table.columns.intersection(list(wanted)):
        is_wanted &= table[column] == wanted[column]
    return table[is_wanted]


def _listed(values: Any, decimals: int = 0) -> list[Any]:
    """Nested lists, with None for NaN."""
    numbers = np.round(np.asarray(values, float), decimals)
    is_known = np.isfinite(numbers)
    listed = (numbers if decimals else np.where(is_known, numbers, 0).astype(np.int64)).astype(object)
    listed[~is_known] = None
    return listed.tolist()


def _series(years: pd.DataFrame, stock: Stock, habitat: str) -> dict[str, dict[str, Any]]:
    columns = [*_SERIES, *(f"frequency_{name}" for name in stock.genes.loci)]
    if not is_like_pacific_salmon(habitat, stock.spawns_again):
        columns += _SERIES_OF_OTHER_FISH if stock.spawns_again else ["spawning_biomass_kg"]
    if stock.genes.size_sd:
        columns.append("size_factor")
    found = {}
    for column in columns:
        if column not in years or years[column].isna().all():
            continue
        title, label = column_label(column, habitat)
        found[column] = {
            "title": title,
            "label": label,
            "values": _listed(years[column], 1 if column.endswith("_mm") else 3),
        }
    return found


def _cohorts(cohorts: pd.DataFrame) -> dict[str, Any]:
    """Both sexes, by year and age."""
    # The first release's fish all died of spawning, and it has no `spawners`.
    escaped = cohorts.get("spawners", cohorts["spawned"]) + cohorts["broodstock"]
    sums = cohorts.assign(escaped=escaped).groupby(["year", "age"])[["start", "caught", "escaped"]].sum()
    by_age = sums.unstack(fill_value=0)
    return {"ages": by_age["start"].columns.tolist()} | {name: _listed(by_age[name]) for name in sums}


def _norms(years: pd.DataFrame, stock: Stock, first_year: int) -> dict[str, Any] | None:
    """By sex. The oldest fish mature at any length, so the norm stops short of them."""
    if not isinstance(stock.maturation, ReactionNorm):
        return None
    slope_change = years[["slope_change_mm_per_year"]].to_numpy()
    norms = {}
    for place, sex in enumerate(SEXES):
        midpoint_mm = years[[f"midpoint_{sex}_mm"]].to_numpy()
        norms[sex] = {
            "founders": _listed(founders_norm_mm(stock, first_year, place)[:-1]),
            "byYear": _listed(brood_norm_mm(stock, first_year, place, midpoint_mm, slope_change)[:, :-1]),
        }
    return norms


def _gear(selectivity: pd.DataFrame, individuals: pd.DataFrame, scenario: Scenario) -> list[dict[str, Any]]:
    """For each zone, the percent landed by year and length, as far as the fish reach."""
    if selectivity.empty or individuals.empty:
        return []
    words = words_for(scenario.habitat)
    within_reach = selectivity[selectivity["length_mm"] <= 1.3 * individuals["length_mm"].max()]
    step_mm = 5 if individuals["length_mm"].max() < 600 else 10
    within_reach = within_reach[within_reach["length_mm"] % step_mm == 0]
    zones = []
    for zone, of_zone in within_reach.groupby("zone"):
        chances = of_zone.pivot(index="year", columns="length_mm", values="chance")
        where = words.in_the_ocean
        if zone == "river":
            where = (
                f"{words.in_the_river}, if it {'returns' if scenario.habitat == 'anadromous' else 'comes'}"
            )
        elif any(fleet.vulnerability for fleet in scenario.fleets_in("ocean").values()):
            where += ", at the most vulnerable ages"
        if any(fleet.mark_selective for fleet in scenario.fleets_in(str(zone)).values()):
            where += ", if marked"
        zones.append({"where": where, "stepMm": step_mm, "percent": _listed(100 * chances)})
    return zones


def _fish(individuals: pd.DataFrame, years_unlisted: int) -> dict[str, Any] | None:
    """A column for each of a fish's attributes, and under `years` one for each of its years, fish after fish."""
    if individuals.empty:
        return None
    lives = individuals.sort_values(["brood_year", "fish", "year"])
    by_fish = lives.groupby(["brood_year", "fish"])
    first = by_fish.head(1)
    trait, unit, factor = _TRAITS[first["trait"].iloc[0]]
    decimals = 0 if unit == "mm" else 1
    plane_age = first["sea_age"] if years_unlisted else first["age"]
    fish: dict[str, Any] = {
        "trait": trait,
        "unit": unit,
        # The colours span nearly all of the fish, so that a few far out do not wash out the rest.
        "reach": float(factor * first["breeding_value"].abs().quantile(0.98)),
        "brood": _listed(first["brood_year"]),
        "number": _listed(first["fish"]),
        "isMale": _listed(first["sex"] == "male"),
        "isFromHatchery": _listed(first["origin"] == "hatchery"),
        "value": _listed(factor * first["breeding_value"], decimals),
        "firstAge": _listed(first["age"]),
        "firstPlaneAge": _listed(plane_age),
        "nYears": _listed(by_fish.size()),
        "years": {
            "lengthMm": _listed(lives["length_mm"]),
            "midpointMm": _listed(lives["midpoint_mm"]),
            "fate": _listed(pd.Index(FATES).get_indexer(lives["fate"])),
            "isShown": _listed(lives["in_sample"]),
        },
        "fates": FATES,
    }
    for parent in ("mother", "father"):
        fish[parent] = {
            "age": _listed(first[f"{parent}_age"]),
            "lengthMm": _listed(first[f"{parent}_length_mm"]),
            "value": _listed(factor * first[f"{parent}_breeding_value"], decimals),
        }
    return fish


def _words(habitat: str, stock: Stock) -> dict[str, Any]:
    words = words_for(habitat)
    has_river = habitat == "anadromous"
    spawned = "returned and spawned" if has_river else "spawned"
    return {
        "brood": words.brood,
        "escapement": words.escapement,
        "planeAge": "Sea age (years)" if stock.n_smolt_ages > 1 else "Age (years)",
        "fates": {
            "at_sea": "stayed at sea" if has_river else "did not spawn",
            "spawned": f"{spawned}, and then died" if stock.spawns_again else spawned,
            "survived_spawning": f"{spawned}, and lived",
            "broodstock": f"{words.returned}, and was spawned in the hatchery",
            "caught": "was caught",
            "incidental_death": "died after meeting the gear",
            "natural_death": "died of natural causes",
        },
    }
