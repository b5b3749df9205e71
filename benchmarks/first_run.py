"""The first `fishabm run` after installing, beside another installation's.

Run `python -m benchmarks.first_run FISHABM [OTHER_FISHABM]`, with the paths of the two commands.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from statistics import median

from benchmarks.common import seconds

REPEATS = 3


def first_and_second(command: str) -> tuple[float, float]:
    """With an empty cache folder, so that neither the kernels nor Matplotlib's list of fonts are there."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | dict.fromkeys(
            ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "MPLCONFIGDIR"), folder
        )
        run = partial(
            subprocess.run, [command, "run"], cwd=folder, env=environment, check=True, capture_output=True
        )
        return seconds(run)[0], seconds(run)[0]


def main() -> None:
    commands = sys.argv[1:]
    if not 1 <= len(commands) <= 2:
        raise SystemExit(__doc__)
    rounds = [[first_and_second(command) for command in commands] for _ in range(REPEATS)]
    for place, command in enumerate(commands):
        first, second = (median(times[place][run] for times in rounds) for run in (0, 1))
        print(f"{command}: {first:.1f} s at first, and {second:.1f} s after that")
    if len(commands) == 2:
        ratios = sorted(ours[0] / theirs[0] for ours, theirs in rounds)
        print(f"The first runs' ratio is {median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f}).")


if __name__ == "__main__":
    main()
