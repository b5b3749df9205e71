"""fishabm report"""

from pathlib import Path
from typing import Annotated

import typer

from fishabm.cli.options import flag


def report(
    results: Annotated[
        Path, typer.Argument(help="A folder that `run` or `study` wrote.", show_default=False)
    ],
    gif: Annotated[
        Path | None, flag("--gif", "FILE", "Write an animation of a run instead, of its first population.")
    ] = None,
) -> None:
    """Draw the report of saved results again, or animate a run."""
    from fishabm import files
    from fishabm.runs import results as runs
    from fishabm.studies import study_results as studies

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
