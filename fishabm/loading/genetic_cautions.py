"""What could mislead about loci, inbreeding, strays and hatcheries."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from fishabm.errors import listing
from fishabm.scenario.fishery.management import FixedEffort, HarvestRate
from fishabm.scenario.quantities.schedule import is_always
from fishabm.scenario.scenario import Scenario

TOLERATED_ALLELE_CHANGE = 0.005  # in a generation, which for a salmon is about 0.1 in a century


def genetic_cautions(drawn: Scenario, python_rule: bool) -> Iterator[str]:
    """`drawn` is the scenario's first replicate."""
    yield from _drift_of_agents(drawn)
    yield from _straying(drawn)
    yield from _hatchery(drawn, python_rule)
    yield from _mark_selection(drawn, python_rule)


def _drift_of_agents(scenario: Scenario) -> Iterator[str]:
    times = scenario.fish_per_agent
    genes = [stock.genes for stock in scenario.stocks.values()]
    if times == 1 or not any(of_one.n_markers for of_one in genes):
        return
    cost = "the loss of genetic variance"
    if any(of_one.lethal_equivalents for of_one in genes):
        cost += " and inbreeding depression"
    yield (
        f"With `fish_per_agent = {times}`, genetic drift is that of the simulated individuals. The fish that they "
        f"represent would have about {times:,} times the `effective_breeders`, and proportionally less "
        f"`inbreeding`, as long as that is small. The run overstates {cost} by the same factor. For the real "
        "stock's drift, set `fish_per_agent = 1`."
    )


def _straying(scenario: Scenario) -> Iterator[str]:
    straying = scenario.straying
    if straying is None or not scenario.has_strays:
        return
    if scenario.hatchery is not None and straying.highest_rate * straying.hatchery_factor > 1:
        yield (
            "`straying.hatchery_factor` asks for more than all of the hatchery's fish to stray, so they all do. Lower "
            "it."
        )
    if not straying.midpoints_are_genetic:
        return
    year = scenario.first_year
    for (name, stock), (other_name, other) in combinations(scenario.stocks.items(), 2):
        of_other_genes = stock.midpoints_without_loci_mm(year) - other.midpoints_without_loci_mm(year)
        of_loci = stock.genes.mean_locus_effects_mm() - other.genes.mean_locus_effects_mm()
        if (np.abs(of_loci) > np.abs(of_loci + of_other_genes) + 1).any():
            yield (
                f"The major genes of `{name}` and `{other_name}` differ by more than their midpoints do, so their "
                "other genes are taken to make up for that. Strays carry both, and the two work against each other. "
                "Let the midpoints differ as the loci do, or set `straying.midpoints_are_genetic = false`."
            )
            return


def _hatchery(scenario: Scenario, python_rule: bool) -> Iterator[str]:
    hatchery = scenario.hatchery
    if hatchery is None or not hatchery.takes_fish or scenario.hatchery_population is None:
        return
    if scenario.review_years and not python_rule:
        yield (
            "The reviews count the hatchery's fish as recruits of the wild spawners, marked or not, so they overstate "
            "the stock's productivity. For a goal of the wild stock's own, set `management.assessment = \"none\"`."
        )
    stock = scenario.stocks[scenario.hatchery_population]
    youngest = stock.entry_age - stock.years_before_sea
    oldest = stock.oldest_age - stock.years_before_sea
    if hatchery.mating == "no_jacks" and not youngest <= hatchery.jack_sea_age < oldest:
        yield (
            f"The fish return at sea ages {youngest} to {oldest}, so with `hatchery.jack_sea_age` at "
            f'{hatchery.jack_sea_age} all males are used, as under `mating = "random"`. Set it to the jacks\' sea age.'
        )


def _mark_selection(scenario: Scenario, python_rule: bool) -> Iterator[str]:
    selective = {name: fleet for name, fleet in scenario.fleets.items() if fleet.mark_selective}
    if not selective:
        return
    keys = listing(f"`fleets.{name}.mark_selective`" for name in selective)
    hatchery = scenario.hatchery
    if hatchery is None or not hatchery.takes_fish or is_always(hatchery.marked_share, 0):
        yield f"No fish is marked, so under {keys} none is landed. Give a `[hatchery]` that marks its fish."
        return
    rules = [rule for fleet in selective.values() for rule in scenario.rules_in(fleet.zone)]
    if python_rule or not all(isinstance(rule, FixedEffort | HarvestRate) for rule in rules):
        yield (
            f"Under {keys}, the effort is set as though every fish could be kept. Unmarked fish are then released, so "
            'the catch is below the rule\'s target and the escapement above it. With `rule = "harvest_rate"`, the '
            "rate is that of the marked fish."
        )


def loci_not_at_rest(scenario: Scenario) -> Iterator[str]:
    for name, stock in scenario.stocks.items():
        if not stock.genes.loci:
            continue
        responses = stock.life_table(scenario.first_year).allele_response()
        table = f"populations.{name}" if scenario.populations else "stock"
        for locus, response in zip(stock.genes.loci, responses, strict=True):
            if abs(response) > TOLERATED_ALLELE_CHANGE:
                yield (
                    f"The locus `{locus}` of `{table}` does not start at evolutionary equilibrium. With no "
                    f"fishing, natural selection moves its frequency by {response:+.3f} per generation. Judge "
                    "changes against the `unfished` control."
                )
