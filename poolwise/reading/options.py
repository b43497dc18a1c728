"""A user's say in how a file is read. Everything left unset is worked out from the file."""

from datetime import date
from typing import Any, Literal

from pydantic import Field, field_validator

from poolwise.options import Name, Options

Shape = Literal["pairs", "membership", "log", "matrix", "adjacency"]
Delimiter = Literal["comma", "semicolon", "tab", "pipe", "space"]
DateOrder = Literal["day-first", "month-first"]
StrengthUnit = Literal["minutes", "seconds", "count", "probability"]


class ReadOptions(Options):
    """How to read a file. A column is given by its header or by its number, from 1."""

    shape: Shape | None = Field(None, description="What the rows of a table are.")
    header: bool | None = Field(None, description="Whether the first row names the columns.")
    source: Name | None = Field(None, description="Column with the first person of a pair.")
    target: Name | None = Field(None, description="Column with the second person of a pair.")
    person: Name | None = Field(None, description="Column with the person, in a list of people.")
    label: Name | None = Field(None, description="Column with a display name.")
    groups: list[Name] | None = Field(None, max_length=50, description="Columns whose values are groups.")
    together: Name | None = Field(None, description="Column whose groups must share a pool.")
    risk: Name | None = Field(None, description="Column with each person's relative risk.")
    strength: Name | None = Field(None, description="Column with the strength of a contact.")
    strength_unit: StrengthUnit | None = Field(None, description="What the strength column measures.")
    time: Name | None = Field(None, description="Column with the time of a contact.")
    record_seconds: float = Field(20, gt=0, le=86_400, description="How long one row of a badge log lasts.")
    min_minutes: float = Field(0, ge=0, le=1e9, description="Ignore pairs who met for less than this in all.")
    start: date | None = Field(None, description="Ignore contacts before this date.")
    end: date | None = Field(None, description="Ignore contacts after this date.")
    date_order: DateOrder | None = Field(None, description="How to read 03/04/2026.")
    barcode: Name | None = Field(None, description="Column with a sample's barcode.")
    alone: Name | None = Field(None, description="Column that marks people to test alone.")
    pool: Name | None = Field(None, description="Column with a pool's id or number.")
    result: Name | None = Field(None, description="Column with a test result.")
    sheet: Name | None = Field(None, description="Sheet of a workbook, by name or number.")
    delimiter: Delimiter | None = Field(None, description="What separates columns.")
    encoding: Name | None = Field(None, description="Text encoding, such as cp1250.")

    @field_validator("groups", mode="before")
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        """Forms and flags give the list as text."""
        if isinstance(value, str):
            return [name.strip() for name in value.split(",") if name.strip() and value != "none"]
        return value

    def named_columns(self) -> list[str]:
        """The columns that were chosen by header, not by number."""
        chosen = [*(getattr(self, option) for option in COLUMN_OPTIONS), *(self.groups or ())]
        return [name for name in chosen if name and not name.isdecimal()]


# Options whose value is one column.
COLUMN_OPTIONS = (
    *("source", "target", "person", "label", "together", "risk", "strength", "time"),
    *("barcode", "alone", "pool", "result"),
)
# Which options apply to which kind of file.
_ANY_TABLE = ("header", "sheet", "delimiter", "encoding")
_WINDOW = ("time", "start", "end", "date_order")
CONTACT_OPTIONS = (
    *("shape", "source", "target", "person", "groups", "label", "together", "risk", "strength", "strength_unit"),
    *("record_seconds", "min_minutes", *_WINDOW, *_ANY_TABLE),
)
ROSTER_OPTIONS = ("person", "label", "barcode", "alone", *_ANY_TABLE)
RESULT_OPTIONS = ("pool", "person", "barcode", "result", *_ANY_TABLE)
HISTORY_OPTIONS = ("result", *_WINDOW, *_ANY_TABLE)
