"""Reaction norms: where they lie, and what a survey makes of them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.biology.conventions import SEXES
from fishabm.estimation.norms.separate import trends
from fishabm.habitats import words_for
from fishabm.plots import ages, style
from fishabm.plots.estimates import midpoints_by_cohort
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.simulation.output.fish_counts import first_time, left_alive
from fishabm.simulation.output.norms import brood_norm_mm, founders_norm_mm
from fishabm.wording import span_name


def norms_over_growth(
    years: pd.DataFrame,
    lengths: pd.DataFrame,
    scenario: Scenario,
    sex: str,
    *,
    population: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the initial and the final maturation reaction norm over length at age in the last years.

    The lengths are those of fish that have yet to spawn. With several smolt ages, the reaction norm is that of the
    youngest.

    :param years: The `years` table of a run.
    :param lengths: The `lengths` table of a run.
    :param scenario: The scenario of the run.
    :param sex: `"female"` or `"male"`.
    :param population: The population to show, if there are several.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    history = style.one_replicate(style.one_population(years, population), MAIN, 1).dropna(
        subset=f"midpoint_{sex}_mm"
    )
    lengths = style.one_population(lengths, population)
    stock = scenario.stocks[population or next(iter(scenario.stocks))]
    words = words_for(scenario.habitat)
    scale, label = ages.age_scale(lengths)
    colour = style.SEX_COLOURS[sex]
    with style.drawing(ax) as ax:
        ax.set(title=f"{sex.title()}s", xlabel=label, ylabel="Length (mm)")
        of_sex = lengths[lengths["sex"] == sex]
        of_sex = of_sex.assign(fish=of_sex["immature"] + first_time(of_sex, "mature"))
        recent = of_sex[(of_sex["year"] > lengths["year"].max() - 10) & (of_sex["fish"] > 0)]
        if recent.empty:
            return style.nothing_to_show(ax, f"No fish {words.at_sea}")
        listed = np.array(stock.listed_ages)
        x = listed - stock.years_before_sea if scale == "sea_age" else listed
        oldest = x[-1]
        if len(listed) > ages.FEW_AGES:  # past the ages at which fish mature, the norm means nothing
            maturing = first_time(of_sex, "mature").groupby(of_sex[scale]).sum()
            oldest = ages.oldest_shown(maturing.reindex(x, fill_value=0))
        spread = {
            age: np.quantile(
                of_age["length_mm"], [0.05, 0.5, 0.95], weights=of_age["fish"], method="inverted_cdf"
            )
            for age, of_age in recent.groupby(scale)
        }
        growth = pd.DataFrame(spread, index=["low", "middle", "high"]).T.loc[:oldest]
        fish = "yet to spawn" if stock.spawns_again else words.at_sea
        ax.fill_between(
            growth.index, growth["low"], growth["high"], color=style.PALE, label=f"90% of fish {fish}"
        )
        ax.plot(growth["middle"], color=style.GREY, marker=".", label="median fish")
        norm = stock.maturation
        shown = (listed < stock.oldest_age) & (x <= oldest)
        if isinstance(norm, ReactionNorm) and shown.any():
            row = SEXES.index(sex)
            founders = founders_norm_mm(stock, scenario.first_year, row)
            ax.plot(
                x[shown],
                founders[shown],
                "--",
                color=colour,
                marker="o",
                markerfacecolor="white",
                label="initial midpoint",
            )
            if len(history):
                last = history.iloc[-1]
                genes = last[f"midpoint_{sex}_mm"], last["slope_change_mm_per_year"]
                evolved = brood_norm_mm(stock, scenario.first_year, row, *genes)
                name = "brood of year" if scenario.habitat == "anadromous" else words.brood
                ax.errorbar(
                    x[shown],
                    evolved[shown],
                    norm.width_mm / 2,
                    color=colour,
                    marker="o",
                    capsize=3,
                    label=f"{name} {last['year']}, 25–75%",
                )
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax, 2)
        return ax


def ogives(lengths: pd.DataFrame, sex: str, spans: list[tuple[int, int]], *, ax: Axes | None = None) -> Axes:
    """One population's share mature at each age, in each span of years. Fish that skip a year are mature."""
    scale, label = ages.age_scale(lengths)
    lengths = lengths[lengths["sex"] == sex]
    colour = style.SEX_COLOURS[sex]
    with style.drawing(ax) as ax:
        ax.set(title=f"{sex.title()}s", xlabel=label, ylabel="Share mature")
        if lengths.empty:
            return style.nothing_to_show(ax, "No fish")
        maturing = first_time(lengths, "mature").groupby(lengths[scale]).sum()
        fish = lengths.assign(alive=left_alive(lengths))
        fish = fish[fish[scale] <= ages.oldest_shown(maturing) + 1]
        ax.axhline(0.5, color=style.PALE, linewidth=0.8)
        for span in spans:
            by_age = fish[fish["year"].between(*span)].groupby(scale)[["immature", "alive"]].sum()
            by_age = by_age[by_age["alive"] > 0]
            is_last = span == spans[-1]
            ax.plot(
                1 - by_age["immature"] / by_age["alive"],
                "o-" if is_last else "o--",
                color=colour,
                markerfacecolor=colour if is_last else "white",
                label=span_name(*span),
            )
        ax.set_ylim(-0.03, 1.03)
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax)
        return ax


def estimated_midpoints(
    midpoints: pd.DataFrame,
    sex: str,
    *,
    age: int | None = None,
    population: str | None = None,
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Plot the estimated reaction norm midpoints (Lp50) by cohort, with their intervals and trend.

    The true (simulated) values are drawn too, if the table has them.

    :param midpoints: The `midpoints` table of a run or of `pmrn`.
    :param sex: `"female"` or `"male"`.
    :param age: The age to show. By default, the age that is estimated best.
    :param population: The population to show, if there are several.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    series = style.one_population(midpoints, population)
    series = series[series["sex"] == sex]
    scale = "sea_age" if "sea_age" in series else "age"
    if age is None and len(series):
        precision = (
            ((series["upper_mm"] - series["lower_mm"]) ** -2).fillna(1e-9).where(series["lp50_mm"].notna(), 0)
        )
        age = precision.groupby(series[scale]).sum().idxmax()
    series = series[series[scale] == age].assign(population="all")
    with style.drawing(ax) as ax:
        if series.empty:
            return style.nothing_to_show(ax, f"No estimates for {sex}s")
        if "trend_mm" in series and series["trend_mm"].notna().any():  # the pooled model's own line
            return midpoints_by_cohort(series, habitat=habitat, ax=ax)
        line = trends(series.rename(columns={scale: "age"})).rename(columns={"age": scale})
        return midpoints_by_cohort(series, line, habitat=habitat, ax=ax)


def breeding_values(
    years: pd.DataFrame,
    sex: str,
    *,
    population: str | None = None,
    arm: str = "main",
    replicate: int = 1,
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Plot the distribution of breeding values for the maturation midpoint in a dozen cohorts.

    Each is drawn as a normal curve with the cohort's mean breeding value and additive genetic SD.

    :param years: The `years` table of a run.
    :param sex: `"female"` or `"male"`.
    :param population: The population to show, if there are several.
    :param arm: The simulation to show: `"main"` for the fished stock, or the name of a control.
    :param replicate: The replicate to show, counted from 1.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    by_year = style.one_replicate(style.one_population(years, population), arm, replicate).set_index("year")
    broods = (
        by_year[[f"midpoint_{sex}_mm", f"midpoint_sd_{sex}_mm"]]
        .set_axis(["mean", "sd"], axis=1)
        .dropna()
        .query("sd > 0")
    )
    words = words_for(habitat)
    with style.drawing(ax) as ax:
        ax.set(
            title=f"Breeding values for the {sex} midpoint",
            xlabel="Inherited midpoint (mm)",
            ylabel=words.brood_year.capitalize(),
        )
        if broods.empty:
            return style.nothing_to_show(ax, "Nothing is heritable")
        gap = max(len(broods) // 11, 1)
        colour = style.SEX_COLOURS[sex]
        lengths = np.linspace(
            (broods["mean"] - 3.2 * broods["sd"]).min(), (broods["mean"] + 3.2 * broods["sd"]).max(), 200
        )
        for year, (mean, sd) in broods[::-gap].iterrows():
            peak = (
                1.7 * gap * min(broods["sd"].iloc[0] / sd, 2)
            )  # a brood with little left would dwarf the rest
            height = peak * np.exp(-(((lengths - mean) / sd) ** 2) / 2)
            ax.fill_between(lengths, year, year + height, facecolor=colour, alpha=0.35, edgecolor=colour)
        ax.plot(broods["mean"], broods.index, color=style.INK, label=f"each {words.brood}'s mean")
        ax.axvline(
            broods["mean"].iloc[0], color=style.GREY, linestyle="--", linewidth=1, label="the first mean"
        )
        style.whole_numbers(ax.yaxis)
        style.legend_below(ax)
        return ax
