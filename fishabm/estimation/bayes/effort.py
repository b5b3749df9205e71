"""How long to sample."""

from dataclasses import dataclass

from fishabm.errors import InputError

MOST_DRAWS = 100_000  # over all chains


@dataclass(frozen=True)
class Effort:
    chains: int
    warmup: int
    draws: int  # in each chain
    seed: int

    def __post_init__(self) -> None:
        if not (self.chains >= 2 and min(self.warmup, self.draws) >= 50 and self.seed >= 0):
            raise InputError(
                "Give `--chains` of 2 or more, `--warmup` and `--draws` of 50 or more, and no negative `--seed`."
            )
        if self.chains * max(self.warmup, self.draws) > MOST_DRAWS:
            raise InputError(
                f"The chains can hold {MOST_DRAWS:,} draws in all. Lower `--draws`, `--warmup` or `--chains`."
            )

    @property
    def iterations(self) -> int:
        return self.chains * (self.warmup + self.draws)
