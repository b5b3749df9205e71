"""A scenario's values that come from a column of a table file."""

from pathlib import Path
from typing import Any

from fishabm.errors import InputError
from fishabm.scenario.merging import Key, Raw, is_table
from fishabm.tables.series import read_series


def with_tables_read(raw: Any, folder: Path, origin: str, path: Key = ()) -> Any:
    """Replace each `{ file = …, column = … }` by its values, so that the scenario stands alone."""
    if isinstance(raw, list):
        return [with_tables_read(item, folder, origin, path) for item in raw]
    if not path or is_table(raw, path):
        return {key: with_tables_read(value, folder, origin, (*path, key)) for key, value in raw.items()}
    if not isinstance(raw, dict):
        return raw
    order = next((order for order in ("resample", "cycle") if isinstance(raw.get(order), dict)), None)
    if order is None and "file" not in raw:
        return raw
    try:
        series = _series(raw[order] if order else raw, folder, gaps=order is not None)
    except InputError as error:
        raise InputError(f"In {origin}, `{'.'.join(path)}`: {error}") from None
    if order:
        return {**raw, order: list(series.values())}
    return {"steps": {str(year): value for year, value in series.items()}}


def _series(raw: Raw, folder: Path, gaps: bool) -> dict[int, float]:
    if not {"file", "column"} <= set(raw) <= {"file", "column", "sheet", "years"}:
        raise InputError(
            'Write `{ file = "table.csv", column = "name" }`, with `sheet` for a workbook and `years` to keep some.'
        )
    years = raw.get("years", [])
    if not isinstance(years, list):
        years = [years]
    wanted = [str(year) for year in years]
    return read_series(folder / str(raw["file"]), str(raw["column"]), raw.get("sheet"), wanted, gaps)
