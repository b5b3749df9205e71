"""One brood from its entry to its end, and single fish within it."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.errors import InputError
from fishabm.habitats import words_for
from fishabm.plots import ages, style
from fishabm.simulation.observers.tagged import SURVIVED_SPAWNING

BIN_MM = 15  # three of the table's bins
_ENDINGS = {
    "spawned": "*",
    "broodstock": "*",
    "caught": "s",
    "incidental_death": "s",
    "natural_death": "X",
    "at_sea": "o",
    SURVIVED_SPAWNING: "o",
}
_SURVIVED: dict[str, Any] = {"marker": "*", "linestyle": "", "markersize": 10, "markerfacecolor": "white"}


def last_whole_brood(table: pd.DataFrame) -> int:
    """The last whose every age is in a table by year and age, or else the one with the most ages there."""
    n_ages = (table["age"].groupby(table["year"] - table["age"])).nunique()
    return int(n_ages[::-1].idxmax())


def _one_brood(table: pd.DataFrame, brood_year: int | None) -> tuple[pd.DataFrame, int]:
    broods = table["year"] - table["age"]
    if brood_year is not None and not (broods == brood_year).any():
        raise InputError(
            f"The table has no brood of year {brood_year}. It has {broods.min()} to {broods.max()}."
        )
    if brood_year is None:
        brood_year = last_whole_brood(table)
    return table[broods == brood_year], brood_year


def cohort_lengths(
    lengths: pd.DataFrame,
    sex: str,
    *,
    brood_year: int | None = None,
    population: str | None = None,
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Plot one cohort's length distribution at each age, showing the fish that matured and those that were caught.

    Each age has its own scale. If there are many ages, only every second or third, or fewer, is shown.

    :param lengths: The `lengths` table of a run.
    :param sex: `"female"` or `"male"`.
    :param brood_year: The year in which the cohort was spawned. By default, the last complete cohort.
    :param population: The population to show, if there are several.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    brood, brood_year = _one_brood(style.one_population(lengths, population), brood_year)
    brood = brood[brood["sex"] == sex]
    with style.drawing(ax) as ax:
        ax.set(
            title=f"{sex.capitalize()}s of {words_for(habitat).brood} {brood_year}",
            xlabel="Length (mm)",
            ylabel="Age (years), and fish",
        )
        if brood.empty:
            return style.nothing_to_show(ax, "No fish")
        parts = pd.DataFrame(
            {
                "caught": brood["caught"] + brood["caught_at_sea"],
                "spawned": brood["mature"] - brood["caught"],
                "remaining": brood["immature"] + brood.get("skipped", 0),
            }
        )
        labels = {"caught": "caught", "spawned": "matured, and not landed", "remaining": "stayed at sea"}
        if habitat != "anadromous":
            labels |= {"spawned": "came to spawn, not landed", "remaining": "did not come"}
        elif "repeat_spawners" in brood:
            labels["spawned"] = "returned, and not landed"
        totals = parts.groupby(brood["age"]).sum().sum(axis=1)
        step = 1
        if ages.has_many(brood):
            totals = totals.loc[: ages.oldest_shown(brood.groupby("age")["mature"].sum())]
            step = math.ceil(len(totals) / ages.FEW_AGES)
            totals = totals.iloc[::step]
        bin_mm = style.bin_mm(BIN_MM, lengths)
        for age in totals.index:
            fish = parts[brood["age"] == age].groupby((brood["length_mm"] / bin_mm).round()).sum()
            fish = fish.reindex(np.arange(fish.index.min(), fish.index.max() + 1), fill_value=0)
            top = age + 0.9 * step * fish.cumsum(axis=1) / fish.sum(axis=1).max()
            edges = np.append(fish.index, fish.index[-1] + 1) - 0.5
            for part in list(labels)[::-1]:
                label = labels[part] if age == totals.index[0] else None
                ax.stairs(
                    top[part],
                    edges * bin_mm,
                    baseline=age,
                    fill=True,
                    color=style.FATE_COLOURS[part],
                    label=label,
                )
        ax.set_yticks(totals.index, [f"{age}: {style.number_of_fish(fish)}" for age, fish in totals.items()])
        style.legend_below(ax, 3 if habitat == "anadromous" else 2)
        return ax


def _fates(cohorts: pd.DataFrame, habitat: str) -> dict[str, str]:
    """Each column's label, from the bottom of a bar up."""
    words = ages.words_for_cohorts(cohorts, habitat)
    return {
        "spawned": "died after spawning" if ages.spawns_again(cohorts) else "spawned",
        "broodstock": "taken as broodstock",
        "caught": "caught",
        "incidental_deaths": "killed, not landed",
        "natural_deaths_in_river": f"died {words.in_the_river}",
        "natural_deaths": "died at sea" if words.at_sea == "at sea" else "died of natural causes",
        "remaining": f"still {words.at_sea}",
    }


def cohort_fates(
    cohorts: pd.DataFrame,
    *,
    brood_year: int | None = None,
    population: str | None = None,
    arm: str = "main",
    replicate: int = 1,
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Plot the fates of one cohort's fish (alive, caught, spawned or dead) by the end of each age.

    :param cohorts: The `cohorts` table of a run.
    :param brood_year: The year in which the cohort was spawned. By default, the last complete cohort.
    :param population: The population to show, if there are several.
    :param arm: The simulation to show: `"main"` for the fished stock, or the name of a control.
    :param replicate: The replicate to show, counted from 1.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    cohorts = style.one_replicate(style.one_population(cohorts, population), arm, replicate)
    brood, brood_year = _one_brood(cohorts, brood_year)
    fates = _fates(cohorts, habitat)
    noun = words_for(habitat).brood
    # Only a run with a user's process in the river has deaths there.
    by_age = brood.reindex(columns=list(fates), fill_value=0).groupby(brood["age"]).sum()
    by_age["natural_deaths"] -= by_age["natural_deaths_in_river"]
    so_far = by_age.cumsum().assign(remaining=by_age["remaining"])
    with style.drawing(ax) as ax:
        fish = int(so_far.iloc[0].sum())
        title = f"What became of the {style.number_of_fish(fish)} fish of {noun} {brood_year}"
        if habitat != "anadromous":  # for which that is too long
            title = f"The fate of {noun} {brood_year}: {style.number_of_fish(fish)} fish"
        ax.set(
            title=title,
            xlabel="By the end of age (years)",
            ylabel=f"Share of the {noun}",
        )
        if not fish:
            return style.nothing_to_show(ax, "No fish")
        shares = so_far / fish
        for fate, label in fates.items():
            if shares[fate].any():
                below = shares.loc[:, :fate].sum(axis=1) - shares[fate]
                last = shares[fate].iloc[-1]
                if 0 < last < 0.005:
                    label += ", under 1%"
                elif last:
                    label += f", {last:.0%}"
                ax.bar(
                    shares.index,
                    shares[fate],
                    bottom=below,
                    color=style.FATE_COLOURS[fate],
                    label=label,
                )
        ax.set_ylim(0, 1)
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax, 2)
        return ax


def growth_paths(
    tagged: pd.DataFrame, *, most: int = 4, habitat: str = "anadromous", ax: Axes | None = None
) -> Axes:
    """Plot the growth trajectories of tagged fish against their own maturation reaction norms.

    :param tagged: The `tagged` table of a run, or one `Fish.life_history`.
    :param most: The largest number of fish to show. Those whose lives ended most differently are chosen.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    if "fish" not in tagged:
        tagged = tagged.assign(fish=0)
    kinds = _different_ends(tagged)
    spawns_again = (tagged["fate"] == SURVIVED_SPAWNING).any()
    alive = f"{words_for(habitat).at_sea},"
    endings = {"at_sea": alive, SURVIVED_SPAWNING: alive}
    if spawns_again:
        endings["spawned"] = "spawned and died"
    with style.drawing(ax) as ax:
        sexes = tagged["sex"].unique() if "sex" in tagged else []
        ax.set(
            title=f"Tagged {sexes[0]}s" if len(sexes) == 1 else "Tagged fish",
            xlabel="Age (years)",
            ylabel="Length (mm)",
        )
        if tagged.empty:
            return style.nothing_to_show(ax, "No fish was tagged")
        for end, (colour, _) in zip(kinds.head(most).itertuples(), style.series_looks(), strict=False):
            life = tagged[tagged["fish"] == end.fish]
            grown = life[life["fate"] != "natural_death"]  # a fish dies before the year's growth
            # A late smolt is given its length at entry for the years in which it waits.
            waiting = grown["length_mm"].shift(-1) == life["length_mm"].iloc[0]
            ax.plot(grown["age"][~waiting], grown["length_mm"][~waiting], ".-", color=colour)
            ax.plot(life["age"], life["midpoint_mm"], "_--", color=colour, linewidth=1, markersize=9)
            survived = life[life["fate"] == SURVIVED_SPAWNING]
            if len(survived):
                ax.plot(survived["age"], survived["length_mm"], color=colour, **_SURVIVED)
            ending = endings.get(end.fate, end.fate.replace("_", " "))
            ax.plot(
                end.age,
                end.length_mm,
                _ENDINGS[end.fate],
                color=colour,
                markersize=13 if _ENDINGS[end.fate] == "*" else 8,
                label=f"{ending} at {end.age}",
            )
        if spawns_again:
            ax.plot([], [], color=style.GREY, label="spawned and lived", **_SURVIVED)
        if tagged["midpoint_mm"].notna().any():
            ax.plot([], [], "--", color=style.GREY, linewidth=1, label="its own midpoint")
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax, 2 if spawns_again else 3)
        return ax


def _different_ends(tagged: pd.DataFrame) -> pd.DataFrame:
    """The last rows of some fish, the longest-lived first. Repeat spawners differ in their age at first spawning."""
    ends = tagged.groupby("fish").tail(1)
    first_ages = tagged[tagged["fate"] == SURVIVED_SPAWNING].groupby("fish")["age"].min()
    if len(first_ages):
        ends = ends.assign(first_age=ends["fish"].map(first_ages))
        return ends.sort_values("age", ascending=False, kind="stable").drop_duplicates("first_age")
    return (
        ends.assign(died=ends["fate"] == "natural_death")
        .sort_values(["died", "age"], ascending=[True, False])
        .drop_duplicates(["died", "age"])
    )
