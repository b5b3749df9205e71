import warnings

import numpy as np
import pandas as pd
from scipy import stats

import fishabm

FATES = ["natural_deaths", "caught", "incidental_deaths", "broodstock", "spawned", "remaining"]
# Every optional process at once.
EVERYTHING = {
    "stock.growth.noise_sd": 0.15,
    "stock.growth.asymptotic_length_mm.male": 1400,
    "stock.survival.mortality": 0.4,
    "stock.survival.growth_cost": 3.0,
    "stock.survival.predation": 0.4,
    "stock.inheritance.slope_sd_mm_per_year": 20,
    "stock.inheritance.slope_correlation": -0.3,
    "stock.inheritance.size_sd": 0.04,
    "stock.inheritance.size_correlation": 0.2,
}


def sized(scale):
    """Overrides that make the presets' stock `scale` times as numerous."""
    return {"stock.founder_entrants": round(137_000 * scale), "stock.recruitment.beta": 9.8645e-8 / scale}


def benchmark(scale=1.0, changes=None, **top):
    return fishabm.load_scenario("benchmark", {**sized(scale), **top, **(changes or {})})


def cod_like(scale=1.0, changes=None, **top):
    """The `benchmark-repeat` preset, `scale` times as numerous."""
    size = {"stock.founder_entrants": round(100_000 * scale), "stock.recruitment.beta": 5.3e-7 / scale}
    return fishabm.load_scenario("benchmark-repeat", {**size, **top, **(changes or {})})


def finished(scenario, **options):
    model = fishabm.FisheryModel(scenario, **options)
    model.run_model()
    return model


def stepped(scenario, years, **options):
    model = fishabm.FisheryModel(scenario, **options)
    for _ in range(years):
        model.step()
    return model


def quietly():
    return warnings.catch_warnings(action="ignore", category=fishabm.ScenarioWarning)


def run_quietly(scenario):
    with quietly():
        return fishabm.run(scenario, workers=1)


def tables_of(model):
    return {"years": model.years, "cohorts": model.cohorts, "reviews": model.reviews, **model.observed}


def assert_same_tables(model, other):
    tables = tables_of(model)
    other_tables = tables_of(other)
    assert list(tables) == list(other_tables)
    for name in tables:
        pd.testing.assert_frame_equal(tables[name], other_tables[name], check_exact=True, obj=name)


def assert_accounts_close(cohorts):
    """Within each year, and from each year to the next."""
    assert (cohorts[FATES] >= 0).all().all()
    assert (cohorts[FATES].sum(axis=1) == cohorts["start"]).all()
    by_cohort = cohorts.groupby(["arm", "replicate", "population", "brood_year", "sex"])
    left_last_year = by_cohort["remaining"].shift()
    assert (left_last_year.isna() | (left_last_year == cohorts["start"])).all()


def assert_mean(values, expected, slack=0.0):
    """The mean of independent values is `expected`, but for a 1 in 10,000 chance and the stated slack."""
    values = np.asarray(values, float)
    margin = stats.t.isf(5e-5, len(values) - 1) * stats.sem(values)
    assert np.all(np.abs(values.mean(axis=0) - expected) <= margin + slack), (
        values.mean(axis=0),
        expected,
        margin,
    )


def small_study(**keys):
    """Two cases, two arms and four replicates, each of a few milliseconds."""
    study = {"base": "benchmark", **sized(0.02), "years": 15, "replicates": 4, "controls": ["unfished"]}
    return {**study, "vary": {"fleets.gillnet.mesh_in": [6.0, 9.5]}, **keys}


def assert_same_study(one, other):
    for name in ("summary.csv", "means.csv", "differences.csv"):
        assert (one.folder / name).read_bytes() == (other.folder / name).read_bytes()
    pd.testing.assert_frame_equal(one.read_years(), other.read_years(), check_exact=True)
    pd.testing.assert_frame_equal(one.read_cohorts(), other.read_cohorts(), check_exact=True)


def limited_catch(rng, sizes, step_mm=0.0, limit_mm=620.0):
    """Legal fish drawn by SciPy, so many a year; and by year the index and the true mean."""
    years = pd.DataFrame({"year": 1980 + np.arange(len(sizes)), "index": rng.standard_normal(len(sizes))})
    years["true_mm"] = 660 + np.where(years["index"] > -0.5, step_mm, 0) + rng.normal(0, 25, len(sizes))
    mean = np.repeat(years["true_mm"], sizes)
    sd = np.repeat(rng.normal(60, 6, len(sizes)), sizes)
    lengths = stats.truncnorm.rvs((limit_mm - mean) / sd, np.inf, mean, sd, random_state=rng)
    return pd.DataFrame(
        {
            "year": np.repeat(years["year"], sizes),
            "month": 7,
            "age": 3,
            "length_mm": lengths,
            "limit_mm": limit_mm,
        }
    ), years
