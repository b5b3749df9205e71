"""Lessons: experiments that are read from TOML files, run at export, and written as pages that need no Python."""

from pathlib import Path

EXAMPLE = Path(__file__).with_name("example.toml")
