"""What becomes of a fish that has spawned."""

from typing import Annotated

from pydantic import Field

from fishabm.scenario.base import BySex, Number, Settings
from fishabm.scenario.quantities.schedule import ChangingShare


class RepeatSpawning(Settings):
    survival: BySex[ChangingShare]
    """The chance of living through spawning, on top of the year's M. None does at the oldest age."""
    skipping: BySex[ChangingShare] = Field(default=0.0, validate_default=True)
    """The chance that a fish that has spawned before stays away in a year, and grows as an immature one does."""
    investment_cost: Annotated[Number, Field(ge=-100, le=100)] = 0.0
    """c: a fish that invests y times the founders' mean survives spawning with chance survival^(y^c)."""
