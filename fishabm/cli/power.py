"""fishabm power"""

from pathlib import Path
from typing import Annotated

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag
from fishabm.errors import InputError


def power(
    scenario: Annotated[str, typer.Argument(help="A preset's name or a TOML file.", show_default=False)],
    years: Annotated[list[int], flag("--years", "N...", "Years of sampling, as in --years 20 30 40.")],
    sample: Annotated[list[int], flag("--sample", "N...", "Fish sampled a year in each population.")],
    replicates: Annotated[int, typer.Option(metavar="N", help="With evolution, and as many without.")] = 40,
    method: Annotated[
        str | None,
        flag("--method", "NAME", "reconstruction, direct or demographic. By default the first that fits."),
    ] = None,
    settings: options.Set = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    study_folder: Annotated[
        Path | None,
        flag("--study-folder", "DIR", "Keep the replicates here, so that the same command resumes."),
    ] = None,
    out: options.Out = None,
    quiet: options.Quiet = False,
) -> None:
    """Find the chance of detecting a scenario's evolution, with so many years and so many fish a year."""
    import fishabm

    options.check_out(out, "power")
    if out and study_folder and _overlap(out.resolve(), study_folder.resolve()):
        raise InputError(
            "`--study-folder` and `--out` each need a folder of their own, and not one within the other."
        )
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
