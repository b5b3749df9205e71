"""fishabm composition"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag


@options.reads_files
def composition(
    files: Annotated[list[Path], typer.Argument(help="The sampled fish, a row each.", show_default=False)],
    counts: Annotated[
        list[Path] | None, flag("--counts", "FILE", "Daily passage or catch. Repeatable.")
    ] = None,
    totals: Annotated[
        Path | None, flag("--totals", "FILE", "Each weir's yearly total, to combine them by.")
    ] = None,
    ages: options.Ages = None,
    stratum_days: Annotated[int, typer.Option(metavar="N", help="The length of a stratum.")] = 14,
    out: options.Out = None,
    **reading: Any,
) -> None:
    """Work out each year's age-sex shares and mean lengths from single fish."""
    import fishabm

    options.check_out(out, "composition")
    found = fishabm.composition(
        files,
        counts=counts or (),
        totals=totals,
        ages=options.age_range(ages),
        stratum_days=stratum_days,
        **reading,
    )
    present(found, out)
