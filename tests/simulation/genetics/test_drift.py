"""Effective breeders, inbreeding and what it costs, beside theory and an exact pedigree."""

import numpy as np
import pandas as pd
import pytest

import fishabm
from tests.genetic_stocks import HATCHERY, ideal
from tests.helpers import assert_mean, benchmark, cod_like, finished

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")

INBREEDING = {"stock.inheritance.inbreeding": True}


def replicates(scenario, n):
    return pd.concat(finished(scenario, replicate=r).years for r in range(n))


@pytest.mark.parametrize("cv", [0, 1.5])
def test_heterozygosity_is_lost_at_one_over_twice_ne(cv):
    n = 100
    generations = 25
    years = replicates(
        ideal(n, {**INBREEDING, "stock.inheritance.family_size_cv": cv}, years=generations), 16
    )
    # Two fish share a mother with the chance (1 + CV²) / (mothers + CV²), where luck is gamma.
    ne = (n + 2 * cv**2) / (1 + cv**2)
    assert_mean(1 / years["effective_breeders"], 1 / ne, slack=0.01 / ne)  # the sexes are not quite even
    last = years[years["year"] == generations]
    # The first brood's parents are unrelated. With two sexes the loss is a little slower than 1/(2Ne).
    expected = 1 - (1 - 1 / (2 * ne)) ** (generations - 1)
    assert_mean(last["inbreeding"], expected, slack=0.02 * expected)


@pytest.mark.parametrize(
    "genes", [INBREEDING, {"stock.inheritance.small_loci": 200}], ids=["markers", "small loci"]
)
def test_drift_takes_genetic_variance_with_the_heterozygosity(genes):
    years = replicates(ideal(20, genes, years=21), 20)
    left = (1 - 1 / (2 * 19 + 1)) ** 20  # a fair coin for sex makes Ne about N − 1
    assert_mean(years.query("year == 21")["midpoint_sd_female_mm"] ** 2 / 60**2, left, slack=0.02)


def test_the_fish_vary_only_as_much_as_their_brood_is_said_to():
    ratios = []
    for replicate in range(12):
        # A long bottleneck, and then one large brood to measure.
        entrants = {"steps": {1: 12, 22: 1500}}
        model = finished(ideal(entrants, INBREEDING, years=21), replicate=replicate)
        values = [fish.breeding_values["midpoint_male_mm"] for fish in model.tag()]
        ratios.append((np.var(values), model.years["midpoint_sd_male_mm"].iloc[-1] ** 2))
    own, said = np.transpose(ratios)
    assert said.mean() < 0.6 * 60**2
    assert_mean(own / said, 1)


def exact_inbreeding(pedigree):
    """By the tabular method, for each fish."""
    fish = pedigree.drop_duplicates("id")
    fish = fish.assign(brood=fish["year"] - fish["age"]).sort_values("brood").set_index("id")
    n = len(fish)
    parents = np.column_stack([fish.index.get_indexer(fish[parent]) for parent in ("mother", "father")])
    kinship = np.zeros((n + 1, n + 1))  # an unknown parent is the last, who is kin to none
    for i, (mother, father) in enumerate(parents):
        kinship[i, :i] = kinship[:i, i] = (kinship[mother, :i] + kinship[father, :i]) / 2
        kinship[i, i] = (1 + kinship[mother, father]) / 2
    return fish.assign(inbreeding=2 * kinship.diagonal()[:n] - 1)


@pytest.mark.parametrize("stock", ["salmon with a hatchery", "cod"])
def test_inbreeding_is_that_of_the_whole_pedigree(stock):
    changes = {**INBREEDING, "stock.inheritance.markers": 2048, "monitoring.pedigree_share": 1}
    if stock == "cod":
        scenario = cod_like(0.001, {**changes, "stock.oldest_age": 12, "management.effort": 0.1}, years=60)
    else:
        hatchery = {**HATCHERY, "broodstock_share": 0.3, "releases": 300}
        scenario = benchmark(0.0008, {**changes, "hatchery": hatchery, "management.effort": 0.3}, years=60)
    pairs = []
    for replicate in range(6):
        model = finished(scenario, replicate=replicate)
        exact = exact_inbreeding(model.observed["pedigree"]).query("40 <= brood <= 50")["inbreeding"].mean()
        pairs.append((model.years.query("40 <= year <= 50")["inbreeding"].mean(), exact))
    ours, exact = np.transpose(pairs)
    assert exact.mean() > 0.015
    assert_mean(ours - exact, 0)
    assert ours.mean() == pytest.approx(exact.mean(), rel=0.15)


def test_effective_breeders_are_those_of_the_families_that_enter():
    hatchery = {**HATCHERY, "broodstock_share": 0.03, "releases": 4000}
    model = finished(benchmark(0.03, {**INBREEDING, "hatchery": hatchery}, years=8))
    entrants = model.tag(age=3)
    sharing = 0
    for parents in ([fish.mother for fish in entrants], [fish.father for fish in entrants]):
        sizes = pd.Series(parents).value_counts()
        sharing += (sizes * (sizes - 1)).sum() / (len(entrants) * (len(entrants) - 1))
    brood = model.years.set_index("year").loc[entrants[0].brood_year]
    assert brood["effective_breeders"] == pytest.approx(4 / sharing)
    assert (
        brood["effective_breeders"] < 0.5 * brood["escapement"]
    )  # a few in the hatchery have many of the young


def test_inbreeding_depression_thins_each_brood():
    years = finished(ideal(60, {"stock.inheritance.lethal_equivalents": 3}, years=15)).years
    assert years["inbreeding"].iloc[-1] > 0.08
    expected = 60 * np.exp(-3 * years["inbreeding"])
    assert years["run"].iloc[1:].tolist() == expected.round().iloc[:-1].tolist()


def test_luck_in_families_leaves_the_eggs_alone():
    first_years = [
        finished(benchmark(0.02, {"stock.inheritance.family_size_cv": cv}, years=3)).years for cv in (0, 3)
    ]
    assert first_years[0]["egg_mass_kg"].tolist() == pytest.approx(first_years[1]["egg_mass_kg"].tolist())


def test_drift_among_agents_is_said_to_be_theirs():
    with pytest.warns(fishabm.ScenarioWarning, match="about 10 times the `effective_breeders`"):
        agents = finished(benchmark(0.2, INBREEDING, years=5, fish_per_agent=10)).years
    fish = finished(benchmark(0.2, INBREEDING, years=5)).years
    assert_mean(fish["effective_breeders"] / agents["effective_breeders"], 10)
