"""The keys of loci, drift, straying and the hatchery that can have no effect."""

from collections.abc import Iterator

from fishabm.loading.idle.finding import Idle, idle
from fishabm.scenario.fishery.hatchery import HatcherySettings
from fishabm.scenario.quantities.schedule import is_always
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.scenario.stock.stock import Stock
from fishabm.scenario.straying import midpoints_differ

_NO_PARENTAGE = "nothing is heritable, so it does not matter who the {} are. Give `[stock.inheritance]` too."


def idle_in_genes(stock: Stock, scenario: Scenario) -> Iterator[Idle]:
    """The keys are given as under `[stock]`."""
    genes = stock.inheritance
    table = ("inheritance",)
    if not _parents_matter(stock, scenario):
        yield idle(("fecundity",), "mating_exponent", _NO_PARENTAGE.format("fathers"))
        yield idle(table, "family_size_cv", _NO_PARENTAGE.format("parents"))
    if not stock.genes.genetic_root().any():
        yield idle(
            table, "small_loci", "there is no genetic SD for them to make up. Give `midpoint_sd_mm` too."
        )
    if not genes.n_markers:
        yield idle(table, "markers", "inbreeding is not followed. Set `inbreeding = true`.")
    if genes.lethal_equivalents:
        yield idle(
            table, "inbreeding", "`lethal_equivalents` needs it, and so sets it. Remove one of the two."
        )
    for name, locus in genes.loci.items():
        of_locus = (*table, "loci", name)
        if not isinstance(stock.maturation, ReactionNorm) or len(stock.listed_ages) == 1:
            reason = "no reaction norm decides when fish mature, so the locus is neutral. Remove the key."
            yield idle(of_locus, "midpoint_mm", reason)
        elif all(len(set(effects_mm)) == 1 for effects_mm in locus.midpoint_mm.pair):
            yield idle(
                of_locus, "midpoint_mm", "the genotypes are alike. Give 0, 1 and 2 copies different values."
            )
        elif locus.frequency in (0, 1) and not scenario.has_strays:
            reason = "every fish has the same genotype. Give a `frequency` between 0 and 1."
            yield idle(of_locus, "midpoint_mm", reason)


def _parents_matter(stock: Stock, scenario: Scenario) -> bool:
    return scenario.passes_on_genes(stock) or scenario.monitoring.pedigree_share > 0


def idle_in_mixing(scenario: Scenario) -> Iterator[Idle]:
    yield from _straying(scenario)
    if scenario.hatchery is not None:
        yield from _hatchery(scenario.hatchery, scenario)


def _straying(scenario: Scenario) -> Iterator[Idle]:
    straying = scenario.straying
    table = ("straying",)
    if straying is None:
        return
    if not scenario.has_strays:
        reason = "there is only one population. Give several, as `[populations.NAME]`."
        yield idle(table, "rate matrix hatchery_factor midpoints_are_genetic", reason)
        return
    if straying.highest_rate == 0:
        reason = (
            "no fish leaves its own river. Give a share above 0, which `hatchery_factor` then multiplies."
        )
        yield idle(table, "matrix hatchery_factor midpoints_are_genetic", reason)
        return
    if scenario.hatchery is None or not scenario.hatchery.takes_fish:
        yield idle(
            table, "hatchery_factor", "there are no hatchery fish. Give a `[hatchery]` that takes broodstock."
        )
    if not midpoints_differ(scenario.stocks, scenario.first_year):
        yield idle(
            table,
            "midpoints_are_genetic",
            "the populations' midpoints differ in nothing but major genes. Remove it.",
        )


def _hatchery(hatchery: HatcherySettings, scenario: Scenario) -> Iterator[Idle]:
    table = ("hatchery",)
    if not hatchery.takes_fish:
        taking = ("population", "broodstock_share", "max_broodstock")
        yield idle(
            table,
            " ".join(key for key in HatcherySettings.model_fields if key not in taking),
            "the hatchery takes no broodstock, and has no other eggs. Raise `broodstock_share` or `max_broodstock`.",
        )
        return
    if hatchery.natural_share is None:
        yield idle(table, "max_natural_take", "the broodstock is taken at random. Give `natural_share` too.")
    elif is_always(hatchery.marked_share, 0):
        yield idle(
            table,
            "natural_share",
            "no fish is marked, so all are taken for natural-origin fish. Raise `marked_share`.",
        )
    assert scenario.hatchery_population is not None
    if not _parents_matter(scenario.stocks[scenario.hatchery_population], scenario):
        yield idle(table, "mating jack_sea_age largest_share", _NO_PARENTAGE.format("fathers"))
        return
    if hatchery.mating != "no_jacks":
        yield idle(table, "jack_sea_age", 'jacks are used like other males. Set `mating = "no_jacks"`.')
    if hatchery.mating != "largest_males":
        yield idle(table, "largest_share", 'males are not chosen by rank. Set `mating = "largest_males"`.')
