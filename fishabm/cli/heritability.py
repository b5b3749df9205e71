"""fishabm heritability"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag


@options.reads_files
def heritability(
    fish: Annotated[
        Path, typer.Argument(help="A table with each fish's id, year, sex and length.", show_default=False)
    ],
    parents: Annotated[
        Path | None,
        flag(
            "--parents", "FILE", "A table of each offspring's mother and father, if FISH does not give them."
        ),
    ] = None,
    oldest_age: Annotated[
        int | None,
        flag(
            "--oldest-age",
            "N",
            "Use only the broods that have reached this age. By default, it is inferred from the ages seen.",
        ),
    ] = None,
    seed: Annotated[
        int,
        typer.Option(metavar="N", help="The random seed. The same seed gives exactly the same intervals."),
    ] = 1,
    out: options.Out = None,
    **reading: Any,
) -> None:
    """Estimate heritabilities from a pedigree.

    How much of the variation in length and in age at return is inherited? Heritability is the share of a trait's
    variance that is additive genetic. The command estimates it by parent-offspring regression and with an animal
    model, which uses all known relatives.
    """
    import fishabm

    options.check_out(out, "heritability")
    found = fishabm.heritability(fish, parents=parents, oldest_age=oldest_age, seed=seed, **reading)
    present(found, out)
