"""fishabm report"""

from pathlib import Path
from typing import Annotated

import typer


def report(
    results: Annotated[Path, typer.Argument(help="A folder that `run` wrote.", show_default=False)],
) -> None:
    """Draw the report of saved results again."""
    from fishabm.studies.results import rewrite_report

    rewrite_report(results)
    print(f"Open {results / 'report.html'}.")
