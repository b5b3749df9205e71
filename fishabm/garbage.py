"""Python's garbage collector, in the processes that are fishabm's own."""

import gc


def collect_garbage_seldom() -> None:
    """At its usual pace it takes a quarter of the time of importing, compiling and drawing.

    The fish do not wait for it, since a simulation holds no circle of references.
    """
    gc.set_threshold(100_000, 20, 20)
