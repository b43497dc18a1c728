"""Cells in a column of people that name nobody, or several."""

import re
from collections.abc import Collection, Sequence

from poolwise.reading.layout import Layout
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.kinds import is_group_label, kind_of
from poolwise.reading.tables.table import Table

MISSING_VALUES = {"NA", "NaN", "nan", "NULL", "null", "None", "<NA>"}  # as programs write them; some are names too
_EMPTY_PLACE = re.compile(
    r"\(?(vacant|vacancy|empty|unoccupied|unfilled|spare|test student|student,? test)\)?", re.IGNORECASE
)
_NO_ONE = re.compile(
    r"\(?(none|unknown|nobody|no (one|(known |close |other )?contacts?)( \w+)?|none (known|reported|identified|given)|"
    r"lives alone|not (known|applicable|given|available|traced)|declined|refused|tb[acd])\)?\.?",
    re.I,
)
SEPARATORS = (";", "|", "\n", " & ", " and ", ",", "/")
MOST_CODES = 3  # such as -1 for nobody and -2 for an outsider


def people_columns(table: Table, layout: Layout) -> list[Column]:
    roles = ("person", "source", "target", "contacts", "members")
    named = [table.named(name, role) for role, name in layout.named() if role in roles]
    return [columns[0] for columns in named if len(columns) == 1]


def with_people_cells(table: Table, layout: Layout) -> Layout:
    columns = people_columns(table, layout)
    ids = set().union(*(column.distinct for column in columns))
    marks = {one for one in _marks(ids, columns) if f"person:{one}" not in (layout.confirmed or ())}
    for column in columns:
        name = column.name
        layout = layout.with_values("separators", name, _separators(column.distinct, ids))
        if marks and column not in table.named(layout.person):
            layout = layout.with_values("blanks", name, sorted(marks.intersection(column.distinct)))
        if layout.shape == "columns" and not column.holds_group_labels:
            layout = layout.with_values("subheadings", name, list(filter(is_group_label, column.distinct)))
    for column in table.named(layout.label or layout.person)[:1]:
        layout = layout.with_values("blanks", column.name, list(filter(_EMPTY_PLACE.fullmatch, column.distinct)))
    return layout


def _marks(ids: set[str], columns: Sequence[Column]) -> set[str]:
    """Among numbers and codes, `NA` is nobody. Among names, a check asks."""
    wordy = [one for one in ids if not one[-1].isdigit() and one not in MISSING_VALUES]
    marks = {one for one in wordy if _NO_ONE.fullmatch(one) or _EMPTY_PLACE.fullmatch(one)}
    negative = {one for one in ids if one[0] == "-" and one[1:].isdecimal()}
    if not (negative or ids & MISSING_VALUES or ("0" in ids and "1" not in ids)):
        return marks
    kinds = set(map(kind_of, sorted(ids - marks - negative - MISSING_VALUES - {"0"})[:1000]))
    if kinds and kinds.isdisjoint({"word", "name"}):
        marks |= ids & MISSING_VALUES
    if kinds and len(negative) <= MOST_CODES:
        marks |= negative
    is_never_first = "0" not in columns[0].distinct or "0" not in columns[-1].distinct
    return marks | {"0"} if kinds and "whole" not in kinds and is_never_first else marks


def _separators(cells: Collection[str], ids: set[str]) -> list[str]:
    """`Lee, Ann` is one person, so most separators need parts that are plainly people."""
    text, found = "".join(cells), list[str]()
    for mark in (mark for mark in SEPARATORS if mark in text):
        lists = [[part.strip() for part in cell.split(mark) if part.strip()] for cell in cells if mark in cell]
        if mark in ";|" or all(names_several(parts, mark, ids) for parts in lists):
            found.append(mark)
    return found


def names_several(parts: list[str], mark: str, ids: set[str]) -> bool:
    kinds = set(map(kind_of, parts))
    if mark == "/":
        return kinds == {"name"} or ids.issuperset(parts)
    if mark == "\n" and re.search("[,\t]", "".join(parts)):
        return False  # a quote was left open
    is_known = any(part in ids for part in parts)
    are_codes = kinds <= {"code", "whole", "email"} and all(len(part) > 2 for part in parts)
    return kinds == {"name"} or is_known or are_codes
