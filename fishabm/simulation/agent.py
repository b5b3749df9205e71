"""The base of our Mesa agents."""

from typing import Any

import mesa


class Agent(mesa.Agent):
    def __init__(self, model: Any) -> None:
        super().__init__(model)
        # Mesa 3.3 counts agents in a class-wide table, which would keep every model alive for ever.
        getattr(mesa.Agent, "_ids", {}).pop(model, None)
        self.unique_id = next(model._agent_numbers)
