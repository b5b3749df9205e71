"""Major genes and small loci, beside Mendel, Hardy and Weinberg, SLiM, the life table and the infinitesimal model."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fishabm
from fishabm.equilibrium.first_year import first_escape
from fishabm.loading.writing import to_toml
from fishabm.simulation import threads
from fishabm.simulation.kernels.genomes import marker_frequencies
from fishabm.simulation.kernels.loci import express_loci, separate_loci
from tests.genetic_stocks import EARLY, LARGE_MESH, WITH_EARLY, ideal
from tests.helpers import assert_mean, assert_same_tables, benchmark, cod_like, finished, stepped

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")

FREQUENCIES = {f"locus_{i}": (i + 1) / 14 for i in range(12)}
NEUTRAL = {"stock.inheritance.loci": {name: {"frequency": p} for name, p in FREQUENCIES.items()}}
GENOTYPES = [f"genotype_{name}" for name in FREQUENCIES]


@pytest.fixture(scope="module")
def neutral():
    return finished(ideal(20_000, {**NEUTRAL, "monitoring.pedigree_share": 1}, years=4))


def test_every_generation_is_in_hardy_weinberg_proportions(neutral):
    pedigree = neutral.observed["pedigree"]
    by_brood = neutral.years.set_index("year")
    chi_square = 0
    for year, fish in pedigree.groupby("year"):
        for name, founders in FREQUENCIES.items():
            p = founders if year == 1 else by_brood.loc[year - 1, f"frequency_{name}"]
            expected = len(fish) * np.array([(1 - p) ** 2, 2 * p * (1 - p), p**2])
            chi_square += stats.chisquare(np.bincount(fish[f"genotype_{name}"]), expected).statistic
    # Families make neighbours alike only through the parents' frequency, which is allowed for.
    assert 1e-4 < stats.chi2.sf(chi_square, 4 * 12 * 2) < 1 - 1e-4


def test_offspring_follow_mendels_laws(neutral):
    fish = neutral.observed["pedigree"].set_index("id")
    offspring = fish.dropna(subset=["mother", "father"])
    own = offspring[GENOTYPES].to_numpy()
    mothers = fish.loc[offspring["mother"], GENOTYPES].to_numpy()
    fathers = fish.loc[offspring["father"], GENOTYPES].to_numpy()
    assert (own >= mothers // 2 + fathers // 2).all()
    assert (own <= (mothers + 1) // 2 + (fathers + 1) // 2).all()
    of_two_heterozygotes = np.bincount(own[(mothers == 1) & (fathers == 1)])
    assert (
        stats.chisquare(of_two_heterozygotes, of_two_heterozygotes.sum() * np.array([1, 2, 1]) / 4).pvalue
        > 1e-4
    )
    # Independent assortment.
    correlations = np.corrcoef((own - (mothers + fathers) / 2).T)[np.triu_indices(12, 1)]
    assert np.abs(correlations).max() < 4.5 / np.sqrt(len(own))


@pytest.mark.parametrize(
    ("mesh_in", "effort", "frequencies", "lengths_mm"),
    [
        pytest.param(8.5, 0, [0.29, 0.28], [923, 781], marks=pytest.mark.slow),
        pytest.param(8.5, 1.2, [0.33, 0.38], [924, 750], marks=pytest.mark.slow),
        (9.5, 1.5, [0.58, 0.81], [821, 661]),
    ],
)
def test_a_major_gene_agrees_with_slim(mesh_in, effort, frequencies, lengths_mm):
    changes = {**WITH_EARLY, "fleets.gillnet.mesh_in": mesh_in, "management.effort": effort}
    years = pd.concat(finished(benchmark(1, changes), replicate=r).years for r in range(1, 5))
    last = years[years["year"] > 90]
    ours = [
        years.loc[years["year"].between(41, 50), "frequency_early"].mean(),
        last["frequency_early"].mean(),
    ]
    assert ours == pytest.approx(frequencies, abs=0.03)
    assert last[["mean_length_female_mm", "mean_length_male_mm"]].mean().tolist() == pytest.approx(
        lengths_mm, abs=5
    )


OTHERS = {
    "overdominant": {"frequency": 0.6, "midpoint_mm": {"female": [0, 90, 10], "male": [30, -80, 0]}},
    "recessive": {"frequency": 0.2, "midpoint_mm": [0, 0, -200]},
}


@pytest.mark.parametrize("stock", ["salmon", "cod"])
def test_the_first_brood_follows_the_life_table_whatever_the_effects(stock):
    loci = {"stock.inheritance.loci": OTHERS}
    if stock == "salmon":
        scenario = benchmark(0.5, {**loci, **LARGE_MESH}, years=1)
    else:
        scenario = cod_like(
            0.2, {**loci, "fleets.trawl.zone": "river", "fleets.trawl.midpoint_mm": 800}, years=1
        )
    table = scenario.stock.life_table(1)
    columns = ["frequency_overdominant", "frequency_recessive", "mean_length_male_mm"]
    years = np.array([finished(scenario, replicate=r).years[columns].iloc[0] for r in range(30)])
    shares, lengths_mm, _ = table.composition()
    assert_mean(years[:, 2], np.average(lengths_mm[1], weights=shares[1]), slack=1)
    if stock == "salmon":  # a cod's first brood is of parents that were not fished before
        response = table.allele_response(first_escape(scenario))
        assert np.abs(response).max() > 0.01
        assert_mean(years[:, :2], np.array([0.6, 0.2]) + response, slack=5e-4)


def test_a_broods_midpoint_and_its_sd_are_those_of_its_fish():
    model = stepped(benchmark(0.2, {**WITH_EARLY, **LARGE_MESH}), 40)
    brood = model.years.set_index("year").loc[38]
    males = model.tag(4000, age=3, sex="male")
    effects_mm = np.array(EARLY["midpoint_mm"]["male"]) + 0.42 * 100 + 0.09 * 120
    own_mm = [
        737.6 + fish.breeding_values["midpoint_male_mm"] + effects_mm[fish.genotypes["early"]]
        for fish in males
    ]
    assert brood["midpoint_male_mm"] < 737.6 - 30
    assert_mean(own_mm, brood["midpoint_male_mm"])
    assert np.std(own_mm) == pytest.approx(brood["midpoint_sd_male_mm"], rel=0.05)
    model.step()
    shown_mm = [fish.life_history["midpoint_mm"].iloc[-1] for fish in males[:20]]
    assert shown_mm == pytest.approx(np.array(own_mm[:20]) + 2 * 7.3)


def test_without_evolution_a_locus_varies_and_does_not_change():
    model = finished(benchmark(0.2, {**WITH_EARLY, **LARGE_MESH}, years=30), arm="no_evolution")
    assert model.years["frequency_early"].tolist() == pytest.approx([0.3] * 30)
    assert model.years["midpoint_female_mm"].tolist() == pytest.approx([916.6] * 30)
    assert_mean([fish.genotypes["early"] / 2 for fish in model.tag(3000, age=3)], 0.3)


def test_every_sample_has_the_genotypes_of_its_own_fish():
    # With two copies every fish matures at once, and with fewer none does before it must.
    switch = {"frequency": 0.5, "midpoint_mm": [3000, 3000, -9000]}
    troll = {"gear": "unselective", "zone": "ocean", "relative_effort": 0.1}
    changes = {
        "stock.inheritance.loci.switch": switch,
        "stock.survival.mortality": 0.1,
        "fleets": {"gillnet": {"gear": "unselective"}, "troll": troll},
        "monitoring": {"sea_survey_sample": 30, "ocean_sample_share": 0.5, "pedigree_share": 0.2},
    }
    observed = finished(benchmark(0.02, changes, years=2)).observed
    for name in ("escapement_asl", "catch_asl", "pedigree"):
        assert ((observed[name]["genotype_switch"] == 2) == (observed[name]["age"] == 3)).all()
    for name in ("ocean_catch", "sea_survey"):
        assert set(observed[name].query("genotype_switch == 2")["age"]) == {3}
    survey = observed["sea_survey"].query("age < 8")
    assert ((survey["genotype_switch"] == 2) == survey["mature"]).all()


def test_a_process_can_select_on_a_genotype():
    class Lethal:
        def act(self, fish, year):
            fish.kill(fish.genotypes["a"] == 2)

    scenario = ideal(40_000, {"stock.inheritance.loci.a.frequency": 0.5}, years=6)
    frequencies = finished(scenario, processes=[Lethal()]).years["frequency_a"]
    # A lethal recessive falls as q / (1 + t·q). Each generation's drift has an SD of about 0.002.
    assert frequencies.tolist() == pytest.approx(0.5 / (1 + 0.5 * np.arange(1, 7)), abs=0.01)


def test_200_small_loci_follow_the_infinitesimal_model_for_ten_generations():
    changes = {**LARGE_MESH, "stock.recruitment.sigma": 0, "stock.inheritance.size_sd": 0.02}
    columns = [
        "midpoint_female_mm",
        "midpoint_male_mm",
        "midpoint_sd_female_mm",
        "sd_length_male_mm",
        "size_factor",
    ]
    by_model = []
    for small_loci in (False, 200):
        scenario = benchmark(0.15, {**changes, "stock.inheritance.small_loci": small_loci}, years=57)
        by_model.append(
            np.array([finished(scenario, replicate=r).years[columns].tail(6).mean() for r in range(10)])
        )
    infinitesimal, with_loci = by_model
    error = np.hypot(stats.sem(infinitesimal), stats.sem(with_loci))
    assert 916.6 - infinitesimal[:, 0].mean() > 10 * error[0]  # there was a change to agree on
    assert (np.abs(with_loci.mean(axis=0) - infinitesimal.mean(axis=0)) < 4 * error).all()


def test_small_loci_give_the_founders_their_covariances():
    genes = {"small_loci": 150, "size_sd": 0.04, "size_correlation": -0.4, "midpoint_sd_mm": {"male": 30}}
    fish = fishabm.FisheryModel(benchmark(0.1, {"stock.inheritance": genes})).tag(8000, age=3)
    values = pd.DataFrame([one.breeding_values for one in fish]).drop(columns="slope_mm_per_year")
    assert values.std().tolist() == pytest.approx([60, 30, 0.04], rel=4 / np.sqrt(2 * 8000))
    assert values.corr().to_numpy()[[0, 0, 1], [1, 2, 2]] == pytest.approx(
        [0.6, -0.4, -0.4], abs=4 / np.sqrt(8000)
    )


def test_selection_fixes_a_few_loci_at_their_limit():
    class Truncation:
        def act(self, fish, year):
            values = fish.breeding_values["midpoint_female_mm"]
            fish.kill(values > np.median(values) + 1)

    genes = {"small_loci": 8, "sex_correlation": 1.0}
    last = finished(ideal(2000, {"stock.inheritance": genes}, years=25), processes=[Truncation()]).years.iloc[
        -1
    ]
    # n equal loci at a frequency of a half can move the mean by √(2n) SDs.
    assert last["midpoint_female_mm"] == pytest.approx(916.6 - 4 * 60, abs=0.01)
    assert last["midpoint_sd_female_mm"] < 0.1


@given(
    st.lists(st.tuples(st.integers(0, 2**64 - 1), st.integers(0, 2**64 - 1), st.floats(0.1, 9)), min_size=1)
)
def test_marker_frequencies_are_the_weighted_share_of_copies(fish):
    genomes = np.array([(egg ^ sperm, egg & sperm) for egg, sperm, _ in fish], np.uint64)
    weights = np.array([weight for *_, weight in fish])
    copies = [[(egg >> bit & 1) + (sperm >> bit & 1) for bit in range(64)] for egg, sperm, _ in fish]
    assert marker_frequencies(genomes, weights) == pytest.approx(np.average(copies, 0, weights) / 2)


@given(
    st.integers(1, 12),
    st.integers(0, 3**12 - 1),
    *[st.floats(-1e4, 1e4, width=32, allow_subnormal=False)] * 2,
)
def test_what_a_fish_carries_gives_back_its_genes(n_loci, number, female, male):
    copies = [number // 3**locus % 3 for locus in range(n_loci)]
    genotypes = np.array([sum(n * 4**locus for locus, n in enumerate(copies))], np.uint32)
    effects_mm = np.arange(3 * n_loci).reshape(n_loci, 3) * -7.3
    carried = np.array([[female], [male]], np.float32)
    express_loci(genotypes, effects_mm, 1, *carried)
    expressed_mm = male + effects_mm[np.arange(n_loci), copies].sum()
    rounding = 2.0 ** (n_loci - 22) * (abs(male) + 2000)
    assert carried[1, 0] == pytest.approx(expressed_mm, abs=rounding)
    genes = carried.T.copy()
    assert separate_loci(genes, effects_mm, 1) == genotypes
    assert genes[0, 0] == pytest.approx(female, rel=2.0 ** (n_loci - 24), abs=0)
    assert genes[0, 1] == pytest.approx(male, abs=rounding)


def test_how_many_are_born_at_a_time_changes_nothing(monkeypatch):
    scenario = benchmark(0.02, {**WITH_EARLY, "stock.inheritance.small_loci": 70}, years=10)
    at_once = finished(scenario)
    monkeypatch.setattr(threads, "PIECE", 320)
    assert_same_tables(finished(scenario), at_once)


def test_loci_are_saved_and_can_be_changed_or_removed(tmp_path):
    scenario = benchmark(
        1, {**WITH_EARLY, "populations": {"a": {}, "b": {"inheritance": {"loci": {"early": False}}}}}
    )
    (tmp_path / "s.toml").write_text(to_toml(scenario))
    assert fishabm.load_scenario(tmp_path / "s.toml") == scenario
    assert [list(stock.inheritance.loci) for stock in scenario.stocks.values()] == [["early"], []]
    changed = fishabm.load_scenario(
        benchmark(1, WITH_EARLY), {"stock.inheritance.loci.early.midpoint_mm.male": [0, 1, 2]}
    )
    assert changed.stock.inheritance.loci["early"].midpoint_mm.pair == ((0, -40, -120), (0, 1, 2))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stock.inheritance.loci.early.midpoint_mm": [0, -40]}, "three values"),
        ({"stock.inheritance.loci.early.frequency": 30}, "frequency"),
        ({"stock.inheritance.loci.erly.frequency": 0.5}, "Did you mean `early`"),
        ({"stock.inheritance.loci.frequency": 0.5}, "Each locus is a table"),
        ({"stock.inheritance.loci.late.midpoint_mm": [0, 1, 2]}, "late.frequency"),
        ({"stock.inheritance.small_loci": 1}, "at least 2"),
        (NEUTRAL, "12"),
    ],
)
def test_a_wrong_locus_is_refused(changes, message):
    with pytest.raises(fishabm.InputError, match=message):
        fishabm.load_scenario(benchmark(1, WITH_EARLY), changes)


def test_a_heritability_that_leaves_out_the_loci_says_so():
    with pytest.warns(fishabm.ScenarioWarning, match="leaves out the variance"):
        fishabm.FisheryModel(benchmark(0.01, {**WITH_EARLY, "stock.set_heritability": 0.4}))


def test_a_locus_under_natural_selection_is_warned_of():
    with pytest.warns(
        fishabm.ScenarioWarning, match="`far` of `stock` does not start at evolutionary equilibrium"
    ):
        fishabm.FisheryModel(
            benchmark(0.01, {"stock.inheritance.loci.far": {"frequency": 0.2, "midpoint_mm": [0, 0, 900]}})
        )
