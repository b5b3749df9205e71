"""The loops over single fish, compiled.

Their inner loops multiply by 0 or 1 where plain Python would choose, because a branch stops a loop from vectorising.
"""
