"""fishabm fit"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import print_findings
from fishabm.cli.options import Texts, flag
from fishabm.errors import InputError


@options.reads_files
def fit(
    scenario: Annotated[str, typer.Argument(help="A preset's name or a TOML file.", show_default=False)],
    observed: Annotated[
        Path,
        typer.Argument(
            help="A table with `year` and any columns of years.csv, a sample of spawners, or a folder of a stock "
            "assessment's tables.",
            show_default=False,
        ),
    ],
    free: Annotated[
        list[str],
        flag(
            "--free",
            "KEY=LOW..HIGH...",
            "The keys to fit, each with its range. KEY.ramp.YEAR is one point of a ramp.",
        ),
    ],
    until: Annotated[
        int | None, flag("--until", "YEAR", "Fit up to this year, and score the later ones.")
    ] = None,
    runs: Annotated[
        Path | None, flag("--runs", "FILE", "Yearly escapements and harvests, beside a sample.")
    ] = None,
    use: Annotated[Texts, flag("--use", "COLUMN", "Fit only this column. Repeatable.")] = None,
    error: Annotated[
        Texts,
        flag("--error", "COLUMN=SD", "The SD of a year's error. By default it is estimated. Repeatable."),
    ] = None,
    simulations: Annotated[
        int | None, flag("--simulations", "N", "Runs to learn from. By default, a few hundred.")
    ] = None,
    no_attribution: Annotated[
        bool, typer.Option("--no-attribution", help="Do not take the causes out.")
    ] = False,
    settings: options.Set = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None, flag("--out", "DIR", "By default, a new folder. The same command resumes a stopped fit.")
    ] = None,
    quiet: options.Quiet = False,
    **reading: Any,
) -> None:
    """Fit a scenario's keys to a stock's history, test its forecast, and find what caused the change."""
    import warnings

    import fishabm
    from fishabm.files import unused_folder
    from fishabm.fitting.free_keys import parse_ranges

    out = out or unused_folder("fit-results")
    options.quieten_dask()
    warnings.simplefilter("ignore", fishabm.ConvergenceWarning)  # the notes have them
    found = fishabm.fit(
        scenario,
        observed,
        parse_ranges(free),
        until=until,
        runs=runs,
        use=use or (),
        errors=_error_sds(error or []),
        overrides=options.overrides(settings, seed=seed),
        simulations=simulations,
        attribute=not no_attribution,
        workers=workers,
        scheduler=scheduler,
        out=out,
        progress=not quiet,
        **reading,
    )
    print_findings(found)
    print(options.where_written(out, report=True))
    print(f"Carry the uncertainty forward with `fishabm run {out / 'scenario.toml'} --years N`.")


def _error_sds(texts: list[str]) -> dict[str, float] | None:
    sds = {}
    for text in texts:
        column, _, sd = text.partition("=")
        try:
            sds[column.strip()] = float(sd)
        except ValueError:
            raise InputError(
                f"`--error {text}` needs the form COLUMN=SD, as in `--error a50_years=0.2`."
            ) from None
    return sds or None
