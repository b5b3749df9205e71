"""The first run after installing has to compile the kernels. A second process compiles half of them meanwhile."""

import multiprocessing
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata

from fishabm.simulation.kernels.cache import cache_folder
from fishabm.simulation.threads import machine_cores

FIRST_TIME = "Compiling the simulation for this computer. This takes some seconds, and only the first time."
EVERY_TIME = (
    "Compiling the simulation, which takes some seconds. To keep the result for next time, set NUMBA_CACHE_DIR to a "
    "folder that you can write in."
)
_has_looked = threading.Event()


def start_compiling(elsewhere: Callable[[], object] | None = None) -> str | None:
    """What to tell the user, or None if an earlier run has compiled.

    `elsewhere` has `compile_ahead` done in a process that the caller has already. By default a new one is started.
    """
    if _has_looked.is_set():
        return None
    _has_looked.set()
    folder = cache_folder(os.environ.get("NUMBA_CACHE_DIR", ""))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Numba compiles afresh for each version of itself and of Python.
        (folder / f"started-{sys.implementation.cache_tag}-{metadata.version('numba')}").touch(exist_ok=False)
    except FileExistsError:
        if not folder.is_dir():
            return EVERY_TIME
        # The run that started may have ended before it compiled, as on bad input.
        return None if any(folder.rglob("sea.*.nbi")) else FIRST_TIME
    except OSError:
        return EVERY_TIME
    if elsewhere is not None:
        elsewhere()
    elif machine_cores() > 1:
        threading.Thread(target=_compile_elsewhere, daemon=True).start()
    return FIRST_TIME


def start_compiling_aloud() -> None:
    """For a simulation that no command started. Only someone at a terminal or a notebook is told."""
    notice = start_compiling()
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if notice and is_watched and multiprocessing.current_process().name == "MainProcess":
        print(notice, file=sys.stderr, flush=True)


def _compile_elsewhere() -> None:
    """Nothing waits for it. Whatever it has not finished in time, the run compiles for itself."""
    command = [sys.executable, "-P", "-m", "fishabm.simulation.kernels.ahead"]
    # It must find this very package, which need not be an installed one.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    nothing = subprocess.DEVNULL
    with suppress(OSError):
        subprocess.run(command, env=environment, stdin=nothing, stdout=nothing, stderr=nothing, check=False)
