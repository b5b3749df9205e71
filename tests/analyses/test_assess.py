import shutil

import jax
import numpy as np
import pandas as pd
import pytest
from jax.flatten_util import ravel_pytree
from scipy import stats

import fishabm
from fishabm.analyses.assess_inputs import read_stock
from fishabm.estimation import bayes
from fishabm.estimation.bayes import diagnostics
from fishabm.estimation.state_space import model
from fishabm.estimation.state_space.data import Variant
from fishabm.tables.reader import ReadOptions
from tests.helpers import assert_mean, finished

SHORT = {"chains": 2, "warmup": 300, "draws": 600}


@pytest.fixture(scope="module")
def kuskokwim(data):
    return fishabm.assess(data / "kuskokwim" / "assessment", ["E-ASL", "N-0"], **SHORT)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """The preset's stock at its median values, in the shape of the real data so that it shares their compiled model."""
    changes = {
        "draws": [],
        "years": 44,
        "replicates": 1,
        "management": {
            "rule": "harvest_rate",
            "rate": {"steps": {2020: 0.5, 2030: 0.0, 2032: 0.2, 2045: 0.55}},
        },
        "fleets.sub.mesh_in": 8,
        "fleets.com.relative_effort": 0.5,
        "monitoring": {"escapement_sd": 0.1, "harvest_sd": 0.03},
    }
    results = fishabm.run(fishabm.load_scenario("kuskokwim", changes))
    folder = tmp_path_factory.mktemp("simulated") / "run"
    results.save(folder, report=False)
    return results, folder


def stock(folder, **options):
    notes = []
    return read_stock(folder, ReadOptions(**options), None, notes), " ".join(notes)


def test_the_papers_figures(kuskokwim):
    s_msc = kuskokwim.equilibrium.fillna({"mesh_in": 0}).set_index(["model", "period", "mesh_in"])["s_msc"]
    expected = {("N-0", "all", 0): 68_400, ("E-ASL", "all", 0): 74_700, ("E-ASL", "all", 6): 52_600}
    expected |= {
        ("E-ASL", period, 8): fish for period, fish in (("early", 64_500), ("all", 91_500), ("late", 121_400))
    }
    assert s_msc[list(expected)].tolist() == pytest.approx(list(expected.values()), rel=0.05)
    found = kuskokwim.estimates.query("model == 'E-ASL'").set_index("quantity")["estimate"]
    assert found["female_trend"] == pytest.approx(-0.0116, abs=0.001)
    assert found[["alpha", "beta", "phi", "sigma_innovation"]].tolist() == pytest.approx(
        [0.00211, 3.41e-9, 0.556, 0.403], rel=0.07
    )
    assert kuskokwim.tables["comparison"]["delta_waic"].tolist() == pytest.approx([0, 105], abs=15)
    assert kuskokwim.warnings == []
    # The paper found the escapements, and only them, more scattered than the model allows.
    checks = kuskokwim.tables["checks"].query("model == 'E-ASL' and p_value < 0.025")
    assert checks[["fate", "data"]].to_numpy().tolist() == [["escapement", "counts"]]


@pytest.mark.parametrize("name", ["E-ASL", "N-0"])
def test_the_scenario_has_the_fits_equilibrium(kuskokwim, name):
    """The engine, fished at the fit's S_MSC with no noise, gives the fit's H_MSC: the two α and the two units agree."""
    late = kuskokwim.equilibrium.query("model == @name and period == 'late' and mesh_in == 6").iloc[0]
    steady = {"draws": [], "management.implementation_sd": 0, "stock.recruitment.sigma": 0}
    years = finished(fishabm.load_scenario(kuskokwim.scenario(name), steady)).years.query("year > 2035")
    assert years["escapement"].mean() == pytest.approx(late["s_msc"], rel=0.01)
    # Medians of parameters against the median of a function of them, and the last brood against the last ten years.
    assert years["harvest"].mean() == pytest.approx(late["h_msc"], rel=0.06)


def test_each_replicate_takes_one_whole_draw(kuskokwim):
    posterior = kuskokwim.draws["N-0"].posterior.stack(sample=("chain", "draw"))
    for replicate in (1, 2, 3):
        drawn_stock = fishabm.FisheryModel(kuskokwim.scenario("N-0"), replicate=replicate).settings.stock
        curve = drawn_stock.recruitment
        draw = posterior.isel(
            sample=int(
                (abs(posterior["beta"] / curve.beta - 1) + abs(posterior["phi"] - curve.phi)).argmin("sample")
            )
        )
        sigma = float(draw["sigma_innovation"] / np.sqrt(1 - draw["phi"] ** 2))
        expected = [
            float(draw["alpha"]) * np.exp(sigma**2 / 2),
            sigma,
            *draw["recruits"].sel(brood_year=[2013, 2014, 2015]).to_numpy(),
        ]
        assert [curve.alpha, curve.sigma, *drawn_stock.founder_recruits[:3]] == pytest.approx(
            expected, rel=1e-3
        )


def test_a_saved_fit_opens_in_arviz_runs_and_calibrates(kuskokwim, cli, tmp_path):
    kuskokwim.save("fit")
    draws = bayes.arviz().from_netcdf(tmp_path / "fit" / "draws" / "E-ASL.nc")
    assert draws.posterior["recruits"].sel(brood_year=1969).shape == (2, 600)
    assert cli("run", "fit/scenario-N-0.toml", "--years", 5, "--replicates", 2, "--no-report")[0] == 0
    early = fishabm.calibrate("fit", where={"year": "1976..1985"})
    assert (early.fit["share"] - early.fit["fitted_share"]).abs().max() < 0.02
    assert early.scenario.stock.is_heritable
    # Larger fish with more females than at the end, so more recruits a spawner on the same curve.
    assert early.scenario.stock.unfished_run(1) < kuskokwim.scenario().stock.unfished_run(1)
    assert len(early.scenario.draws) == 12


def test_a_stock_calibrated_to_a_fit_of_eggs_weighs_them_and_keeps_the_fits_recruits(kuskokwim, tmp_path):
    kuskokwim.save(tmp_path / "fit")
    late = fishabm.calibrate(tmp_path / "fit", length_cv=0.09, where={"year": "2010..2019"})
    stock = late.scenario.stock
    fitted = kuskokwim.scenario().stock
    assert (stock.fecundity.exponent, fitted.fecundity.exponent) == (4.8, 2.363)

    females = late.fit[late.fit["sex"] == "female"]
    fish = late.fit["n"].sum()
    assert females["fitted_sex_share"].iloc[0] == pytest.approx(females["n"].sum() / fish, abs=0.05)

    # The assessment's own curve, on the paper's eggs at length.
    eggs_a_fish = (females["n"] * 0.0009345 * females["mean_length_mm"] ** 2.363).sum() / fish
    posterior = kuskokwim.draws["E-ASL"].posterior
    alpha = float((posterior["alpha"] * np.exp(posterior["sigma"] ** 2 / 2)).median())
    beta = float(posterior["beta"].median())
    for spawners in (20_000, 200_000):
        eggs = spawners * eggs_a_fish
        egg_mass_g = spawners * stock.life_table(1).egg_mass_per_adult_g()
        expected = alpha * eggs * np.exp(-beta * eggs)
        assert stock.recruitment.recruits(egg_mass_g, 1) == pytest.approx(expected, rel=0.01)


def test_the_notes_say_which_river_gave_the_eggs_and_which_the_net(kuskokwim):
    (eggs,) = [note for note in kuskokwim.notes if "Yukon" in note]
    (net,) = [note for note in kuskokwim.notes if "selectivity" in note]
    assert "Eggs" in eggs
    assert "lower Kuskokwim" in net


@pytest.mark.slow
def test_a_simulated_stock_is_recovered_from_its_observed_tables(simulated):
    results, folder = simulated
    found = fishabm.assess(folder / "observed", "E-0", ages=(4, 7), **SHORT)
    draws = found.draws["E-0"].posterior
    curve = results.scenario.stock.recruitment
    grams = 916 / (0.0009345 * 800**2.363)
    pairs = [
        (draws["alpha"] * np.exp(draws["sigma"] ** 2 / 2), curve.alpha * grams),
        (draws["beta"], curve.beta * grams),
        (draws["net_tau"], results.scenario.fleets["sub"].tau),
    ]
    assert all(abs(values.mean() - truth) < 3.5 * values.std() for values, truth in pairs)
    runs = found.tables["abundance"].query("fate == 'run'")["estimate"].to_numpy()
    assert_mean(np.log(runs / results.years["run"]), 0)


def test_the_density_is_the_papers_likelihood_and_has_the_right_gradient(simulated):
    """Worked again in loops, from the parameters on their own scales."""
    data = stock(simulated[1])[0]
    variant = Variant.named("EM-ASL")
    start, given = model.prepare(data, variant)
    flat, unravel = ravel_pytree(start)
    rng = np.random.default_rng(1)
    flat = flat + rng.normal(0, 0.1, len(flat))
    found = {name: np.asarray(value) for name, value in jax.jit(model.states)(unravel(flat), given).items()}
    tau, sigma, theta, skew = found["net"]
    t = 20
    sex_shares = [found["female_share"], 1 - found["female_share"]]
    run = np.array(
        [
            found["recruits"][y] * sex_shares[sex][y] * found["age_shares"][y, sex, a]
            for sex in (0, 1)
            for a, y in enumerate(np.searchsorted(data.brood_years, data.years[t] - data.ages))
        ]
    )
    u = (data.length_mm[t].ravel() / (50.8 * data.mesh_in[:, [t]]) - sigma * skew / (2 * theta) - tau) / sigma
    holds = (1 + u**2) ** -theta * np.exp(-skew * np.arctan(u))
    rates = found["effort"][:, [t]] * holds / holds.max(axis=1, keepdims=True)
    harvests = run * rates / rates.sum(axis=0) * (1 - np.exp(-rates.sum(axis=0)))
    expected = 0
    for i, fish in enumerate([run - harvests.sum(axis=0), *harvests]):
        counts = data.counts[i, t].ravel()
        expected += stats.lognorm.logpdf(data.fish[i, t], data.log_sd[i, t], scale=fish.sum())
        expected += stats.multinomial.logpmf(counts, counts.sum(), fish / fish.sum())
    assert found["log_likelihood"][t] + model.log_constant(given)[t] == pytest.approx(expected)

    slope = jax.jit(jax.value_and_grad(lambda x: model.log_density(unravel(x), given)))
    direction = rng.standard_normal(len(flat))
    assert float(slope(flat)[1] @ direction) == pytest.approx(
        float(slope(flat + 1e-7 * direction)[0] - slope(flat - 1e-7 * direction)[0]) / 2e-7, rel=1e-4
    )


def test_missing_years_and_composition_tables_are_read(simulated, tmp_path):
    whole = stock(simulated[1])[0]
    for name in ("runs", "harvests"):
        pd.read_csv(simulated[1] / "observed" / f"{name}.csv").query("year != 2040").to_csv(
            tmp_path / f"{name}.tsv", sep="\t", index=False
        )
    spawners = fishabm.composition(simulated[1] / "observed" / "escapement_asl.csv").composition
    spawners.query("year != 2050").to_excel(tmp_path / "Escapement composition.xlsx", index=False)
    data, notes = stock(tmp_path)
    assert ("missing in 2040" in notes, np.isnan(data.fish[:, 20]).all(), data.aged[0, 30]) == (True, True, 0)
    assert np.delete(data.shares[0], 30, axis=0) == pytest.approx(np.delete(whole.shares[0], 30, axis=0))
    start, given = model.prepare(data, Variant.named("E-ASL"))
    assert all(
        np.isfinite(part).all()
        for part in jax.jit(jax.grad(model.log_density))(jax.tree.map(np.float64, start), given).values()
    )


def test_poor_draws_are_called_so():
    rng = np.random.default_rng(1)

    def verdict(shift, diverging):
        posterior = {"alpha": rng.standard_normal((2, 500)) + np.array([[0], [shift]])}
        draws = diagnostics.inference_data(
            posterior,
            rng.random((2, 500)) < diverging,
            rng.random((2, 500, 5)),
            "year",
            {"year": range(5)},
            {},
        )
        return diagnostics.trouble("M", diagnostics.health(draws, diagnostics.summary(draws)))

    assert verdict(0, 0) is None
    assert "R-hat" in verdict(2, 0) and "effective sample size" in verdict(2, 0)
    assert verdict(0, 0.05).startswith("DO NOT RELY ON M") and "diverged" in verdict(0, 0.05)


def test_without_the_extra_it_names_the_install_line(cli, monkeypatch):
    monkeypatch.setattr(bayes, "find_spec", lambda name: None)
    for command in (["assess", "."], ["size-at-age", "catch.csv", "--method", "hierarchical"]):
        status, printed = cli(*command)
        assert (status, 'pip install ".[bayes]"' in printed) == (2, True)


@pytest.mark.parametrize(
    ("spoil", "flags", "remedy"),
    [
        (lambda folder: (folder / "harvests.csv").unlink(), [], "no harvests.csv"),
        (
            lambda folder: (
                pd.read_csv(folder / "runs.csv").assign(escapement_cv=12).to_csv(folder / "runs.csv")
            ),
            [],
            "percentage",
        ),
        (
            lambda folder: pd.read_csv(folder / "runs.csv").head(8).to_csv(folder / "runs.csv"),
            [],
            "Add more years",
        ),
        (lambda folder: None, ["--model", "X-ASL"], "as in E-ASL"),
        (lambda folder: None, ["--ages", "5"], "2 to 10 ages"),
        (lambda folder: None, ["--chains", 1], "2 or more"),
    ],
)
def test_bad_input_names_its_remedy(simulated, cli, tmp_path, spoil, flags, remedy):
    spoil(shutil.copytree(simulated[1] / "observed", tmp_path / "tables"))
    status, printed = cli("assess", "tables", *flags)
    assert (status, remedy in printed) == (2, True), printed
