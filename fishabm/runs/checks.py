"""What only a finished replicate can show: agents that were too coarse, a missed aim, or useless reviews."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.errors import count
from fishabm.habitats import Words, words_for
from fishabm.scenario.quantities.spread import value_range
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.output.tables import Columns
from fishabm.simulation.stages.parents import FEW_OF_A_SEX

FEW_FOR_DRIFT = 500  # spawning individuals, in the usual year
SHARE_OF_THIN_YEARS = 0.1
ABSURD_EFFORT = 10_000
MISSED_SHARE = 0.1


def check_replicate(scenario: Scenario, years: Columns, cohorts: Columns, reviews: Columns) -> list[str]:
    """Each finding is worded alike in every replicate, so that they can be counted."""
    if not len(years["year"]):
        return []
    words = words_for(scenario.habitat)
    return [
        *_coarse_agents(scenario, cohorts, words),
        *_missed_natural_share(scenario, years),
        *_absurd_effort(years, words),
        *_failed_reviews(reviews),
    ]


def gathered(findings: Iterable[tuple[int, list[str]]], replicates: int) -> list[str]:
    """One warning for each finding, with the number of replicates that had it in any of their arms."""
    having: dict[str, set[int]] = defaultdict(set)
    for replicate, of_one_arm in findings:
        for finding in of_one_arm:
            having[finding].add(replicate)
    return [
        f"In {len(affected):,} of {count(replicates, 'replicate')}, {finding}"
        for finding, affected in having.items()
    ]


def _coarse_agents(scenario: Scenario, cohorts: Columns, words: Words) -> Iterator[str]:
    if scenario.fish_per_agent == 1:
        return
    for name, stock in scenario.stocks.items():
        rows = cohorts["population"] == name
        shape = (-1, 2, len(stock.ages))  # years, sexes and ages
        spawners = cohorts["spawners"][rows].reshape(shape).sum(axis=2) / scenario.fish_per_agent
        broodstock = cohorts["broodstock"][rows].reshape(shape).sum(axis=2) / scenario.fish_per_agent
        where = f" in `{name}`" if scenario.populations else ""
        enough = FEW_FOR_DRIFT * (1 + stock.inheritance.family_size_cv**2)
        # A hatchery may be meant to take every fish.
        takes_all = _has_hatchery(scenario, name) and not spawners.any()
        if _often_too_few(broodstock if takes_all else spawners):
            yield (
                f"fewer than {FEW_OF_A_SEX} individuals of one sex were left to spawn{where}. "
                f"{words.broods.capitalize()} then fail, and stocks die out, more often than among the fish that "
                "they represent. Lower `fish_per_agent`."
            )
        elif scenario.passes_on_genes(stock) and np.median((spawners + broodstock).sum(axis=1)) < enough:
            yield (
                f"fewer than {enough:,.0f} individuals spawned{where} in the usual year, so genetic drift is "
                "stronger than among the fish that they represent. Lower `fish_per_agent`."
            )
        if _has_hatchery(scenario, name) and np.median(broodstock.min(axis=1)) < FEW_OF_A_SEX:
            young = "smolts may get the river's" if scenario.habitat == "anadromous" else "young may get wild"
            yield (
                f"the hatchery took fewer than {FEW_OF_A_SEX} individuals of one sex in the usual year, so "
                f"`broodstock` is coarse, and its {young} spawners as parents. Lower `fish_per_agent`."
            )


def _often_too_few(spawners: Array) -> bool:
    """`spawners` are individuals by year and sex. A single brood that is lost for want of a sex is too many."""
    of_rarer_sex = spawners.min(axis=1)
    return bool((of_rarer_sex == 0).any() or np.mean(of_rarer_sex < FEW_OF_A_SEX) > SHARE_OF_THIN_YEARS)


def _has_hatchery(scenario: Scenario, population: str) -> bool:
    hatchery = scenario.hatchery
    if hatchery is None or not hatchery.takes_fish:
        return False
    return population == scenario.hatchery_population


def _missed_natural_share(scenario: Scenario, years: Columns) -> Iterator[str]:
    """In the later half of the run, once the hatchery's own fish have had time to come back."""
    hatchery = scenario.hatchery
    if hatchery is None or hatchery.natural_share is None:
        return
    is_late = years["year"] >= scenario.first_year + scenario.years // 2
    pnob = years["pnob"][is_late & (years["population"] == scenario.hatchery_population)]
    if np.isnan(pnob).all():
        return
    lowest, highest = value_range(hatchery.natural_share)
    if np.nanmedian(pnob) > highest + MISSED_SHARE:
        yield (
            "pNOB stayed above `hatchery.natural_share`, since too few marked fish came back to fill the rest of the "
            "broodstock. Release more, or lower `broodstock_share`."
        )
    elif np.nanmedian(pnob) < lowest - MISSED_SHARE:
        yield (
            "pNOB stayed below `hatchery.natural_share`, since too few natural fish could be taken, or unmarked "
            "hatchery fish passed for them. Lower `broodstock_share`, or raise `max_natural_take` or `marked_share`."
        )


def _absurd_effort(years: Columns, words: Words) -> Iterator[str]:
    with_the_young = " A rate there counts the young too, unless `ocean_min_age` leaves them out."
    for column, zone, hint in (("effort", words.river, ""), ("ocean_effort", words.ocean, with_the_young)):
        if (years[column] > ABSURD_EFFORT).any():
            yield (
                f"the {zone} fleets' effort, F, passed {ABSURD_EFFORT:,} in some years. The target then needs "
                "nearly every fish that the gear can catch, or more, so the catch is hardly size-selective and the "
                "target may be missed. Lower the target, change the gear, or cap the effort with "
                f"`max_effort`.{hint}"
            )


def _failed_reviews(reviews: Columns) -> Iterator[str]:
    if len(reviews["year"]) and np.isnan(reviews["s_msy"]).all():
        yield (
            "the fit failed at every review, so `management.assessment` had no effect. The `status` column of the "
            "reviews gives the cause."
        )
