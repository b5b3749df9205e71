"""What to simulate: frozen, validated settings, and nothing that is worked out from them."""
