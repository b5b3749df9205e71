"""Settings that can have no effect, given the rest of the scenario, and the reason for each."""
