"""A fit in plain words."""

import math
from typing import Any

import pandas as pd

from fishabm.errors import count, listing
from fishabm.fitting import attribution, causes
from fishabm.fitting.measures import is_amount
from fishabm.fitting.observations import SERIES
from fishabm.fitting.tables import AT_LIMIT, NO_EFFECT, UNINFORMED

TRADES_OFF = 0.7  # a partial correlation

CAUSE_WORDS = {
    attribution.OBSERVED: "observed",
    attribution.MODEL: "the fitted model",
    causes.FISHING: "fishing",
    causes.EVOLUTION: "evolution",
    attribution.FISHING_EVOLUTION: "fisheries-induced evolution",
    causes.PREDATORS: "predators",
    causes.GROWTH: "changes in growth",
    causes.MORTALITY: "changes in natural mortality",
    attribution.OTHER: "remaining with all of those removed",
    attribution.UNEXPLAINED: "unexplained",
}
_FORECAST_WORDS = {"no_change": "no change", "straight_line": "a straight line"}


def summarise(tables: dict[str, pd.DataFrame]) -> list[str]:
    history = tables["history"]
    years = history["year"][history["fitted"]]
    several = history["population"].nunique() > 1
    span = f"{years.min()} to {years.max()}" if years.nunique() > 1 else f"year {years.min()}"
    lines = [
        f"Fitted {count(len(tables['keys']), 'key')} to {listing(history['column'].unique(), 6)}, {span}. "
        "Brackets are 90% intervals."
    ]
    lines += [f"  {_key_line(row)}" for row in tables["keys"].itertuples()]
    for pair in tables["pairs"].itertuples():
        if abs(pair.partial_correlation) >= TRADES_OFF:
            way = "more" if pair.partial_correlation > 0 else "less"
            lines.append(
                f"The data cannot tell {pair.key} from {pair.other_key}: more of one with {way} of the other fits "
                "about as well."
            )
    for row in tables["errors"].itertuples():
        if row.is_poor:
            lines.append(
                f"The model cannot follow {_name(row.population, row.column, several)}: it is off by about "
                f"{_miss(row.typical_miss, row.column)} for years at a time, more than random variation and "
                "observation error explain. The intervals are widened for that, but the keys may be standing in "
                "for something that the scenario lacks."
            )
    if "scores" in tables:
        lines += _score_lines(tables["scores"], int(years.max()), several)
    if "attribution" in tables:
        lines += _attribution_lines(tables["attribution"], several)
    return lines


def _key_line(row: Any) -> str:
    line = f"{row.key} = {with_interval(row.estimate, row.lower, row.upper)}."
    prior = f"{row.prior_low:g} to {row.prior_high:g}"
    if row.status == NO_EFFECT:
        return f"{line} It has no effect on what was fitted, so that is only its prior, {prior}."
    if row.status == UNINFORMED:
        return f"{line} The data say little about it, so that is nearly its prior, {prior}."
    if row.status == AT_LIMIT:
        return f"{line} It lies at one end of its range, {prior}. Widen that, if the key can go further."
    return line


def _score_lines(scores: pd.DataFrame, until: int, several: bool) -> list[str]:
    lines = [f"After {until}, in years that the fit did not see, the typical error (root mean square) is:"]
    for (population, column), rows in scores.groupby(SERIES):
        misses = rows.set_index("forecast")["rmse"]
        if math.isnan(misses["model"]):
            lines.append(f"  {_name(population, column, several)}: none, since the model's stock dies out.")
            continue
        plain = {words: misses[name] for name, words in _FORECAST_WORDS.items() if misses[name] >= 0}
        better = [words for words, miss in plain.items() if miss <= misses["model"]]
        verdict = (
            f"The model forecasts worse than {listing(better)}" if better else "The model forecasts best"
        )
        lines.append(
            f"  {_name(population, column, several)}: {_miss(misses['model'], column)}, against "
            f"{listing(f'{_miss(miss, column)} for {words}' for words, miss in plain.items())}. {verdict}, and its "
            f"interval holds {rows['coverage'].max():.0%} of the {count(rows['years'].max(), 'year')}."
        )
    return lines


def _attribution_lines(table: pd.DataFrame, several: bool) -> list[str]:
    lines = []
    for (population, column), rows in table.groupby(SERIES):
        seen = rows.iloc[0]
        is_clear = seen["lower"] * seen["upper"] > 0
        change = with_interval(seen["change"], seen["lower"], seen["upper"], "+")
        lines.append(
            f"{_name(population, column, several)} changed by {change} "
            f"between {seen['from']} and {seen['to']}{'' if is_clear else ', which may be no change at all'}:"
        )
        decimals = _decimals(rows["change"].abs().max())
        for row in rows.iloc[1:].itertuples():
            if math.isnan(row.change):
                lines.append(f"  {CAUSE_WORDS[row.cause]}: not known, since the stock dies out without it")
                continue
            share = f", or {row.percent:z.0f}%" if is_clear else ""
            lines.append(
                f"  {CAUSE_WORDS[row.cause]}: {with_interval(row.change, row.lower, row.upper, '+', decimals)}{share}"
            )
    if len(table):
        lines.append(
            "Each cause's contribution is the change that disappears from the model when that cause alone is "
            "removed. Causes interact, so the contributions do not add up, and any cause that the scenario lacks "
            "is credited to those that it has."
        )
    return lines


def with_interval(
    middle: float, lower: float, upper: float, sign: str = "", decimals: int | None = None
) -> str:
    decimals = _decimals(upper - lower or abs(middle)) if decimals is None else decimals
    form = "{} ({} to {})" if lower < upper else "{}"
    return form.format(*(f"{value:{sign}z,.{decimals}f}" for value in (middle, lower, upper)))


def _decimals(size: float) -> int:
    """Enough for two figures of it, and three if it starts with 1 or 2."""
    return max(1 - math.floor(math.log10(size / 3)), 0) if size > 0 else 0


def _miss(size: float, column: str) -> str:
    return f"{size:.2f} in logarithms" if is_amount(column) else f"{size:,.{_decimals(size * 3)}f}"


def _name(population: Any, column: Any, several: bool) -> str:
    return f"{column} of {population}" if several else str(column)
