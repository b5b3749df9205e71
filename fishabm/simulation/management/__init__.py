"""The manager and the fleets: what is decided about the fishery each year."""
