"""What reading a large sample costs. Run `python -m benchmarks.reading` from the project's folder."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import seconds
from fishabm.tables.asl import read_asl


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


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000):
            sample(rows).to_csv(path := Path(folder, "fish.csv"), index=False)
            read = partial(read_asl, path, needs=("sex", "age", "year", "day"))
            ours, plain = (
                min(seconds(work)[0] for _ in range(2)) for work in (read, partial(pd.read_csv, path))
            )
            tracemalloc.start()
            read()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(
                f"{rows:>9,} rows: {ours:.2f} s, {ours / plain:.0f} times pandas.read_csv; peak {peak / 1e6:,.0f} MB"
            )


if __name__ == "__main__":
    main()
