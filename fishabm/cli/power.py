"""fishabm power"""

from pathlib import Path
from typing import Annotated

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag
from fishabm.errors import InputError


def power(
    scenario: Annotated[
        str,
        typer.Argument(
            help="The name of a preset (a built-in scenario), or a TOML scenario file.", show_default=False
        ),
    ],
    years: Annotated[
        list[int],
        flag("--years", "N...", "The numbers of years of sampling to compare, as in --years 20 30 40."),
    ],
    sample: Annotated[
        list[int],
        flag("--sample", "N...", "The sample sizes to compare, in fish per year from each population."),
    ],
    replicates: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="The number of replicate simulations with evolution. As many are run without it.",
        ),
    ] = 40,
    method: Annotated[
        str | None,
        flag(
            "--method",
            "NAME",
            "The PMRN estimator: reconstruction, direct or demographic. By default, the first that suits "
            "the stock.",
        ),
    ] = None,
    settings: options.Set = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    study_folder: Annotated[
        Path | None,
        flag(
            "--study-folder",
            "DIR",
            "Keep the replicates in this folder, so that repeating the command resumes the work.",
        ),
    ] = None,
    out: options.Out = None,
    quiet: options.Quiet = False,
) -> None:
    """Estimate the statistical power to detect evolution.

    How many years of sampling, and how many fish per year, does it take to detect a trend in the probabilistic
    maturation reaction norm (PMRN)? The command samples the simulated stock and analyses each sample as `fishabm
    pmrn` would. Power is the share of replicates in which a change is detected. The false alarm rate is the same
    share in a control that cannot evolve.
    """
    import fishabm

    options.check_out(out, "power")
    if out and study_folder and _overlap(out.resolve(), study_folder.resolve()):
        raise InputError(
            "`--study-folder` and `--out` each need a folder of their own, and not one within the other."
        )
    options.prepare_engine(quiet)
    options.quieten_dask()
    found = fishabm.power(
        scenario,
        years,
        sample,
        overrides=options.overrides(settings, seed=seed),
        replicates=replicates,
        method=method,
        workers=workers,
        scheduler=scheduler,
        study_folder=study_folder,
        progress=not quiet,
    )
    present(found, out)


def _overlap(one: Path, other: Path) -> bool:
    return one.is_relative_to(other) or other.is_relative_to(one)
