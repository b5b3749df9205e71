"""A user whose cache folder cannot be written, as on many clusters."""

import os
import subprocess
import sys

import pytest


def printed_without_a_cache(tmp_path, program):
    # Nobody can make a folder inside a file, not even an administrator.
    blocker = tmp_path / "file"
    blocker.touch()
    environment = {**os.environ, "XDG_CACHE_HOME": str(blocker), "NUMBA_CACHE_DIR": str(blocker)}
    return subprocess.check_output([sys.executable, "-c", program], env=environment, text=True).strip()


def test_kernels_are_not_kept_inside_the_package(tmp_path):
    program = "from fishabm.simulation.kernels.river import count_at_length as f; print(f.stats.cache_path)"
    assert printed_without_a_cache(tmp_path, program) == "None"


def test_arviz_still_loads(tmp_path):
    pytest.importorskip("numpyro")
    program = (
        "import numpy, platformdirs; from fishabm.estimation import bayes; "
        "print(*bayes.arviz().hdi(numpy.ones(9)), platformdirs.user_cache_dir.__name__)"
    )
    assert printed_without_a_cache(tmp_path, program) == "1.0 1.0 user_cache_dir"
