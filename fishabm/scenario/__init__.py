"""What to simulate: frozen, validated settings, read from TOML or fitted to a sample."""
