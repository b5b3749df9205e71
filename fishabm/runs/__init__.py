"""Running one scenario: its replicates and controls, and their results on disk."""
