"""The settings of the fleets, their management, the hatchery and the agency's monitoring."""
