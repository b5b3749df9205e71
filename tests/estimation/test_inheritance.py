"""The estimators of heritability, against dense algebra, statsmodels and pedigrees whose truth is known."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.optimize import minimize

from fishabm.estimation.inheritance import animal, broods, estimates, regression, traits
from fishabm.estimation.inheritance.relationship import Relationship
from tests.plain_pedigree import River


def as_read(pedigree):
    fish = pedigree.set_index("id").replace({"sex": {"F": "female", "M": "male"}})
    return estimates.with_kin(fish.assign(population="", brood_year=fish["year"] - fish["age"]))


def tabular_relationship(fish):
    """The textbook recursion, with inbreeding. The last row and column stand for an unknown parent."""
    places = np.column_stack([fish.index.get_indexer(fish[role]) for role in ("mother", "father")])
    matrix = np.zeros((len(fish) + 1, len(fish) + 1))
    for i, (mother, father) in enumerate(places):
        matrix[i, :i] = matrix[:i, i] = (matrix[mother, :i] + matrix[father, :i]) / 2
        matrix[i, i] = 1 + matrix[mother, father] / 2
    return matrix[:-1, :-1]


def dense_deviance(y, design, variance):
    inverse = np.linalg.inv(variance)
    information = design.T @ inverse @ design
    residual = y - design @ np.linalg.solve(information, design.T @ inverse @ y)
    return np.linalg.slogdet(variance)[1] + np.linalg.slogdet(information)[1] + residual @ inverse @ residual


@pytest.fixture(scope="module")
def large():
    river = River(fish_a_year=500, years=12, year_sd_mm=50, hatchery=0.2)
    return river, as_read(river.pedigree(seed=1))


def test_the_animal_model_is_dense_reml_given_the_founders():
    fish = as_read(River(fish_a_year=25, years=13, sampled=0.9).pedigree(seed=1))
    trait = traits.prepare(fish, "length")
    found = animal.fit(fish, trait)
    is_founder = ~fish["has_parent"] & fish["is_parent"] & trait.value.notna()
    used = (trait.is_offspring | is_founder).to_numpy()
    related = tabular_relationship(fish)[np.ix_(used, used)]

    def deviance(additive, residual):
        variance = additive * related + residual * np.eye(len(related))
        parts = []
        for rows in (np.full(used.sum(), True), is_founder[used].to_numpy()):
            design = pd.get_dummies(trait.group[used][rows]).to_numpy(float)
            parts.append(
                dense_deviance(trait.value[used][rows].to_numpy(), design, variance[np.ix_(rows, rows)])
            )
        return parts[0] - parts[1]

    best = minimize(lambda logs: deviance(*np.exp(logs)), [-0.7, -0.7], method="Nelder-Mead")
    additive, residual = np.exp(best.x)
    # The slight inbreeding, which only the dense fit has, is all that parts them.
    assert found.estimate == pytest.approx(additive / (additive + residual), abs=0.003)
    assert 0.1 < found.estimate < 0.9
    h2 = found.lower
    at_limit = minimize(lambda log: deviance(h2 * np.exp(log[0]), (1 - h2) * np.exp(log[0])), [0.0])
    assert at_limit.fun - best.fun == pytest.approx(3.84, abs=0.1)


def test_the_relationships_are_the_tabular_ones_even_through_parents_with_no_row():
    fish = as_read(River(fish_a_year=40, years=7, sampled=0.8).pedigree(seed=2))
    listed = fish[fish["has_parent"]]
    expected = tabular_relationship(fish)[np.ix_(fish["has_parent"], fish["has_parent"])]
    assert Relationship(listed, listed.index).times(np.eye(len(listed))) == pytest.approx(expected)
    assert {0.25, 0.5} <= set(expected.ravel())


def test_random_vectors_give_what_the_exact_eigenvalues_do():
    fish = as_read(River(fish_a_year=60, years=14).pedigree(seed=3))
    trait = traits.prepare(fish, "length")
    exact = animal.fit(fish, trait)
    probed = animal.fit(fish, trait, most_exact=0)
    assert probed.estimate != exact.estimate
    for name in ("estimate", "lower", "upper"):
        assert getattr(probed, name) == pytest.approx(getattr(exact, name), abs=3 * exact.se / np.sqrt(100))


def test_the_slope_is_least_squares_and_its_error_is_near_that_clustered_by_both_parents():
    river = River(fish_a_year=600, years=7, cut_off=False, breeding=0.3)  # one brood, of unrelated parents
    fish = as_read(river.pedigree(seed=4))
    trait = traits.prepare(fish, "length")
    found = regression.regress(fish, trait, regression.BOTH, regression.invented_traits(fish, 0.4, seed=1))
    young = fish.assign(y=trait.value)[trait.is_offspring]
    young["x"] = (young["mother"].map(trait.value) + young["father"].map(trait.value)) / 2
    clusters = np.column_stack([pd.factorize(young[role])[0] for role in regression.BOTH])
    theirs = smf.ols("y ~ x + sex", young).fit(cov_type="cluster", cov_kwds={"groups": clusters})
    assert found.estimate == pytest.approx(theirs.params["x"])
    assert found.se == pytest.approx(theirs.bse["x"], rel=0.2)


def test_every_method_finds_the_truth_in_spite_of_years_origins_and_cut_off_broods(large):
    river, fish = large
    found = estimates.estimate(fish)
    table = found.estimates[found.estimates["method"].isin(["midparent", "animal", "mother", "father"])]
    assert len(table) == 12
    assert (abs(table["estimate"] - table["trait"].map(river.truth())) < 3.5 * table["se"]).all()
    assert table["se"].max() < 0.09
    # Length is mostly age, so their errors go together. Length within age is independent of age.
    errors = found.correlations.set_index(["method", "trait", "other_trait"])["correlation"]["midparent"]
    assert errors["length", "age"] > 0.4
    assert abs(errors["age", "length_at_age"]) < 0.2


def test_the_age_shares_are_those_of_whole_broods_though_the_strongest_are_cut_off():
    shares = {3: 0.1, 4: 0.4, 5: 0.3, 6: 0.2}
    strengths = {2001: 1000, 2002: 500, 2003: 4000, 2004: 8000}
    rows = [
        (brood, age)
        for brood, n in strengths.items()
        for age, share in shares.items()
        for _ in range(round(n * share))
    ]
    fish = pd.DataFrame(rows, columns=["brood_year", "age"]).assign(has_parent=True)
    fish = fish.assign(year=fish["brood_year"] + fish["age"]).query("year <= 2008")
    assert broods.age_shares(fish).to_dict() == pytest.approx(shares, abs=0.002)
    assert broods.share_seen(fish, fish["has_parent"]).tolist() == pytest.approx([1, 1, 0.8, 0.5], abs=0.002)


def test_a_year_with_no_lengths_spoils_the_broods_that_returned_in_it(large):
    _, fish = large
    fish = fish.assign(length_mm=fish["length_mm"].mask(fish["year"] == 2012 - 1))
    assert traits.prepare(fish, "length").whole.max() == 2004
    assert traits.prepare(fish, "age").whole.max() == 2006


def test_a_brood_is_whole_though_none_of_it_returned_at_the_youngest_age(large):
    _, fish = large
    fish = fish[~fish["has_parent"] | (fish["year"] > 2004)]
    fish = fish.assign(age=fish["age"].where(fish["has_parent"]))
    assert traits.prepare(fish, "age").whole.isin([2001]).any()


def test_a_trend_over_the_years_is_not_taken_for_inheritance():
    fish = as_read(River(fish_a_year=150, maturing=0, growing=0).pedigree(seed=5))
    fish["length_mm"] -= 15 * (fish["year"] - 2001)
    table = estimates.estimate(fish).estimates.set_index(["trait", "method"]).loc["length"]
    in_errors = table["estimate"] / table["se"]
    assert in_errors["unadjusted"] > 3
    assert in_errors[["midparent", "animal"]].abs().max() < 3


def test_genes_that_act_in_one_sex_show_in_that_sex_alone(large):
    _, fish = large
    is_male = fish["sex"] == "male"
    shuffled = fish["length_mm"][is_male].groupby([fish["year"], fish["age"], fish["origin"]])
    fish = fish.assign(length_mm=shuffled.transform(np.random.default_rng(7).permutation)).fillna(fish)
    table = estimates.estimate(fish).estimates.set_index(["trait", "method"]).loc["length_at_age"]
    for method, truth in (("mother_daughter", 0.3), ("father_son", 0), ("midparent", 0.3 / 4)):
        assert table.loc[method, "estimate"] == pytest.approx(truth, abs=3 * table.loc[method, "se"])
    assert table.loc["mother_daughter", "lower"] > 0


def test_the_test_at_a_bound_rejects_one_time_in_twenty():
    """An estimate is a normal deviate that cannot be negative."""
    deviates = np.random.default_rng(6).standard_normal(200_000)
    for truth in (0.0, 0.7, 1.5, 4.0):
        seen = truth + deviates
        deviance = (seen - truth) ** 2 - np.minimum(seen, 0) ** 2
        assert (deviance > animal.critical_deviance(truth)).mean() == pytest.approx(0.05, abs=0.002)
