"""Running many cases of a scenario, to a folder from which they can be resumed."""
