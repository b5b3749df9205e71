"""What becomes of a fish that has spawned."""

from typing import Annotated

from pydantic import Field

from fishabm.scenario.base import BySex, Number, Settings
from fishabm.scenario.quantities.schedule import ChangingShare


class RepeatSpawning(Settings):
    survival: BySex[ChangingShare]
    """The probability of surviving spawning, in addition to the year's natural mortality. No fish survives
    spawning at the oldest age."""
    skipping: BySex[ChangingShare] = Field(default=0.0, validate_default=True)
    """The yearly probability that a fish that has spawned before skips spawning, and grows as an immature fish does."""
    investment_cost: Annotated[Number, Field(ge=-100, le=100)] = 0.0
    """The survival cost of reproduction, c: a fish that invests y times the initial mean survives spawning with
    probability survival^(y^c)."""
