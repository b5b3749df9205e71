"""What a fit found: what changed, the causes that the model gives it, and how far the fit can be trusted."""

import math
import re
from typing import Any

import pandas as pd

from fishabm.biology.conventions import SEXES
from fishabm.errors import count, listing
from fishabm.fitting import attribution, causes
from fishabm.fitting.measures import is_amount
from fishabm.fitting.observations import SERIES
from fishabm.fitting.summary import CAUSE_WORDS, TRADES_OFF, with_interval
from fishabm.fitting.tables import AT_LIMIT, INFORMED

MOST_KEYS = 2
_OTHER_CAUSES = (causes.FISHING, causes.PREDATORS, causes.GROWTH, causes.MORTALITY)
_WORDS = {
    "a50_years": ("the age at 50% maturity", " years"),
    "mean_age": ("mean age", " years"),
    "mean_length_mm": ("mean length", " mm"),
    "spawner_female_share": ("the share of females among spawners", ""),
    **{f"mean_age_{sex}": (f"the mean age of {sex}s", " years") for sex in SEXES},
    **{f"mean_length_{sex}_mm": (f"the mean length of {sex}s", " mm") for sex in SEXES},
    **{f"spawner_age_{sex}": (f"the mean age of {sex} spawners", " years") for sex in SEXES},
    **{f"spawner_length_{sex}_mm": (f"the mean length of {sex} spawners", " mm") for sex in SEXES},
}


def finding(tables: dict[str, pd.DataFrame], is_in_doubt: bool) -> str:
    """`is_in_doubt` is whether the sampler, the emulator or the draws gave cause for a warning."""
    sentences = []
    if len(tables.get("attribution", ())):
        sentences += _change_and_causes(tables["attribution"], tables["history"]["population"].nunique() > 1)
    sentences.append(_keys(tables["keys"]))
    if faults := _faults(tables, is_in_doubt):
        sentences.append(f"Take care: {listing(faults)}.")
    return re.sub(r"\((?=[-+\d])", "(90% interval ", " ".join(sentences), count=1)


def _is_clear(row: Any) -> bool:
    return bool(row["lower"] * row["upper"] > 0)


def _change_and_causes(table: pd.DataFrame, several: bool) -> list[str]:
    """Of the clearest change, with the fish's traits before their numbers."""
    observed = table[table["cause"] == attribution.OBSERVED]
    ranked = observed.assign(
        is_clear=observed["lower"] * observed["upper"] > 0,
        is_trait=~observed["column"].map(is_amount).astype(bool),
        clearness=observed["change"].abs() / (observed["upper"] - observed["lower"]),
    )
    seen = ranked.sort_values(["is_clear", "is_trait", "clearness"]).iloc[-1]
    rows = table[(table[SERIES] == seen[SERIES]).all(axis=1)].set_index("cause")
    name, unit = _WORDS.get(seen["column"], (f"`{seen['column']}`", ""))
    if several:
        name += f" in {seen['population']}"

    def amount(cause: str) -> str:
        change, lower, upper = rows.loc[cause, ["change", "lower", "upper"]]
        middle, bracket, limits = with_interval(change, lower, upper, "+").partition(" (")
        return f"{middle}{unit}{bracket}{limits}"

    years = f"between {seen['from'].replace(' to ', '–')} and {seen['to'].replace(' to ', '–')}"
    if not seen["is_clear"]:
        which = "No observed series changed clearly" if len(observed) > 1 else "The data show no clear change"
        return [f"{which}: {name} differs by {amount(attribution.OBSERVED)} {years}."]
    change = f"{name[0].upper()}{name[1:]} changed by {amount(attribution.OBSERVED)} {years}"
    if math.isnan(rows.at[attribution.MODEL, "change"]):
        return [
            f"{change}, but the fitted model's stock dies out, so the change cannot be attributed to causes."
        ]
    change += f", and by {amount(attribution.MODEL)} in the fitted model"
    if _is_clear(rows.loc[attribution.UNEXPLAINED]):
        change += ", which is a clear miss"

    parts = []
    known = rows.dropna(subset="change")
    if causes.EVOLUTION in known.index:
        doubt = "" if _is_clear(known.loc[causes.EVOLUTION]) else ", which may be nothing"
        parts.append(f"evolution accounts for {amount(causes.EVOLUTION)}{doubt}")
    elif causes.EVOLUTION in rows.index:
        parts.append("the part of evolution is not known")
    else:
        parts.append("nothing can evolve")
    others = [cause for cause in _OTHER_CAUSES if cause in known.index and _is_clear(known.loc[cause])]
    if others:
        cause = str(known.loc[others, "change"].abs().idxmax())
        overlap = ", counting any evolution that follows" if causes.EVOLUTION in rows.index else ""
        parts.append(f"the effect of {CAUSE_WORDS[cause]} is {amount(cause)}{overlap}")
    return [f"{change}.", f"In that model {', and '.join(parts)}."]


def _keys(keys: pd.DataFrame) -> str:
    informed = keys[keys["status"].isin([INFORMED, AT_LIMIT])]
    if informed.empty:
        which = f"`{keys['key'].iloc[0]}`" if len(keys) == 1 else f"any of the {len(keys)} free keys"
        return f"The data say little or nothing about {which}; more years or other series may."
    values = [
        f"`{row.key}` at {with_interval(row.estimate, row.lower, row.upper)}"
        for row in informed.nsmallest(MOST_KEYS, "share_of_prior").itertuples()
    ]
    if len(informed) > MOST_KEYS:
        values.append(f"narrow {count(len(informed) - MOST_KEYS, 'more key')}")
    sentence = f"The data put {listing(values)}"
    if idle := len(keys) - len(informed):
        sentence += f", but say little or nothing about {count(idle, 'other key')}"
    return f"{sentence}."


def _faults(tables: dict[str, pd.DataFrame], is_in_doubt: bool) -> list[str]:
    faults = []
    if is_in_doubt:
        faults.append("the fit itself is in doubt (see the warnings)")
    poor = tables["errors"].query("is_poor")["column"].unique()
    if len(poor):
        faults.append(
            f"the model misses {listing((f'`{column}`' for column in poor), 3)} for years at a time"
        )
    if at_limit := int((tables["keys"]["status"] == AT_LIMIT).sum()):
        faults.append(f"the range given to `--free` cuts off {count(at_limit, 'key')}")
    if (tables["pairs"]["partial_correlation"].abs() >= TRADES_OFF).any():
        faults.append("some keys are confounded with each other")
    if "scores" in tables:
        misses = tables["scores"].pivot(index=SERIES, columns="forecast", values="rmse")
        lost = int((~(misses["model"] < misses.drop(columns="model").min(axis=1))).sum())
        if lost:
            where = f" for {lost} of {len(misses)} series" if len(misses) > 1 else ""
            faults.append(f"in the years held out the model is no better than a naive forecast{where}")
    return faults
