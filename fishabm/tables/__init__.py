"""People's files in, tidy frames out: one reader, and one small schema for each kind of table."""
