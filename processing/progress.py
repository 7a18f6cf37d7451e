"""Long work tells a function what share of it is done."""

from collections.abc import Callable

Progress = Callable[[float], None]


def quietly(share: float) -> None:
    """Progress that nobody watches."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """Progress through one stage of the work."""
    return lambda share: progress(start + (end - start) * share)
