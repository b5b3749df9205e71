"""The entry point, and how a failure ends."""

import codecs
import io
import os
import sys
import unicodedata
import warnings
from typing import Annotated

import typer

from fishabm.cli import app as dashboard
from fishabm.cli import (
    assess,
    calibrate,
    composition,
    fit,
    goal,
    heritability,
    inspection,
    lessons,
    pmrn,
    power,
    report,
    run,
    show,
    size_at_age,
    study,
)
from fishabm.cli.lists import TakesLists
from fishabm.errors import InputError, Interrupted, ScenarioWarning
from fishabm.files import FileInUse
from fishabm.garbage import collect_garbage_seldom
from fishabm.version import VERSION

_SIGNS = {"–": "-", "−": "-", "±": "+/-", "×": "x", "·": "*", "∞": "inf", "“": '"', "”": '"'}

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (
    run.run,
    show.show,
    inspection.inspect,
    calibrate.calibrate,
    fit.fit,
    study.study,
    pmrn.pmrn,
    power.power,
    goal.goal,
    composition.composition,
    assess.assess,
    size_at_age.size_at_age,
    heritability.heritability,
    report.report,
    lessons.lessons,
    dashboard.app,
):
    app.command(cls=TakesLists if command in (power.power, fit.fit) else None)(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fishabm {VERSION}")
        raise typer.Exit


@app.callback()
def _fishabm(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Simulate individual fish under size-selective fishing, and analyse data from real stocks.

    fishabm is an individual-based eco-genetic model of fisheries-induced evolution. Start with `fishabm run`, and
    see `fishabm COMMAND --help` for the question that each command answers.
    """


def main(arguments: list[str] | None = None) -> None:
    """Exits 0 on success, 2 on bad input, and 1 when good input could not be carried through."""
    if arguments is None:  # so the process is ours
        collect_garbage_seldom()
    codecs.register_error("spelt", _spelt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spelt")
    with warnings.catch_warnings():
        warnings.simplefilter("always", ScenarioWarning)
        warnings.showwarning = lambda message, *_: print(f"Warning: {message}", file=sys.stderr)
        try:
            app(arguments, prog_name="fishabm")
        except InputError as error:
            _fail(str(error), 2)
        except (Interrupted, FileInUse) as error:
            _fail(str(error), 1)
        except MemoryError:
            _fail("The memory ran out. Raise `fish_per_agent`, or close other programs.", 1)
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else str(error)
            where = f" ({error.filename})" if error.filename else ""
            remedy = "Check the folder's permissions and free space"
            if isinstance(error, PermissionError):
                remedy = "Close it if it is open in another program, or check its permissions"
            _fail(f"{reason}{where}. {remedy}, and try again.", 1)


def _spelt(error: UnicodeError) -> tuple[str, int]:
    """Not every console has every letter, and α and β must not both read as a question mark."""
    assert isinstance(error, UnicodeEncodeError)

    def plain(letter: str) -> str:
        name = unicodedata.name(letter, "")
        if name.startswith("GREEK"):
            return name.split()[-1].lower()
        return (
            _SIGNS.get(letter)
            or unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
            or "?"
        )

    return "".join(map(plain, error.object[error.start : error.end])), error.end


def _fail(message: str, status: int) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)
