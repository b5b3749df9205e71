"""fishabm inspect"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options


@options.reads_files
def inspect(
    file: Annotated[
        Path, typer.Argument(help="Any table of fish, broods, runs or counts.", show_default=False)
    ],
    **reading: Any,
) -> None:
    """Show how a file is read, column by column and code by code, and the commands that fit it."""
    import fishabm

    print(fishabm.inspect(file, **reading).describe())
