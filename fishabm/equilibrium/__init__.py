"""What a scenario implies before it is run."""
