"""The presets of repeat spawners against their data, and the arithmetic of the experiments on them."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import fishabm
from experiments import demographic_checks, fit_atlantic_salmon, fit_cod, size_rules, vgll3


def test_cod_has_the_weights_maturity_and_deaths_of_its_first_decade(data):
    yearly = fit_cod.tables(data)
    scenario = fishabm.load_scenario("cod")
    fitted = fit_cod.expected(scenario)
    assert np.allclose(fitted["weight_kg"], yearly["weight_kg"].mean(), rtol=0.05)
    assert np.allclose(fitted["share_mature"], yearly["share_mature"].mean(), atol=0.03)
    assert fitted["f"].loc[5:10].mean() == pytest.approx(yearly["f"].mean().loc[5:10].mean(), rel=0.2)
    mortality = scenario.stock.survival.mortality_by_age(fit_cod.AGES, 1)
    assert np.allclose(mortality, yearly["m"].mean(), atol=0.001)


def test_atlantic_salmon_has_the_ages_of_the_teno_parents(data):
    rows = fit_atlantic_salmon.adults(data)
    fish = rows.drop_duplicates("fish")
    stock = fishabm.load_scenario("atlantic-salmon").stock
    of_one_smolt_age = fishabm.load_scenario("atlantic-salmon", {"stock.freshwater": False}).stock
    expected = fit_atlantic_salmon.expected_shares(of_one_smolt_age.life_table(1))
    assert fish["sex"].value_counts().to_dict() == {"male": 301, "female": 77}
    assert np.allclose(expected, fit_atlantic_salmon.observed_shares(fish), atol=0.002)
    assert np.allclose(
        stock.freshwater.shares, fish["smolt_age"].value_counts(normalize=True).sort_index(), atol=0.001
    )
    assert stock.fecundity.mating_exponent == pytest.approx(
        fit_atlantic_salmon.mating_exponent(rows), abs=0.01
    )


def test_atlantic_salmon_has_both_rivers_sea_ages_by_genotype(data):
    simulated = fit_atlantic_salmon.by_genotype(1, years=5)
    teno = vgll3.counted(fit_atlantic_salmon.adults(data).drop_duplicates("fish"))
    for measures, real in ((vgll3.teno_measures, teno), (vgll3.scorff_measures, vgll3.scorff(data))):
        observed = measures(real)
        assert ((measures(simulated)["value"] - observed["value"]).abs() < 2 * observed["se"]).all()


@pytest.fixture
def rule():
    rows = [
        (0.1, 1, 10, 70),
        (0.2, 1, 16, 30),
        (0.4, 1, 17, 10),
        (0.1, 2, 12, 50),
        (0.2, 2, 20, 10),
        (0.4, 2, 15, 5),
    ]
    table = pd.DataFrame(rows, columns=["effort", "replicate", "tonnes", "biomass_percent"])
    return table.set_index(["effort", "replicate"])


def test_a_rules_best_effort_is_one_for_all_replicates(rule):
    best = size_rules.at_best(rule)
    assert list(best["effort"]) == [0.2, 0.2]
    assert list(best["tonnes"]) == [16, 20]


def test_rules_meet_at_one_biomass_and_are_never_extrapolated(rule):
    equal = size_rules.at_biomass(rule, 40)
    assert list(equal["tonnes"]) == pytest.approx([14.5, 14])
    assert list(equal["effort"]) == pytest.approx([0.175, 0.125])
    assert size_rules.at_biomass(rule, 80).empty
    assert size_rules.at_biomass(rule, 2).empty


def test_the_true_norm_leaves_out_fish_that_had_spawned():
    length_mm = np.arange(500, 905, 5)
    first_time = np.round(10_000 * expit((length_mm - 700) / 40))
    census = pd.DataFrame(
        {
            "population": "stock",
            "sex": "female",
            "year": 9,
            "age": 6,
            "length_mm": length_mm,
            "immature": 10_000 - first_time,
            "mature": first_time + 5000,
            "repeat_spawners": 5000,
        }
    )
    assert demographic_checks.true_midpoints(census)["lp50_mm"].item() == pytest.approx(700, abs=0.1)
