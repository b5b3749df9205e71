"""The `benchmark` stock as a plain Mesa model with one object a fish.

It imports nothing from fishabm, and has its own equations, numbers and random draws. The tests compare
the engine with it, and benchmarks/ times it.
"""

import math
from itertools import accumulate
from statistics import fmean

import mesa

ENTRY_AGE = 3
OLDEST_AGE = 8
MIDPOINT = {"female": (916.6, -48.3), "male": (737.6, -7.3)}  # at age 5, and its slope
GENETIC_SD = 60.0
GENETIC_CORRELATION = 0.6


def held_by_net(length, mesh):
    tau = 1.920
    sigma = 0.204
    theta = 0.622
    lam = -0.547
    u = (length / (2 * 25.4 * mesh) - sigma * lam / (2 * theta) - tau) / sigma
    scale = (1 + lam**2 / (4 * theta**2)) ** theta
    return scale * (1 + u * u) ** -theta * math.exp(-lam * (math.atan(u) + math.atan(lam / (2 * theta))))


class Salmon(mesa.Agent):
    def __init__(self, model, mother=None, father=None):
        super().__init__(model)
        gauss = self.random.gauss
        first = gauss(0, 1)
        second = GENETIC_CORRELATION * first + math.sqrt(1 - GENETIC_CORRELATION**2) * gauss(0, 1)
        sd = GENETIC_SD if mother is None else GENETIC_SD / math.sqrt(2)
        self.genes = {"female": sd * first, "male": sd * second}
        if mother is not None:
            for sex in self.genes:
                self.genes[sex] += (mother.genes[sex] + father.genes[sex]) / 2
        self.sex = self.random.choice(("female", "male"))
        self.size = gauss(1, 0.06)
        self.length = 150 * self.size
        self.age = ENTRY_AGE - 1

    def step(self):
        self.age += 1
        if self.age > ENTRY_AGE and self.random.random() > math.exp(-0.594):
            self.remove()
            return
        self.length += (self.size * 1443.5 - self.length) * (1 - math.exp(-0.2256))
        at_five, slope = MIDPOINT[self.sex]
        midpoint = at_five + slope * (self.age - 5) + self.genes[self.sex]
        chance = 1 / (1 + math.exp((midpoint - self.length) * 2 * math.log(3) / 70))
        if self.age == OLDEST_AGE or self.random.random() < chance:
            self.model.returning.append(self)
            self.remove()


class PlainModel(mesa.Model):
    def __init__(self, seed, scale=1.0, mesh=8.5, effort=1.2, sigma=0.35):
        super().__init__(rng=seed)
        self.scale = scale
        self.mesh = mesh
        self.effort = effort
        self.sigma = sigma
        self.residual = self.random.gauss(0, sigma)
        self.broods = {}
        self.history = []
        for self.year in range(1 - OLDEST_AGE + ENTRY_AGE, 1):
            self.year_at_sea()

    def year_at_sea(self):
        founders = [(None, None)] * round(137_000 * self.scale)
        for mother, father in self.broods.pop(self.year - ENTRY_AGE, founders):
            Salmon(self, mother, father)
        at_sea = len(self.agents)
        self.returning = []
        self.agents.do("step")
        return at_sea

    def step(self):
        self.year += 1
        row = {"year": self.year, "fish_at_sea": self.year_at_sea(), "run": len(self.returning)}
        spawners = [
            fish
            for fish in self.returning
            if self.random.random() < math.exp(-self.effort * held_by_net(fish.length, self.mesh))
        ]
        mothers = [fish for fish in spawners if fish.sex == "female"]
        fathers = [fish for fish in spawners if fish.sex == "male"]
        eggs = [916 * (fish.length / 800) ** 4.8 for fish in mothers]
        success = [fish.length**3.35 for fish in fathers]

        adults = 0.010217 * sum(eggs) * math.exp(-9.8645e-8 / self.scale * sum(eggs))
        entrants = self.rng.poisson(adults * math.exp(self.residual - self.sigma**2 / 2) / 0.2194)
        self.residual = 0.4 * self.residual + self.random.gauss(0, self.sigma * math.sqrt(1 - 0.4**2))
        parents = [
            self.random.choices(fish, cum_weights=list(accumulate(weights)), k=entrants)
            for fish, weights in ((mothers, eggs), (fathers, success))
        ]
        self.broods[self.year] = list(zip(*parents, strict=True))

        row |= {"escapement": len(spawners), "egg_mass_kg": sum(eggs) / 1000}
        for sex, (at_five, _) in MIDPOINT.items():
            of_sex = [fish for fish in self.returning if fish.sex == sex]
            row[f"mean_age_{sex}"] = fmean(fish.age for fish in of_sex)
            row[f"mean_length_{sex}_mm"] = fmean(fish.length for fish in of_sex)
            maternal = fmean([fish.genes[sex] for fish in mothers], eggs)
            row[f"midpoint_{sex}_mm"] = (
                at_five + (maternal + fmean([f.genes[sex] for f in fathers], success)) / 2
            )
        self.history.append(row)
