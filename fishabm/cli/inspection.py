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
    """Show how a data file is read, and which commands accept it.

    Will fishabm understand your file? The command lists the role that it gives each column (such as length, age or
    sex), the meaning that it gives each code, and the rows that it leaves out. It then prints the commands that can
    analyse the file.
    """
    import fishabm

    print(fishabm.inspect(file, **reading).describe())
