import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishabm
from fishabm import InputError, load_scenario
from fishabm.loading.cautions import cautions
from fishabm.loading.reading import PRESETS, parse_override, preset_names
from fishabm.loading.writing import to_toml
from fishabm.scenario.merging import leaves
from fishabm.scenario.quantities.schedule import value_at


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_is_at_rest_and_gives_a_source_for_each_value(name):
    scenario = load_scenario(name)
    assert cautions(scenario) == []
    for key, _ in leaves(tomllib.loads((PRESETS / f"{name}.toml").read_text(encoding="utf-8"))):
        if key not in [("base",), ("description",)]:
            assert scenario.notes().get(key) or scenario.notes()[key[:-1]]


def test_a_changed_value_loses_its_source():
    lines = to_toml(load_scenario("chinook", {"fleets.gillnet.mesh_in": 6})).splitlines()
    assert "mesh_in = 6.0" in lines
    assert any(line.startswith("tau") and "Ohlberger" in line for line in lines)


def changing(low, high):
    number = st.floats(low, high)
    points = st.dictionaries(st.integers(2, 200), number, max_size=3).flatmap(
        lambda later: number.map(lambda first: {1: first, **later})
    )
    return number | st.builds(
        lambda shape, by_year: {shape: by_year}, st.sampled_from(["steps", "ramp"]), points
    )


NAMES = st.sampled_from(["ramp", "female", "a.b", "=1+1", "Río <b>$", "NA", '"', "\\"]) | st.text(
    min_size=1
).filter(lambda name: name.strip() and name.isprintable())


@given(changing(3, 10), changing(0, 1), changing(0.1, 0.5), NAMES, st.text())
def test_a_scenario_survives_the_round_trip(tmp_path, mesh, rate, k, name, description):
    raw = load_scenario(
        "chinook",
        {
            "fleets.gillnet.mesh_in": [mesh, 6],
            "management.rule": "harvest_rate",
            "management.rate": rate,
            "description": description,
        },
    ).to_dict()
    raw["fleets"][name] = {"gear": "unselective"}
    raw["populations"] = {
        name: {"growth": {"k": {"male": k}}, "survival": {"kind": "rates", "rates": [rate] * 6}},
        "same": {},
    }
    scenario = fishabm.Scenario.model_validate(raw)
    (tmp_path / "s.toml").write_bytes(to_toml(scenario).encode())
    assert load_scenario(tmp_path / "s.toml") == scenario
    assert load_scenario(scenario) == scenario


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"stock.growth.kk": 1}, "`stock.growth.kk`: There is no such key. Did you mean `k`"),
        ({"fleets.gillnet.mesh": 7}, "Did you mean `mesh_in`"),
        ({"mesh_in": 7}, "There is a `fleets.gillnet.mesh_in`"),
        ({"fleets.gilnet.mesh_in": 7}, "no `fleets.gilnet`. Did you mean `gillnet`"),
        ({"management.rate": 0.5}, 'belongs to rule = "harvest_rate"'),
        ({"management.rule": "harvest"}, "Did you mean `harvest_rate`"),
        ({"management.rule": "harvest_rate"}, "`management.rate`: It is missing"),
        ({"management.rule": "harvest_rate", "management.rate": 45}, "percentage. Give it as a share: 0.45"),
        ({"stock.growth.size_sd": 6}, "percentage"),
        ({"controls": ["no_evolutoin"]}, "Did you mean `no_evolution`"),
        ({"years": 0}, "`years`: It must be greater"),
        ({"years": True}, "whole number"),
        ({"stock.growth.k": "fast"}, "`stock.growth.k`: 'fast' is not a number"),
        ({"stock.growth.k": float("nan")}, "not a number"),
        ({"stock.growth": 3}, "table"),
        ({"stock.survival": {"kind": "rates", "rates": [0.5]}}, "Give 6, for ages 3 to 8"),
        ({"stock.inheritance": {"sex_correlation": -0.9, "size_correlation": 0.9}}, "No stock can have"),
        ({"fleets.gillnet.mesh_in": {"steps": {50: 6}}}, "Give a value for year 1"),
        ({"fleets.gillnet.mesh_in": {"step": {1: 6}}}, "Did you mean `steps`"),
        ({"fleets.gillnet.mesh_shares": [0.5, 0.5]}, "one share for each"),
        ({"stock.solve_rest": "mortality", "stock.survival.mortality": 0.3}, "would replace it"),
        ({"stock.solve_rest": "midpoints", "stock.survival.mortality": 0}, "no values at which"),
    ],
)
def test_bad_settings_are_explained(overrides, message):
    with pytest.raises(InputError, match=message):
        load_scenario("chinook", overrides)


JUNK = st.recursive(
    st.one_of(st.booleans(), st.integers(), st.floats(), st.text(max_size=3)),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(
            st.sampled_from(["steps", "ramp", "female", "kind", "file", "1"]), inner, max_size=2
        )
    ),
    max_leaves=4,
)
CHINOOK = load_scenario()
KEYS = sorted(
    {".".join(key[:n]) for key, _ in leaves(CHINOOK.to_dict()) for n in range(1, 5)} | {"populations"}
)


@pytest.mark.parametrize("key", KEYS)
@given(value=JUNK)
def test_any_value_gives_a_scenario_or_a_message(key, value):
    try:
        assert isinstance(load_scenario(CHINOOK, {key: value}), fishabm.Scenario)
    except InputError as error:
        assert key.split(".")[0] in str(error)


def test_files_build_on_files(written):
    written(
        'base = "chinook"\nyears = 7\n[fleets.seine]\ngear = "unselective"\n[populations.creek.growth]\nk = 0.2',
        "a.toml",
    )
    scenario = load_scenario(
        written('base = "a.toml"\n[fleets]\ngillnet = false\n[stock.growth]\nsize_sd = 0.01')
    )
    assert (scenario.years, list(scenario.fleets)) == (7, ["seine"])
    assert (scenario.stocks["creek"].growth.k.male, scenario.stocks["creek"].growth.size_sd) == (0.2, 0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('base = "s.toml"', "loop"),
        ('base = "chinok"', "Did you mean `chinook`"),
        ("years = 5", 'start the file with `base = "chinook"`'),
        ("years = ", "not valid TOML"),
        ("format_version = 2", "Upgrade"),
        ('base = "chinook"\nyeers = 5', r"s\.toml, `yeers`"),
    ],
)
def test_bad_files_are_explained(written, text, message):
    with pytest.raises(InputError, match=message):
        load_scenario(written(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows_editors_open(written, encoding):
    assert (
        load_scenario(written('base = "chinook"\r\ndescription = "Río"\r\n', encoding=encoding)).description
        == "Río"
    )


def test_quantities_change_by_steps_ramps_and_tables(written):
    table = written("Year;U\n1976;0,5\n1977;0,25\n", "history.csv")
    text = (
        'base = "chinook"\nfirst_year = 1976\nstock.growth.conditions = { ramp = { 1980 = 1, 1990 = 0.5 } }\n'
    )
    text += '[management]\nrule = "harvest_rate"\nrate = { file = "history.csv", column = "u" }'
    scenario = load_scenario(written(text))
    assert [value_at(scenario.management.rate, year) for year in (1976, 1977, 2000)] == [0.5, 0.25, 0.25]
    assert [value_at(scenario.stock.growth.conditions, year) for year in (1976, 1982, 2000)] == [1, 0.9, 0.5]
    table.write_text("year,u\n1976,0.5\n1978,0.2\n")
    assert load_scenario(written(to_toml(scenario), "saved.toml")) == scenario
    with pytest.raises(InputError, match="no `u` for 1977"):
        load_scenario(written(text))


def test_years_numbered_otherwise_than_the_runs_get_a_warning():
    scenario = load_scenario(
        "chinook", {"first_year": 1976, "fleets.gillnet.mesh_in": {"steps": {1: 8.5, 50: 6}}}
    )
    assert "before the first year" in cautions(scenario)[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a=7.5", 7.5),
        ("a=harvest_rate", "harvest_rate"),
        ("a=[unfished, 2]", ["unfished", 2]),
        ("a={ steps = { 1 = 2 } }", {"steps": {"1": 2}}),
    ],
)
def test_set_values_are_toml_or_bare_words(text, value):
    assert parse_override(text) == ("a", value)
