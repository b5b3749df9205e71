"""Small stocks that are no salmon, and the words that do not fit them."""

import re

from matplotlib.text import Text

import fishabm

_OF_SALMON = r"rivers?|runs?|smolts?|return\w*|escapements?|nets?|broods?"
_UNFITTING = {"marine": _OF_SALMON, "lake": f"{_OF_SALMON}|seas?|oceans?"}


def marine(changes=None):
    small = {"stock.founder_entrants": 10_000, "stock.recruitment.beta": 5.3e-6, "stock.oldest_age": 14}
    return fishabm.load_scenario("benchmark-repeat", {**small, "years": 22, **(changes or {})})


def lake(changes=None):
    """Small fish under a slot on the feeding grounds, a limit by rank where they spawn, and a hockey stick."""
    settings = {
        "habitat": "lake",
        "description": "",
        "stock.growth": {"increment_mm": 35, "initial_length_mm": 30},
        "stock.maturation": {"midpoint_mm": 170, "reference_age": 4, "slope_mm_per_year": -5, "width_mm": 30},
        "stock.inheritance": {"midpoint_sd_mm": 12, "investment_sd": 0.1},
        "stock.spawning": {"investment_cost": 2, "skipping": 0.1},
        "stock.recruitment.alpha": 1.0,
        "stock.recruitment.beta": 1e-4,
        "fleets.trawl": {"midpoint_mm": 130, "width_mm": 30, "size_limit_mm": 170, "max_size_mm": 240},
        "fleets.traps": {"gear": "dome", "peak_mm": 220, "sd_below_mm": 40, "keep_largest": 0.5},
        "management": {"rule": "hockey_stick", "effort": 0.5, "trigger_kg": 1000, "limit_kg": 100},
    }
    return marine({**settings, **(changes or {})})


def unfitting_words(text, habitat):
    """Keys and commands, which are in backticks, keep their names."""
    return re.findall(rf".{{0,30}}\b(?:{_UNFITTING[habitat]})\b.{{0,30}}", re.sub("`[^`]*`", "", text), re.I)


def text_of(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))
