"""The flags that commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.errors import InputError


def flag(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


Set = Annotated[
    list[str] | None,
    flag("--set", "KEY=VALUE", "Change one key, as in fleets.gillnet.mesh_in=7.5. Repeatable."),
]
Years = Annotated[int | None, flag("--years", "N", "Years to simulate.")]
Seed = Annotated[int | None, flag("--seed", "N", "The same seed repeats a run exactly.")]
Replicates = Annotated[int | None, flag("--replicates", "N", "Replicates of each arm.")]
Workers = Annotated[int | None, flag("--workers", "N", "Processes. By default, every core where that pays.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write the tables only.")]

Species = Annotated[str | None, flag("--species", "NAME", "The species to use, where a file holds several.")]
Sheet = Annotated[str | None, flag("--sheet", "NAME", "The sheet to read in a workbook.")]
Where = Annotated[
    list[str] | None,
    flag(
        "--where",
        "COLUMN=VALUE",
        "Keep the rows with this value, or in a range such as 1990..1999. Repeatable.",
    ),
]
Column = Annotated[
    list[str] | None,
    flag(
        "--column", "ROLE=HEADER", "Name a column by its header or number, as in length_mm=MEF. Repeatable."
    ),
]
AgeNotation = Annotated[str | None, flag("--age-notation", "NAME", "total, european or gilbert-rich.")]
LengthUnit = Annotated[str | None, flag("--length-unit", "UNIT", "mm, cm or in.")]
Decimal = Annotated[str | None, flag("--decimal", "MARK", "point or comma, where 1,234 could mean either.")]


def overrides(settings: list[str] | None, **flags: int | None) -> dict[str, Any]:
    from fishabm.scenario.loading import parse_override

    return dict(map(parse_override, settings or [])) | {
        key: value for key, value in flags.items() if value is not None
    }


def where_written(out: Path, report: bool) -> str:
    return f"The tables are in {out}." + (f" Open {out / 'report.html'} for the figures." if report else "")


def reading(where: list[str] | None, column: list[str] | None, **others: str | None) -> dict[str, Any]:
    """The keywords that every function which reads a file takes."""
    wanted: dict[str, list[str]] = {}
    for header, value in _pairs("--where", "COLUMN=VALUE", where):
        wanted.setdefault(header, []).append(value)
    return {"where": wanted, "columns": dict(_pairs("--column", "ROLE=HEADER", column)), **others}


def _pairs(option: str, form: str, texts: list[str] | None) -> list[tuple[str, str]]:
    pairs = []
    for text in texts or []:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"`{option} {text}` needs the form {form}.")
        pairs.append((name.strip(), value.strip()))
    return pairs
