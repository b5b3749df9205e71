"""The flags that commands share."""

import functools
import inspect
import logging
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishabm.errors import InputError

if TYPE_CHECKING:
    pass


Texts = list[str] | None


def flag(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


Set = Annotated[
    list[str] | None,
    flag(
        "--set",
        "KEY=VALUE",
        "Change one scenario key (parameter), as in fleets.gillnet.mesh_in=7.5. Repeatable.",
    ),
]
Years = Annotated[int | None, flag("--years", "N", "The number of years to simulate.")]
Seed = Annotated[int | None, flag("--seed", "N", "The random seed. The same seed repeats a run exactly.")]
Replicates = Annotated[
    int | None,
    flag("--replicates", "N", "The number of replicate simulations of the fished stock and of each control."),
]
Workers = Annotated[
    int | None,
    flag(
        "--workers",
        "N",
        "The number of cores to use. By default, all of them whenever that is faster.",
    ),
]
Scheduler = Annotated[
    str | None,
    flag(
        "--scheduler", "ADDRESS", "Run the simulations on the Dask cluster whose scheduler has this address."
    ),
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Do not show progress.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write only the tables, without the report.")]

Species = Annotated[str | None, flag("--species", "NAME", "The species to use, where a file holds several.")]
Sheet = Annotated[
    str | None, flag("--sheet", "NAME", "The sheet to read in a workbook, or the file in a zip.")
]
Where = Annotated[
    list[str] | None,
    flag(
        "--where",
        "COLUMN=VALUE",
        "Keep only the rows with this value in this column, or in a range such as 1990..1999. Repeatable.",
    ),
]
Column = Annotated[
    list[str] | None,
    flag(
        "--column",
        "ROLE=HEADER",
        "Say which column (by header or number) holds a variable, as in length_mm=MEF. "
        "`fishabm inspect` shows each column's role. Repeatable.",
    ),
]
AgeNotation = Annotated[
    str | None,
    flag(
        "--age-notation", "NAME", "How ages are written: total, european (1.3), gilbert-rich (52) or decimal."
    ),
]
LengthUnit = Annotated[str | None, flag("--length-unit", "UNIT", "The unit of the lengths: mm, cm, in or m.")]
Decimal = Annotated[
    str | None,
    flag("--decimal", "MARK", "The decimal mark, point or comma, for a file in which 1,234 is ambiguous."),
]
DateOrder = Annotated[
    str | None,
    flag(
        "--date-order",
        "NAME",
        "month-first or day-first, for a file in which a date such as 6/7 is ambiguous.",
    ),
]
IgnoreColumn = Annotated[
    list[str] | None, flag("--ignore-column", "HEADER", "Do not use this column. Repeatable.")
]
Recode = Annotated[
    list[str] | None,
    flag(
        "--recode",
        "ROLE:VALUE=MEANING",
        "Say what a code means, as in sex:J=male or mature:2..6=mature. Repeatable.",
    ),
]
Trust = Annotated[
    list[str] | None,
    flag(
        "--trust",
        "ROLE",
        "Continue even though this variable, such as length_mm, fails a plausibility check. Repeatable.",
    ),
]
Encoding = Annotated[
    str | None,
    flag("--encoding", "NAME", "The character encoding of a text file, such as cp1250 or mac_roman."),
]
_READING = {
    "species": Species,
    "sheet": Sheet,
    "where": Where,
    "column": Column,
    "ignore_column": IgnoreColumn,
    "recode": Recode,
    "trust": Trust,
    "age_notation": AgeNotation,
    "length_unit": LengthUnit,
    "decimal": Decimal,
    "date_order": DateOrder,
    "encoding": Encoding,
}
ToMidEye = Annotated[
    tuple[float, float] | None,
    flag(
        "--to-mid-eye",
        "SLOPE INTERCEPT_MM",
        "Convert lengths to mid-eye to fork length, as SLOPE × length + INTERCEPT_MM.",
    ),
]
Chains = Annotated[
    int, typer.Option(metavar="N", help="The number of Markov chains that the MCMC sampler runs.")
]
Warmup = Annotated[
    int,
    typer.Option(
        metavar="N", help="The number of warm-up iterations, which tune each chain and are discarded."
    ),
]
Draws = Annotated[int, typer.Option(metavar="N", help="The number of posterior draws kept from each chain.")]
Ages = Annotated[
    str | None,
    typer.Option(
        "--ages", "--age", metavar="4-7", help="The age to keep, or the youngest and the oldest age to keep."
    ),
]
Out = Annotated[
    Path | None, flag("--out", "DIR", "The folder in which to write the tables, the figures and a report.")
]


def overrides(settings: list[str] | None, **flags: int | None) -> dict[str, Any]:
    from fishabm.loading.reading import parse_override

    return dict(map(parse_override, settings or [])) | {
        key: value for key, value in flags.items() if value is not None
    }


def age_range(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r" *(\d+) *(?:(?:-|–|:|\.\.) *(\d+) *)?", text)
    if not match or int(match[1]) > int(match[2] or match[1]):
        raise InputError(f"`--ages {text}` needs the youngest and the oldest age, as in `--ages 4-7`.")
    return int(match[1]), int(match[2] or match[1])


def quieten_dask() -> None:
    """It logs tracebacks for a lost scheduler, which gets a plain message here."""
    logging.getLogger("distributed.client").disabled = True


def prepare_engine(quiet: bool, elsewhere: Callable[[], object] | None = None) -> None:
    """Before the command's imports, so that a first run's compiling starts at once."""
    from fishabm.simulation.first_run import start_compiling

    notice = start_compiling(elsewhere)
    if notice and not quiet:
        print(notice, file=sys.stderr, flush=True)


def print_summary(summary: str) -> None:
    """Its warnings went to stderr as they arose. On one screen with that, they are not printed again."""
    if sys.stdout.isatty() and sys.stderr.isatty():
        summary = "\n".join(line for line in summary.splitlines() if not line.startswith("Warning: "))
    print(summary)


def where_written(out: Path, report: bool) -> str:
    where = f"The tables are in {out}."
    if report:
        where += f" Open {out / 'report.html'} for the figures."
    return where


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command that takes `**reading` the flags that say how to read a file."""

    @functools.wraps(command)
    def with_flags(
        where: Texts, column: Texts, ignore_column: Texts, recode: Texts, trust: Texts, **others: Any
    ) -> None:
        wanted: dict[str, list[str]] = {}
        for header, value in _pairs("--where", "COLUMN=VALUE", where):
            wanted.setdefault(header, []).append(value)
        command(
            where=wanted,
            columns=dict(_pairs("--column", "ROLE=HEADER", column)),
            ignore_columns=ignore_column or (),
            recode=_meanings(recode),
            trust=trust or (),
            **others,
        )

    *declared, _ = inspect.signature(command).parameters.values()
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _READING.items()
    ]
    with_flags.__signature__ = inspect.Signature(declared + added)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in declared + added}
    return with_flags


def check_out(out: Path | None, kind: str) -> None:
    """Before the work, rather than after it."""
    from fishabm import files

    if out is not None:
        files.check_output_folder(out, kind)


def _meanings(texts: Texts) -> dict[str, dict[str, str]]:
    meanings: dict[str, dict[str, str]] = {}
    for text in texts or []:
        match = re.fullmatch(r" *(\w+) *:(.*)=([^=]*)", text)
        if not match:
            raise InputError(
                f"`--recode {text}` needs the form ROLE:VALUE=MEANING, as in `--recode sex:J=male`."
            )
        meanings.setdefault(match[1], {})[match[2].strip()] = match[3].strip()
    return meanings


def _pairs(option: str, form: str, texts: Texts) -> list[tuple[str, str]]:
    pairs = []
    for text in texts or []:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"`{option} {text}` needs the form {form}.")
        pairs.append((name.strip(), value.strip()))
    return pairs
