"""Figures of simulation results. Each plotting function takes tables and an optional Axes, and returns the Axes."""

from fishabm.plots.animation import animate
from fishabm.plots.cohorts import cohort_strength, lexis, pyramid, returns_by_brood
from fishabm.plots.history import run_and_goal, trend
from fishabm.plots.lives import cohort_fates, cohort_lengths, growth_paths
from fishabm.plots.nets import nets_over_run
from fishabm.plots.norms import breeding_values, estimated_midpoints, norms_over_growth

__all__ = [
    "animate",
    "breeding_values",
    "cohort_fates",
    "cohort_lengths",
    "cohort_strength",
    "estimated_midpoints",
    "growth_paths",
    "lexis",
    "nets_over_run",
    "norms_over_growth",
    "pyramid",
    "returns_by_brood",
    "run_and_goal",
    "trend",
]
