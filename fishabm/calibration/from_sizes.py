"""From a size-at-age fit to a scenario's length at age."""

import os

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES
from fishabm.errors import InputError, listing
from fishabm.estimation.sizes.strata import OK
from fishabm.loading.reading import Draft
from fishabm.scenario.merging import Key, Raw, leaves
from fishabm.scenario.scenario import Scenario
from fishabm.tables.catches import LimitedCatch
from fishabm.tables.lengths import MID_EYE_TO_FORK, is_known_kind


def with_fitted_lengths(
    base: Scenario | str | os.PathLike[str],
    tables: dict[str, pd.DataFrame],
    catch: LimitedCatch,
    month: int | None,
    to_mid_eye: tuple[float, float] | None,
) -> Scenario:
    if to_mid_eye is None and is_known_kind(catch.length_type) and catch.length_type != MID_EYE_TO_FORK:
        raise InputError(
            f"The fit is in {catch.length_type}, and a scenario is in mid-eye to fork. Give your conversion as "
            "`--to-mid-eye SLOPE INTERCEPT_MM`."
        )
    slope, intercept = to_mid_eye or (1.0, 0.0)
    draft = Draft.open(base)
    scenario = draft.resolve()
    month, fitted = _by_age(tables, month, bool(np.isfinite(catch.fish["upper_limit_mm"]).any()))
    if len(scenario.stocks) > 1:
        raise InputError(
            "The scenario has several populations, and the fit is of one. Name a scenario with one."
        )
    # A scenario's age is the year less the brood year all through the year.
    if catch.birth_month and month >= catch.birth_month:
        fitted.index -= 1
    stock = scenario.stock
    ages = np.array(stock.ages)
    if not fitted.index.isin(ages).any():
        raise InputError(
            f"The fit's fish are aged {listing(fitted.index)} as year less brood year, and the scenario's {ages[0]} to "
            f"{ages[-1]}. Name another scenario."
        )
    fitted = fitted[fitted.index.isin(ages)]
    fitted = fitted.assign(mean_mm=slope * fitted["mean_mm"] + intercept)
    table = stock.life_table(scenario.first_year)
    old = np.array(
        [np.average(lives.length_mm, axis=1, weights=lives.starting + 1e-300) for lives in table.sexes]
    )
    # The catch is of both sexes, so each keeps its ratio to their mean. So do the ages that were not fitted.
    lengths = old * np.interp(
        ages, fitted.index, fitted["mean_mm"] / old.mean(axis=0)[fitted.index - ages[0]]
    )

    def share_of_mean(column: str) -> float:
        return round(
            min(float(np.average(slope * fitted[column] / fitted["mean_mm"], weights=fitted["n"])), 0.25), 4
        )

    growth: Raw = {
        "kind": "length_at_age",
        "lengths_mm": dict(zip(SEXES, lengths.round(1).tolist(), strict=True)),
    }
    growth |= {"size_sd": share_of_mean("sd_within_mm"), "length_cv": share_of_mean("sd_between_mm")}
    growth |= {"noise_sd": 0.0, "year_sd": 0.0, "conditions": 1.0, "competition": 0.0, "index_step_mm": 0.0}
    changes: Raw = {"stock": {"growth": growth}}
    if "step_mm" in fitted:
        main = fitted.loc[fitted["n"].idxmax()]
        growth |= {
            "index_step_mm": round(slope * main["step_mm"], 1),
            "index_threshold": round(main["threshold"], 4),
        }
        changes["environment"] = {
            "growth_index": {
                "resample": tables["estimates"].drop_duplicates("year")["index"].dropna().tolist()
            }
        }
    notes: dict[Key, str] = {key[:3]: "fitted to a size-limited catch" for key, _ in leaves(changes)}
    notes["stock", "growth", "lengths_mm"] = (
        f"fitted at age {listing(fitted.index)}{f' in month {month}' if month else ''}, as "
        f"{slope:g} × length {intercept:+g} mm; "
        "other ages are scaled with them"
    )
    return draft.under(changes, "the fit", notes).resolve()


def _by_age(
    tables: dict[str, pd.DataFrame], month: int | None, has_upper_limit: bool
) -> tuple[int, pd.DataFrame]:
    """The month, and by age its fish, mean length in a usual year, and SDs within and between years."""
    estimates = tables["estimates"].fillna({"month": 0})
    sound = estimates[estimates["status"] == OK]
    fish = sound.groupby(["month", "age"])["n"].sum()
    all_fish = estimates.dropna(subset="mean_mm").groupby(["month", "age"])["n"].sum()
    fish = fish[fish > all_fish.reindex(fish.index) / 2]
    if fish.empty or (month is not None and month not in fish.index.get_level_values("month")):
        raise InputError(
            "No age of that month has a sound estimate. Choose another month, or pool the years."
        )
    month = int(fish.groupby("month").sum().idxmax() if month is None else month)
    if "pooled" in tables:
        fitted = (
            tables["pooled"]
            .fillna({"month": 0})
            .query("month == @month")
            .pivot(index="age", columns="quantity", values="estimate")
        )
        fitted["mean_mm"] += fitted.get("step_mm", 0)
    else:
        years = sound[sound["month"] == month]
        # An interval runs far out on the side that a limit hides, so its other half gives the error.
        half_mm = years["upper_mm"] - years["mean_mm"]
        if has_upper_limit:
            half_mm = np.fmin(half_mm, years["mean_mm"] - years["lower_mm"])
        by_age = years.assign(error=(half_mm / 2) ** 2).groupby("age")
        between = (by_age["mean_mm"].var() - by_age["error"].mean()).clip(lower=0).fillna(0) ** 0.5
        fitted = pd.DataFrame(
            {
                "mean_mm": by_age["mean_mm"].mean(),
                "sd_within_mm": by_age["sd_mm"].mean(),
                "sd_between_mm": between,
            }
        )
    return month, fitted.join(fish[month], how="inner")
