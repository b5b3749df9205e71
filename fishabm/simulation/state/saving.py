"""Every field of the state goes into a checkpoint, under its own name, unless it has this mark."""

#: For a field that is empty between two years, or that can be worked out again. It needs a default.
NOT_SAVED = {"saved": False}
