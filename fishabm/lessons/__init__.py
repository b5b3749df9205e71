"""Lessons: experiments that are read from TOML files, run at export, and written as pages that need no Python."""
