"""fishabm heritability"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag


@options.reads_files
def heritability(
    fish: Annotated[Path, typer.Argument(help="Each fish's id, year, sex and length.", show_default=False)],
    parents: Annotated[
        Path | None, flag("--parents", "FILE", "Each offspring's mother and father, if FISH lacks them.")
    ] = None,
    oldest_age: Annotated[
        int | None,
        flag(
            "--oldest-age", "N", "Use the broods that have reached this age. By default, from the ages seen."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed repeats the intervals exactly.")] = 1,
    out: options.Out = None,
    **reading: Any,
) -> None:
    """Estimate the heritability of length and of age at return from a pedigree."""
    import fishabm

    options.check_out(out, "heritability")
    found = fishabm.heritability(fish, parents=parents, oldest_age=oldest_age, seed=seed, **reading)
    present(found, out)
