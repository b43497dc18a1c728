"""Errors that a user can put right."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class InputError(ValueError):
    """A file or option is wrong. The message names the cause and the place."""

    def __init__(self, message: str, *, field: str | None = None, line: int | None = None) -> None:
        super().__init__(message if line is None else f"Line {line}: {message}")
        self.field = field
        self.line = line


class FailedRunError(InputError):
    """A table of results says that its run did not work."""


class Rival(NamedTuple):
    """One way to read a file, and the options that choose it."""

    description: str
    options: dict[str, Any]


class AmbiguousFileError(InputError):
    """A file can be read in several ways. Setting the option `field`, or those of a rival, answers the question."""

    def __init__(self, question: str, *, field: str, choices: Sequence[str], rivals: Sequence[Rival] = ()) -> None:
        super().__init__(question, field=field)
        self.choices, self.rivals = list(choices), list(rivals)


def listed(items: Sequence[object], most: int = 8) -> str:
    """Name the first few items, and say how many more there are."""
    shown = ", ".join(
        repr(item[:60].replace("\u3000", " ")) if isinstance(item, str) else str(item) for item in items[:most]
    )
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def rounded(amount: float) -> str:
    """An estimate: whole from 100 up, and to three figures below that."""
    return f"{amount:,.0f}" if abs(amount) >= 100 else f"{round(amount, 3):.3g}"
