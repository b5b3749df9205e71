"""A row for each of the manager's reviews."""

import numpy as np

from fishabm.simulation.output.tables import Columns, labelled
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.management import Review
from fishabm.simulation.state.state import State


def review_columns(setup: Setup, state: State) -> Columns:
    columns = {}
    for name, kind in Review.__annotations__.items():
        values = [getattr(review, name) for review in state.management.reviews]
        columns[name] = np.array(values, object if kind is str else kind)
    return labelled(columns, setup.arm, setup.replicate)
