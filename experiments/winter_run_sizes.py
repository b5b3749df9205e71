"""Satterthwaite et al. 2012 again: the size at sea of Sacramento winter-run Chinook, from their coded-wire tags."""

from functools import partial

import pandas as pd

import fishabm
from experiments.common import Lab
from fishabm.plots import sizes, style
from fishabm.tables.ages import age_span
from fishabm.tables.catches import CatchOptions, read_catch
from fishabm.tables.options import ReadOptions

# By month and year, from an independent fit: the fish, and their plain mean, μ and σ in centimetres.
INDEPENDENT = {
    (7, 2004): (64, 64.67, 64.64, 4.85),
    (7, None): (205, 63.94, 63.34, 5.20),
    (5, None): (95, 60.01, 59.21, 4.25),
    (4, None): (49, 60.86, 46.86, 9.24),
}
AGES = (3, 3)
PAPER_CM = {"mean_mm": 63, "sd_within_mm": 4.6}  # its hierarchical fit for July, which also had 1980 to 2001


def main(lab: Lab) -> None:
    folder = lab.data / "sacramento" / "winter-tags"
    recoveries = folder / "recoveries.csv"
    lookups = {"limits": folder / "size_limits.csv", "sites": folder / "site_areas.csv"}
    analyse = partial(fishabm.size_at_age, recoveries, ages=AGES, **lookups)
    rows = []
    draws = []
    for (month, year), theirs in INDEPENDENT.items():
        where = {"year": str(year)} if year else {}
        found = analyse(months=[month], where=where, pool_years=year is None)
        row = next(found.estimates.itertuples())
        rows.append(
            (
                month,
                year or "all",
                row.n,
                row.plain_mean_mm / 10,
                row.mean_mm / 10,
                row.sd_mm / 10,
                row.status,
                *theirs,
            )
        )
        how = CatchOptions(months=(month,), ages=age_span(AGES), **lookups)
        catch = read_catch(recoveries, ReadOptions(where=where), how)
        draws.append(partial(sizes.lengths_and_curve, catch.fish, row))
    columns = ["n", "plain_mean_cm", "mean_cm", "sd_cm"]
    table = pd.DataFrame(
        rows, columns=["month", "year", *columns, "status", *(f"their_{name}" for name in columns)]
    )
    lab.publish("winter-run-basic", table, style.one_legend(style.panels(draws, height=3)))

    spans = {"to 2007": "1900..2007", "all": "1900..2100"}
    fits = {
        name: analyse("hierarchical", months=[7], where={"year": span}, **lab.sampling).tables
        for name, span in spans.items()
    }
    table = pd.concat({name: tables["pooled"] for name, tables in fits.items()}, names=["years"]).reset_index(
        "years"
    )
    methods = {"hierarchical": fits["all"]["estimates"], "basic": fits["all"]["basic"]}
    figure = style.one_legend(style.panels([partial(sizes.yearly_means, methods)]))
    lab.publish("winter-run-hierarchical", table.assign(paper_cm=table["quantity"].map(PAPER_CM)), figure)
