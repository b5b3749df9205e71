"""From a scenario and a pedigree's heritabilities to a scenario with those genetics, and draws of them."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from fishabm.biology.resemblance import PEDIGREE_TRAITS
from fishabm.calibration import heritability_notes
from fishabm.calibration.genetics import GeneticFit, fit_genetics
from fishabm.calibration.outcome import WithGenetics
from fishabm.calibration.rebalancing import MORTALITY_KEYS
from fishabm.calibration.variances import (
    GENETIC_SIZE_SD,
    MIDPOINT_SD,
    NOISE_SD,
    OTHER_SIZE_SD,
    WIDTH,
    Values,
)
from fishabm.equilibrium import rest
from fishabm.errors import InputError, listing
from fishabm.loading.reading import Draft
from fishabm.scenario.merging import Key, Raw, dotted, leaves, merge, nest, overlap, split_key, value_in
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.scenario.stock.stock import Stock
from fishabm.tables.heritabilities import Heritabilities

FOUNDERS: Key = ("founder_entrants",)
FOR_REPEAT_SPAWNERS = (
    "A pedigree's lengths and ages then depend on which of a fish's spawnings was sampled, so `--heritability` "
    "cannot tell what genetics they imply. Leave it out, and give the heritability of the threshold for maturing "
    "as `stock.set_heritability` in the scenario."
)
_MARKS = ("fitted", "solved", "assumed", "given")
_DRAWN = "; each replicate takes one of `draws`"


def with_genetics(base: Scenario, given: Heritabilities) -> WithGenetics:
    """Every population of the base gets the same estimates."""
    year = base.first_year
    changes: dict[Key, Any] = {}
    marks: dict[Key, str] = {}
    draws: list[Raw] = []
    fits = {}
    populations_by_note = defaultdict(list)
    for name, stock in base.stocks.items():
        path = ("populations", name) if base.populations else ("stock",)
        _require_fit_for(stock, path, given)
        fit = fit_genetics(stock, year, given)
        drawn = _drawn(fit)
        for key, value in _changed(stock, year, fit).items():
            changes[(*path, *key)] = value
            marks[(*path, *key)] = _mark(key, given.name) + (_DRAWN if key in drawn else "")
        draws += [{"key": dotted((*path, *key)), "values": values} for key, values in drawn.items()]
        for note in heritability_notes.of_fit(stock, year, given, fit):
            populations_by_note[note].append(f"`{name}`")
        fits[name] = fit

    notes = heritability_notes.assumptions(given)
    for note, names in populations_by_note.items():
        notes.append(note if len(names) == len(fits) else f"In {listing(names)}: {note}")
    kept, dropped = _base_draws(base, list(changes))
    if dropped:
        notes.append(
            f"The scenario's own draws of {listing(dropped)} are dropped, since they would undo this fit."
        )
    raw = base.to_dict() | {"draws": kept + draws}
    for key, value in changes.items():
        raw = merge(raw, nest(key, value))
    if base.description:
        raw["description"] = f"{base.description}, with genetics from {given.name}"
    if draws:
        marks["draws",] = f"fitted: the first is the best fit to {given.name}, and the rest carry its errors"
        if kept:
            marks["draws",] += " (those of the genetics; the others are the base's)"
    scenario = Draft(given.name, raw, notes=_base_marks(base) | marks).resolve()
    return WithGenetics(scenario, _side_by_side(given, fits), _table_of_draws(fits), notes)


def _require_fit_for(stock: Stock, path: Key, given: Heritabilities) -> None:
    if stock.spawns_again:
        raise InputError(f"The fish of `{dotted(path)}` spawn more than once. {FOR_REPEAT_SPAWNERS}")
    if not isinstance(stock.maturation, ReactionNorm):
        raise InputError(
            f"The fish of `{dotted(path)}` mature at given ages or with given chances, which genes cannot change. "
            'Start from a scenario with `maturation.kind = "reaction_norm"`, such as `chinook`, or from a sample.'
        )
    if stock.oldest_age == stock.entry_age:
        raise InputError(
            f"The fish of `{dotted(path)}` all return after the same time at sea, so nothing in the model can balance "
            "the selection on inherited growth. Leave out `--heritability`, or use a stock with several sea ages."
        )
    varies = stock.growth.size_sd or stock.growth.noise_sd or stock.inheritance.size_sd
    if list(given.estimates.index) == ["length_at_age"] and not varies:
        raise InputError(
            f"The fish of `{dotted(path)}` all grow alike, so length at an age has no variance to inherit. Give "
            "`stock.growth.size_sd`, such as 0.06."
        )


def _drawn(fit: GeneticFit) -> dict[Key, list[Any]]:
    lists = {key: [draw.values[key] for draw in fit.draws] for key in fit.best.values}
    return {key: values for key, values in lists.items() if any(value != values[0] for value in values)}


def _changed(stock: Stock, year: int, fit: GeneticFit) -> Values:
    raw = stock.model_dump(mode="json", exclude_none=True)
    drawn = _drawn(fit)
    values = dict(fit.best.values)
    if stock.founder_entrants is not None and not stock.recruits_are_entrants:
        entrants = stock.founder_entrants * stock.life_table(year).survival / fit.best.survival
        values[FOUNDERS] = round(float(f"{entrants:.4g}"))
    fitted = [{"maturation": MIDPOINT_SD, "growth": GENETIC_SIZE_SD}[name] for name in fit.free]
    return {
        key: value
        for key, value in values.items()
        if key in drawn or key in fitted or value != value_in(raw, key)
    }


def _mark(key: Key, source: str) -> str:
    if key in (MIDPOINT_SD, GENETIC_SIZE_SD):
        return f"fitted to {source}"
    if key in (WIDTH, OTHER_SIZE_SD, NOISE_SD):
        return "solved: the non-genetic part of the variance"
    if key in (rest.MATING, rest.GROWTH_COST, *MORTALITY_KEYS.values()):
        return "solved: for evolutionary equilibrium"
    if key == FOUNDERS:
        return "solved: the initial run size is kept"
    return "solved: the ages and lengths at return are kept"


def _base_marks(base: Scenario) -> dict[Key, str]:
    """Whatever was not fitted or solved, here or before, is an assumption of this scenario."""
    notes = base.notes()
    marks = {}
    for leaf, _ in leaves(base.to_dict()):
        key = leaf[:-1] if leaf[-1] in ("female", "male") else leaf
        if key[0] not in ("description", "format_version"):
            source = notes.get(key, "assumed")
            marks[key] = source if source.startswith(_MARKS) else f"assumed: {source}"
    return {key: marks[key] for key in (*notes, *marks) if key in marks}  # in the base's order


def _base_draws(base: Scenario, changed: list[Key]) -> tuple[list[Raw], list[str]]:
    """Those that can stay, and the keys of the others."""
    genetic = [MIDPOINT_SD, WIDTH, GENETIC_SIZE_SD, OTHER_SIZE_SD, ("set_heritability",)]
    replaced = [_under_stock(key) for key in changed]
    kept = []
    dropped = []
    for draw in base.to_dict()["draws"]:
        key = _under_stock(split_key(draw["key"]))
        undone = genetic + replaced if "values" in draw else genetic
        if key and any(overlap(key, other) for other in undone):
            dropped.append(f"`{draw['key']}`")
        else:
            kept.append(draw)
    return kept, dropped


def _under_stock(key: Key) -> Key:
    if key[0] == "populations":
        return key[2:]
    return key[1:] if key[0] == "stock" else ()


def _side_by_side(given: Heritabilities, fits: dict[str, GeneticFit]) -> pd.DataFrame:
    parts = []
    for name, fit in fits.items():
        slopes = np.array([draw.slopes for draw in fit.draws or [fit.best]])
        lower, upper = np.quantile(slopes, [0.025, 0.975], axis=0)
        part = given.estimates.reindex(pd.Index(PEDIGREE_TRAITS, name="trait")).reset_index()
        part.insert(0, "population", name)
        parts.append(
            part.assign(
                before=fit.slopes_before, fitted=fit.best.slopes, fitted_lower=lower, fitted_upper=upper
            )
        )
    return pd.concat(parts, ignore_index=True)


def _table_of_draws(fits: dict[str, GeneticFit]) -> pd.DataFrame:
    rows = []
    for name, fit in fits.items():
        for number, draw in enumerate(fit.draws or [fit.best], start=1):
            rows.append(
                {
                    "population": name,
                    "draw": number,
                    "midpoint_sd_mm": value_in(draw.values[MIDPOINT_SD], ("female",)),
                    "size_sd": draw.values[GENETIC_SIZE_SD],
                    **dict(zip(PEDIGREE_TRAITS, draw.slopes, strict=True)),
                }
            )
    return pd.DataFrame(rows)
