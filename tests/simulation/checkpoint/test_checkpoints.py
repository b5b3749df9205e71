"""Stop, save, load and go on is the same as never stopping; and a file that is not that is refused."""

import hashlib
import io
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import tomlkit
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import fishabm
from fishabm import InputError, ScenarioWarning, files
from fishabm.loading.reading import preset_names
from tests.helpers import assert_same_tables, benchmark, finished, stepped, tables_of
from tests.key_cases import BASES, base
from tests.processes import Acting, Disease, Seals

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")

GO_ON = """
import sys, fishabm
from tests.simulation.checkpoint.test_checkpoints import digest
for path in sys.argv[1:]:
    model = fishabm.load_model(path)
    model.run_model()
    print(digest(model))
"""


def digest(model):
    text = "".join(
        f"{table.dtypes}{table.to_csv(float_format='%.17g')}" for table in tables_of(model).values()
    )
    return hashlib.sha256(text.encode()).hexdigest()


@pytest.fixture
def saved(tmp_path):
    stepped(benchmark(0.02, years=9), 5).save(tmp_path / "checkpoint")
    return tmp_path / "checkpoint"


@pytest.mark.slow
def test_every_preset_goes_on_in_a_new_process_as_if_it_had_never_stopped(tmp_path):
    expected = {}
    for preset in preset_names():
        coarser = 10 * fishabm.load_scenario(preset).fish_per_agent
        scenario = fishabm.load_scenario(preset, {"years": 62, "fish_per_agent": coarser})
        model = fishabm.FisheryModel(scenario, replicate=2)
        paths = []
        for years_done in range(63):
            if years_done in (0, 1, 17, 51, 62):
                paths.append(tmp_path / f"{preset}-{years_done}")
                model.save(paths[-1])
            if model.running:
                model.step()
        expected |= dict.fromkeys(paths, digest(finished(scenario, replicate=2)))
    assert subprocess.check_output([sys.executable, "-c", GO_ON, *expected], text=True).split() == [
        *expected.values()
    ]


@pytest.mark.parametrize("name", BASES)
def test_a_model_that_is_saved_and_loaded_every_year_is_the_same(name, tmp_path):
    arm = ("main", "no_evolution", "unselective")[list(BASES).index(name) % 3]
    model = fishabm.FisheryModel(base(name), arm=arm)
    while model.running:
        model.save(tmp_path / "latest")
        model = fishabm.load_model(tmp_path / "latest")
        model.step()
    assert_same_tables(model, finished(base(name), arm=arm))


def test_processes_go_on_with_their_columns_and_records(tmp_path):
    scenario = benchmark(0.05, years=12)
    stepped(scenario, 7, processes=[Disease(), Seals()]).save(tmp_path / "c")
    model = fishabm.load_model(tmp_path / "c", processes=[Disease(), Seals()])
    model.run_model()
    assert_same_tables(model, finished(scenario, processes=[Disease(), Seals()]))


def test_python_that_is_missing_is_refused_unless_it_is_given_up(tmp_path):
    stepped(benchmark(0.05, years=12), 7, processes=[Disease(), Seals()]).save(tmp_path / "c")
    with pytest.raises(InputError, match=r"Disease as the process `Disease`.*`processes=`"):
        fishabm.load_model(tmp_path / "c", processes=[Seals()])

    def check(fish, year):
        assert (fish.columns["new"] == 2).all()
        fish.record_mean("ill", fish.columns["years_ill"])

    with pytest.warns(ScenarioWarning, match="does not include `Acting`"):
        model = fishabm.load_model(
            tmp_path / "c",
            {"python_parts": False},
            processes=[Acting(check, columns={"new": 2, "years_ill": 0.0})],
        )
    model.run_model()
    years = model.years.set_index("year")
    assert years.loc[:7, "deaths_disease"].all()
    assert not years.loc[8:, "deaths_disease"].any()
    assert years.loc[8, "ill"] > years.loc[12, "ill"] >= 0


def test_an_object_that_remembers_is_warned_of(tmp_path, recwarn):
    class Counting:
        def __init__(self):
            self.rng = np.random.default_rng(1)

        def target(self, season):
            return fishabm.Target(rate=self.rng.random() / 2)

    stepped(benchmark(0.02), 2, processes=[Seals()]).save(tmp_path / "c")
    assert not [warning for warning in recwarn if "attributes" in str(warning.message)]
    rule = Counting()
    model = stepped(benchmark(0.02, years=5), 2, rule=rule)
    with pytest.warns(ScenarioWarning, match="attributes of .*Counting have changed"):
        model.save(tmp_path / "c")
    model = fishabm.load_model(tmp_path / "c", rule=rule)
    model.run_model()
    assert_same_tables(model, finished(benchmark(0.02, years=5), rule=Counting()))


def test_tagged_fish_and_the_agents_go_on(tmp_path):
    def facts(model):
        fish = [
            (
                fish.identity,
                fish.mother,
                fish.fate,
                fish.fleet,
                fish.breeding_values,
                fish.life_history.to_csv(),
            )
            for fish in model.agents_by_type[fishabm.Fish]
        ]
        hatchery = model.hatchery
        return fish, model.manager.tier, model.fleets["ocean"].harvest, hatchery.releases, hatchery.trucked_km

    model = stepped(base("sacramento"), 6)
    model.tag(40)
    model.step()
    model.save(tmp_path / "c")
    loaded = fishabm.load_model(tmp_path / "c")
    assert facts(loaded) == facts(model)
    assert {fish.alive for fish in loaded.agents_by_type[fishabm.Fish]} == {True, False}
    for twin in (model, loaded):
        twin.tag(10)
        twin.run_model()
    assert facts(loaded) == facts(model)


def test_it_holds_arrays_and_toml_and_the_same_state_gives_the_same_file(saved, tmp_path):
    with zipfile.ZipFile(saved) as archive:
        for name in archive.namelist():
            if name.endswith(".npy"):
                np.load(archive.open(name), allow_pickle=False)
            else:
                tomlkit.loads(archive.read(name))
        assert tomlkit.loads(archive.read("checkpoint.toml"))["format_version"] == 1
    fishabm.load_model(saved).save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == saved.read_bytes()


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(place=st.floats(0, 1, exclude_max=True) | st.floats(0.99, 1, exclude_max=True), bit=st.integers(0, 8))
def test_a_damaged_file_is_refused_or_is_unharmed(saved, place, bit):
    """Zip has bytes, such as its dates, that mean nothing."""
    data = bytearray(saved.read_bytes())
    at = int(place * len(data))
    if bit == 8:
        del data[at:]
    else:
        data[at] ^= 1 << bit
    spoilt = saved.with_name("spoilt")
    spoilt.write_bytes(data)
    try:
        model = fishabm.load_model(spoilt)
    except InputError as error:
        assert "damaged" in str(error)
    else:
        model.save(spoilt.with_name("again"))
        assert spoilt.with_name("again").read_bytes() == saved.read_bytes()


def rewrite(path, name, change, with_digest):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    changed = change(members[name])
    assert changed != members[name]
    if with_digest:
        old = hashlib.sha256(members[name]).hexdigest().encode()
        new = hashlib.sha256(changed).hexdigest().encode()
        members["checkpoint.toml"] = members["checkpoint.toml"].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in (members | {name: changed}).items():
            archive.writestr(member, data)


def as_npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return lambda _: buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "change", "with_digest", "fault"),
    [
        (
            "checkpoint.toml",
            lambda text: text.replace(b"version = 1", b"version = 2"),
            False,
            "later fishabm",
        ),
        ("checkpoint.toml", lambda text: text.replace(b"fishabm", b"other"), False, "not a checkpoint"),
        ("scenario-0.toml", lambda text: text.replace(b"seed = 1", b"seed = 2"), False, "has been changed"),
        (
            "scenario-0.toml",
            lambda text: text.replace(b"oldest_age = 8", b"oldest_age = 9"),
            True,
            "do not fit",
        ),
        ("scenario-0.toml", lambda text: b'base = "chinook"\n' + text, True, "damaged"),
        ("state.toml", lambda text: text.replace(b", n = ", b", n = 9", 1), True, "damaged"),
        ("state.toml", lambda text: text.replace(b"year = 6", b'year = "6"', 1), True, "is no int"),
        ("arrays-0.npy", as_npy(np.array([print], object)), True, "damaged"),
        ("arrays-0.npy", as_npy(np.zeros(3)), True, "damaged"),
    ],
)
def test_an_edited_file_is_refused(saved, name, change, with_digest, fault):
    rewrite(saved, name, change, with_digest)
    with pytest.raises(InputError, match=fault):
        fishabm.load_model(saved)


def test_other_files_are_neither_opened_nor_replaced(tmp_path):
    model = stepped(benchmark(0.02), 1)
    (tmp_path / "notes.txt").write_text("mine")
    np.savez(tmp_path / "arrays.npz", lengths=np.ones(3))
    pd.DataFrame({"year": [1]}).to_pickle(tmp_path / "model.pkl")
    for path in list(tmp_path.iterdir()):
        before = path.read_bytes()
        with pytest.raises(InputError, match="is not a checkpoint"):
            fishabm.load_model(path)
        with pytest.raises(InputError, match="would be lost"):
            model.save(path)
        assert path.read_bytes() == before
    for action in (model.save, fishabm.load_model):
        with pytest.raises(InputError, match="is a folder"):
            action(tmp_path)
    with pytest.raises(InputError, match="There is no checkpoint"):
        fishabm.load_model(tmp_path / "missing")


def test_a_failed_save_leaves_the_earlier_checkpoint(saved, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    before = saved.read_bytes()
    model = stepped(benchmark(0.02), 1)
    monkeypatch.setattr(files.os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        model.save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_model_in_the_middle_of_a_year_is_not_saved(tmp_path):
    model = fishabm.FisheryModel(
        benchmark(0.02), processes=[Acting(lambda fish, year: model.save(tmp_path / "c"))]
    )
    with pytest.raises(InputError, match="between two steps"):
        model.step()
    with pytest.raises(InputError, match="cut short"):
        model.save(tmp_path / "c")
    assert not (tmp_path / "c").exists()
