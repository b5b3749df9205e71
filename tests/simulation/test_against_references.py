"""The engine beside things that do not depend on it: other engines, the life table, and theory."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishabm
from fishabm.equilibrium.first_year import first_escape
from tests.helpers import EVERYTHING, assert_mean, benchmark, finished
from tests.plain_model import PlainModel

MIDPOINTS = ["midpoint_female_mm", "midpoint_male_mm"]
LENGTHS = ["mean_length_female_mm", "mean_length_male_mm"]
FOUNDERS_MM = np.array([916.6, 737.6])


@pytest.mark.parametrize(
    ("mesh_in", "effort", "slim"),
    [(8.5, 0, [1, 1, 924, 789]), (8.5, 1.2, [18, -23, 934, 769]), (9.5, 1.5, [-98, -110, 860, 694])],
)
def test_a_century_agrees_with_slim(mesh_in, effort, slim):
    scenario = benchmark(
        changes={"fleets.gillnet.mesh_in": mesh_in, "management.effort": effort}, replicates=6
    )
    years = fishabm.run(scenario).years
    ours = years[years["year"] > 90][MIDPOINTS + LENGTHS].mean() - [*FOUNDERS_MM, 0, 0]
    assert ours.to_numpy() == pytest.approx(slim, abs=5)


@pytest.mark.slow
def test_agrees_with_the_plain_mesa_model():
    # Strong selection and no environmental noise, so that a small stock shows a difference soon.
    scale = 0.02
    span = 24
    columns = [
        *MIDPOINTS,
        *LENGTHS,
        "mean_age_female",
        "mean_age_male",
        "fish_at_sea",
        "run",
        "escapement",
        "egg_mass_kg",
    ]
    plain = []
    for seed in range(10):
        model = PlainModel(seed, scale, mesh=9.5, effort=1.5, sigma=0)
        for _ in range(span):
            model.step()
        plain.append(pd.DataFrame(model.history)[columns].tail(10).mean())
    changes = {"fleets.gillnet.mesh_in": 9.5, "management.effort": 1.5, "stock.recruitment.sigma": 0}
    scenario = benchmark(scale, changes, years=span)
    engine = np.array([finished(scenario, replicate=r).years[columns].tail(10).mean() for r in range(100)])

    error = engine.std(axis=0, ddof=1) * np.sqrt(1 / len(plain) + 1 / len(engine))
    assert (np.abs(np.mean(plain, axis=0) - engine.mean(axis=0)) < 4 * error).all()
    assert (FOUNDERS_MM - engine.mean(axis=0)[:2] > 8 * error[:2]).all()  # there was a change to agree on


KINDS = {
    "stock.growth": {"kind": "increments", "increments_mm": [250, 200, 150, 100, 50, 20], "noise_sd": 0.2},
    "stock.survival": {"kind": "rates", "rates": [0.5, 0.8, 0.8, 0.7, 0.6, 0.5]},
    "stock.maturation": {"kind": "probabilities", "probabilities": [0.03, 0.2, 0.5, 0.7, 0.9, 1]},
}


@pytest.mark.parametrize("changes", [{}, EVERYTHING, KINDS], ids=["plain", "everything", "other kinds"])
def test_founders_follow_the_life_table(changes):
    scenario = benchmark(2, changes, years=1)
    table = scenario.stock.life_table(1)
    entrants = scenario.stock.founder_entrants
    cohorts = pd.concat([finished(scenario, replicate=r).cohorts for r in range(12)])

    def by_replicate(values):
        return values.to_numpy().reshape(12, -1)

    # The slack is the life table's own error of integration.
    assert_mean(by_replicate(cohorts["matured"]) / entrants, table.returning.ravel(), slack=1e-4)
    assert_mean(by_replicate(cohorts["start"]).sum(axis=1) / entrants, table.at_sea, slack=1e-3)
    common = table.returning.ravel() > 0.002
    lengths = by_replicate(cohorts["mean_length_mature_mm"])
    assert_mean(lengths[:, common], table.composition().mean_length_mm.ravel()[common], slack=0.5)
    spawned = by_replicate(cohorts["spawned"])
    escaped = table.composition(first_escape(scenario)).shares.ravel()
    assert_mean(spawned / spawned.sum(axis=1, keepdims=True), escaped, slack=5e-4)


@pytest.mark.parametrize(("mesh_in", "changes"), [(6.0, {}), (9.5, {}), (9.5, EVERYTHING)])
def test_the_first_brood_obeys_the_breeders_equation(mesh_in, changes):
    scenario = benchmark(2, {"fleets.gillnet.mesh_in": mesh_in, **changes}, years=1)
    predicted = scenario.stock.life_table(1).response(first_escape(scenario))
    traits = [*MIDPOINTS, "slope_change_mm_per_year", "size_factor"]
    broods = np.array([finished(scenario, replicate=r).years[traits].iloc[0] for r in range(30)])
    change = (broods - [*FOUNDERS_MM, 0, 1])[:, : len(predicted)]
    assert_mean(change, predicted)
    assert (np.abs(predicted[:2]) > 8 * stats.sem(change)[:2]).all()


def test_selection_uses_up_variance_as_bulmer_predicts():
    """With two ages, one sure length and a knife-edge norm, maturing early is truncation on the midpoint.

    Only early fish survive to spawn. Each sex is selected on its own midpoint, and the two are the same
    gene, so the offspring have variance G·(1 − k/2), with k = i·(i − x): the Bulmer effect.
    """
    cut = -0.5  # in genetic SDs
    scenario = benchmark(
        0.5,
        {
            "stock.oldest_age": 4,
            "stock.growth": {"kind": "increments", "increments_mm": [550, 100], "size_sd": 0},
            "stock.survival": {"kind": "rates", "rates": [1, 0]},
            "stock.maturation": {
                "reference_age": 3,
                "midpoint_mm": 700 - 60 * cut,
                "slope_mm_per_year": 0,
                "width_mm": 0.01,
            },
            "stock.inheritance.sex_correlation": 1,
            "management.effort": 0,
        },
        years=3,
    )
    model = finished(scenario)
    offspring = np.array(model.tag(20_000, age=3).get("breeding_values"))
    values = np.array([genes["midpoint_female_mm"] for genes in offspring])
    intensity = stats.norm.pdf(cut) / stats.norm.cdf(cut)
    variance = 60**2 * (1 - intensity * (intensity + cut) / 2)
    assert_mean(values, -60 * intensity, slack=0.8)  # the slack is four SEs of the parents' own mean
    assert_mean((values - values.mean()) ** 2, variance, slack=20)
    assert model.years["midpoint_sd_female_mm"][0] == pytest.approx(np.sqrt(variance), abs=0.25)
    assert values.var() < 0.65 * 60**2


def test_an_unfished_stock_stays_at_rest_for_200_years():
    # One brood's mean swings with whichever ages were strong among its parents, so replicates are averaged.
    replicates = [finished(benchmark(years=200), arm="unfished", replicate=r).years for r in range(1, 7)]
    change = np.mean([years[MIDPOINTS] for years in replicates], axis=0) - FOUNDERS_MM
    assert np.abs(change).max() < 8


def test_recruitment_is_ricker_with_a_mean_of_alpha_and_ar1_residuals():
    scenario = benchmark(0.03, {"stock.inheritance.midpoint_sd_mm": 0}, years=3000)
    model = finished(scenario)
    eggs_g = 1000 * model.years["egg_mass_kg"].to_numpy()[:-3]
    entrants = model.cohorts.query("age == 3").groupby("year")["start"].sum().to_numpy()[3:]
    adults = entrants * scenario.stock.life_table(1).survival
    residuals = np.log(adults / (0.010217 * eggs_g * np.exp(-9.8645e-8 / 0.03 * eggs_g)))
    n = len(residuals)
    sigma = 0.35
    phi = 0.4
    assert residuals.mean() == pytest.approx(
        -(sigma**2) / 2, abs=4 * sigma * np.sqrt((1 + phi) / (1 - phi) / n)
    )
    assert residuals.std() == pytest.approx(
        sigma, abs=4 * sigma * np.sqrt((1 + phi**2) / (1 - phi**2) / (2 * n))
    )
    assert np.corrcoef(residuals[1:], residuals[:-1])[0, 1] == pytest.approx(
        phi, abs=4 * np.sqrt((1 - phi**2) / n)
    )


@pytest.mark.parametrize("kind", ["ricker", "beverton_holt"])
def test_a_stock_without_founder_entrants_starts_at_its_equilibrium(kind):
    raw = benchmark(
        changes={"stock.recruitment.kind": kind, "stock.recruitment.sigma": 0}, years=25
    ).to_dict()
    del raw["stock"]["founder_entrants"]
    run = finished(fishabm.Scenario.model_validate(raw), arm="unfished").years["run"]
    assert run.tail(10).mean() == pytest.approx(run.head(3).mean(), rel=4 / np.sqrt(3 * run.mean()))
