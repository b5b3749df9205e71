"""fishabm report"""

from pathlib import Path
from typing import Annotated

import typer


def report(
    results: Annotated[
        Path, typer.Argument(help="A folder that `run` or `study` wrote.", show_default=False)
    ],
) -> None:
    """Draw the report of saved results again."""
    from fishabm import files
    from fishabm.studies import results as runs
    from fishabm.studies import study_results as studies

    if files.read_provenance(results).get("kind") == studies.KIND:
        files.replace_own_files(results, studies.load_study(results)._report_files())
    else:
        runs.rewrite_report(results)
    print(f"Open {results / 'report.html'}.")
