"""An escapement-goal analysis in plain words."""

import numpy as np
import pandas as pd

from fishabm.wording import figures, with_limits

_WORDS = {
    "s_msy": "S_MSY, the escapement that gives the best yield",
    "u_msy": "U_MSY, the harvest rate that leaves it",
    "msy": "That yield",
    "s_max": "S_MAX, the escapement that gives the most recruits",
    "s_eq": "The unfished equilibrium",
}


def summarise(method: str, tables: dict[str, pd.DataFrame]) -> list[str]:
    found = tables["estimates"].set_index("quantity")
    years = tables["broods"]["brood_year"]
    curve = {"log_alpha": "ln α", "beta": "β", "phi": "φ", "sigma": "σ"}
    lines = [
        f"The {method} method on {len(years)} broods, {years.min()} to {years.max()}, with 95% intervals:",
        "  "
        + "; ".join(
            f"{symbol} {with_limits(*found.loc[name])}"
            for name, symbol in curve.items()
            if found.loc[name].notna().any()
        )
        + ".",
    ]
    if not found.at["beta", "estimate"] > 0:
        least = found.at["s_msy", "lower"]
        verdict = (
            "These data show no density dependence: recruits a spawner do not fall as spawners rise. So they give no "
            "S_MSY, and no goal."
        )
        if not np.isnan(least):
            verdict += f" If there is one, it is probably above {figures(least)}."
        return [*lines, verdict]
    if "profiles" not in tables:
        return [
            *lines,
            "On this curve the stock cannot replace itself even unfished, so there is no yield to sustain.",
        ]
    lines += [f"  {words}: {with_limits(*found.loc[name])}." for name, words in _WORDS.items()]
    if found.at["beta", "lower"] <= 0:
        lines.append(
            "Density dependence is not established: β may be 0, so these escapements have no upper limit."
        )
    if "classes" not in tables and found.at["s_msy", "estimate"] > tables["broods"]["spawners"].max():
        lines.append("S_MSY lies beyond every escapement seen, so it is an extrapolation.")
    return lines + [goal_range(tables["profiles"], percent) for percent in (90, 80)]


def goal_range(profiles: pd.DataFrame, percent: int) -> str:
    chance = profiles.set_index("escapement")[f"chance_{percent}"]
    for level in (0.8, 0.5):
        good = chance.index[chance >= level]
        if len(good) > 1:
            return (
                f"Escapements from {figures(good.min())} to {figures(good.max())} give {percent}% "
                "of the best yield with a "
                f"chance of {level:.0%} or more."
            )
    return f"No escapement has an even chance of {percent}% of the best yield. The highest is {chance.max():.0%}."
