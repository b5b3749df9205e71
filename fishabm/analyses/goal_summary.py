"""An escapement-goal analysis in plain words."""

import numpy as np
import pandas as pd

from fishabm.wording import figures, with_limits

WIDE = 3  # an interval's upper limit over its lower
_WORDS = {
    "s_msy": "S_MSY, the escapement at maximum sustainable yield",
    "u_msy": "U_MSY, the harvest rate at maximum sustainable yield",
    "msy": "That yield",
    "s_max": "S_MAX, the escapement that gives the most recruits",
    "s_eq": "The unfished equilibrium",
}


def finding(method: str, tables: dict[str, pd.DataFrame]) -> str:
    found = tables["estimates"].set_index("quantity")
    s_msy, lower, upper = found.loc["s_msy"]
    if not found.at["beta", "estimate"] > 0:
        verdict = (
            "These data show no density dependence: recruits per spawner do not fall as spawners rise. So they "
            "give no S_MSY, and no goal."
        )
        return f"{verdict} If there is one, it is probably above {figures(lower)}." if lower > 0 else verdict
    if "profiles" not in tables:
        verdict = (
            "On this curve the stock cannot replace itself even unfished, so there is no yield to sustain."
        )
        if upper == 0:
            return verdict
        return f"{verdict} That is not certain, since the 95% interval also includes curves on which it can."

    when = "At the productivity of the latest broods, the" if method == "dynamic" else "The"
    limits = f"{figures(lower)} to {figures(upper)}" if np.isfinite(upper) else f"{figures(lower)} or more"
    sentences = [
        f"{when} maximum sustainable yield, about {figures(found.at['msy', 'estimate'])} fish per year, comes from "
        f"an escapement of {figures(s_msy)} (S_MSY; 95% interval {limits}).",
        goal_range(tables["profiles"], 90),
    ]
    doubts = []
    if found.at["beta", "lower"] <= 0:
        doubts.append("Density dependence is not established: β may be 0, so S_MSY has no upper limit.")
    if "classes" not in tables and s_msy > tables["broods"]["spawners"].max():
        doubts.append("S_MSY lies beyond every escapement seen, so it is an extrapolation.")
    if doubts or not upper <= WIDE * lower:
        doubts.append(
            "S_MSY is poorly known: a better estimate needs more broods, over a wider range of escapements."
        )
    return " ".join(sentences + doubts)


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
    if not found.at["beta", "estimate"] > 0 or "profiles" not in tables:
        return lines
    lines += [f"  {words}: {with_limits(*found.loc[name])}." for name, words in _WORDS.items()]
    return [*lines, goal_range(tables["profiles"], 80)]


def goal_range(profiles: pd.DataFrame, percent: int) -> str:
    chance = profiles.set_index("escapement")[f"chance_{percent}"]
    for level in (0.8, 0.5):
        good = chance.index[chance >= level]
        if len(good) > 1:
            return (
                f"Escapements from {figures(good.min())} to {figures(good.max())} give {percent}% of the maximum "
                f"sustainable yield with a probability of {level:.0%} or more."
            )
    return (
        f"No escapement has an even chance of giving {percent}% of the maximum sustainable yield. The "
        f"highest probability is {chance.max():.0%}."
    )
