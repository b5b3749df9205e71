"""The engine: individual fish in columns, and the Mesa model and agents around them."""
