"""fishabm study"""

from pathlib import Path
from typing import Annotated

import typer

from fishabm.cli import options


def study(
    file: Annotated[
        Path,
        typer.Argument(
            help="A scenario file with [vary], [[cases]] or [latin_hypercube] to define the cases."
        ),
    ],
    settings: options.Set = None,
    replicates: options.Replicates = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write to. By default, FILE-results.")
    ] = None,
    no_report: options.NoReport = False,
    quiet: options.Quiet = False,
) -> None:
    """Compare several cases over many replicates.

    Which mesh size, harvest control rule or assumption does best, and by how much? A study simulates each case (a
    variant of one scenario) with the same random environments, as in a management strategy evaluation or a
    sensitivity analysis. Repeating the command resumes a stopped study, and raising --replicates extends it.
    """
    import fishabm
    from fishabm.errors import Interrupted
    from fishabm.studies.study import default_folder

    options.prepare_engine(quiet)
    options.quieten_dask()
    out = out or default_folder(file)
    try:
        results = fishabm.study(
            file,
            out,
            overrides=options.overrides(settings),
            replicates=replicates,
            workers=workers,
            scheduler=scheduler,
            report=not no_report,
            progress=not quiet,
        )
    except (KeyboardInterrupt, Interrupted, OSError):
        typer.echo(f"Stopped. What had finished is kept in {out}, and the same command resumes.", err=True)
        raise
    options.print_summary(results.describe())
    print(options.where_written(out, not no_report))
    if len(results.failures):
        raise typer.Exit(1)
