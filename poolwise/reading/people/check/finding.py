"""What a check finds: the evidence, and the changes to the layout that would settle it."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from poolwise.errors import listed
from poolwise.reading.tables.columns import Column

Answers = dict[str, Any]  # parts of a layout, by the answer's description


@dataclass
class Finding:
    key: str  # by which a layout confirms that all is well
    column: Column | None
    text: str
    answers: Mapping[str, Any]
    as_it_is: str = ""  # the description of the answer that changes nothing, if there is one
    option: str = "layout"  # that a script would answer with
    line: int | None = None
    stops: bool = True  # or else it is only an offer
    choices: Sequence[str] = ()

    def __str__(self) -> str:
        return f"Line {self.line}: {self.text}" if self.line else self.text

    def all_answers(self) -> Answers:
        kept = {self.as_it_is: {"confirmed": [self.key[:1000]]}} if self.as_it_is and self.stops else {}
        return {**self.answers, **kept}


def key_of(doubt: str, evidence: Iterable[str]) -> str:
    """For a confirmation that must not cover what a later file adds. It quotes nothing."""
    return f"{doubt}: {hashlib.sha256(repr(sorted(evidence)).encode()).hexdigest()[:12]}"


def called(*columns: Column) -> str:
    names = [column.header or f"column {column.place + 1}" for column in columns]
    return " and ".join(listed([name]) for name in names) if len(names) < 3 else listed(names, 4)


def example(column: Column) -> str:
    return f"such as {listed(column.sample[:1])}"
