"""Size at age at sea, from a catch that a size limit cuts off (Satterthwaite et al. 2012)."""
