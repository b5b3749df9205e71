"""What could mislead about loci, inbreeding and marks."""

from collections.abc import Iterator

from fishabm.errors import listing
from fishabm.scenario.fishery.management import FixedEffort, HarvestRate
from fishabm.scenario.quantities.schedule import is_always
from fishabm.scenario.scenario import Scenario

TOLERATED_ALLELE_CHANGE = 0.005  # in a generation, which for a salmon is about 0.1 in a century


def genetic_cautions(drawn: Scenario, python_rule: bool) -> Iterator[str]:
    """`drawn` is the scenario's first replicate."""
    yield from _drift_of_agents(drawn)
    yield from _mark_selection(drawn, python_rule)


def _drift_of_agents(scenario: Scenario) -> Iterator[str]:
    times = scenario.fish_per_agent
    genes = [stock.genes for stock in scenario.stocks.values()]
    if times == 1 or not any(of_one.n_markers for of_one in genes):
        return
    cost = "the variance that it takes"
    if any(of_one.lethal_equivalents for of_one in genes):
        cost += " and its depression"
    yield (
        f"With `fish_per_agent = {times}`, drift is that of the simulated individuals. The fish that they stand for "
        f"would have about {times:,} times the `effective_breeders`, and so much less `inbreeding`, as long as that is "
        f"small. The run overstates {cost} alike. For the stock's own, set `fish_per_agent = 1`."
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
                    f"The locus `{locus}` of `{table}` does not start at rest. With no fishing, natural selection "
                    f"moves its frequency by {response:+.3f} a generation. Judge changes against the `unfished` "
                    "control."
                )
