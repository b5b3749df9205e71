"""fishabm lessons"""

from pathlib import Path
from typing import Annotated

import typer

from fishabm.cli import options
from fishabm.errors import InputError, count


def lessons(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="LESSON",
            help="Built-in lessons by name, or TOML files. By default, the whole course.",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. By default, a new folder.")
    ] = None,
    seeds: Annotated[
        int,
        typer.Option(metavar="N", min=1, max=40, help="How many groups of students get runs of their own."),
    ] = 6,
    example: Annotated[bool, typer.Option("--example", help="Print a lesson's file to start from.")] = False,
    workers: options.Workers = None,
    quiet: options.Quiet = False,
) -> None:
    """Write lessons as web pages that need no Python and no network."""
    from fishabm import files
    from fishabm.lessons import pages, reading

    if example:
        if sources or out:
            raise InputError(
                "`--example` only prints a file. Give it alone, as in `fishabm lessons --example > mine.toml`."
            )
        print(reading.EXAMPLE.read_text(encoding="utf-8"), end="")
        return
    out = out or files.unused_folder("lessons")
    written = pages.export(sources or [], out, seeds, workers, progress=not quiet)
    print(f"Wrote {count(len(written), 'lesson')} and a worksheet. Open {out / 'index.html'}.")
    print(f"Each page is one file that you can upload or mail. Keep {out / pages.ANSWERS} for yourself.")
