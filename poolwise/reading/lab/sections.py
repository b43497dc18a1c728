"""Find the table in a lab device's export: below a preamble, among other sections, or on one sheet of several."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from poolwise.errors import AmbiguousFileError, listed
from poolwise.reading.files.decoding import decode
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.evidence.cell_comments import HEADER, comments_by_line, with_comments
from poolwise.reading.options import FileOptions
from poolwise.reading.report import FileReport
from poolwise.reading.tables.cells import clean
from poolwise.reading.tables.delimited import DELIMITERS, split_text
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.table import Table
from poolwise.reading.tables.workbook import ALL_SHEETS, read_sheets

PREAMBLE_ROWS = 150
TITLE_ROWS = 2
_LINE, _GAP = re.compile(r"[^\n]+"), re.compile(r"\n(?:[,;\t \r]*\n)+")
_MARKER = re.compile(r'^[ "]*\[([^\]\n]{1,40})\]', re.MULTILINE)
_LOST = re.compile(rb't="e"|value-type="error"|(?<!t="str")><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')
IsHeader = Callable[[list[str]], bool]


class Section(NamedTuple):
    name: str
    table: Table  # its titles are the preamble
    grid: Grid  # from the header on, with any repeats of that


class Export:
    """A file, opened once and searched for any number of headers."""

    def __init__(self, file: File, options: FileOptions) -> None:
        self.file, self.options = file, options
        self.notes: list[str] = []
        self.text = "" if file.is_workbook else decode(file.content, options.encoding, self.notes)
        self.sheets: dict[str, Grid] = {}
        if file.is_workbook:
            self.sheets = read_sheets(file.content, options.sheet or ALL_SHEETS, may_take_all=True)

    @property
    def section_names(self) -> list[str]:
        return [marker[1] for marker in islice(_MARKER.finditer(self.text), 50)]

    @property
    def has_lost_cells(self) -> bool:
        """A workbook's errors, and formulas that were never worked out, reach us as empty cells."""
        if not self.file.is_workbook or not self.file.content.startswith(b"PK"):
            return False
        with zipfile.ZipFile(io.BytesIO(self.file.content)) as archive:
            return any(_LOST.search(archive.read(name)) for name in archive.namelist() if name.endswith(".xml"))

    def sections(self, is_header: IsHeader, *, is_data: bool = False) -> list[Section]:
        """With `is_data`, the row that is looked for is the first of a table with no header."""
        found = self._in_workbook(is_header) if self.file.is_workbook else self._in_text(is_header)
        sections, skipped = [], self.options.skip_lines or []
        for name, whole, titles, format in found:
            grid = whole.only((whole.filled_from(0) > 0) & ~np.isin(whole.lines, skipped))
            titles = ["" if line in skipped else title for line, title in enumerate(titles, 1)]
            if len(grid):
                sections.append(Section(name, self._table(grid, titles, format, not is_data), grid))
        return sections

    def _in_workbook(self, is_header: IsHeader) -> Iterator[tuple[str, Grid, list[str], str]]:
        for name, grid in self.sheets.items():
            if (at := next((at for at in _rows_to_try(grid) if is_header(grid.row(at))), None)) is not None:
                titles = [" ".join(filter(None, grid.row(row))) for row in range(min(at, PREAMBLE_ROWS))]
                body = grid.only(slice(at, None))
                if comments := comments_by_line(self.file, name):
                    comments[int(body.lines[0])] = HEADER
                    body = with_comments(body, int(body.widths.max()), comments)
                yield name, body, titles, f"workbook, sheet {name}"

    def _in_text(self, is_header: IsHeader) -> Iterator[tuple[str, Grid, list[str], str]]:
        text, markers = self.text, list(islice(_MARKER.finditer(self.text), 50))
        starts, names = [0, *(marker.start() for marker in markers)], ["", *(marker[1] for marker in markers)]
        delimiters = [self.options.delimiter] if self.options.delimiter else ["tab", "semicolon", "comma", "pipe"]
        for name, start, end in zip(names, starts, [*starts[1:], len(text)], strict=True):
            lines = _lines_to_try(text, start, end)
            found = ((line, one) for line in lines for one in delimiters if is_header(_cells(line[0], one)))
            for header, delimiter in islice(found, 1):
                # Empty lines in place of what came before keep the line numbers.
                body = "\n" * text.count("\n", 0, header.start()) + text[header.start() : end]
                grid, format = split_text(body, delimiter, spaces_separate=False)
                titles = text[: header.start()].split("\n", PREAMBLE_ROWS)[:PREAMBLE_ROWS]
                yield name, grid, titles, format

    def _table(self, grid: Grid, titles: list[str], format: str, has_header: bool) -> Table:
        header = grid.row(0) if has_header else [""] * min(int(grid.widths.max()), 50)
        body = grid.only(slice(has_header, None))
        rows = [row for row in range(len(body)) if body.row(row) != header]
        report = FileReport(name=self.file.name, format=format, notes=list(self.notes))
        columns = [name or f"column {place}" for place, name in enumerate(header, 1)]
        table = Table(body.only(rows), columns, has_header, report, titles=titles)
        table.preview()
        return table


def one_of(sections: list[Section]) -> Section:
    best = [one for one in sections if one.name.casefold() == "results"]
    best = best or [one for one in sections if one.name.casefold() == "primary_result"] or sections
    if len(best) > 1:
        names = [one.name for one in best]
        raise AmbiguousFileError(f"Which of {listed(names)} has this run?", field="sheet", choices=names)
    return best[0]


def _lines_to_try(text: str, start: int, end: int) -> Iterator[re.Match[str]]:
    """Those at the top, and a few after each empty line: raw curves may come first."""
    yield from islice(_LINE.finditer(text, start, end), PREAMBLE_ROWS)
    for gap in islice(_GAP.finditer(text, start, end), PREAMBLE_ROWS):
        yield from islice(_LINE.finditer(text, gap.end(), end), TITLE_ROWS + 1)


def _rows_to_try(grid: Grid) -> Iterator[int]:
    yield from range(min(len(grid), PREAMBLE_ROWS))
    for gap in np.flatnonzero(grid.filled_from(0) <= 1)[:PREAMBLE_ROWS].tolist():
        yield from range(gap + 1, min(gap + 2, len(grid)))


def _cells(line: str, delimiter: str) -> list[str]:
    if DELIMITERS[delimiter] not in line or len(line) > 10_000:
        return []
    return [clean(cell) for cell in next(csv.reader([line], delimiter=DELIMITERS[delimiter], skipinitialspace=True))]
