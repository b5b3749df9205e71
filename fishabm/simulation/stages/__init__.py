"""The stages of the year. Each changes the state, and holds nothing that a checkpoint would need."""
