"""A table with named columns, from any kind of file."""

import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from poolwise.errors import AmbiguousFileError, InputError, Rival, counted, listed
from poolwise.reading import limits
from poolwise.reading.files.decoding import decode
from poolwise.reading.files.unpack import File, only_file
from poolwise.reading.layout import parts_of
from poolwise.reading.options import FileOptions
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.clutter import without_clutter
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.delimited import split_text
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.header_row import split_header
from poolwise.reading.tables.workbook import read_sheets

Value = TypeVar("Value")


@dataclass
class Table:
    grid: Grid
    columns: list[str]
    has_header: bool
    report: FileReport
    is_typed_by_hand: bool = True  # in a graph file, any id is meant as written
    titles: Sequence[str] = ()  # the rows above the header
    above: Sequence[str] = ()  # the cells of the last of them
    hidden: Mapping[str, str] = field(default_factory=dict)  # what the marks in its risk columns stand for

    @classmethod
    def of(cls, grid: Grid, comment_header: list[str] | None, options: FileOptions, report: FileReport) -> "Table":
        names, body, titles = split_header(grid, options, report)
        names = names or (comment_header if options.header is not False else None)
        if not len(body):
            raise InputError("The file has a header but no rows.")
        width = len(names or ()) or int(body.widths.max())
        while not names and width > 1 and not body.filled_from(width - 1).any():
            width -= 1
        limits.check(len(names or ()), limits.COLUMNS, "columns")
        columns = [name or f"column {place}" for place, name in enumerate(names or [""] * min(width, 500), 1)]
        table = cls(body, columns, names is not None, report)
        table.titles = [" ".join(filter(None, titles.row(row))) for row in range(len(titles))]
        table.above = titles.row(len(titles) - 1) if len(titles) else []
        table.preview()
        return table

    def preview(self) -> None:
        self.report.has_header = self.has_header
        self.report.columns = [name[:200] for name in self.columns[:50]]
        rows = map(self.grid.row, range(min(len(self.grid), 5)))
        is_secret = [is_secret_column(name) for name in self.report.columns]
        self.report.first_rows = [
            ["" if secret else cell[:200] for cell, secret in zip(row, is_secret, strict=False)] for row in rows
        ]

    def hide_in_preview(self, places: Container[int | None]) -> None:
        self.report.first_rows = [
            ["(hidden)" if place in places else cell for place, cell in enumerate(row)]
            for row in self.report.first_rows
        ]

    def column(self, place: int) -> Column:
        return self.all_columns()[place]

    def all_columns(self) -> list[Column]:
        """Made once, unless the rows or columns change."""
        grid, columns = getattr(self, "_profiles", (None, []))
        if grid is not self.grid or len(columns) != len(self.columns):
            names = ("" if name == f"column {place}" else name for place, name in enumerate(self.columns, 1))
            columns = [Column(self.grid, place, name, self._name_of(place)) for place, name in enumerate(names)]
            if self.has_header and len(columns) > 2 and not columns[0].header and columns[0].is_counter:
                columns[0].meaning = "counter"  # as R and pandas write their row numbers
            self._profiles = self.grid, columns
        return columns

    def with_column(self, name: str, texts: Sequence[str], of_row: np.ndarray) -> "Table":
        self.refuse_wide_rows()
        return replace(
            self, grid=self.grid.with_column(len(self.columns), texts, of_row), columns=[*self.columns, name]
        )

    def only(self, rows: np.ndarray | slice) -> "Table":
        return replace(self, grid=self.grid.only(rows))

    def scratch(self) -> "Table":
        """The same table, to read without a word in its report."""
        return replace(self, report=FileReport(name=self.report.name, format=self.report.format))

    def text_of(self, row: int) -> str:
        """By which a layout knows a row."""
        return " | ".join(filter(None, self.grid.row(row)))[:300]

    def _name_of(self, place: int) -> str:
        """What a layout calls a column: its header, or its number if the header would not find it."""
        name = self.columns[place]
        return name if self.has(name) == place and len(name) <= 200 and not re.search("[+|,]", name) else str(place + 1)

    def named(self, name: str | None, role: str = "layout") -> list[Column]:
        """The column of that name, or those that it joins with + or |."""
        if not name:
            return []
        parts = [part.strip() for part in parts_of(name)]
        if name in self._places or any(self.has(part) is None for part in parts):
            parts = [name]
        return [self.column(self.find(role, part) or 0) for part in parts]

    def holds(self, name: str) -> bool:
        return self.has(name) is not None or all(self.has(part) is not None for part in parts_of(name))

    def list_unused(self) -> None:
        if unused := [name for name in self.columns if name[:200] not in self.report.used]:
            self.report.notes.append(f"Columns not used: {listed(unused, 20)}.")

    def has(self, name: str) -> int | None:
        return self._places[name] if name in self._places else place_of(name, self.columns)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in reversed(list(enumerate(self.columns)))}

    def find(self, role: str, chosen: str | None) -> int | None:
        """The column that the user chose for `role`, or else the one with a usual name for it."""
        if chosen is None:
            return headers.find(self.columns, role) if self.has_header and role in headers.NAMES else None
        if (place := self.has(chosen)) is None:
            raise self.question(f"There is no column {chosen!r}.", role)
        return place

    def question(self, text: str, field: str) -> AmbiguousFileError:
        example = "" if self.has_header else f" The first row is {listed(self.grid.row(0))}."
        message = f"{text} The columns are {listed(self.columns, 30)}.{example}"
        return AmbiguousFileError(message, field=field, choices=self.columns[:50])

    def use(self, place: int, role: str) -> np.ndarray:
        self.report.used[self.columns[place][:200]] = role
        return self.grid.column(place)

    def texts(self, place: int) -> list[str]:
        return [self.grid.values[code] for code in self.grid.column(place).tolist()]

    def distinct(self, place: int) -> list[str]:
        """The different cells of a column, the empty one left out."""
        return [self.grid.values[code] for code in np.unique(self.grid.column(place)).tolist() if code]

    def id_texts(self, place: int | None, role: str) -> list[str]:
        """Each row's id in a column; empty where it has none."""
        if place is None:
            return [""] * len(self.grid)
        ids, (places,) = self.ids(self.use(place, role))
        return [ids[at] if at >= 0 else "" for at in places.tolist()]

    def fail(self, rows: np.ndarray, message: str) -> None:
        """Raise at the first of the marked rows, if there is one."""
        if rows.any():
            raise InputError(message, line=int(self.grid.lines[rows.argmax()]) or None)

    def refuse_wide_rows(self) -> None:
        self.fail(
            self.grid.filled_from(len(self.columns)) > 0,
            f"This row has more than the {counted(len(self.columns), 'column')} of the rest. "
            "A name with a comma or a space in it may need quotes.",
        )

    def convert(self, codes: np.ndarray, read: Callable[[str], Value | None], expected: str) -> dict[int, Value]:
        """Read each distinct cell once, and name the first that `read` cannot."""
        found = {code: read(self.grid.values[code]) for code in self.grid.distinct(codes).tolist()}
        unread = np.isin(codes, [code for code, value in found.items() if value is None])
        self.fail(unread, f"{self.grid.values[codes[unread.argmax()]][:60]!r} is not {expected}.")
        return {code: value for code, value in found.items() if value is not None}

    def numbers(self, codes: np.ndarray, what: str) -> np.ndarray:
        """Read numbers that are not negative. A blank gives NaN."""
        comma = cells.uses_decimal_comma([self.grid.values[code] for code in self.grid.distinct(codes)])
        if comma is None and "semicolon" not in self.report.format:
            self.fail(
                np.isin(codes, [code for code in self.grid.distinct(codes) if "," in self.grid.values[code]]),
                f"The comma in this {what} could mark decimals or thousands. Write it with a point, or with none.",
            )

        def read(cell: str) -> float | None:
            value = np.nan if cells.is_blank(cell) else cells.number(cell, comma)
            return None if value is None or value < 0 else value

        found = self.convert(codes, read, f"a {what}: it must be a number, zero or more")
        return self._spread(found, codes)

    def amounts(self, codes: np.ndarray, what: str) -> np.ndarray:
        """Like `numbers`, but all may be written as 1:30, or all with one unit, as 30 min."""
        used = self.grid.distinct(codes).tolist()
        found = cells.amounts([self.grid.values[code] for code in used])
        return self._spread(dict(zip(used, found, strict=True)), codes) if found else self.numbers(codes, what)

    def times(self, codes: np.ndarray, options: FileOptions) -> np.ndarray:
        """Read dates and times as seconds since 1970."""
        self.fail(codes == 0, "The time is missing.")
        day_first = cells.is_day_first(
            [self.grid.values[code] for code in self.grid.distinct(codes)], options.date_order
        )
        found = self.convert(codes, lambda cell: cells.moment(cell, day_first), "a date")
        return self._spread({code: moment.timestamp() for code, moment in found.items()}, codes)

    def ids(self, *columns: np.ndarray) -> tuple[list[str], Sequence[np.ndarray]]:
        """Return the ids in some columns, and each cell as a place among them; -1 for an empty cell."""
        used = self.grid.distinct(np.concatenate(columns))
        limits.check(len(used), limits.PEOPLE, "people")
        ids = [self.grid.values[code] for code in used.tolist()]
        if self.is_typed_by_hand and (marks := cells.NOBODY.intersection(ids)):
            self.report.notes.append(f"Took {listed(sorted(marks))} to mean nobody.")
            used, ids = used[[name not in marks for name in ids]], [name for name in ids if name not in marks]
        joined = "".join(ids)
        if "\n" in joined or max(map(len, ids), default=0) > limits.ID_CHARACTERS:
            message = f"An id must be one line of at most {limits.ID_CHARACTERS} characters. Is a quote left open?"
            self._refuse(columns, used[["\n" in name or len(name) > limits.ID_CHARACTERS for name in ids]], message)
        if "#" in joined or "+" in joined:
            message = "A spreadsheet has replaced this id by an error or a rounded number. Format the column as text."
            self._refuse(columns, used[list(map(cells.is_mangled, ids))], message)
        if ".0" in joined or ",0" in joined or "+" in joined:
            whole = list(map(cells.whole_id, ids))
            # Beside ids such as 1.1 and 1.2, 1.0 is meant as written.
            if whole != ids and not any("." in name and cells.number(name) is not None for name in whole):
                self.report.notes.append("Read ids such as 12.0 as 12, as a spreadsheet means them.")
                ids = whole
        place = np.full(len(self.grid.values), -1, np.int32)
        place[used] = np.arange(len(used))
        return ids, [place[column] for column in columns]

    def _refuse(self, columns: Sequence[np.ndarray], codes: np.ndarray, message: str) -> None:
        self.fail(np.any([np.isin(column, codes) for column in columns], axis=0), message)

    def _spread(self, found: dict[int, float], codes: np.ndarray) -> np.ndarray:
        by_code = np.full(len(self.grid.values), np.nan)
        by_code[list(found)] = list(found.values())
        return by_code[codes]


def is_secret_column(header: str) -> bool:
    return "password" in header.casefold()


def place_of(name: str, columns: list[str]) -> int | None:
    """Find a column by its header or number."""
    for form in (cells.clean, headers.squeeze):
        forms = list(map(form, columns))
        if form(name) and form(name) in forms:
            return forms.index(form(name))
    return int(name) - 1 if name.isdecimal() and 0 < int(name) <= len(columns) else None


def read_table(file: File, options: FileOptions, shape: str, *, spaces_separate: bool = False) -> Table:
    """Read a file that holds one table."""
    file = only_file(file, shape)
    report = FileReport(name=file.name, shape=shape)
    if file.is_workbook:
        ((sheet, grid),) = read_sheets(file.content, options.sheet).items()
        report.format = f"workbook, sheet {sheet}"
    else:
        text = decode(file.content, options.encoding, report.notes)
        grid, report.format = split_text(text, options.delimiter, spaces_separate)
    table = Table.of(*without_clutter(grid, options, report), options, report)
    table.refuse_wide_rows()
    return table


@contextmanager
def naming(file_name: str) -> Iterator[None]:
    """Say which file an error is in."""
    try:
        yield
    except InputError as error:
        error.args = (f"{file_name}: {error}",)
        raise


@contextmanager
def naming_rivals(file_name: str | None) -> Iterator[None]:
    """Where there are several files, an answer must be about only the one in question."""
    try:
        yield
    except AmbiguousFileError as error:
        if file_name:
            error.rivals = [Rival(text, {"per_file": {file_name: options}}) for text, options in error.rivals]
        raise
