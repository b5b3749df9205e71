"""The equations of the life cycle, as pure functions, and the life table that they imply."""
