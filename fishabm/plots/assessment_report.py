"""The report of a state-space assessment."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fishabm.biology.conventions import SEXES
from fishabm.biology.reproduction import allometry
from fishabm.estimation.goals.curves import Curve
from fishabm.estimation.state_space.data import OUTPUT, Variant
from fishabm.plots import assessments as panel
from fishabm.plots import goals, style
from fishabm.plots.page import Cell, Page
from fishabm.wording import gear_name

Tables = dict[str, pd.DataFrame]


def assessment_page(tables: Tables) -> Page:
    """Figures of all models, and then of the first."""
    page = Page()
    model = tables["comparison"]["model"].iloc[0]
    of_model = {name: table[table["model"] == model] for name, table in tables.items()}
    draws: list[Any] = [
        partial(
            panel.by_model,
            rows.assign(estimate=rows[name], lower=rows[f"{name}_lower"], upper=rows[f"{name}_upper"]),
            f"{name.upper()}, {gear_name(mesh_in)}",
            label,
        )
        for (mesh_in, rows), (name, label) in product(
            # As an iterator, since pandas 2 cannot count groups when a key is NaN.
            iter(tables["equilibrium"].groupby("mesh_in", dropna=False, sort=False)),
            (("s_msc", "Spawners"), ("h_msc", "Harvest (fish)")),
        )
    ]
    caption = (
        "The escapement and harvest at maximum sustained catch, if the stock stayed as it was in each period. Bars "
        "are 95% credible intervals, cut off at the top."
    )
    page.add("equilibrium", "Reference points", caption, style.one_legend(style.panels(draws, height=2.9)))
    profiles = of_model["profiles"][of_model["profiles"]["period"] == "late"].groupby(
        "mesh_in", dropna=False, sort=False
    )
    draws = [
        partial(goals.yield_profiles, rows, title=gear_name(mesh_in).capitalize())
        for mesh_in, rows in profiles
    ]
    caption = (
        "The probability that an escapement gives the stated share of the maximum sustained catch, in the "
        "late years."
    )
    page.add(
        "yield-profiles",
        f"Yield profiles ({model})",
        caption,
        style.one_legend(style.panels(draws, 3, 3.2)),
    )
    output = tables["output"]
    output = output[~output["model"].str.startswith("N") & (output["period"] != "change")]
    if len(output):
        draws = [partial(panel.by_model, output, "Output per spawner", "Relative to the mean of all years")]
        page.add(
            "output",
            "Escapement quality",
            "Reproductive output per spawner in each third of the years.",
            style.one_legend(style.panels(draws)),
        )
    _add_fit(page, model, of_model)
    _add_diagnostics(page, tables)
    return page


def _add_fit(page: Page, model: str, tables: Tables) -> None:
    def add(name: str, heading: str, caption: str, figure: Figure) -> None:
        page.add(name, f"{heading} ({model})", caption, figure)

    draws = [
        partial(panel.counts, tables["abundance"], fate) for fate in tables["abundance"]["fate"].unique()[:8]
    ]
    add(
        "counts",
        "The fit to the counts",
        "Bands are 95% credible intervals.",
        style.one_legend(style.panels(draws, height=2.8)),
    )
    ages = tables["composition"]["age"].unique()
    draws = [partial(panel.shares, tables["composition"], sex, age) for sex, age in product(SEXES, ages)]
    add(
        "shares",
        "The fit to the samples",
        "Lines are the fitted values, and points are the samples.",
        style.one_legend(style.panels(draws, len(ages) if len(ages) <= 5 else 4, 2.7)),
    )
    draws = [
        *(partial(panel.return_ages, tables["return_ages"], sex) for sex in SEXES),
        partial(panel.female_share, tables["female_share"]),
    ]
    add(
        "returns",
        "Ages and sexes at return",
        "The composition of the run before fishing.",
        style.one_legend(style.panels(draws, 3)),
    )
    if len(tables["selectivity"]):
        draws = [
            partial(panel.selectivity_at_age, tables["selectivity"], mesh_in)
            for mesh_in in tables["selectivity"]["mesh_in"].unique()
        ]
        caption = (
            "The selectivity curve is informed only at the mean length of each age, so its peak is better known "
            "than its shape."
        )
        add(
            "net",
            "Gillnet selectivity",
            caption,
            style.one_legend(style.panels([partial(panel.net_curve, tables["net"]), *draws], 3)),
        )
    add(
        "stock-recruit",
        "Stock and recruitment",
        "Posterior medians of the true spawners and recruits.",
        _stock_and_recruits(Variant.named(model).unit, tables),
    )


def _stock_and_recruits(unit: str, tables: Tables) -> Figure:
    broods = tables["recruits"].dropna(subset="stock").rename(columns={"estimate": "recruits"})
    found = tables["estimates"].set_index("quantity")["estimate"]
    stock = np.linspace(0, 1.15 * broods["stock"].max(), 100)
    curve = pd.DataFrame(
        {
            "stock": stock,
            "recruits": Curve(np.log(found["alpha"]), found["beta"], 0, 0).median_recruits(stock),
        }
    )
    draws = [partial(goals.stock_and_recruits, broods, curve, unit=unit)]
    if unit != "fish":
        females = tables["composition"].query("fate == 'run' and sex == 'female'")
        output = allometry(females["mean_length_mm"], *OUTPUT[unit])
        return style.panels(
            [*draws, partial(panel.output_at_age, females, goals.STOCK_LABELS[unit], output)], height=3.8
        )
    return style.panels(draws, height=3.8)


def _add_diagnostics(page: Page, tables: Tables) -> None:
    formats = {
        "delta_waic": ("ΔWAIC", ".1f"),
        "delta_loo": ("ΔLOO", ".1f"),
        "r_hat": ("Worst R-hat", ".3f"),
        "ess": ("Least ESS", ",.0f"),
        "divergences": ("Divergences", ","),
    }
    rows = [["Model", *(label for label, _ in formats.values())]]
    rows += [
        [row["model"], *(format(row[name], form) for name, (_, form) in formats.items())]
        for row in tables["comparison"].to_dict("records")
    ]
    page.add_table(
        "Model comparison and convergence",
        "A lower WAIC or LOO (leave-one-out cross-validation) score means better expected predictions.",
        [[Cell(text) for text in row] for row in rows],
    )
    checks = tables["checks"].assign(what=tables["checks"]["fate"] + ": " + tables["checks"]["data"])
    rows = [["Model", *checks["what"].unique()]]
    rows += [
        [model, *(f"{p:.2f}" for p in of_model["p_value"])]
        for model, of_model in checks.groupby("model", sort=False)
    ]
    caption = (
        "How often data simulated from the fitted model depart from it more than the real data do. A value near 0 "
        "means that the real data scatter more than the model allows."
    )
    page.add_table("Posterior predictive checks", caption, [[Cell(text) for text in row] for row in rows])
