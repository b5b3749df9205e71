"""What the experiments share: their flags, and where their figures and findings go."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from loky import get_reusable_executor
from matplotlib.figure import Figure

from fishabm.files import write_atomically
from fishabm.plots.style import image

FIGURES = Path(__file__).parents[1] / "figures"


def arguments(description: str | None, needs_data: bool = False) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=FIGURES, help="where to write; by default figures/")
    if needs_data:
        parser.add_argument("--data", type=Path, required=True, help="the agencies' files; see docs/data.md")
    return parser.parse_args()


def in_parallel(work: Callable[..., Any], jobs: list[tuple[Any, ...]]) -> list[Any]:
    executor = get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"})
    return list(executor.map(work, *zip(*jobs, strict=True)))


def publish(folder: Path, name: str, findings: pd.DataFrame, figure: Figure | None = None) -> None:
    write_atomically(folder / f"{name}.csv", findings.to_csv(index=False, float_format="%.4g").encode())
    if figure is not None:
        write_atomically(folder / f"{name}.png", image(figure))
    print(findings.to_string(index=False, float_format="{:.4g}".format), end="\n\n")
