"""Users' processes that several tests share."""

import numpy as np
from scipy.special import expit


class Seals:
    def __init__(self, chance=0.1):
        self.chance = chance

    def act(self, fish, year):
        fish.kill((fish.length_mm > 750) & (fish.uniform() < self.chance), cause="seals")


class Predator:
    """`stock.survival.predation` with its default curve, from its description in the docs."""

    def __init__(self, rate, from_year, entry_age=3):
        self.rate = rate
        self.from_year = from_year
        self.entry_age = entry_age

    def act(self, fish, year):
        if year >= self.from_year and fish.age > self.entry_age:
            preference = expit(np.log(9) * (fish.length_mm - 750) / 200)
            fish.kill(fish.uniform() > np.exp(-self.rate * preference), cause="predator")


class Disease:
    """It uses all that a checkpoint must hold for a process."""

    def __init__(self):
        self.columns = {"infected": False, "years_ill": 0.0}

    def act(self, fish, year):
        infected = fish.columns["infected"]
        infected |= fish.uniform() < 0.02 + 0.3 * fish.last_year.get("prevalence", 0.0)
        fish.columns["years_ill"] += infected
        fish.length_mm *= np.where(infected, 0.99, 1.0)
        fish.kill(fish.uniform() < 0.05 * fish.columns["years_ill"], cause="disease")
        fish.record_mean("prevalence", infected)
        fish.record_total("infected", infected)


class Acting:
    """A process made of a function, for tests of one thing."""

    def __init__(self, act, **declared):
        self.act = act
        vars(self).update(declared)
