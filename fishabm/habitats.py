"""The words for a fish's life that depend on where it lives."""

from typing import NamedTuple

from fishabm.errors import check_choice


class Words(NamedTuple):
    """Each field is named for what is said of a salmon."""

    at_sea: str  # where the whole stock lives
    enter_the_sea: str
    ocean: str  # before "fleets"
    in_the_ocean: str  # where those fleets fish
    river: str  # before "fleets"
    in_the_river: str
    run: str  # the year's mature fish, before the river fleets
    escapement: str
    come_back: str  # "return", as a verb
    returned: str
    at_return: str
    brood: str
    broods: str
    brood_year: str
    sea_survey: str


_ANADROMOUS = Words(
    at_sea="at sea",
    enter_the_sea="enter the sea",
    ocean="ocean",
    in_the_ocean="at sea",
    river="river",
    in_the_river="in the river",
    run="run",
    escapement="escapement",
    come_back="return",
    returned="returned",
    at_return="at return",
    brood="brood",
    broods="broods",
    brood_year="brood year",
    sea_survey="sea survey",
)
_MARINE = Words(
    at_sea="in the stock",
    enter_the_sea="enter the stock",
    ocean="feeding-ground",
    in_the_ocean="on the feeding grounds",
    river="spawning-ground",
    in_the_river="on the spawning grounds",
    run="spawning stock",
    escapement="spawners",
    come_back="come to spawn",
    returned="came to spawn",
    at_return="at spawning",
    brood="year class",
    broods="year classes",
    brood_year="year class",
    sea_survey="survey",
)
WORDS = {
    "anadromous": _ANADROMOUS,
    "marine": _MARINE,
    "lake": _MARINE._replace(at_sea="in the lake"),
}


def words_for(habitat: str) -> Words:
    check_choice("habitat", habitat, WORDS)
    return WORDS[habitat]


def is_like_pacific_salmon(habitat: str, spawns_again: bool) -> bool:
    """Such a stock is reported in fish and by its run. Any other is also reported in weight and by its ogive."""
    return habitat == "anadromous" and not spawns_again
