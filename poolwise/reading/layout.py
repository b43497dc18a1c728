"""A layout says how a table holds people: its shape, the rows to skip, and a role for every column."""

import json
import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from poolwise.consent import ConsentWord
from poolwise.errors import InputError
from poolwise.options import Name, Options
from poolwise.reading import limits

Shape = Literal["pairs", "membership", "log", "matrix", "adjacency", "rows", "columns", "incidence", "cells"]
SameName = Literal["one", "different"]
Delimiter = Literal["comma", "semicolon", "tab", "pipe", "space"]
DateOrder = Literal["day-first", "month-first"]
StrengthUnit = Literal["minutes", "seconds", "count", "probability", "hours"]
Line = Annotated[int, Field(ge=1, le=2**31 - 1)]
Text = Annotated[str, Field(max_length=1000, pattern=r"^[^\x00]*$")]
Columns = Annotated[list[Text], Field(max_length=limits.COLUMNS)]
ByColumn = dict[Text, list[Text]]

BY_GROUP = ("rows", "columns", "cells")  # the shapes in which each of these is a group
ONE_COLUMN = (
    *("person", "label", "source", "target", "time", "end_time", "strength"),
    *("together", "never_across", "risk", "barcode", "alone", "consent"),
)
FAMILY_ROLES = ("family_email", "family_phone", "family_address")
MANY_COLUMNS = ("groups", "contacts", "members", "risk_from", *FAMILY_ROLES)
_OF_A_LIST = (
    *("person", "label", "groups", "contacts", "together", "never_across"),
    *("risk", "risk_from", "barcode", "alone", "consent", *FAMILY_ROLES),
)
_OF_A_CONTACT = ("source", "target", "time", "end_time", "strength", "strength_unit")
# The roles that each shape has a use for.
ROLES: dict[Shape, tuple[str, ...]] = {
    "membership": (*_OF_A_LIST, "time"),
    "incidence": _OF_A_LIST,
    "adjacency": ("person", "contacts"),
    "pairs": _OF_A_CONTACT,
    "log": _OF_A_CONTACT,
    "matrix": ("strength", "strength_unit"),
    "rows": ("members", "groups"),
    "columns": ("members",),
    "cells": ("members", "groups"),
}
ALL_ROLES = (*ONE_COLUMN, *MANY_COLUMNS, "strength_unit")
# These hold for one upload only. A kept "no header" would make a person of the next file's header.
OF_ONE_UPLOAD = ("header", "skip_lines", "keep_lines", "same_name", "namesakes")


class Layout(Options):
    """Whatever is left out is proposed from the file. `A+B` joins two columns into one id or one group's name."""

    shape: Shape | None = None
    header: bool | None = None
    person: Text | None = None
    label: Text | None = None
    groups: Columns | None = Field(None, description="`Club 1|Club 2` are two columns of one kind of group.")
    ticks: Columns | None = Field(None, description="Those of the groups that are one group, with a mark for a member.")
    contacts: Columns | None = Field(None, description="Columns that name people whom the row's person meets.")
    members: Columns | None = Field(None, description="Columns of people, in a table that is laid out by group.")
    source: Text | None = None
    target: Text | None = None
    time: Text | None = None
    end_time: Text | None = None
    strength: Text | None = None
    strength_unit: StrengthUnit | None = None
    together: Text | None = None
    never_across: Text | None = None
    risk: Text | None = None
    risk_from: Columns | None = Field(None, description="Columns to learn risk from. No sheet shows them.")
    barcode: Text | None = None
    alone: Text | None = None
    consent: Text | None = None
    consent_words: dict[Text, dict[Text, ConsentWord]] | None = Field(
        None, description='By column, what each of its values means. "" is an empty cell.'
    )
    family_email: Columns | None = None
    family_phone: Columns | None = None
    family_address: Columns | None = Field(None, description="The parts of a postal address, in order.")
    ignored: Columns | None = None
    blanks: ByColumn | None = Field(None, description="Values that mean nobody, or no group.")
    separators: ByColumn | None = Field(None, description="What stands between several people or groups in a cell.")
    fill_down: ByColumn | None = Field(None, description='Values, such as "", that stand for the cell above.')
    skip: dict[Text, Text] | None = Field(None, description="Rows that are not data, by their text, with the reason.")
    headings: dict[Text, Text] | None = Field(None, description="Rows that name the group below them, by their text.")
    subheadings: ByColumn | None = Field(None, description="Cells that start another group in a column of members.")
    side_by_side: int | None = Field(None, ge=0, description="The width of each list, if several stand side by side.")
    same_name: SameName | None = None
    namesakes: ByColumn | None = Field(None, description="Ids that several people have, by the column to name them by.")
    confirmed: list[Text] | None = Field(None, description="The doubts that have been answered with 'this is right'.")
    skip_lines: list[Line] | None = None
    keep_lines: list[Line] | None = None
    date_order: DateOrder | None = None
    sheet: Name | None = None
    delimiter: Delimiter | None = None
    encoding: Name | None = None

    def plain(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)

    def replacing(self, **parts: Any) -> "Layout":
        return self.model_copy(update=parts)

    def amended(self, change: dict[str, Any]) -> "Layout":
        """Mappings and confirmations add up. Another shape starts afresh on the roles that it has no use for."""
        parts = self.plain()
        if change.get("shape") not in (None, self.shape):
            parts = {name: part for name, part in parts.items() if name not in (*ALL_ROLES, "ticks", "ignored")}
        for name, part in change.items():
            if isinstance(part, dict):
                parts[name] = parts.get(name, {}) | part
            elif name == "confirmed":
                parts[name] = [*parts.get(name, ()), *part]
            else:
                parts[name] = part
        return Layout.model_construct(**parts)

    def with_values(self, part: str, column: str, proposed: list[str]) -> "Layout":
        """Add to a column's blanks or separators, unless it was given none."""
        given = (getattr(self, part) or {}).get(column)
        if not proposed or given == []:
            return self
        return self.amended({part: {column: list(dict.fromkeys([*(given or ()), *proposed]))}})

    def named(self) -> list[tuple[str, str]]:
        """Each role that is given, with its columns as they are written."""
        found = [(role, getattr(self, role)) for role in ONE_COLUMN if getattr(self, role)]
        return found + [(role, name) for role in MANY_COLUMNS for name in getattr(self, role) or ()]


def parts_of(name: str) -> list[str]:
    """The columns that `A+B` or `A|B` joins."""
    return re.split("[+|]", name)


def _from_json(value: Any) -> Any:
    """Forms and flags give it as text."""
    if not isinstance(value, str):
        return value
    try:
        return json.loads(value)
    except (ValueError, RecursionError):
        raise InputError("A layout is JSON, as `poolwise inspect` prints it.", field="layout") from None


def _checked(value: Any) -> Any:
    """Name the part that is wrong, which the choice between one layout and several would hide."""
    value = _from_json(value)
    try:
        if isinstance(value, dict):
            return Layout.parse(value)
        return [Layout.parse(one) if isinstance(one, dict) else one for one in value] if type(value) is list else value
    except InputError as error:
        raise InputError(f"In the layout, {error}", field="layout") from None


Layouts = Annotated[Layout | list[Layout] | None, BeforeValidator(_checked)]
