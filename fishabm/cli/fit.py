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
    scenario: Annotated[
        str,
        typer.Argument(
            help="The name of a preset (a built-in scenario), or a TOML scenario file.", show_default=False
        ),
    ],
    observed: Annotated[
        Path,
        typer.Argument(
            help="The observed history: a table with `year` and any columns of years.csv, a sample of "
            "spawners, or a folder of stock assessment tables.",
            show_default=False,
        ),
    ],
    free: Annotated[
        list[str],
        flag(
            "--free",
            "KEY=LOW..HIGH...",
            "The scenario keys (parameters) to estimate, each with the range of its prior. KEY.ramp.YEAR is the "
            "value in one year of a key that changes over time.",
        ),
    ],
    until: Annotated[
        int | None,
        flag("--until", "YEAR", "Fit the data up to this year, and test the forecast on the later years."),
    ] = None,
    runs: Annotated[
        Path | None,
        flag("--runs", "FILE", "A table of yearly escapement and harvest, to go with a sample of spawners."),
    ] = None,
    use: Annotated[
        Texts, flag("--use", "COLUMN", "Fit only this column of the observations. Repeatable.")
    ] = None,
    error: Annotated[
        Texts,
        flag(
            "--error",
            "COLUMN=SD",
            "The SD of a column's yearly observation error. By default, it is estimated. Repeatable.",
        ),
    ] = None,
    simulations: Annotated[
        int | None,
        flag(
            "--simulations",
            "N",
            "The number of simulations on which the emulator is trained. By default, a few hundred.",
        ),
    ] = None,
    no_attribution: Annotated[
        bool,
        typer.Option(
            "--no-attribution", help="Skip the simulations that attribute the change to its causes."
        ),
    ] = False,
    settings: options.Set = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None,
        flag(
            "--out",
            "DIR",
            "The folder to write to. By default, a new folder. Repeating the command resumes a stopped fit.",
        ),
    ] = None,
    quiet: options.Quiet = False,
    **reading: Any,
) -> None:
    """Fit a scenario to a stock's observed history.

    Which parameter values reproduce the observed changes, and how much of the change is due to fishing, evolution,
    growth or mortality? The command estimates the posterior distribution of the free keys with an emulator (a fast
    statistical approximation of the simulation). It can test the forecast on later years, and it attributes the
    change by removing each cause in turn.
    """
    import warnings

    import fishabm
    from fishabm.files import unused_folder
    from fishabm.fitting.free_keys import parse_ranges

    out = out or unused_folder("fit-results")
    options.prepare_engine(quiet)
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
