"""What is known of a tagged fish."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

AT_SEA = "at_sea"
SURVIVED_SPAWNING = "survived_spawning"  # of one year, after which the fish is at sea again


class FishId(NamedTuple):
    population: str
    brood_year: int
    serial: int  #: its number within the brood


class LifeYear(NamedTuple):
    year: int
    age: int
    length_mm: float
    midpoint_mm: float  # of the fish's own reaction norm
    fate: str


@dataclass(slots=True, eq=False)
class TaggedFish:
    """As of the last year that it lived. `fishabm.Fish` shows it to users, and describes each field."""

    identity: FishId
    sex: str
    origin: str
    age: int
    length_mm: float
    size_factor: float
    breeding_values: dict[str, float]
    mother: FishId | None = None
    father: FishId | None = None
    fate: str = AT_SEA
    fleet: str | None = None
    cause: str | None = None
    years: list[LifeYear] = field(default_factory=list)
    spawnings: int = 0
    delay: int = 0  # see Cohort
    genotypes: dict[str, int] = field(default_factory=dict)
    marked: bool = False
    spawned_in: str | None = None

    @property
    def population(self) -> str:
        return self.identity.population

    @property
    def brood_year(self) -> int:
        return self.identity.brood_year

    @property
    def alive(self) -> bool:
        return self.fate == AT_SEA

    @property
    def life_history(self) -> pd.DataFrame:
        return pd.DataFrame(self.years, columns=LifeYear._fields)


def life_histories(tagged: list[TaggedFish]) -> pd.DataFrame:
    rows = [
        (fish.population, number, fish.sex, fish.origin, *year)
        for number, fish in enumerate(tagged, 1)
        for year in fish.years
    ]
    return pd.DataFrame(rows, columns=["population", "fish", "sex", "origin", *LifeYear._fields])
