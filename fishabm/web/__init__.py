"""What a browser gets: the player and its data, and the templates of every page."""
