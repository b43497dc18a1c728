"""What a check finds: the evidence, and the changes to the layout that would settle it."""

from dataclasses import dataclass, field
from typing import Any

from poolwise.reading.tables.columns import Column

Change = dict[str, Any]  # parts of a layout


@dataclass
class Finding:
    key: str  # by which a layout confirms that all is well
    text: str
    option: str  # that a script would answer with
    answers: dict[str, Change]  # by their description
    as_it_is: str = ""  # the description of the answer that changes nothing, if there is one
    column: Column | None = None
    line: int | None = None
    stops: bool = True  # or else it is only an offer
    choices: list[str] = field(default_factory=list)
    is_likely_right: bool = False  # so leaving it as it is comes first

    def all_answers(self) -> dict[str, Change]:
        kept = {self.as_it_is: {"confirmed": [self.key]}} if self.as_it_is and self.stops else {}
        return kept | self.answers if self.is_likely_right else self.answers | kept


def called(*columns: Column) -> str:
    return " and ".join(repr(column.header[:60] or f"column {column.place + 1}") for column in columns)
