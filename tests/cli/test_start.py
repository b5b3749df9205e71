"""What a command does before its work: compiling, importing, and starting a second process."""

import os
import subprocess
import sys

import numpy as np
import pytest

from fishabm import caches
from fishabm.runs.assistant import assistant
from tests.helpers import benchmark

SMALL = ["run", "--years", "6", "--replicates", "1", "--set", "fish_per_agent=20"]


def printed_by(program, *arguments, **options):
    return subprocess.run(
        [sys.executable, "-c", program, *map(str, arguments)],
        check=True,
        capture_output=True,
        text=True,
        **options,
    )


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        (["--help"], "numpy pandas numba"),
        (["lessons", "--example"], "numpy pandas numba"),
        (["show", "chinook"], "numba matplotlib scipy.stats scipy.optimize"),
        ([*SMALL, "--no-report"], "matplotlib jinja2 mesa statsmodels scipy.stats scipy.optimize"),
    ],
)
def test_a_command_leaves_out_the_libraries_that_it_does_not_use(command, unused, tmp_path):
    benchmark().stock.life_table(1)  # whose points are then in the cache
    program = "import sys, atexit, fishabm.cli.main as cli; atexit.register(lambda: print(*sys.modules)); cli.main()"
    imported = set(printed_by(program, *command, cwd=tmp_path).stdout.split())
    assert "typer" in imported and imported & set(unused.split()) == set()


@pytest.mark.slow
def test_a_first_run_says_that_it_compiles_and_a_salmon_needs_no_code_for_loci_or_kelts(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    program = "import fishabm.cli.main as cli; cli.main()"
    said = [printed_by(program, *SMALL, cwd=tmp_path, env=environment).stderr for _ in range(2)]
    assert ["Compiling" in each for each in said] == [True, False]
    modules = {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbi")}
    assert "sea" in modules and modules & {"loci", "genomes", "kelts", "ocean"} == set()


def test_the_kernels_that_are_compiled_ahead_are_those_that_a_run_calls():
    program = """
import sys, fishabm, numba
from fishabm.simulation.kernels import ahead
def signatures():
    modules = [module for name, module in list(sys.modules.items()) if ".kernels." in name]
    kernels = [value for module in modules for value in vars(module).values() if hasattr(value, "signatures")]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}
fishabm.run(fishabm.load_scenario("chinook", {"years": 5, "replicates": 1, "fish_per_agent": 20})).individuals
of_run = signatures()
ahead.compile_ahead()
print(len(of_run), len(signatures() - of_run))
"""
    of_run, more = map(int, printed_by(program).stdout.split())
    assert of_run > 10 and more == 0


@pytest.mark.slow
def test_a_report_is_the_same_from_one_process_as_from_two(cli, tmp_path):
    for workers in (1, 2):
        assert cli(*SMALL, "--workers", workers, "--out", workers)[0] == 0
    files = [path.relative_to(tmp_path / "1") for path in (tmp_path / "1").rglob("*.*")]
    differ = [
        path.name
        for path in files
        if (tmp_path / "1" / path).read_bytes() != (tmp_path / "2" / path).read_bytes()
    ]
    assert len(files) > 30 and set(differ) <= {"provenance.json"}


def test_work_that_kills_the_assistant_is_done_without_it(monkeypatch, tmp_path):
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    home = os.getpid()
    begun = tmp_path / "begun"

    def work():
        if os.getpid() != home:
            begun.touch()
            os._exit(1)
        return "done"

    with assistant(is_wanted=True) as later:
        result = later(work)
        subprocess.run(
            [sys.executable, "-c", f"import os\nwhile not os.path.exists({str(begun)!r}): pass"], timeout=60
        )
        assert result() == "done"


def test_a_damaged_array_in_the_cache_is_made_again(monkeypatch, tmp_path):
    monkeypatch.setattr(caches, "user_cache_dir", lambda *_, **__: tmp_path)
    made = []

    def make():
        made.append(1)
        return np.arange(1000.0)

    for _ in range(2):
        assert caches.kept_array("some", make)[500] == 500
    path = tmp_path / "arrays" / "some.npz"
    path.write_bytes(path.read_bytes().replace(np.float64(500).tobytes(), np.float64(7).tobytes()))
    assert caches.kept_array("some", make)[500] == 500 and len(made) == 2
