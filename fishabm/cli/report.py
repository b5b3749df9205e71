"""fishabm report"""

from pathlib import Path
from typing import Annotated

import typer

from fishabm.cli.options import flag, print_summary
from fishabm.errors import InputError


def report(
    results: Annotated[
        Path, typer.Argument(help="A folder that `run` or `study` wrote.", show_default=False)
    ],
    other: Annotated[
        Path | None,
        typer.Argument(help="The folder of a second run, to compare with the first.", show_default=False),
    ] = None,
    out: Annotated[
        Path | None, flag("--out", "DIR", "The folder to write a comparison to. By default, a new folder.")
    ] = None,
    gif: Annotated[
        Path | None,
        flag("--gif", "FILE", "Write an animated GIF of the run's first population instead of a report."),
    ] = None,
) -> None:
    """Redraw a report, compare two runs, or animate a run.

    What do saved results show, and how do two runs differ? The command works from the tables that `run` or `study`
    wrote.
    """
    from fishabm import files
    from fishabm.runs import results as runs
    from fishabm.studies import study_results as studies

    if other is not None:
        if gif is not None:
            raise InputError("`--gif` animates one run. Name only that one.")
        _compare(results, other, out)
        return
    if out is not None:
        raise InputError("`--out` is for a comparison. Name a second run, or leave it out.")
    if gif is not None:
        from fishabm.plots import animate

        run = runs.load_results(results)
        first = next(iter(run.scenario.stocks))
        animate(run.years, run.cohorts, run.lengths, gif, population=first, habitat=run.scenario.habitat)
        print(f"Wrote {gif}.")
        return
    if files.read_provenance(results).get("kind") == studies.KIND:
        files.replace_unedited_files(results, studies.report_files(studies.load_study(results)))
    else:
        runs.rewrite_report(results)
    print(f"Open {results / 'report.html'}.")


def _compare(first: Path, second: Path, out: Path | None) -> None:
    from fishabm import files
    from fishabm.runs.comparison import KIND, compare_folders

    out = out or files.unused_folder("comparison")
    files.check_output_folder(out, KIND)
    comparison = compare_folders(first, second)
    comparison.save(out)
    print_summary(comparison.finding())
    print(f"Open {out / 'report.html'}.")
