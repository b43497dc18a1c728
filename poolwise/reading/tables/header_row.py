"""Find the header in a grid, by its words or by how it differs from the rows below."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from poolwise.errors import listed
from poolwise.reading.options import FileOptions
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.kinds import WITH_DIGITS, is_group_label, kind_of
from poolwise.reading.tables.meanings import meaning

ROWS_TO_SEARCH = 20
COLUMNS_COMPARED = 50
_ALSO_NAMES = ("n", "no", "first", "last", "given", "key", "roll")


class Split(NamedTuple):
    header: list[str] | None
    body: Grid
    titles: Grid  # the rows above the header


def split_header(grid: Grid, options: FileOptions, report: FileReport) -> Split:
    top = _Top(grid)
    row, has_header = top.row_naming(options.named_columns()), options.header
    if row is not None and has_header is not False:
        has_header = True
    elif has_header is not False and (row := top.header_row()) is not None:
        has_header = True
        if not has_header_words(top.rows[row]):
            report.notes.append(f"Took {top.describe(row)} for the header, as it is unlike the rows below.")
    else:
        row = top.titles_without_header()
        if has_header is None and not top.recurs(row) and not all(map(_is_value, top.rows[row])):
            report.notes.append(f"No header was found, so {top.describe(row)} was read as data.")
    row += bool(has_header) and top.is_upper_header(row)
    titles, grid = grid.only(slice(row)), grid.only(slice(row, None))
    if row:
        report.skip("title row", titles)
    if not has_header:
        return Split(None, grid, titles)
    repeats = _same_as(grid, 0)
    if repeats[1:].any():
        report.skip("repeated header", grid.only(np.flatnonzero(repeats)[1:]))
    return Split(_with_upper_names(grid.row(0), titles), grid.only(~repeats), titles)


def usual_width(filled: np.ndarray) -> int:
    """The commonest number of filled cells; the wider on a tie."""
    return int(filled.max() - np.bincount(filled)[::-1].argmax())


def has_header_words(row: list[str], below: Sequence[str] = ()) -> bool:
    names = [cell for cell in row if cell]
    if (
        any(map(_is_value, names))
        or (len(names) == len(row) > 1 and len(set(names)) == 1)
        or _numbered_alike(row, below)
    ):
        return False
    if len(names) == 1 and headers.is_group(names[0]):  # Ward and House are surnames too
        return False
    known = sum(headers.is_known(name) or _is_column_name(name) for name in names[:500])
    if names[:2] == ["V1", "V2"] and not (below and below[-1].startswith("V")):  # R's names for unnamed columns
        return True
    timed_pair = headers.find_pair(names) and headers.find(names, "time") is not None
    return known >= min(2, len(names)) > 0 or bool(timed_pair) or len(headers.find_members(names)) > 2


class _Top:
    """The first rows of a grid, and how they compare with the rest."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.head = grid, grid.only(slice(1000))
        self.rows = [grid.row(row) for row in range(min(len(grid), ROWS_TO_SEARCH))]
        self.filled = self.head.filled_from(0)
        self.usual = usual_width(self.filled)

    @cached_property
    def _uses(self) -> np.ndarray:
        return np.bincount(self.grid.codes, minlength=len(self.grid.values))

    def describe(self, row: int) -> str:
        return f"line {self.grid.lines[row]} ({listed(self.rows[row], 3)})"

    def row_naming(self, columns: list[str]) -> int | None:
        """A first row that holds every column the user named is the header, however unusual the names."""
        wanted = set(map(headers.squeeze, columns)) - {""}
        full = int((self.filled[:ROWS_TO_SEARCH] >= self.usual).argmax())
        return next(
            (
                row
                for row in (full, full + 1)[: len(self.rows) - full]
                if wanted and wanted <= set(map(headers.squeeze, self.rows[row]))
            ),
            None,
        )

    def header_row(self) -> int | None:
        wide = [row for row in range(len(self.rows)) if self.filled[row] >= min(self.usual, 2)]
        for row in wide:
            if self._has_header_words(row) and not self._is_split_title(row):
                # Rows of data above it would mean that this is no header, or not the first.
                if not any(self.filled[above] == self.usual and self.recurs(above) for above in range(row)):
                    return row
                break
        after_titles = self.titles_without_header()
        full = next((row for row in wide if self.filled[row] >= self.usual), after_titles)
        is_dressed = all(self.filled[row] <= max(self.usual / 2, 1) for row in range(full))
        return next((row for row in (*[full] * is_dressed, after_titles) if self._stands_out(row)), None)

    def titles_without_header(self) -> int:
        """How many rows stand above the table, as far as can be told without its header."""
        later = [cell for row in self.rows[len(self.rows) // 2 :] for cell in row if cell]
        ids_have_spaces, numeric = any(" " in cell for cell in later), all(map(_pattern, later))
        for top, row in enumerate(self.rows):
            is_sentence = kind_of(row[0]) == "text" and row[0].count(" ") > 2
            alone = self.filled[top] == 1 < self.usual and (
                numeric or is_sentence or (" " in row[0] and not ids_have_spaces)
            )
            wordy = self.filled[top] != self.usual and numeric
            if self.recurs(top) or not (alone or wordy) or (_pattern(row[0]) and not is_sentence):
                return top
        return 0

    def recurs(self, row: int) -> bool:
        """Are its cells used elsewhere? A header may be repeated whole."""
        codes = self.grid.codes[self.grid.starts[row] :][: self.grid.widths[row]]
        codes, times = np.unique(codes[codes > 0], return_counts=True)
        return bool((self._uses[codes] > times * (_same_as(self.head, row).sum() if len(codes) > 1 else 1)).any())

    def is_upper_header(self, row: int) -> bool:
        """Does the row only gather the columns that the next one names?"""
        if row + 2 >= len(self.rows) or _same_as(self.head, row)[row + 1]:
            return False
        upper, lower = self.rows[row], self.rows[row + 1]
        has_spans = (
            len(set(filter(None, upper))) < len(set(filter(None, lower))) or self.filled[row] < self.filled[row + 1]
        )
        return bool(has_spans) and (self._has_header_words(row + 1) or self._stands_out(row + 1))

    def _below(self, row: int) -> list[Column]:
        rows = (np.arange(len(self.head)) > row) & ~_same_as(self.head, row) & (self.filled >= min(self.usual, 2))
        below = self.head.only(np.flatnonzero(rows)[:200])
        return [
            Column(below, place, "") for place in range(min(len(self.rows[row]), COLUMNS_COMPARED) * bool(len(below)))
        ]

    def _has_header_words(self, row: int) -> bool:
        """`House` and `Class 3` can be a pupil's surname and class."""
        neighbour = self.rows[row + 1 if row + 1 < len(self.rows) else row - 1] if len(self.rows) > 1 else []
        if not has_header_words(self.rows[row], neighbour):
            return False
        cells_and_columns = zip(self.rows[row], self._below(row), strict=False)
        return not any(
            kind_of(cell) == "email" or (is_group_label(cell) and kind_of(cell) == "code" and column.holds_group_labels)
            for cell, column in cells_and_columns
        )

    def _is_split_title(self, row: int) -> bool:
        """A title split at its spaces can look like a header, but the real one follows it."""
        is_wider = self.filled[row] > self.filled[row + 1 :].max(initial=0)
        return is_wider and any(
            has_header_words(other) and other != self.rows[row] for other in self.rows[row + 1 : row + 4]
        )

    def _stands_out(self, row: int) -> bool:
        """Is it unlike the rest: words, used nowhere else, above a column of numbers, codes or full names?"""
        first, below = self.rows[row], self._below(row)
        if _are_days(first, below):
            return True
        if (
            not below
            or (self.recurs(row) and not _heads_names(first, below))
            or any(map(_is_value, first))
            or (self.filled[row] == 1 and is_group_label(first[0]))
        ):
            return False
        if all(map(is_group_label, filter(None, first))) and not any(column.holds_group_labels for column in below):
            return len(below[0].grid) > 1
        names = list(filter(None, first))
        if (
            len(set(names)) > 1
            and names == names[: len(set(names))] * (len(names) // len(set(names)))
            and len(names) > len(set(names))
            and not any(map(_pattern, names))
        ):
            return True  # lists side by side
        if _numbered_alike(first, below[0].grid.row(0)):
            return False
        if first[1:] and any(map(headers.is_known, first)) and not any(map(cells.result, first[1:])):
            return not any(
                kind_of(cell) == column.kind in (*WITH_DIGITS, "email")
                for cell, column in zip(first, below, strict=False)
            )
        return any(cell and _is_unlike(cell, column, len(first)) for cell, column in zip(first, below, strict=False))


def _heads_names(row: list[str], below: list[Column]) -> bool:
    """`Name` above full names is a header, even if `Teacher` beside it is also someone's role."""
    return any(
        meaning(cell) == "name" and " " not in cell and column.kind == "name"
        for cell, column in zip(row, below, strict=False)
    )


def _are_days(row: list[str], below: list[Column]) -> bool:
    """A rota or a register has dates, or the days of a month, across the top and marks below them."""
    days = {cell: column for cell, column in zip(row, below, strict=False) if _is_value(cell)}
    are_dates = all(cells.is_time(cell) and column.kind != "time" for cell, column in days.items())
    is_month = list(days) == [str(day + 1) for day in range(max(len(days), 3))]
    are_marked = all(column.kind in ("word", "empty") for column in days.values())
    return len(days) > 1 and not _is_value(row[0]) and (are_dates or (is_month and are_marked))


def _is_unlike(cell: str, column: Column, width: int) -> bool:
    rows, patterns = len(column.grid), set(map(_pattern, filter(None, column.texts)))
    if rows > 1 and patterns and "" not in patterns and _pattern(cell) not in patterns:
        return True
    if rows < 3 or _pattern(cell):
        return False
    is_above_names = column.kind == "name" and kind_of(cell) == "word" and "word" not in map(kind_of, column.sample)
    is_above_groups = (
        rows > 5 and 1 < column.variety <= column.filled / 4 and min(Counter(column.sample).values(), default=0) > 1
    )
    return is_above_names or (
        width > 2 and (is_above_groups or (column.kind in ("email", *WITH_DIGITS) and kind_of(cell) != "email"))
    )


def _same_as(grid: Grid, row: int) -> np.ndarray:
    same = np.ones(len(grid), bool)
    for place, code in enumerate(grid.codes[grid.starts[row] :][: min(grid.widths[row], 10)]):
        same &= grid.column(place) == code
    return same


def _with_upper_names(header: list[str], titles: Grid) -> list[str]:
    """In a header of two rows, the upper one fills gaps and tells `Pupil: Name` from `Parent: Name`."""
    upper = titles.row(len(titles) - 1) if len(titles) else []
    if sum(map(bool, upper)) < 2 or any(upper[len(header) :]) or any(map(is_group_label, upper)):
        return header
    names, over = [], ""
    for name, own in zip(header, upper + [""] * len(header), strict=False):
        over = own or over
        names.append(
            own if not name else f"{over} {name}" if meaning(over) == "someone else" and over != name else name
        )
    return names


def _is_value(cell: str) -> bool:
    return cells.number(cell) is not None or cells.is_time(cell)


def _is_column_name(cell: str) -> bool:
    """Many a name or remark has a header's word in it, so only the telling ones count."""
    is_telling = meaning(cell) in ("id", "name", "first name", "last name", "email", "counter")
    return is_telling and kind_of(cell) in ("word", "name", "text") and cell.casefold() not in _ALSO_NAMES


def _numbered_alike(row: Sequence[str], below: Sequence[str]) -> bool:
    """`user1,user2` above `user2,user3` is two people, not a header."""
    ours, theirs = (re.sub(r"\d+", "0", "".join(one[:1])) for one in (row, below))
    return "0" in ours and ours == theirs and list(row) != list(below)


def _pattern(cell: str) -> str:
    return "time" if cells.is_time(cell) else "number" if _is_value(cell) else "digits" * bool(re.search(r"\d", cell))
