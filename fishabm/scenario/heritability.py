"""The heritability of the length at which a fish would mature: the genetic share of that threshold's variance."""

import math

from fishabm.biology.maturation import chance_sd_mm
from fishabm.scenario.layers import merge
from fishabm.scenario.parts.maturation import ReactionNorm
from fishabm.scenario.stock import Stock


def threshold_heritability(stock: Stock) -> float | None:
    """In females. None without a reaction norm."""
    if not isinstance(stock.maturation, ReactionNorm):
        return None
    genetic = stock.inheritance.midpoint_sd_mm.female**2
    return genetic / (genetic + chance_sd_mm(stock.maturation.width_mm) ** 2)


def with_heritability(stock: Stock, share: float) -> Stock:
    """The threshold keeps its whole variance, so that ages and lengths start out much the same."""
    assert isinstance(stock.maturation, ReactionNorm)
    chance, (female, male) = chance_sd_mm(stock.maturation.width_mm), stock.inheritance.midpoint_sd_mm.pair
    sd = math.hypot(female, chance)
    genetic = {
        "female": sd * math.sqrt(share),
        "male": sd * math.sqrt(share) * (male / female if female else 1),
    }
    changes = {
        "inheritance": {"midpoint_sd_mm": {sex: round(value, 2) for sex, value in genetic.items()}},
        "maturation": {"width_mm": round(stock.maturation.width_mm * sd / chance * math.sqrt(1 - share), 2)},
    }
    raw = stock.model_dump(mode="json", exclude_none=True, exclude={"set_heritability"})
    return Stock.model_validate(merge(raw, changes))
