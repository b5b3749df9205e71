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
            help="The names of built-in lessons, or TOML lesson files. By default, the whole course.",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write to. By default, a new folder.")
    ] = None,
    seeds: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=1,
            max=40,
            help="The number of student groups, each of which gets a run with its own random seed.",
        ),
    ] = 6,
    example: Annotated[
        bool, typer.Option("--example", help="Print an example lesson file, as a start for your own.")
    ] = False,
    workers: options.Workers = None,
    quiet: options.Quiet = False,
) -> None:
    """Write lessons as web pages that work offline.

    How can a class use the simulations without installing anything? The command runs each lesson's simulations and
    writes the results as pages that need neither Python nor a network, with a worksheet and the teacher's answers.
    """
    if example:
        if sources or out:
            raise InputError(
                "`--example` only prints a file. Give it alone, as in `fishabm lessons --example > mine.toml`."
            )
        from fishabm.lessons import EXAMPLE

        print(EXAMPLE.read_text(encoding="utf-8"), end="")
        return
    options.prepare_engine(quiet)
    from fishabm import files
    from fishabm.lessons import pages

    out = out or files.unused_folder("lessons")
    written = pages.export(sources or [], out, seeds, workers, progress=not quiet)
    print(f"Wrote {count(len(written), 'lesson')} and a worksheet. Open {out / 'index.html'}.")
    print(f"Each page is one file that you can upload or mail. Keep {out / pages.ANSWERS} for yourself.")
