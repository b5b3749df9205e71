"""Size at age over every month and age of a catch, as tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.estimation.bayes import diagnostics
from fishabm.estimation.bayes.effort import Effort
from fishabm.estimation.sizes import strata
from fishabm.estimation.sizes.screening import corrected_correlation
from fishabm.estimation.sizes.strata import BARELY_IDENTIFIED, ESTIMATES, MOSTLY, OK, Rows
from fishabm.estimation.sizes.truncated import Catch, SizeLimits, hidden_share
from fishabm.tables.indices import YEARLY
from fishabm.wording import stratum_name

STRATUM = ["month", "age"]
KEYS = ["year", *STRATUM]
FEWEST_YEARS = 3  # to pool
LONGEST_GAP = 20  # years with no fish that are filled by prediction unasked
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Request:
    fewest: int
    limits_mm: list[SizeLimits]
    index: pd.Series | None  # by the year that it acts on
    predicted: list[int]
    hold_out_after: int | None

    def index_in(self, year: int) -> float:
        return np.nan if self.index is None else self.index.get(year, np.nan)


def basic(fish: pd.DataFrame, request: Request, pool_years: bool = False) -> Tables:
    rows: dict[str, Rows] = defaultdict(list)
    if pool_years:
        fish = fish.assign(year=np.nan)
    for keys, sample in fish.groupby(KEYS, dropna=False):
        estimate, legal = strata.basic(sample, request.fewest, request.limits_mm)
        _add_year(rows, dict(zip(KEYS, keys, strict=True)), estimate, legal)
    return _frames(rows)


def poolable(fish: pd.DataFrame, request: Request, notes: list[str]) -> list[pd.DataFrame]:
    """The fish of each month and age that has enough."""
    if request.index is not None:
        unknown = ~fish["year"].isin(request.index.index)
        if unknown.any():
            notes.append(
                f"Left out {unknown.sum():,} more fish of "
                f"{listing(sorted(set(fish['year'][unknown])), 6)}, for which the index has no value."
            )
            fish = fish[~unknown]
    groups = [group for _, group in fish.groupby(STRATUM)]
    enough = [group for group in groups if _is_enough(group, request)]
    need = f"{request.fewest} fish in {FEWEST_YEARS} years"
    if request.index is not None:
        need += ", and an index that varies"
    if not enough:
        raise InputError(f"No month and age has {need}. Add years, or use `--method basic`.")
    if left := len(fish) - sum(map(len, enough)):
        notes.append(f"Left out {left:,} more fish, of months and ages without {need}.")
    return enough


def _is_enough(fish: pd.DataFrame, request: Request) -> bool:
    varies = request.index is None or fish["year"].map(request.index).nunique() > 1
    return len(fish) >= request.fewest and fish["year"].nunique() >= FEWEST_YEARS and varies


def pooled(
    groups: list[pd.DataFrame],
    alone: pd.DataFrame,
    request: Request,
    effort: Effort,
    advance: Callable[[int], None],
) -> tuple[Tables, dict[str, Any]]:
    """`alone` is the basic method's estimates. Also gives the draws."""
    from fishabm.estimation.sizes.hierarchical import fit  # JAX is slow to import

    rows: dict[str, Rows] = defaultdict(list)
    draws = {}
    rng = np.random.default_rng(effort.seed)
    for fish in groups:
        stratum = fish[STRATUM].iloc[0].to_dict()
        found = fit(fish, request.index, effort, advance)
        for year in _years(found.years, request.predicted):
            estimate = strata.pooled(
                found, fish[fish["year"] == year], request.index_in(year), request.limits_mm, rng
            )
            _add_year(rows, {"year": year, **stratum}, *estimate)
        hidden = hidden_share(Catch.of(fish), *(np.median(values) for values in found.predict(np.nan, rng)))
        judged = {"status": BARELY_IDENTIFIED if hidden > MOSTLY else OK}
        for name, index in _kinds_of_year(request):
            row, legal = strata.pooled(found, fish[:0], index, request.limits_mm, rng)
            predicted = {key: row[key] for key in ("mean_mm", "sd_mm", "lower_mm", "upper_mm")}
            rows["predictions"].append({**stratum, "conditions": name, **predicted, **judged})
            rows["predicted_legal_shares"] += [{**stratum, "conditions": name, **share} for share in legal]
        fits = {stratum_name(**stratum): found}
        last = request.hold_out_after
        if last is not None:
            later = (
                alone.merge(pd.DataFrame([stratum]))
                .query("year > @last and status == @OK", local_dict={"last": last, "OK": OK})
                .dropna(subset="lower_mm")
            )
            early = fish[fish["year"] <= last]
            if len(later) and _is_enough(early, request):
                before = fit(early, request.index, effort, advance)
                fits[f"{stratum_name(**stratum)}, to {last}"] = before
                rows["held_out"] += [
                    stratum | strata.held_out(before, row, request.index_in(row.year), rng)
                    for row in later.itertuples()
                ]
        for name, fitted in fits.items():
            draws[name] = fitted.inference_data
            parameters = diagnostics.summary(fitted.inference_data)
            rows["diagnostics"].append(
                {"model": name, **diagnostics.health(fitted.inference_data, parameters)}
            )
            if fitted is found:
                rows["pooled"] += [
                    stratum | row | judged
                    for row in parameters.to_dict("records")
                    if "[" not in row["quantity"]
                ]
                rows["checks"].append(stratum | strata.predictive_check(found, fish, rng))
    return _frames(rows), draws


def _years(sampled: np.ndarray, predicted: list[int]) -> list[int]:
    years = {*sampled, *predicted}
    for earlier, later in pairwise(sampled):
        if later - earlier <= LONGEST_GAP:
            years.update(range(earlier, later))
    return sorted(years)


def _kinds_of_year(request: Request) -> Iterator[tuple[str, float]]:
    yield "any", np.nan
    if request.index is not None:
        yield from (("low index", -np.inf), ("high index", np.inf))


def screening(estimates: pd.DataFrame, indices: dict[str, pd.DataFrame], lag: int | None) -> pd.DataFrame:
    """The basic means against each index: July to December of the year before, or a yearly index's own year."""
    rows = []
    for stratum, of_stratum in estimates[estimates["status"] == OK].groupby(STRATUM):
        for name, index in indices.items():
            for month in index.columns.intersection([YEARLY, *range(7, 13)]):
                years = lag_of(month, lag)
                found = corrected_correlation(
                    of_stratum.set_index("year")["mean_mm"], index[month].set_axis(index.index + years)
                )
                rows.append((*stratum, name, month or np.nan, years, *found))
    columns = [
        *STRATUM,
        "index",
        "index_month",
        "lag_years",
        "correlation",
        "years",
        "effective_years",
        "p_value",
    ]
    return (
        pd.DataFrame(rows, columns=columns)
        .dropna(subset="correlation")
        .sort_values("p_value", ignore_index=True)
    )


def lag_of(month: int, asked: int | None) -> int:
    if asked is not None:
        return asked
    return 0 if month == YEARLY else 1


def _add_year(rows: dict[str, Rows], keys: dict[str, Any], estimate: dict[str, Any], legal: Rows) -> None:
    rows["estimates"].append(keys | dict.fromkeys(ESTIMATES, np.nan) | estimate)
    rows["legal_shares"] += [keys | share for share in legal]


def _frames(rows: dict[str, Rows]) -> Tables:
    tables = {name: pd.DataFrame(records) for name, records in rows.items() if records}
    for name, table in tables.items():
        if "upper_limit_mm" in table and table["upper_limit_mm"].isna().all():
            tables[name] = table.drop(columns="upper_limit_mm")
    return tables | {"estimates": tables["estimates"].sort_values([*STRATUM, "year"], ignore_index=True)}
