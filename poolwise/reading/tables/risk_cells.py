"""The cells of a risk column, each in one spelling, so that two files agree."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from poolwise.errors import InputError
from poolwise.reading.tables import cells
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.table import Table
from poolwise.risk_values import BETWEEN_WORDS, MOST_RISK_COLUMNS

RISK_COLUMN = "risk column"
LONGEST_WORD, MOST_WORDS = 60, 30
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_WITH_A_UNIT = re.compile(r"^(\d+(?:[.,]\d+)?) ?(°?[^\W\d_]+?)s?\.?$")
_ONE_SPELLING = dict.fromkeys(("y", "true", "x", "✓", "✔"), "yes") | dict.fromkeys(("n", "false", "none"), "no")


def risk_columns(table: Table, names: list[str]) -> list[Column]:
    columns = list(dict.fromkeys(table.column(table.find("risk_from", name) or 0) for name in names))
    if len(columns) > MOST_RISK_COLUMNS:
        raise InputError(f"Risk can be learned from at most {MOST_RISK_COLUMNS} columns.", field="risk_from")
    return columns


def with_risk_hidden(table: Table, names: list[str]) -> Table:
    """Put a mark in place of each value, so that no doubt, note or skipped row can quote one."""
    if not (places := [place for name in names if (place := table.has(name)) is not None]):
        return table
    grid, codes = table.grid, table.grid.codes.copy()
    cells_at = np.concatenate([grid.starts[grid.widths > place] + place for place in places])
    # A header that comes again among the rows must stay known as one.
    own = [code for code in grid.distinct(codes[cells_at]).tolist() if grid.values[code] not in table.columns]
    hidden = {f"(hidden {number})": grid.values[code] for number, code in enumerate(own, 1)}
    new_code = np.arange(len(grid.values), dtype=np.int32)
    new_code[own] = len(grid.values) + np.arange(len(own))
    codes[cells_at] = new_code[codes[cells_at]]
    return replace(table, grid=replace(grid, values=[*grid.values, *hidden], codes=codes), hidden=hidden)


def risk_texts(table: Table, column: Column) -> list[str]:
    """Each row's value; empty for a blank."""
    codes = table.use(column.place, RISK_COLUMN)
    marked = {code: table.grid.values[code] for code in np.unique(codes).tolist()}
    written = _as_numbers({code: table.hidden.get(cell, cell) for code, cell in marked.items()}, column)
    comma = cells.uses_decimal_comma([cell for cell in written.values() if cells.number(cell) is not None])
    spelt = {code: _spelt(cell, comma) for code, cell in written.items()}
    return [spelt[code] for code in codes.tolist()]


def joined(*values: str) -> str:
    """For someone who is on several rows."""
    words = {word for value in values for word in value.split(BETWEEN_WORDS) if word}
    return BETWEEN_WORDS.join(sorted(words)[:MOST_WORDS])


def _as_numbers(written: dict[int, str], column: Column) -> dict[int, str]:
    """`49 y` is 49 where most values have that unit, and a date of birth is its year."""
    dates = {code: cell for code, cell in written.items() if cells.is_time(cell)}
    if column.is_lasting_trait and (years := _matches(_YEAR, dates)):
        return written | {code: match[0] for code, match in years.items()}
    amounts = _matches(_WITH_A_UNIT, written)
    for unit, times in Counter(match[2].casefold() for match in amounts.values()).most_common(1):
        if times > len(written) / 2:
            return written | {code: match[1] for code, match in amounts.items() if match[2].casefold() == unit}
    return written


def _matches(pattern: re.Pattern[str], written: dict[int, str]) -> dict[int, re.Match[str]]:
    return {code: match for code, cell in written.items() if (match := pattern.search(cell))}


def _spelt(cell: str, decimal_comma: bool | None) -> str:
    if cells.is_mangled(cell) and cell.startswith("#"):
        return ""
    if (number := cells.number(cell, decimal_comma)) is not None:
        return f"{number:.10g}"
    words = (" ".join(word.casefold().replace("–", "-").split()) for word in re.split(r"[;,|\n]", cell))
    known = (_ONE_SPELLING.get(word, word)[:LONGEST_WORD] for word in words)
    return joined(*(word for word in known if not cells.is_blank(word)))
