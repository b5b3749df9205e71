"""The report of a study."""

import textwrap
from functools import partial
from itertools import combinations, islice
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from fishabm.plots import cases as plots
from fishabm.plots import style
from fishabm.plots.page import Cell, Page
from fishabm.plots.style import panels
from fishabm.wording import headline_metrics, metric_label, rounded, tabled_metrics

MOST_ROWS = 60
MOST_DRAWN_CASES = 24
MOST_OF_A_KIND = 3
MEANINGS = {
    "unfished": "the total effect of fishing",
    "no_evolution": "the effect of evolution",
    "unselective": "the effect of size selectivity",
}


def study_report(
    record: dict[str, Any],
    means: pd.DataFrame,
    differences: pd.DataFrame,
    sensitivity: pd.DataFrame,
    outcomes: pd.DataFrame,
    *,
    leading: tuple[str, str | None],
    finding: str,
    summary: list[str],
    warnings: list[str],
    settings: str,
) -> dict[str, bytes]:
    """`record` is the study's provenance, and `outcomes` has each case's drawn values and net metrics.

    `leading` are the yield and the trait that the finding speaks of.
    """
    factors = {case["name"]: case["factors"] for case in record["cases"]}
    tabled = tabled_metrics(record)
    drawn = list(dict.fromkeys([*headline_metrics(record)[:4], *record["own_metrics"][:2]]))
    habitat = record.get("habitat", "anadromous")
    shown = list(factors)[:MOST_ROWS]
    page = Page()
    main = means[means["arm"] == "main"]
    if len(main):
        if record["drawn"]:
            with_yield = list(dict.fromkeys([leading[0], *drawn]))
            _add_sensitivity(page, sensitivity, outcomes, with_yield, "unfished" in record["arms"])
        else:
            _add_finding(page, means, *leading, habitat)
        caption = (
            "Means over replicates, with 95% confidence intervals. Δ is the change from the first years of "
            "the span to the last."
        )
        if len(factors) > MOST_ROWS:
            caption += f" These are the first {MOST_ROWS} cases; means.csv has all."
        page.add_table("The cases", caption, _cells(main[main["case"].isin(shown)], tabled, "", habitat))
        if not record["drawn"]:
            paired = differences[differences["case"].isin(shown)]
            _add_differences(page, paired, shown[0], tabled, drawn, habitat)
        if len(factors) > 1:
            _add_trade_offs(page, main, factors, habitat)
        _add_heat_maps(page, main, factors, drawn)
    title = record["description"] or "A fishabm study"
    return page.render(
        title=title,
        finding=[finding],
        summary=summary,
        warnings=warnings,
        settings=settings,
        provenance=record,
    )


def _add_finding(page: Page, means: pd.DataFrame, harvest: str, trait: str | None, habitat: str) -> None:
    main = means[means["arm"] == "main"].pivot(index="case", columns="metric", values="mean")
    ranked = main[harvest].sort_values(ascending=False, kind="stable").index
    cases = list(ranked[:MOST_DRAWN_CASES])
    caption = "Means over replicates with 95% confidence intervals, ordered from the highest yield."
    if len(ranked) > len(cases):
        caption += f" These are the top {len(cases)} of {len(ranked):,} cases, and the one that changed most."
    draws = [partial(_by_case, means, harvest, cases, ["main"], habitat)]
    if trait is not None:
        if (most_changed := main[trait].abs().idxmax()) not in cases:
            cases.append(most_changed)
        draws.append(partial(_by_case, means, trait, cases, ["main", "no_evolution"], habitat))
        if (means["arm"] == "no_evolution").any():
            caption += " The gap between a case's change and that of its control is due to evolution."
    figure = panels(draws, height=1.9 + 0.24 * len(cases))
    page.add("finding", "Yield, and the change in the fish", caption, figure)


def _by_case(
    means: pd.DataFrame, metric: str, cases: list[str], arms: list[str], habitat: str, ax: Axes
) -> None:
    looks = {
        "main": ("the case", style.INK, "o"),
        "no_evolution": ("its control, which cannot evolve", style.ORANGE, "s"),
    }
    of_metric = means[(means["metric"] == metric) & means["arm"].isin(arms)]
    for shift, (arm, of_arm) in enumerate(of_metric.groupby("arm")):
        rows = of_arm.set_index("case").reindex(cases)
        label, colour, marker = looks[str(arm)]
        places = [place + 0.2 * shift for place in range(len(cases))]
        ax.hlines(places, rows["lower"], rows["upper"], colour, linewidth=1)
        ax.plot(rows["mean"], places, marker, color=colour, markersize=4.5, label=label)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.set_yticks(range(len(cases)), [textwrap.fill(case[:80], 40) for case in cases], fontsize=8.5)
    ax.set(xlabel=metric_label(metric, habitat), ylim=(len(cases) - 0.4, -0.5))
    ax.locator_params(axis="x", nbins=4)
    if of_metric["mean"].max() >= 10_000:
        style.large_numbers(ax.xaxis)
    if of_metric["arm"].nunique() > 1:
        style.legend_below(ax)
    ax.label_outer()


def _cells(table: pd.DataFrame, metrics: list[str], sign: str, habitat: str) -> list[list[Cell]]:
    """A heading row, then for each case its name and each metric's mean over its interval."""
    rows = [[Cell("Case"), *(Cell(metric_label(metric, habitat)) for metric in metrics)]]
    for case, of_case in table.groupby("case", sort=False):
        rows.append([Cell(case)])
        for estimate in of_case.set_index("metric").loc[metrics].itertuples():
            margin = estimate.upper - estimate.mean
            under = f"± {rounded(margin, margin)}" if estimate.n > 1 else ""
            if estimate.Index == "extinct" and not sign:  # its interval is not symmetric
                under = f"{estimate.lower:.2f}–{estimate.upper:.2f}"
            if 0 < estimate.n < of_case["n"].max():  # the others had no fish to measure
                under += f" (of {estimate.n})"
            rows[-1].append(Cell(rounded(estimate.mean, margin, sign), under))
    return rows


def _add_differences(
    page: Page, differences: pd.DataFrame, first: str, tabled: list[str], drawn: list[str], habitat: str
) -> None:
    for against, paired in differences.groupby("against", sort=False):
        heading = f"Against {first if against == 'first_case' else against}"
        caption = (
            "Differences are paired by replicate: both sides had the same random environment, so much of the "
            "random variation cancels."
        )
        if against == "first_case":
            page.add_table(heading, caption, _cells(paired, tabled, "+", habitat))
            heading = ""
            caption = ""
        else:
            caption = f"Each case minus its own control, which gives {MEANINGS[against]}. {caption}"
        draws = [partial(plots.paired_differences, paired, metric, against) for metric in drawn]
        page.add(
            f"against-{against}", heading, caption, panels(draws, height=1 + 0.19 * paired["case"].nunique())
        )


def _add_trade_offs(page: Page, means: pd.DataFrame, factors: plots.Factors, habitat: str) -> None:
    if habitat == "anadromous":
        harvest = "mean_harvest"
        costs = ("years_under_threshold", "cv_harvest", "change_length_female_mm", "change_length_male_mm")
    else:
        harvest = "mean_harvest_kg"
        costs = ("mean_spawning_biomass_kg", "cv_harvest_kg", "change_length_female_mm", "change_a50_years")
    draws = [partial(plots.trade_off, means, harvest, cost, factors) for cost in costs]
    page.add(
        "trade-offs",
        "Trade-offs",
        "The trade-off between harvest and its costs. Each point is a case.",
        panels(draws, height=4),
    )


def _add_heat_maps(page: Page, means: pd.DataFrame, factors: plots.Factors, metrics: list[str]) -> None:
    crossed = [name for name, levels in pd.DataFrame(factors).T.items() if levels.nunique() > 1]
    for x, y in islice(combinations(crossed, 2), MOST_OF_A_KIND):
        caption = "Means over replicates" + (" and over the rest of the design." if len(crossed) > 2 else ".")
        draws = [partial(plots.heat_map, means, metric, factors, x, y) for metric in metrics]
        page.add(f"map-{x}-{y}", f"{x} by {y}", caption, panels(draws))


def _add_sensitivity(
    page: Page, sensitivity: pd.DataFrame, outcomes: pd.DataFrame, metrics: list[str], net: bool
) -> None:
    changes = (
        "Changes are net of each draw's unfished control."
        if net
        else 'Add the "unfished" control to subtract the evolution that occurs without fishing.'
    )
    for group, of_group in islice(sensitivity.groupby("group", sort=False), MOST_OF_A_KIND):
        where = "" if group == "all" else f": {group}"
        bars = [partial(plots.sensitivity_bars, of_group, metric) for metric in metrics]
        caption = (
            "Rank correlations show how consistently each metric rises or falls with each key, over the "
            f"draws. {changes}"
        )
        page.add(
            f"sensitivity-{group}",
            f"Sensitivity{where}",
            caption,
            panels(bars, height=1.1 + 0.25 * of_group["key"].nunique()),
        )
        strength = of_group.assign(strength=of_group["rank_correlation"].abs().fillna(0)).sort_values(
            "strength", kind="stable"
        )
        strongest = strength.groupby("metric")["key"].last()
        draws = [
            partial(plots.response, outcomes[outcomes["group"] == group], strongest[metric], metric)
            for metric in metrics
        ]
        page.add(
            f"response-{group}",
            "",
            "Each metric against the key that it follows most closely.",
            panels(draws, height=3),
        )
