"""The `benchmark-repeat` stock as a plain Mesa model with one object a fish.

It imports nothing from fishabm, and has its own equations, numbers and random draws. The tests compare
the engine with it.
"""

import math
from collections import Counter
from statistics import fmean

import mesa

SEXES = ("female", "male")
ENTRY_AGE = 1
OLDEST_AGE = 25
MIDPOINT_MM = 675.0  # at age 6
GENETIC_SD = 50.0
GENETIC_CORRELATION = 0.8


def logistic(length, midpoint, width):
    """The width is the distance from 0.25 to 0.75."""
    return 1 / (1 + math.exp((midpoint - length) * 2 * math.log(3) / width))


def mean(values, weights=None):
    return fmean(values, weights) if values else math.nan


def age_at_half_mature(fish):
    """The first crossing of one half, by straight lines between the ages present."""
    alive = Counter(one.age for one in fish)
    mature = Counter(one.age for one in fish if one.mature)
    last_age = None
    last_share = None
    for age in sorted(alive):
        share = mature[age] / alive[age]
        if share >= 0.5:
            if last_age is None:
                return math.nan
            return last_age + (age - last_age) * (0.5 - last_share) / (share - last_share)
        last_age = age
        last_share = share
    return math.nan


class Cod(mesa.Agent):
    def __init__(self, model, mother=None, father=None):
        super().__init__(model)
        gauss = self.random.gauss
        first = gauss(0, 1)
        second = GENETIC_CORRELATION * first + math.sqrt(1 - GENETIC_CORRELATION**2) * gauss(0, 1)
        self.genes = {
            "female": GENETIC_SD * first,
            "male": GENETIC_SD * second,
            "investment": gauss(0, model.investment_sd),
        }
        if mother is not None:
            for trait, deviate in self.genes.items():
                self.genes[trait] = (mother.genes[trait] + father.genes[trait]) / 2 + deviate / math.sqrt(2)
        self.investment = max(1 + self.genes["investment"], 0.05)
        self.sex = self.random.choice(SEXES)
        self.size = gauss(1, 0.1)
        self.length = 50 * self.size
        self.age = ENTRY_AGE - 1
        self.mature = False
        self.has_spawned = False
        self.skips = False

    @property
    def weight_g(self):
        return 1e-5 * self.length**3

    def die_or_grow(self):
        self.age += 1
        mortality = 0.3
        if self.model.lorenzen is not None:
            reference_length, exponent = self.model.lorenzen
            mortality *= (self.length / reference_length) ** exponent
        if self.age > ENTRY_AGE and self.random.random() > math.exp(-mortality):
            self.remove()
            return
        may_skip = self.has_spawned and self.age < OLDEST_AGE
        self.skips = may_skip and self.random.random() < self.model.skipping[self.sex]
        grown = self.length + 100 * self.size
        if self.has_spawned and not self.skips:
            self.length = max(self.length, 3 * grown / (3 + 0.2 * self.investment))
        else:
            self.length = grown

    def maybe_mature(self):
        if not self.mature:
            midpoint = MIDPOINT_MM - 20 * (self.age - 6) + self.genes[self.sex]
            chance = logistic(self.length, midpoint, 120)
            self.mature = self.age == OLDEST_AGE or self.random.random() < chance

    def finish_spawning(self):
        self.has_spawned = True
        survival = self.model.spawning_survival[self.sex] ** (self.investment**self.model.investment_cost)
        if self.age == OLDEST_AGE or self.random.random() >= survival:
            self.remove()


class PlainRepeatModel(mesa.Model):
    """Pairs are for females and males, but for `lorenzen`: a reference length in mm and an exponent."""

    def __init__(
        self,
        seed,
        scale=1.0,
        zone="ocean",
        midpoint=450,
        effort=0.3,
        spawning_survival=(0.95, 0.95),
        skipping=(0, 0),
        investment_sd=0,
        investment_cost=0,
        lorenzen=None,
    ):
        if zone not in ("ocean", "river"):
            raise ValueError(f"zone is {zone!r}; give 'ocean' or 'river'")
        super().__init__(rng=seed)
        self.scale = scale
        self.zone = zone
        self.midpoint = midpoint
        self.effort = effort
        self.spawning_survival = dict(zip(SEXES, spawning_survival, strict=True))
        self.skipping = dict(zip(SEXES, skipping, strict=True))
        self.investment_sd = investment_sd
        self.investment_cost = investment_cost
        self.lorenzen = lorenzen
        self.history = []
        self.year = 0
        # The last founder brood enters in year 1.
        self.brood = [(None, None)] * round(100_000 * scale)
        for _ in range(OLDEST_AGE - ENTRY_AGE):
            self.enter_and_grow()
            for fish in self.gather_run():
                fish.finish_spawning()

    def enter_and_grow(self):
        for mother, father in self.brood:
            Cod(self, mother, father)
        at_sea = len(self.agents)
        self.agents.do("die_or_grow")
        return at_sea

    def gather_run(self):
        self.agents.do("maybe_mature")
        return [fish for fish in self.agents if fish.mature and not fish.skips]

    def trawl(self, exposed):
        caught = []
        escaped = []
        for fish in exposed:
            if self.random.random() < math.exp(-self.effort * logistic(fish.length, self.midpoint, 80)):
                escaped.append(fish)
            else:
                caught.append(fish)
                fish.remove()
        return caught, escaped

    def spawn(self, spawners):
        mothers = [fish for fish in spawners if fish.sex == "female"]
        fathers = [fish for fish in spawners if fish.sex == "male"]
        eggs = [0.2 * fish.weight_g * fish.investment for fish in mothers]
        success = [fish.length**3 * fish.investment for fish in fathers]
        self.brood = []
        if mothers and fathers:
            entrants = self.rng.poisson(0.056 * sum(eggs) / (1 + 5.3e-7 / self.scale * sum(eggs)))
            drawn_mothers = self.random.choices(mothers, eggs, k=entrants)
            drawn_fathers = self.random.choices(fathers, success, k=entrants)
            self.brood = list(zip(drawn_mothers, drawn_fathers, strict=True))

        def brood_mean(trait):
            maternal = mean([fish.genes[trait] for fish in mothers], eggs)
            paternal = mean([fish.genes[trait] for fish in fathers], success)
            return (maternal + paternal) / 2

        return {
            "escapement": len(spawners),
            "spawning_biomass_kg": sum(fish.weight_g for fish in spawners) / 1000,
            "egg_mass_kg": sum(eggs) / 1000,
            "midpoint_female_mm": MIDPOINT_MM + brood_mean("female"),
            "midpoint_male_mm": MIDPOINT_MM + brood_mean("male"),
            "investment_factor": 1 + brood_mean("investment"),
        }

    def step(self):
        self.year += 1
        row = {"year": self.year, "fish_at_sea": self.enter_and_grow()}
        if self.zone == "ocean":
            caught, _ = self.trawl(list(self.agents))

        run = self.gather_run()
        row["run"] = len(run)
        row["repeat_share"] = mean([fish.has_spawned for fish in run])
        row["a50_years"] = age_at_half_mature(self.agents)
        for sex in SEXES:
            row[f"mean_age_{sex}"] = mean([fish.age for fish in run if fish.sex == sex])
            row[f"mean_length_{sex}_mm"] = mean([fish.length for fish in run if fish.sex == sex])

        spawners = run
        if self.zone == "river":
            caught, spawners = self.trawl(run)
        row["harvest"] = len(caught)
        row["harvest_kg"] = sum(fish.weight_g for fish in caught) / 1000

        row |= self.spawn(spawners)
        for fish in spawners:
            fish.finish_spawning()
        self.history.append(row)
