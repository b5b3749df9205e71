"""From data to a scenario."""
