"""Probabilistic maturation reaction norms, from samples. docs/reaction-norms.md gives the methods."""
