"""A user's stand-ins, written in Python, for the scenario's rule and gear."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fishabm.simulation.fleet import Gear
from fishabm.simulation.manager import Rule


@dataclass(frozen=True)
class OwnParts:
    rule: Rule | None = None
    gear: Mapping[str, Gear] = field(default_factory=dict)

    def names(self) -> dict[str, str]:
        """The class of each, under "rule" or "fleets.NAME"."""
        parts = {"rule": self.rule, **{f"fleets.{name}": gear for name, gear in self.gear.items()}}
        return {role: type(part).__qualname__ for role, part in parts.items() if part is not None}
