"""A simulation saved to a file and opened again."""
