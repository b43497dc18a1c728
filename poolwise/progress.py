"""Progress reports. A callback gets the fraction done, and may raise to stop the work."""

from collections.abc import Callable

Progress = Callable[[float], None]


def silent(_fraction: float) -> None:
    """Ignore progress."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Report one step as the part of the whole between `start` and `end`."""
    return lambda fraction: progress(start + (end - start) * fraction)
