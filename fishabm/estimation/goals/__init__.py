"""Escapement goals from spawners and their recruits."""
