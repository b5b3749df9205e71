"""Users' own processes, as stages of the year."""
