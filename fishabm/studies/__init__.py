"""Running scenarios: replicates and controls, and their results on disk."""
