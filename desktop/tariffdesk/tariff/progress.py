"""How long work reports its progress, and is stopped."""

from collections.abc import Callable

# Called with the amount done and the total. It may raise, to stop the work.
Progress = Callable[[int, int], object]


def ignore_progress(done: int, total: int) -> None:
    """Ignore a report of progress. This is the default `Progress`."""


def stage(progress: Progress, number: int, stages: int) -> Progress:
    """Return a `Progress` for one of several equal stages, which reports as part of the whole."""
    return lambda done, total: progress(number * 1000 + done * 1000 // (total or 1), stages * 1000)
