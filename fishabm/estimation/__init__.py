"""Frames in, estimates out. Nothing here can see a simulation's truth."""
