"""What the state-space model is fitted to, and its variants."""

import re
from dataclasses import dataclass

import numpy as np

from fishabm.biology.conventions import FEMALE, REFERENCE_LENGTH_MM, Array
from fishabm.biology.reproduction import CHINOOK_OUTPUT, allometry
from fishabm.errors import InputError

PAPER_MODELS = ("E-ASL", "E-AS", "E-AL", "E-SL", "E-A", "E-S", "E-L", "E-0", "EM-ASL", "EM-0", "N-ASL", "N-0")
UNITS = {"N": "fish", "E": "eggs", "EM": "egg_mass"}
# The paper's egg mass is 8.71e-12·L^4.829 g, a hair steeper than the presets'.
OUTPUT = {**CHINOOK_OUTPUT, "egg_mass": (8.71e-12 * REFERENCE_LENGTH_MM**4.829, 4.829)}
NET_KEYS = ("tau", "sigma", "theta", "skew")
ESCAPEMENT = "escapement"
MOST_COUNTED = 100  # the multinomial size of each fate's best-sampled year


@dataclass(frozen=True)
class StockData:
    """Every year from the first to the last. A fate is the escapement or then one fleet's harvest."""

    years: Array
    ages: Array
    fleets: list[str]
    fish: Array  # by fate and year; NaN where it was not counted
    log_sd: Array  # of those counts
    shares: Array  # by fate, year, sex and age; NaN where none were aged
    aged: Array  # by fate and year
    length_mm: Array  # of the spawners, by year, sex and age, with no gaps
    mesh_in: Array  # by fleet and year; NaN for gear that takes all lengths alike

    @property
    def fates(self) -> list[str]:
        return [ESCAPEMENT, *self.fleets]

    @property
    def brood_years(self) -> Array:
        """All that return in the data's years."""
        return np.arange(self.years[0] - self.ages[-1], self.years[-1] - self.ages[0] + 1)

    @property
    def counts(self) -> Array:
        """Fish of one sample are alike, so samples are scaled down before they count as multinomial."""
        size = MOST_COUNTED * self.aged / np.maximum(self.aged.max(axis=1, keepdims=True), 1)
        return np.rint(np.nan_to_num(self.shares * size[..., None, None]))

    def periods(self) -> dict[str, slice]:
        span = min(10, len(self.years) // 2)
        return {"early": slice(span), "all": slice(None), "late": slice(-span, None)}


@dataclass(frozen=True)
class Variant:
    """Such as E-ASL: the unit of reproduction, then the trends in age, sex and length, or 0 for none."""

    name: str
    unit: str
    trends: str

    @classmethod
    def named(cls, text: str) -> "Variant":
        match = re.fullmatch(r"(N|EM|E)-(0|[ASL]{1,3})", text.strip().upper())
        if not match:
            raise InputError(
                f"There is no model `{text}`. Give N (fish), E (eggs) or EM (egg mass), a hyphen, and the trends in "
                "age, sex and length or 0 for none, as in E-ASL or N-0. `all` gives the paper's twelve."
            )
        trends = "".join(letter for letter in "ASL" if letter in match[2])
        return cls(f"{match[1]}-{trends or 0}", UNITS[match[1]], trends)

    def output(self, length_mm: Array) -> Array:
        """A spawner's, by year, sex and age."""
        if self.unit == "fish":
            return np.ones_like(length_mm)
        output = np.zeros_like(length_mm)
        output[:, FEMALE] = allometry(length_mm[:, FEMALE], *OUTPUT[self.unit])
        return output if "L" in self.trends else np.broadcast_to(output.mean(axis=0), output.shape)
