"""Find the table in a grid: skip blank rows, comments and titles, and find the header."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from poolwise.errors import InputError, counted, listed
from poolwise.reading.options import ReadOptions
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.delimited import COMMENT_MARKS
from poolwise.reading.tables.grid import Grid

ROWS_TO_SEARCH = 20


def without_clutter(grid: Grid, notes: list[str]) -> tuple[Grid, list[str] | None]:
    """Drop blank rows, empty leading columns and comments. Return a header found in a comment too."""
    grid = grid.only(grid.filled_from(0) > 0)
    while len(grid) and not grid.column(0).any():
        grid = replace(grid, starts=grid.starts + 1, widths=grid.widths - 1)
    first = grid.column(0)
    marked = [code for code, value in enumerate(grid.values) if value.startswith(COMMENT_MARKS)]
    is_comment = np.isin(first, marked)
    header = None
    if is_comment.any():
        # "#12" is a person if it is shaped like a number, or is named in another row's second column.
        named = set(grid.column(1)[np.isin(grid.column(1), marked)].tolist())
        people = [code for code in marked if code in named or _is_hash_id(grid.values[code])]
        is_comment &= ~np.isin(first, people)
        leading = int(np.argmin(is_comment))
        if leading:
            names = [cell.lstrip("#%/ ") for cell in grid.row(leading - 1) if cell not in COMMENT_MARKS]
            if len(names) == grid.widths[leading] and _is_header(names):
                header = names
        if is_comment.any():
            notes.append(f"Skipped {_at(grid.lines[is_comment], 'comment')}.")
        grid = grid.only(~is_comment)
    if not len(grid):
        raise InputError("The file is empty: it has no rows to read.")
    return grid, header


def split_header(grid: Grid, options: ReadOptions, notes: list[str]) -> tuple[list[str] | None, Grid]:
    """Return the header, if there is one, and the rows below it."""
    uses = np.bincount(grid.codes, minlength=len(grid.values))
    filled = grid.only(slice(0, 1000)).filled_from(0)  # a pass over the whole grid, so made once
    top, has_header = _row_naming(grid, filled, options.named_columns()), options.header
    if top is None or has_header is False:
        top = _titles(grid, filled, uses, has_header)
    else:
        has_header = True
    if top:
        notes.append(f"Skipped {_at(grid.lines[:top], 'title row')}, starting {grid.row(0)[0][:60]!r}.")
        grid = grid.only(slice(top, None))
    last = grid.column(0)[-1]
    if (
        len(grid) > 2
        and uses[last] == 1
        and grid.values[last].casefold().rstrip(":") in ("total", "totals", "grand total")
    ):
        notes.append(f"Skipped {_at(grid.lines[-1:], 'total row')}.")
        grid = grid.only(slice(-1))
    first = grid.row(0)
    if has_header is None:
        second = grid.row(1) if len(grid) > 1 else []
        has_header = _is_header(first, second)
        where = f"line {grid.lines[0]} ({listed(first, 3)})"
        if not has_header and not _numbered_alike(first, second) and _stands_out(grid, uses):
            has_header = True
            notes.append(f"Took {where} for the header, as it is unlike the rows below.")
        elif not has_header and not _recurs(grid, 0, uses) and not all(map(_is_value, first)):
            notes.append(f"No header was found, so {where} was read as data.")
    if not has_header:
        return None, grid
    repeats = np.ones(len(grid), bool)
    for place, code in enumerate(grid.codes[grid.starts[0] :][: min(grid.widths[0], 10)]):
        repeats &= grid.column(place) == code
    if repeats[1:].any():
        notes.append(f"Skipped {_at(grid.lines[repeats][1:], 'repeated header')}.")
    return first, grid.only(~repeats)


def _row_naming(grid: Grid, filled: np.ndarray, columns: list[str]) -> int | None:
    """A first row that holds every column the user named is the header, however unusual the names."""
    wanted = set(map(headers.squeeze, columns)) - {""}
    top = int((filled[:ROWS_TO_SEARCH] >= _usual_width(filled)).argmax())
    return top if wanted and wanted <= set(map(headers.squeeze, grid.row(top))) else None


def _usual_width(filled: np.ndarray) -> int:
    """The commonest number of filled cells; the wider on a tie."""
    return int(filled.max() - np.bincount(filled)[::-1].argmax())


def _is_hash_id(cell: str) -> bool:
    return bool(re.fullmatch(r"#\w*\d+", cell)) or cells.is_mangled(cell)


def _at(lines: np.ndarray, what: str) -> str:
    return f"{counted(len(lines), what)} (line {listed(lines.tolist(), 5)})"


def _is_value(cell: str) -> bool:
    return cells.number(cell) is not None or cells.is_time(cell)


def _is_header(row: list[str], below: Sequence[str] = ()) -> bool:
    names = [cell for cell in row if cell]
    if any(map(_is_value, names)) or (len(names) > 1 and len(set(names)) == 1) or _numbered_alike(row, below):
        return False
    if len(names) == 1 and headers.is_group(names[0]):  # Ward and House are surnames too
        return False
    known = sum(map(headers.is_known, names))
    timed_pair = headers.find_pair(names) and headers.find(names, "time") is not None
    return known >= min(2, len(names)) > 0 or bool(timed_pair) or len(headers.find_members(names)) > 2


def _numbered_alike(row: Sequence[str], below: Sequence[str]) -> bool:
    """`user1,user2` above `user2,user3` is two people, not a header."""
    ours, theirs = (re.sub(r"\d+", "0", "".join(one[:1])) for one in (row, below))
    return "0" in ours and ours == theirs and list(row) != list(below)


def _recurs(grid: Grid, row: int, uses: np.ndarray) -> bool:
    codes = grid.codes[grid.starts[row] :][: grid.widths[row]]
    return bool((uses[codes[codes > 0]] > 1).any())


def _pattern(cell: str) -> str:
    return "time" if cells.is_time(cell) else "number" if _is_value(cell) else "digits" * bool(re.search(r"\d", cell))


def _stands_out(grid: Grid, uses: np.ndarray) -> bool:
    """Is the first row unlike the rest: words, used nowhere else, above a column of numbers or codes?"""
    first = grid.row(0)
    if len(grid) < 2 or _recurs(grid, 0, uses) or any(map(_is_value, first)):
        return False
    if first[1:] and any(map(headers.is_known, first)) and not any(map(cells.result, first[1:])):
        return True
    below = grid.only(slice(1, 200))
    for place, cell in enumerate(first[:50]):
        patterns = {_pattern(grid.values[code]) for code in set(below.column(place).tolist()) - {0}}
        if cell and patterns and "" not in patterns and _pattern(cell) not in patterns and len(below) > 1:
            return True
    return False


def _titles(grid: Grid, filled: np.ndarray, uses: np.ndarray, has_header: bool | None) -> int:
    """How many rows stand above the table."""
    usual = _usual_width(filled)
    rows = [grid.row(row) for row in range(min(len(grid), ROWS_TO_SEARCH))]
    for top, row in enumerate(rows if has_header is not False else ()):
        neighbour = rows[top + 1 if top + 1 < len(rows) else top - 1]
        if (
            _is_header(row, neighbour)
            and filled[top] >= min(usual, 2)
            and not (filled[top] > usual and _header_follows(rows, top))
        ):
            # Rows of data above it would mean that this is no header, or not the first.
            if not any(filled[above] == usual and _recurs(grid, above, uses) for above in range(top)):
                return top
            break
    ids_have_spaces = any(" " in cell for row in rows[len(rows) // 2 :] for cell in row)
    numeric = all(_pattern(cell) for row in rows[len(rows) // 2 :] for cell in row if cell)
    for top, row in enumerate(rows):
        alone = filled[top] == 1 < usual and (numeric or (" " in row[0] and not ids_have_spaces))
        wordy = filled[top] != usual and numeric
        if _recurs(grid, top, uses) or not (alone or wordy) or _pattern(row[0]):
            return top
    return 0


def _header_follows(rows: list[list[str]], top: int) -> bool:
    """A title split at its spaces can look like a header, but the real one follows it."""
    return any(_is_header(row) and row != rows[top] for row in rows[top + 1 : top + 4])
