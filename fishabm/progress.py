"""Showing how far work has come."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

LOG_SECONDS = 60


@contextmanager
def progress_bar(
    description: str, total: int, shown: bool, done: int = 0, logged: bool = False
) -> Iterator[Callable[..., None]]:
    """Yields a function that advances the bar. A log or a pipe gets no bar but, if `logged`, a line a minute."""
    console = Console(stderr=True, highlight=False, markup=False)
    has_bar = shown and (console.is_terminal or console.is_jupyter)
    columns = (
        TextColumn(description),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        TextColumn("left"),
    )
    if shown and done:
        console.print(f"{done:,} of {total:,} are done already.")
    started = time.monotonic()
    logged_at = started
    finished = 0
    with Progress(
        *columns, console=console, transient=True, disable=not has_bar, refresh_per_second=4
    ) as bar:
        task = bar.add_task(description, total=total, completed=done)

        def advance(steps: int = 1) -> None:
            nonlocal finished, logged_at
            finished += steps
            if has_bar:
                bar.advance(task, steps)
            elif shown and logged and finished and time.monotonic() > logged_at + LOG_SECONDS:
                logged_at = time.monotonic()
                left = timedelta(seconds=round((logged_at - started) / finished * (total - done - finished)))
                console.print(f"{description}: {done + finished:,} of {total:,}, {left} left")

        yield advance
