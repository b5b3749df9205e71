"""A scenario's values that come from a table file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fishabm.biology.conventions import SEXES
from fishabm.errors import InputError
from fishabm.scenario.merging import Key, Raw, is_table
from fishabm.tables.series import read_series
from fishabm.tables.year_by_age import read_year_by_age


def with_tables_read(raw: Any, folder: Path, origin: str, path: Key = ()) -> Any:
    """Replace each `{ file = … }` by its values, so that the scenario stands alone."""
    if isinstance(raw, list):
        return [with_tables_read(item, folder, origin, path) for item in raw]
    if not path or is_table(raw, path):
        return {key: with_tables_read(value, folder, origin, (*path, key)) for key, value in raw.items()}
    if not isinstance(raw, dict):
        return raw
    order = next((order for order in ("resample", "cycle") if isinstance(raw.get(order), dict)), None)
    if order is None and "file" not in raw:
        if isinstance(raw.get("ages"), dict):
            return {**raw, "ages": with_tables_read(raw["ages"], folder, origin, (*path, "ages"))}
        return raw
    try:
        if order is None and "column" not in raw and _is_by_age(path):
            return _by_age(raw, folder)
        series = _series(raw[order] if order else raw, folder, gaps=order is not None)
    except InputError as error:
        raise InputError(f"In {origin}, `{'.'.join(path)}`: {error}") from None
    if order:
        return {**raw, order: list(series.values())}
    return _steps(series)


def _steps(series: Mapping[int, float]) -> Raw:
    return {"steps": {str(year): value for year, value in series.items()}}


def _is_by_age(path: Key) -> bool:
    key = path[:-1] if path[-1] in SEXES else path
    return bool(key) and key[-1].endswith("_at_age")


def _by_age(raw: Raw, folder: Path) -> Raw:
    if not set(raw) <= {"file", "sheet", "years"}:
        raise InputError(
            'Write `{ file = "table.csv" }` for a table of years by ages, with `sheet` for a workbook and `years` to '
            "keep some."
        )
    numbers = read_year_by_age(folder / str(raw["file"]), raw.get("sheet"), _years(raw))
    return {"ages": {str(age): _steps(numbers[age].to_dict()) for age in numbers.columns}}


def _series(raw: Raw, folder: Path, gaps: bool) -> dict[int, float]:
    if not {"file", "column"} <= set(raw) <= {"file", "column", "sheet", "years"}:
        raise InputError(
            'Write `{ file = "table.csv", column = "name" }`, with `sheet` for a workbook and `years` to keep some.'
        )
    return read_series(folder / str(raw["file"]), str(raw["column"]), raw.get("sheet"), _years(raw), gaps)


def _years(raw: Raw) -> list[str]:
    years = raw.get("years", [])
    if not isinstance(years, list):
        years = [years]
    return [str(year) for year in years]
