"""One brood from its entry to its end, and single fish within it."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.errors import InputError
from fishabm.plots import style

BIN_MM = 15  # three of the table's bins
FATES = {
    "spawned": "spawned",
    "broodstock": "taken as broodstock",
    "caught": "caught",
    "incidental_deaths": "killed, not landed",
    "natural_deaths_in_river": "died in the river",
    "natural_deaths": "died at sea",
    "remaining": "still at sea",
}
_ENDINGS = {
    "spawned": "*",
    "broodstock": "*",
    "caught": "s",
    "incidental_death": "s",
    "natural_death": "X",
    "at_sea": "o",
}


def last_whole_brood(table: pd.DataFrame) -> int:
    """The last whose every age is in a table by year and age, or else the one with the most ages there."""
    ages = (table["age"].groupby(table["year"] - table["age"])).nunique()
    return int(ages[::-1].idxmax())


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
    ax: Axes | None = None,
) -> Axes:
    """One brood's lengths at each age, each to its own scale, with those that matured and those that were caught."""
    brood, brood_year = _one_brood(style.one_population(lengths, population), brood_year)
    brood = brood[brood["sex"] == sex]
    with style.drawing(ax) as ax:
        ax.set(
            title=f"{sex.capitalize()}s of brood {brood_year}",
            xlabel="Length (mm)",
            ylabel="Age (years), and fish",
        )
        if brood.empty:
            return style.nothing_to_show(ax, "No fish")
        parts = pd.DataFrame(
            {
                "caught": brood["caught"] + brood["caught_at_sea"],
                "spawned": brood["mature"] - brood["caught"],
                "remaining": brood["immature"],
            }
        )
        labels = {"caught": "caught", "spawned": "matured, and not landed", "remaining": "stayed at sea"}
        totals = parts.groupby(brood["age"]).sum().sum(axis=1)
        for age, rows in parts.groupby(brood["age"]):
            fish = rows.groupby((brood["length_mm"] / BIN_MM).round()).sum()
            fish = fish.reindex(np.arange(fish.index.min(), fish.index.max() + 1), fill_value=0)
            top = age + 0.9 * fish.cumsum(axis=1) / fish.sum(axis=1).max()
            edges = np.append(fish.index, fish.index[-1] + 1) - 0.5
            for part in list(labels)[::-1]:
                label = labels[part] if age == totals.index[0] else None
                ax.stairs(
                    top[part],
                    edges * BIN_MM,
                    baseline=age,
                    fill=True,
                    color=style.FATE_COLOURS[part],
                    label=label,
                )
        ax.set_yticks(totals.index, [f"{age}: {fish:,}" for age, fish in totals.items()])
        style.legend_below(ax, 3)
        return ax


def cohort_fates(
    cohorts: pd.DataFrame,
    *,
    brood_year: int | None = None,
    population: str | None = None,
    arm: str = "main",
    replicate: int = 1,
    ax: Axes | None = None,
) -> Axes:
    """Where one brood's fish were by the end of each age."""
    brood, brood_year = _one_brood(
        style.one_replicate(style.one_population(cohorts, population), arm, replicate), brood_year
    )
    # Only a run with a user's process in the river has deaths there.
    by_age = brood.reindex(columns=list(FATES), fill_value=0).groupby(brood["age"]).sum()
    by_age["natural_deaths"] -= by_age["natural_deaths_in_river"]
    so_far = by_age.cumsum().assign(remaining=by_age["remaining"])
    with style.drawing(ax) as ax:
        fish = int(so_far.iloc[0].sum())
        ax.set(
            title=f"What became of the {fish:,} fish of brood {brood_year}",
            xlabel="By the end of age (years)",
            ylabel="Share of the brood",
        )
        if not fish:
            return style.nothing_to_show(ax, "No fish")
        shares = so_far / fish
        for fate, label in FATES.items():
            if shares[fate].any():
                below = shares.loc[:, :fate].sum(axis=1) - shares[fate]
                last = shares[fate].iloc[-1]
                if last:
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


def growth_paths(tagged: pd.DataFrame, *, most: int = 4, ax: Axes | None = None) -> Axes:
    """Tagged fish growing up through their own reaction norms. Of many, it shows those that ended most differently.

    `tagged` is a run's, or one `Fish.life_history`.
    """
    if "fish" not in tagged:
        tagged = tagged.assign(fish=0)
    ends = tagged.groupby("fish").tail(1)
    kinds = (
        ends.assign(died=ends["fate"] == "natural_death")
        .sort_values(["died", "age"], ascending=[True, False])
        .drop_duplicates(["died", "age"])
    )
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
            ax.plot(grown["age"], grown["length_mm"], ".-", color=colour)
            ax.plot(life["age"], life["midpoint_mm"], "_--", color=colour, linewidth=1, markersize=9)
            ending = "at sea," if end.fate == "at_sea" else end.fate.replace("_", " ")
            label = f"{ending} at {end.age}"
            ax.plot(
                end.age,
                end.length_mm,
                _ENDINGS[end.fate],
                color=colour,
                markersize=13 if _ENDINGS[end.fate] == "*" else 8,
                label=label,
            )
        if tagged["midpoint_mm"].notna().any():
            ax.plot([], [], "--", color=style.GREY, linewidth=1, label="its own midpoint")
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax, 3)
        return ax
