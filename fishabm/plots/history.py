"""A stock through the years."""

import pandas as pd
from matplotlib.axes import Axes

from fishabm.estimation.intervals import margin_of_mean
from fishabm.habitats import words_for
from fishabm.labels import column_label
from fishabm.plots import style
from fishabm.wording import weight_unit


def run_and_goal(
    years: pd.DataFrame,
    *,
    arm: str = "main",
    replicate: int = 1,
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Plot each year's run over all populations, split into escapement and fishing deaths, including those at sea.

    :param years: The `years` table of a run.
    :param arm: The simulation to show: `"main"` for the fished stock, or the name of a control.
    :param replicate: The replicate to show, counted from 1.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    by_year = style.one_replicate(years, arm, replicate).groupby("year")
    fish = by_year[["escapement", "harvest", "ocean_harvest", "incidental_deaths"]].sum()
    # Only a run with a user's process in the river has this column.
    fish["died_in_the_river"] = (
        by_year["natural_deaths_in_river"].sum() if "natural_deaths_in_river" in years else 0
    )
    goal = by_year["goal"].first()
    fish["harvest"] -= fish["ocean_harvest"]
    title = "The run and its fate"
    labels = {column: column.replace("_", " ") for column in fish}
    if habitat != "anadromous":
        words = words_for(habitat)
        title = "The spawners and the catch"
        labels |= {
            "escapement": words.escapement,
            "harvest": f"caught {words.in_the_river}",
            "ocean_harvest": f"caught {words.in_the_ocean}",
            "died_in_the_river": f"died {words.in_the_river}",
        }
    with style.drawing(ax) as ax:
        ax.set(title=title, xlabel="Year", ylabel="Fish")
        if fish.empty:
            return style.nothing_to_show(ax, "No year was finished")
        edges = [*(fish.index - 0.5), fish.index[-1] + 0.5]
        top = fish.cumsum(axis=1)
        parts = {
            "escapement": style.SKY,
            "harvest": style.ORANGE,
            "ocean_harvest": style.BLUE,
            "incidental_deaths": style.INK,
            "died_in_the_river": style.RIVER_DEATHS,
        }
        for column, colour in parts.items():
            if fish[column].any():
                ax.stairs(
                    top[column],
                    edges,
                    baseline=top[column] - fish[column],
                    fill=True,
                    color=colour,
                    label=labels[column],
                )
        if goal.notna().any():
            ax.stairs(goal, edges, baseline=None, color=style.INK, linewidth=1.4, label="goal")
        ax.set(xlim=(edges[0], edges[-1]), ylim=(0, None))
        style.whole_numbers(ax.xaxis)
        style.thousands(ax.yaxis)
        style.legend_below(ax, 4 if habitat == "anadromous" else 2)
        return ax


def trend(
    years: pd.DataFrame,
    column: str,
    *,
    population: str | None = None,
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Plot one quantity over time for the fished stock and each control.

    Each line is the mean over replicates, and its band is the 95% confidence interval.

    :param years: The `years` table of a run.
    :param column: The column of `years` to plot, such as `"mean_length_female_mm"`.
    :param population: The population to show, if there are several.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    years = style.one_population(years, population)
    title, label = column_label(column, habitat)
    title = style.short(title)
    is_frequency = column.startswith("frequency_")
    is_weight = label.endswith("(kg)")
    # A salmon's egg mass stays in the unit of its goal.
    if is_weight and (column != "egg_mass_kg" or habitat != "anadromous"):
        unit, kg = weight_unit(years[column].max())
        years = years.assign(**{column: years[column] / kg})
        label = label.replace("(kg)", f"({unit})")
    with style.drawing(ax) as ax:
        ax.set(title=title, xlabel="Year", ylabel=label)
        if years[column].isna().all():
            return style.nothing_to_show(ax, "No values")
        # A comparison has the names of its runs in place of arms.
        are_arms = years["arm"].isin(style.ARM_COLOURS).all()
        for place, (arm, of_arm) in enumerate(years.groupby("arm", sort=False)):
            by_year = of_arm.groupby("year")[column].agg(["mean", "std", "count"])
            mean = by_year["mean"]
            margin = margin_of_mean(by_year["std"], by_year["count"])
            colour = style.ARM_COLOURS[arm] if are_arms else (style.INK, style.BOTH_SEXES)[place % 2]
            marker = "o" if len(mean) == 1 else None
            ax.fill_between(mean.index, mean - margin, mean + margin, color=colour, alpha=0.15, linewidth=0)
            ax.plot(
                mean,
                color=colour,
                linestyle=style.ARM_DASHES[arm] if are_arms else ("-", "--")[place % 2],
                marker=marker,
                label=arm.replace("_", " "),
                zorder=4 if arm == "main" else 3,
            )
        style.whole_numbers(ax.xaxis)
        if label in ("Fish", "Individuals") or is_weight:
            ax.set_ylim(bottom=0)
            style.thousands(ax.yaxis)
            if habitat != "anadromous" and ax.get_ylim()[1] >= 1e6:
                style.large_numbers(ax.yaxis)
        elif is_frequency or column.endswith("_share") or column in ("phos", "pnob", "pni"):
            # The interval of a few replicates can reach past what is possible.
            ax.set_ylim(max(ax.get_ylim()[0], 0), min(ax.get_ylim()[1], 1))
        style.legend_below(ax)
        return ax


def reviews(table: pd.DataFrame, *, arm: str = "main", ax: Axes | None = None) -> Axes:
    """Each replicate's estimates, and the median goal or rate."""
    table = table[table["arm"] == arm]
    in_rates = table["goal"].isna().all()  # of a goal in egg mass, only the rate that goes with it is drawn
    estimate = "u_msy" if in_rates else "s_msy"
    standing = "rate" if in_rates else "goal"
    with style.drawing(ax) as ax:
        ax.set(
            title=f"Estimates of {estimate.upper()}",
            xlabel="Year",
            ylabel="Harvest rate" if in_rates else "Spawners",
        )
        ceiling = 1 if in_rates else 3 * table["goal"].max()
        for accepted, label, marker, colour in (
            (True, "accepted", "o", style.SKY),
            (False, "outside the band", "x", style.ORANGE),
        ):
            shown = table[(table["accepted"] == accepted) & table[estimate].notna()]
            if (shown[estimate] > ceiling).any():
                label += f" (drawn at {ceiling:,.0f} if above it)"
            if len(shown):
                ax.scatter(
                    shown["year"], shown[estimate].clip(upper=ceiling), 18, colour, marker=marker, label=label
                )
        median = table.groupby("year")[standing].median()
        if median.notna().any():
            ax.plot(median, color=style.INK, drawstyle="steps-post", marker=".", label=standing)
        ax.set_ylim(bottom=0)
        style.whole_numbers(ax.xaxis)
        if not in_rates:
            style.thousands(ax.yaxis)
        style.legend_below(ax)
        return ax


def length_causes(causes: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """One population's change in mean length at return, by cause, with 95% intervals."""
    with style.drawing(ax) as ax:
        colours = [style.INK if cause == "total" else style.SKY for cause in causes["cause"]]
        margin = (causes["upper"] - causes["change_mm"]).fillna(0)
        ax.barh(
            causes["cause"].str.replace("_", " "),
            causes["change_mm"],
            xerr=margin,
            color=colours,
            ecolor=style.GREY,
        )
        ax.axvline(0, color=style.GREY, linewidth=0.8)
        ax.invert_yaxis()
        ax.set(title="Why the mean length changed", xlabel="Change from the first years to the last (mm)")
        return ax
