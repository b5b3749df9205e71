"""Every key changes the results, or the run says why it cannot; and it says so only when that is true."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import fishabm
from fishabm.loading.cautions import cautions
from fishabm.scenario.keys import declared_keys
from fishabm.scenario.merging import dotted
from tests.helpers import finished, quietly
from tests.key_cases import BASES, CASES, OF_THE_RUN, base, key_in, overrides_of

# Columns that only repeat a setting, and would let a dead key pass for a live one.
ECHOES = ["flow_cfs", "drought", "ocean_index", "growth_index", "forecast", "effort", "ocean_effort"]
# These deal the fish other random numbers even where they mean nothing.
RESHUFFLING = {"sex_correlation", "slope_correlation", "size_correlation", "slope_sd_mm_per_year"}


def tables_of(scenario):
    with quietly():
        model = finished(scenario)
    observed = {name: table for name, table in model.observed.items() if name != "environment"}
    observed["runs"] = observed["runs"].drop(columns=["escapement_cv", "harvest_cv"])
    return {
        "years": model.years.drop(columns=ECHOES),
        "cohorts": model.cohorts,
        "reviews": model.reviews,
    } | observed


@cache
def unchanged(name):
    return tables_of(base(name))


def are_alike(tables, other_tables):
    """Rounding in float32 is no change."""
    if tables.keys() != other_tables.keys():
        return False
    try:
        for name in tables:
            pd.testing.assert_frame_equal(tables[name], other_tables[name], rtol=1e-4)
    except AssertionError:
        return False
    return True


def changed(name, key):
    """The base with the key's case applied, and the key as it is named there. None if the case does not fit."""
    overrides = overrides_of(name, key)
    scenario = None if overrides is None else fishabm.load_scenario(base(name), overrides)
    return scenario, key_in(name, key)


def said_of(scenario, key, name):
    """A table's kind is spoken of through the keys that come with it."""
    named = f"`{key.removesuffix('rule')}" if key.endswith(".rule") else f"`{key}`"
    return [line for line in cautions(scenario) if named in line and line not in cautions(base(name))]


def test_every_key_has_a_case():
    assert {dotted(key) for key in declared_keys()} == {*CASES, *OF_THE_RUN}


@pytest.mark.parametrize("key", [key for key in CASES if CASES[key].base])
def test_a_key_changes_the_results_where_it_applies(key):
    name = CASES[key].base
    scenario, named = changed(name, key)
    assert not are_alike(tables_of(scenario), unchanged(name))
    assert [line for line in said_of(scenario, named, name) if "no effect" in line] == []


@pytest.mark.parametrize("key", [key for key in CASES if not CASES[key].base])
def test_a_key_that_never_applies_is_refused_or_warned_of(key):
    try:
        scenario, named = changed("sacramento" if key.startswith("hatchery") else "everything", key)
    except fishabm.InputError as error:
        assert key.split(".")[0] in str(error)
    else:
        assert "no effect" in said_of(scenario, named, "everything")[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", BASES)
def test_in_any_scenario_a_key_acts_or_the_run_says_why_not(name):
    silent = []
    slandered = []
    for key in CASES:
        try:
            scenario, named = changed(name, key)
            if scenario is None:
                continue
            acts = not are_alike(tables_of(scenario), unchanged(name))
        except fishabm.InputError:
            continue
        said = said_of(scenario, named, name)
        if not acts and not said:
            silent.append(key)
        is_called_idle = any(
            f"`{named}`" in line.partition("no effect")[0] for line in said if "no effect" in line
        )
        if acts and is_called_idle and key.split(".")[-1] not in RESHUFFLING:
            slandered.append(key)
    assert not silent + slandered, f"Dead and silent: {silent}. Alive, but said to be dead: {slandered}."


def test_the_keys_of_the_whole_run(tmp_path):
    def run(**changes):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fishabm.ScenarioWarning)
            return fishabm.run(fishabm.load_scenario(base("chinook"), {"years": 3, **changes}), workers=1)

    assert set(run(replicates=2).years["replicate"]) == {1, 2}
    assert set(run(controls=["unfished"]).years["arm"]) == {"main", "unfished"}
    run(description="My river").save(tmp_path / "run")
    assert b"My river" in (tmp_path / "run" / "report.html").read_bytes()
    assert "Seine" in run(python_parts={"rule": "Seine"}).warnings[0]
    for key, value in (("max_individuals", 10), ("format_version", 2)):
        with pytest.raises(fishabm.InputError, match=key):
            run(**{key: value})


def test_the_hatchery_is_where_it_is_put():
    hatchery = {"broodstock_share": 0.2, "releases": 1e5, "smolt_survival": 0.01, "population": "river"}
    years = tables_of(fishabm.load_scenario(base("populations"), {"hatchery": hatchery}))["years"]
    taken = years.groupby("population")["broodstock"].sum()
    assert list(taken.index[np.flatnonzero(taken)]) == ["river"]
