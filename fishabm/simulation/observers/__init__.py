"""Those that watch the year: they read the fish, and change only their own records."""
