"""One function a figure. Each takes tables and an optional Axes, and returns the Axes."""

from fishabm.plots.cohorts import cohort_strength, returns_by_brood
from fishabm.plots.history import run_and_goal, trend
from fishabm.plots.nets import nets_over_run
from fishabm.plots.norms import estimated_midpoints, norms_over_growth

__all__ = [
    "cohort_strength",
    "estimated_midpoints",
    "nets_over_run",
    "norms_over_growth",
    "returns_by_brood",
    "run_and_goal",
    "trend",
]
