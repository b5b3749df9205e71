"""How long fish stay in fresh water, where that differs between them."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fishabm.biology.smolting import Smolting
from fishabm.errors import InputError
from fishabm.scenario.base import BadKey, BySex, Number, Part, Positive
from fishabm.scenario.quantities.schedule import ChangingLength, ChangingShare, value_at

MOST_SMOLT_AGES = 8
SmoltLengths = Annotated[
    tuple[Annotated[Positive, Field(le=2000)], ...], Field(min_length=2, max_length=MOST_SMOLT_AGES)
]


class Freshwater(Part):
    """Its lists start at the stock's `smolt_age`. A fish that stays a year longer does everything a year later."""

    default_kind = "shares"

    lengths_mm: SmoltLengths | None = None
    """The initial length for each smolt age, in place of `growth.initial_length_mm`, which is the default."""
    midpoint_offsets_mm: BySex[tuple[Number, ...]] | None = None
    """For each smolt age, the amount added to the midpoint of the maturation reaction norm."""
    survival: ChangingShare = 1.0
    """Survival through each extra year in fresh water after the youngest smolt age."""

    @property
    def n_smolt_ages(self) -> int:
        raise NotImplementedError

    @model_validator(mode="after")
    def _check_lists(self) -> Self:
        lists: list[tuple[str, tuple[float, ...] | None]] = [("lengths_mm", self.lengths_mm)]
        if self.midpoint_offsets_mm is not None:
            lists += [("midpoint_offsets_mm", offsets) for offsets in self.midpoint_offsets_mm.pair]
        for key, values in lists:
            if values is not None and len(values) != self.n_smolt_ages:
                raise BadKey(
                    key, f"It lists {len(values)} values. Give {self.n_smolt_ages}, one for each smolt age."
                )
        return self

    def smolting(self, initial_length_mm: float, year: int) -> Smolting:
        offsets_mm = np.zeros((2, self.n_smolt_ages))
        if self.midpoint_offsets_mm is not None:
            offsets_mm = np.array(self.midpoint_offsets_mm.pair)
        return Smolting(
            lengths_mm=np.array(self.lengths_mm or [initial_length_mm] * self.n_smolt_ages),
            midpoint_offsets_mm=offsets_mm,
            survival=value_at(self.survival, year),
        )


class ByShares(Freshwater):
    kind: Literal["shares"] = "shares"
    shares: Annotated[tuple[ChangingShare, ...], Field(min_length=2, max_length=MOST_SMOLT_AGES)]
    """The shares of a brood, counted at the entry age, that smolted at `smolt_age` and at each later age. They
    are scaled to add up to 1."""

    @property
    def n_smolt_ages(self) -> int:
        return len(self.shares)

    def smolting(self, initial_length_mm: float, year: int) -> Smolting:
        shares = np.array([value_at(share, year) for share in self.shares])
        if not shares.any():
            raise InputError(f"`stock.freshwater.shares` are all 0 in year {year}. Give some.")
        return replace(super().smolting(initial_length_mm, year), shares=shares / shares.sum())


class BySize(Freshwater):
    kind: Literal["size"] = "size"
    threshold_mm: ChangingLength
    """The length (size factor times `lengths_mm`) at which half of the fish smolt at each age. All smolt at the
    last age."""
    width_mm: Annotated[Number, Field(ge=0.01)]
    """The difference between the lengths at which the probability of smolting is 25% and 75%."""

    @model_validator(mode="before")
    @classmethod
    def _require_lengths(cls, raw: Any) -> Any:
        if isinstance(raw, dict) and not raw.get("lengths_mm"):
            raise BadKey(
                "lengths_mm", "Fish leave by size, so give their length at each smolt age, as in [90, 130]."
            )
        return raw

    @property
    def n_smolt_ages(self) -> int:
        return len(self.lengths_mm or ())

    def smolting(self, initial_length_mm: float, year: int) -> Smolting:
        shared = super().smolting(initial_length_mm, year)
        return replace(shared, threshold_mm=value_at(self.threshold_mm, year), width_mm=self.width_mm)
