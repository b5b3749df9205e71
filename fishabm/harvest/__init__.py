"""From a harvest rule to the year's target, and from that to the fleets' effort."""
