"""What reading a large sample costs. Run `python -m benchmarks.reading` from the project's folder, on Linux."""

import multiprocessing
import resource
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import seconds
from fishabm.tables.asl import read_asl

NEEDS = ("sex", "age", "year", "day")
SIZES = (100_000, 1_000_000)


def sample(rows: int) -> pd.DataFrame:
    """With a weir file's nine columns, and its gaps."""
    rng = np.random.default_rng(1)
    days = pd.to_datetime("1980-06-15") + pd.to_timedelta(
        365 * rng.integers(40, size=rows) + rng.integers(60, size=rows), "D"
    )
    return pd.DataFrame(
        {
            "date": days.strftime("%m/%d/%Y"),
            "year": days.year,
            "location": rng.choice(["Upper River", "Lower River"], rows),
            "species": "Chinook",
            "sex": rng.choice(["male", "female", "unknown"], rows, p=[0.6, 0.38, 0.02]),
            "length": rng.normal(750, 100, rows).round().astype(int),
            "fw_age": rng.choice(["1", "2", ""], rows, p=[0.85, 0.05, 0.1]),
            "sw_age": rng.integers(1, 6, rows),
            "meas_type": "Mid-eye to fork of tail",
        }
    )


def added_megabytes(path: Path) -> float:
    """The rise in a fresh process's peak memory, which counts what Arrow holds outside Python."""
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    read_asl(path, needs=NEEDS)
    return (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * 1024 / 1e6


def main() -> None:
    # Started now, while this process is small, since a child inherits its parent's peak.
    pools = [multiprocessing.get_context("spawn").Pool(1) for _ in SIZES]
    with tempfile.TemporaryDirectory() as folder:
        for rows, pool in zip(SIZES, pools, strict=True):
            path = Path(folder, "fish.csv")
            sample(rows).to_csv(path, index=False)
            readers = partial(read_asl, path, needs=NEEDS), partial(pd.read_csv, path)
            ours, plain = np.median([[seconds(read)[0] for read in readers] for _ in range(5)], axis=0)
            with pool:
                peak = pool.apply(added_megabytes, [path])
            print(
                f"{rows:>9,} rows: {ours:.2f} s, {ours / plain:.1f} times pandas.read_csv; peak {peak:,.0f} MB"
            )


if __name__ == "__main__":
    main()
