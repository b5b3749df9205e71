"""The report of two runs side by side."""

from functools import partial
from typing import Any

import pandas as pd

from fishabm.plots import history
from fishabm.plots.page import Cell, Page
from fishabm.plots.style import panels
from fishabm.wording import rounded


def comparison_report(
    years: dict[str, pd.DataFrame],
    columns: list[str],
    habitat: str,
    differences: pd.DataFrame,
    changed: dict[str, tuple[str, str]],
    caption: str,
    **text: Any,
) -> dict[str, bytes]:
    """`years` has one population of each run, by the run's name, and `changed` the settings that differ."""
    first, second = years
    both = pd.concat([table[table["arm"] == "main"].assign(arm=name) for name, table in years.items()])
    page = Page()
    draws = [
        partial(history.trend, both, column, habitat=habitat)
        for column in columns
        if column in both and both[column].notna().any()
    ]
    bands = (
        "The fished stock of each run. Lines are means over replicates, and bands are their 95% confidence "
        "intervals."
    )
    page.add("comparison", "The two runs", bands, panels(draws))
    for population, of_population in differences.groupby("population", sort=False):
        rows = [[Cell("Quantity"), Cell(first), Cell(second), Cell("Difference")]]
        for row in of_population.itertuples():
            margin = row.upper - row.difference
            under = f"± {rounded(margin, margin)}" if margin >= 0 else ""
            values = [Cell(rounded(value, margin)) for value in (row.first, row.second)]
            rows.append([Cell(row.quantity), *values, Cell(rounded(row.difference, margin, "+"), under)])
        has_several = differences["population"].nunique() > 1
        page.add_table(f"The differences{f': {population}' if has_several else ''}", caption, rows)
    if changed:
        rows = [[Cell("Setting"), Cell(first), Cell(second)]]
        rows += [
            [Cell(key), *(Cell(_shortened(value)) for value in values)] for key, values in changed.items()
        ]
        page.add_table("The settings that differ", "Every other setting is the same in both.", rows)
    return page.render(title=f"{second} against {first}", **text)


def _shortened(value: str) -> str:
    return value if len(value) <= 80 else f"{value[:79]}…"
