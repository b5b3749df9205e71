"""An invented salmon pedigree whose heritabilities are known, written without the simulator.

Age comes from thresholds on one normal trait. Length is that of the age, and a second normal trait.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import norm

AGES = np.array([3, 4, 5, 6])
SHARES = {"F": [0.02, 0.33, 0.50, 0.15], "M": [0.20, 0.40, 0.32, 0.08]}
MM_A_YEAR = {"F": 60, "M": 90}
SD_MM = {"F": 40, "M": 55}
FIRST_YEAR = 2001


@dataclass(frozen=True)
class River:
    fish_a_year: int = 200
    years: int = 16
    maturing: float = 0.5  # the heritability of the trait behind age
    growing: float = 0.3  # and of length within age
    sampled: float = 1.0
    year_sd_mm: float = 20
    brood_sd: float = 0.3  # of log brood strength
    breeding: float = 0.6  # the share of spawners that mate
    hatchery: float = 0.0  # the share of each brood with unrelated parents, and 60 mm shorter
    family_share: float = 0.0  # of the variance of length within age, which full sibs share without genes
    cut_off: bool = True  # or else the last broods are followed until all have returned

    def truth(self):
        """The share of each trait's variance that is linear in breeding values, as the square of the sexes' mean h."""
        of_sexes = []
        for sex, shares in SHARES.items():
            variance = np.cov(AGES, aweights=shares, ddof=0)
            additive = self.maturing * norm.pdf(norm.ppf(np.cumsum(shares)[:-1])).sum() ** 2
            of_length = MM_A_YEAR[sex] ** 2 * additive + SD_MM[sex] ** 2 * self.growing
            of_length /= MM_A_YEAR[sex] ** 2 * variance + SD_MM[sex] ** 2
            of_sexes.append([of_length, additive / variance, self.growing])
        return dict(zip(("length", "age", "length_at_age"), np.sqrt(of_sexes).mean(axis=0) ** 2, strict=True))

    def pedigree(self, seed):
        """A row for each sampled fish. A parent is named only if it was sampled."""
        rng = np.random.default_rng(seed)
        last_year = FIRST_YEAR + self.years - 1
        last_brood = last_year - (AGES[0] if self.cut_off else AGES[-1])
        fish = pd.DataFrame()
        for brood in range(FIRST_YEAR - AGES[-1], last_brood + 1):
            spawners = fish[fish["year"] == brood] if brood >= FIRST_YEAR else None
            fish = pd.concat([fish, self._brood(rng, brood, spawners)], ignore_index=True)
        fish = fish[fish["year"].between(FIRST_YEAR, last_year) & (rng.random(len(fish)) < self.sampled)]
        fish["length_mm"] += rng.normal(0, self.year_sd_mm, self.years)[fish["year"] - FIRST_YEAR]
        fish["length_mm"] = fish["length_mm"].round()
        for role in ("mother", "father"):
            fish[role] = fish[role].where(fish[role].isin(fish["id"]), "")
        columns = ["id", "year", "sex", "age", "length_mm", "origin", "mother", "father"]
        return fish.sort_values(["year", "id"], ignore_index=True)[columns]

    def _brood(self, rng, brood, spawners):
        n = round(self.fish_a_year * rng.lognormal(-(self.brood_sd**2) / 2, self.brood_sd))
        genetic_sd = np.sqrt([self.maturing, self.growing])
        genes = rng.normal(0, genetic_sd, (n, 2))
        shared = rng.normal(size=n)
        is_wild = rng.random(n) >= self.hatchery
        parents = {"mother": "", "father": ""}
        if spawners is not None and spawners["sex"].nunique() == 2:
            # Each sex has several mates, and pairs differ in their success.
            pairs = max(round(self.breeding * len(spawners) / 2), 2)
            success = rng.gamma(1.0, size=pairs)
            pair = rng.choice(pairs, n, p=success / success.sum())
            shared = np.where(is_wild, rng.normal(size=pairs)[pair], shared)
            inherited = genes / np.sqrt(2)
            for role, sex in (("mother", "F"), ("father", "M")):
                of_sex = spawners[spawners["sex"] == sex]
                parent = of_sex.iloc[rng.integers(len(of_sex), size=pairs)[pair]]
                inherited += parent[["maturing", "growing"]].to_numpy() / 2
                parents[role] = np.where(is_wild, parent["id"], "")
            genes = np.where(is_wild[:, None], inherited, genes)
        sex = rng.choice(["F", "M"], n)
        lateness = norm.cdf(genes[:, 0] + rng.normal(0, np.sqrt(1 - self.maturing), n))
        size = genes[:, 1] + np.sqrt(self.family_share) * shared
        size += rng.normal(0, np.sqrt(1 - self.growing - self.family_share), n)
        age = np.zeros(n, int)
        length_mm = np.where(is_wild, 0.0, -60.0)
        for code, shares in SHARES.items():
            rows = sex == code
            age[rows] = AGES[np.searchsorted(np.cumsum(shares)[:-1], lateness[rows])]
            length_mm[rows] += 800 + MM_A_YEAR[code] * (age[rows] - 5) + SD_MM[code] * size[rows]
        return pd.DataFrame(
            {
                "id": [f"B{brood}_{number}" for number in range(n)],
                "year": brood + age,
                "sex": sex,
                "age": age,
                "length_mm": length_mm,
                "origin": np.where(is_wild, "natural", "hatchery"),
                **parents,
                "maturing": genes[:, 0],
                "growing": genes[:, 1],
            }
        )
