"""Size at age in plain words."""

from typing import Any

import numpy as np
import pandas as pd

from fishabm.analyses.sampled import health_in_words
from fishabm.analyses.size_finding import LEAST_STEP_MM, POOR_CHECK
from fishabm.errors import count, listing
from fishabm.estimation.sizes.strata import BARELY_IDENTIFIED, TOO_FEW
from fishabm.estimation.trends import sidak_level
from fishabm.tables.catches import LimitedCatch
from fishabm.wording import stratum_name, with_limits

MOST_LINES = 15


def summarise(method: str, tables: dict[str, pd.DataFrame], catch: LimitedCatch) -> list[str]:
    tables = {name: table.fillna({"month": 0}) for name, table in tables.items()}
    estimates = tables["estimates"]
    unit = f"mm ({catch.length_type})" if catch.length_type else "mm"
    lines = [f"Mean length at sea in {unit}, with 95% intervals:"]
    lines += _basic(estimates) if method == "basic" else _pooled(tables)
    lines += _barely_identified(estimates, catch.fish)
    if "held_out" in tables:
        held = tables["held_out"]
        miss = ((held["mean_mm"] - held["predicted_mm"]) ** 2).mean() ** 0.5
        lines.append(
            f"Of {count(len(held), 'year')} held out, {held['inside'].sum()} fell inside the prediction interval. "
            f"The typical error is {miss:.0f} mm."
        )
    if "screening" in tables and len(tables["screening"]):
        lines.append(_best_index(tables["screening"]))
    return lines


def _barely_identified(estimates: pd.DataFrame, fish: pd.DataFrame) -> list[str]:
    barely = estimates[estimates["status"] == BARELY_IDENTIFIED]
    keys = ["month", "age"] if estimates["year"].isna().all() else ["year", "month", "age"]
    with_upper = fish.loc[np.isfinite(fish["upper_limit_mm"]), keys]
    has_upper = pd.MultiIndex.from_frame(barely[keys]).isin(pd.MultiIndex.from_frame(with_upper))
    lines = []
    if not has_upper.all():
        lines.append(
            f"Barely identified, since most of the fish at sea lie below the limit: {_names(barely[~has_upper])}."
        )
    if has_upper.any():
        lines.append(
            "Barely identified, since the size limits leave too little of the length distribution to show where it "
            f"peaks: {_names(barely[has_upper])}. Do not use those means. A narrow slot needs many more fish, or "
            "some from years with wider limits."
        )
    return lines


def _names(estimates: pd.DataFrame) -> str:
    return "; ".join(
        f"{stratum_name(*stratum)}, in {_years(samples['year'])}"
        for stratum, samples in estimates.groupby(["month", "age"])
    )


def _years(years: pd.Series) -> str:
    return listing(years.dropna().astype(int), 6) if years.notna().any() else "all years"


def _name(row: Any) -> str:
    return f"{stratum_name(row.month, row.age)}, {'all years' if pd.isna(row.year) else int(row.year)}"


def _basic(estimates: pd.DataFrame) -> list[str]:
    fitted = estimates.dropna(subset="mean_mm")
    few = estimates[estimates["status"] == TOO_FEW]
    lines = [
        f"  {_name(row)}: {row.mean_mm:.0f} "
        f"({'no lower limit' if pd.isna(row.lower_mm) else f'{row.lower_mm:.0f}'} to "
        f"{'no upper limit' if pd.isna(row.upper_mm) else f'{row.upper_mm:.0f}'}), SD {row.sd_mm:.0f}, from "
        f"{row.n:,} fish with an uncorrected mean of {row.plain_mean_mm:.0f}."
        for row in fitted.nlargest(MOST_LINES, "n").sort_index().itertuples()
    ]
    if len(fitted) > MOST_LINES:
        lines.append(f"  and {len(fitted) - MOST_LINES} more, with fewer fish.")
    if len(few):
        line = (
            f"There is no estimate for {len(few):,} of {len(estimates):,} samples, which have too few fish."
        )
        if estimates["year"].notna().any():
            line += " Try `--pool-years` or `--method hierarchical`."
        lines.append(line)
    return lines


def _pooled(tables: dict[str, pd.DataFrame]) -> list[str]:
    lines = []
    health = tables["diagnostics"].set_index("model")
    for (month, age), parameters in tables["pooled"].groupby(["month", "age"]):
        if parameters["status"].iloc[0] == BARELY_IDENTIFIED:
            lines.append(f"{stratum_name(month, age)}: barely identified, even with the years pooled.")
            continue
        found = parameters.set_index("quantity")[["estimate", "lower", "upper"]]
        of_stratum = {
            name: table[(table["month"] == month) & (table["age"] == age)]
            for name, table in tables.items()
            if "month" in table
        }
        years = "years with a low index" if "step_mm" in found.index else "all years"
        lines.append(
            f"{stratum_name(month, age)}: {with_limits(*found.loc['mean_mm'])} over {years}. The SD is "
            f"{found.at['sd_within_mm', 'estimate']:.0f} within a year and "
            f"{found.at['sd_between_mm', 'estimate']:.0f} between years."
        )
        if "step_mm" in found.index:
            lines.append(
                f"  Above an index of {with_limits(*found.loc['threshold'])}, fish are "
                f"{with_limits(*found.loc['step_mm'])} longer."
            )
            if found.at["step_mm", "lower"] < LEAST_STEP_MM:
                lines.append(
                    "  There may be no step. The model allows only longer fish at a higher index; "
                    "`--flip-index` tries the reverse."
                )
        predictions = listing(_prediction(row) for row in of_stratum["predictions"].itertuples())
        lines.append(f"  A year with no data: {predictions}.")
        if of_stratum["checks"]["p_value"].iloc[0] < POOR_CHECK:
            lines.append(
                "The lengths do not follow normal distributions well, so the part that the limits hide is "
                "poorly known."
            )
        lines.append(f"  {health_in_words(health.loc[stratum_name(month, age)])}")
    return lines


def _prediction(row: Any) -> str:
    length = with_limits(row.mean_mm, row.lower_mm, row.upper_mm)
    return length if row.conditions == "any" else f"{length} at a {row.conditions}"


def _best_index(screened: pd.DataFrame) -> str:
    best = screened.iloc[0]
    month = "" if pd.isna(best["index_month"]) else f" in month {best['index_month']:.0f}"
    verdict = "holds" if best["p_value"] < sidak_level(len(screened)) else "may be chance"
    return (
        f"The closest of {count(len(screened), 'correlation')} is of {stratum_name(best['month'], best['age'])} "
        f"with {best['index']}{month}: r = {best['correlation']:.2f}, p = {best['p_value']:.2g} on "
        f"{best['effective_years']:.0f} effective years. After correcting for multiple tests, it {verdict}."
    )
