"""The cells of a risk column, each in one spelling, so that two files agree."""

import re

import numpy as np

from poolwise.errors import InputError
from poolwise.reading.tables import cells
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.table import Table
from poolwise.risk_values import BETWEEN_WORDS, MOST_RISK_COLUMNS

RISK_COLUMN = "risk column"
LONGEST_WORD, MOST_WORDS = 60, 30
_ONE_SPELLING = dict.fromkeys(("y", "true", "x", "✓", "✔"), "yes") | dict.fromkeys(("n", "false", "none"), "no")


def risk_columns(table: Table, names: list[str]) -> list[Column]:
    columns = list(dict.fromkeys(table.column(table.find("risk_from", name) or 0) for name in names))
    if len(columns) > MOST_RISK_COLUMNS:
        raise InputError(f"Risk can be learned from at most {MOST_RISK_COLUMNS} columns.", field="risk_from")
    return columns


def risk_texts(table: Table, column: Column) -> list[str]:
    """Each row's value; empty for a blank."""
    codes = table.use(column.place, RISK_COLUMN)
    comma = cells.uses_decimal_comma([cell for cell in column.distinct if cells.number(cell) is not None])
    spelt = {code: _spelt(table.grid.values[code], comma) for code in np.unique(codes).tolist()}
    return [spelt[code] for code in codes.tolist()]


def joined(*values: str) -> str:
    """For someone who is on several rows."""
    words = {word for value in values for word in value.split(BETWEEN_WORDS) if word}
    return BETWEEN_WORDS.join(sorted(words)[:MOST_WORDS])


def _spelt(cell: str, decimal_comma: bool | None) -> str:
    if (number := cells.number(cell, decimal_comma)) is not None:
        return f"{number:.10g}"
    words = (" ".join(word.casefold().replace("–", "-").split()) for word in re.split(r"[;,|\n]", cell))
    known = (_ONE_SPELLING.get(word, word)[:LONGEST_WORD] for word in words)
    return joined(*(word for word in known if not cells.is_blank(word)))
