"""The heritability of the length at which a fish would mature: the genetic share of that threshold's variance."""

import math
from collections.abc import Collection

from fishabm.biology.maturation import chance_sd_mm
from fishabm.errors import InputError
from fishabm.scenario.merging import Key, merge, nest
from fishabm.scenario.stock.inheritance import MOST_GENETIC_SD_MM
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.scenario.stock.stock import Stock

FEMALE_SD: Key = ("inheritance", "midpoint_sd_mm", "female")
MALE_SD: Key = ("inheritance", "midpoint_sd_mm", "male")
WIDTH: Key = ("maturation", "width_mm")
UNKNOWNS = [FEMALE_SD, MALE_SD, WIDTH]


def threshold_heritability(stock: Stock) -> float | None:
    """In females. None without a reaction norm."""
    if not isinstance(stock.maturation, ReactionNorm):
        return None
    genetic = stock.inheritance.midpoint_sd_mm.female**2
    return genetic / (genetic + chance_sd_mm(stock.maturation.width_mm) ** 2)


def with_heritability(stock: Stock, held: Collection[Key] = ()) -> Stock:
    """The stock with its `set_heritability` carried out, as far as the `held` keys allow.

    With none held the threshold keeps its whole variance, so that ages and lengths start out much the same.
    """
    assert isinstance(stock.maturation, ReactionNorm) and stock.set_heritability is not None
    share = stock.set_heritability
    raw = stock.model_dump(mode="json", exclude_none=True, exclude={"set_heritability"})
    chance_sd = chance_sd_mm(stock.maturation.width_mm)
    female_sd, male_sd = stock.inheritance.midpoint_sd_mm.pair
    if FEMALE_SD in held:
        if WIDTH in held or female_sd == 0 or share == 0:
            return Stock.model_validate(raw)
        threshold_sd = female_sd / math.sqrt(share)
    elif WIDTH in held:
        threshold_sd = chance_sd / math.sqrt(1 - share)
    else:
        threshold_sd = math.hypot(female_sd, chance_sd)
    solved = {
        FEMALE_SD: threshold_sd * math.sqrt(share),
        MALE_SD: threshold_sd * math.sqrt(share) * (male_sd / female_sd if female_sd else 1),
        WIDTH: max(stock.maturation.width_mm * threshold_sd / chance_sd * math.sqrt(1 - share), 0.01),
    }
    if max(solved[FEMALE_SD], solved[MALE_SD]) > MOST_GENETIC_SD_MM:
        raise InputError(
            f"`set_heritability = {share:g}` needs a genetic SD of over {MOST_GENETIC_SD_MM:,} mm. Lower it, or "
            "narrow `maturation.width_mm`."
        )
    for key, value in solved.items():
        if key not in held:
            raw = merge(raw, nest(key, round(value, 2)))
    return Stock.model_validate(raw)
