"""fishabm composition"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag


@options.reads_files
def composition(
    files: Annotated[
        list[Path],
        typer.Argument(help="The age-sex-length (ASL) data, with one row per fish.", show_default=False),
    ],
    counts: Annotated[
        list[Path] | None,
        flag(
            "--counts",
            "FILE",
            "A table of daily passage or catch, by which the samples are weighted. Repeatable.",
        ),
    ] = None,
    totals: Annotated[
        Path | None,
        flag("--totals", "FILE", "A table of each weir's yearly total, by which several weirs are combined."),
    ] = None,
    ages: options.Ages = None,
    stratum_days: Annotated[
        int, typer.Option(metavar="N", help="The length in days of each temporal stratum of the season.")
    ] = 14,
    out: options.Out = None,
    **reading: Any,
) -> None:
    """Estimate yearly age-sex composition and mean lengths.

    What share of each year's fish belongs to each age and sex, and how long are they? The command summarises
    age-sex-length (ASL) data. With daily counts, it divides the season into strata and weights each stratum's
    sample by the fish counted in it.
    """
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
