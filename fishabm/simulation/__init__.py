"""The engine: a year is an ordered list of stages over one state, which can be saved."""
