"""Which columns of `years` a stock's summary follows, and in what words and units."""

from dataclasses import dataclass

import pandas as pd

from fishabm.habitats import is_like_pacific_salmon, words_for
from fishabm.scenario.stock.stock import Stock
from fishabm.wording import weight_unit


@dataclass(frozen=True)
class Measure:
    words: str
    column: str
    unit: str
    decimals: int = 0
    per_unit: float = 1.0  # of the column's own units


def measures(habitat: str, stock: Stock, means: pd.DataFrame) -> list[Measure]:
    """`means` are the main arm's in the first years, and set the unit of weight. Older results lack columns."""
    in_full = not is_like_pacific_salmon(habitat, stock.spawns_again)
    found = [
        Measure("Female length", "mean_length_female_mm", " mm"),
        Measure("Male length", "mean_length_male_mm", " mm"),
        Measure("Female age", "mean_age_female", " years", 2),
        Measure("Male age", "mean_age_male", " years", 2),
    ]
    if in_full:
        found.append(Measure("A50", "a50_years", " years", 2))
    if stock.spawns_again:
        found += [
            Measure("Female age at first spawning", "first_spawning_age_female", " years", 2),
            Measure("Male age at first spawning", "first_spawning_age_male", " years", 2),
            Measure("The share that had spawned before", "repeat_share", " percent", 1, 0.01),
        ]
    if stock.n_smolt_ages > 1:
        found.append(Measure("Total age at smolting", "mean_smolt_age", " years", 2))
    found += [
        Measure("Female midpoint", "midpoint_female_mm", " mm"),
        Measure("Male midpoint", "midpoint_male_mm", " mm"),
    ]
    if stock.inheritance.investment_sd:
        found.append(Measure("The investment factor", "investment_factor", "", 3))
    if stock.inheritance.small_loci or stock.inheritance.n_markers:
        found.append(Measure("The female midpoint's genetic SD", "midpoint_sd_female_mm", " mm", 1))
    found += [
        Measure(f"The frequency of {name}", f"frequency_{name}", "", 2) for name in stock.inheritance.loci
    ]
    found += [
        Measure("Inbreeding, F,", "inbreeding", "", 4),
        Measure("The fitness of wild offspring", "natural_fitness", "", 3),
    ]
    has_light_eggs = "egg_mass_per_spawner_g" in means and 0 < means["egg_mass_per_spawner_g"].max() < 10
    found += [
        Measure("Egg mass per spawner", "egg_mass_per_spawner_g", " g", 2 if has_light_eggs else 0),
        Measure(f"The {words_for(habitat).run}", "run", " fish"),
    ]
    if in_full:
        found.append(_weight("The spawning biomass", "spawning_biomass_kg", means))
    found += [
        Measure("The harvest", "harvest", " fish"),
        _weight("The harvest in weight", "harvest_kg", means),
    ]
    return [measure for measure in found if measure.column in means]


def _weight(words: str, column: str, means: pd.DataFrame) -> Measure:
    largest_kg = means[column].max() if column in means else 0.0
    unit, kg = weight_unit(largest_kg)
    return Measure(words, column, f" {unit}", 3 if largest_kg < 10 else int(largest_kg / kg < 100), kg)
