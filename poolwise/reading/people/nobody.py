"""Cells in a column of people that name nobody, or several."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from poolwise.errors import InputError, counted, listed
from poolwise.reading.tables.kinds import kind_of
from poolwise.reading.tables.table import Table

_WORDS = {"NA", "NaN", "nan", "NULL", "null", "None", "none", "NONE", "unknown", "Unknown", "UNKNOWN", "nobody", "<NA>"}
_EMPTY_PLACE = re.compile(r"\(?(vacant|vacancy|empty|unoccupied|unfilled|spare|test student|student,? test)\)?", re.I)
_NO_ONE = re.compile(
    r"\(?(no (one|(known |close |other )?contacts?)( \w+)?|none (known|reported|identified|given)|lives alone|nil|"
    r"not (known|applicable|given|available|traced)|declined|refused|tb[acd])\)?\.?",
    re.IGNORECASE,
)
MOST_CODES = 3  # such as -1 for nobody and -2 for an outsider


def with_one_person_a_cell(table: Table, places: Sequence[int]) -> Table:
    """Empty the cells that stand for nobody, and give each person of `a; b` a row."""
    if not table.is_typed_by_hand:
        return table
    values = table.grid.values
    columns = [{values[code] for code in table.grid.distinct(table.grid.column(place)).tolist()} for place in places]
    ids = set().union(*columns)
    parts: dict[str, list[str]] = {}
    wordy = (one for one in ids if not one[-1].isdigit() and len(columns) > 1)
    if marks := _marks(ids, columns) | {
        one for one in wordy if is_placeholder(one, is_of_a_place=False) and one != "Nil"
    }:
        table.report.notes.append(f"Took {listed(sorted(marks))} to mean nobody.")
        parts = {mark: [""] for mark in marks}
    if re.search("[;|,&/]| and ", "".join(ids)) and (
        lists := {one: found for one in ids if len(found := _split(one, ids)) > 1}
    ):
        table.report.notes.append(
            f"Split {counted(len(lists), 'cell')} naming several people, such as {min(lists)[:60]!r}."
        )
        parts |= lists
    for place in places if parts else ():
        table = _rewritten(table, place, parts)
    return table


def is_placeholder(text: str, *, is_of_a_place: bool) -> bool:
    """Beside an id, only a word for an empty place means that there is nobody."""
    return len(text) < 30 and bool(_EMPTY_PLACE.fullmatch(text) or (not is_of_a_place and _NO_ONE.fullmatch(text)))


def _marks(ids: set[str], columns: list[set[str]]) -> set[str]:
    """NA can be a person, but not among ids of another kind, nor if they are only ever at one end."""
    words, negative = ids & _WORDS, {one for one in ids if one[0] == "-" and one[1:].isdecimal()}
    if not words and not negative and ("0" not in ids or "1" in ids):
        return set()
    others = sorted(ids - words - negative - {"0"})[:1000]
    kinds = set(map(kind_of, others))
    are_initials = sum(one.isupper() and len(one) < 4 and one.isalpha() for one in others) > len(others) / 2

    def is_one_sided(mark: str) -> bool:
        return len(columns) > 1 and sum(mark in column for column in columns) == 1

    marks = {one for one in words if (others and "word" not in kinds) or (is_one_sided(one) and not are_initials)}
    if len(negative) <= MOST_CODES and others:
        marks |= {one for one in negative if is_one_sided(one) or (len(columns) > 1 and len(others) > 20)}
    return marks | (
        {"0"} if "0" in ids and kinds and kinds <= {"name", "word", "code"} and is_one_sided("0") else set()
    )


def _split(cell: str, ids: set[str]) -> list[str]:
    """`Lee, Ann` is one person, so other separators need parts that are plainly people."""
    if "\n" in cell:
        return [cell]
    if re.search("[;|]", cell):
        return list(filter(None, map(str.strip, re.split("[;|]", cell))))
    parts = list(filter(None, map(str.strip, re.split(r",|&| and |/", cell))))
    known, kinds = [part in ids for part in parts], set(map(kind_of, parts))
    has_comma = "," in cell and "/" not in cell
    if re.search(r" (&|and) ", cell) and len(parts) > 1 and not all(known):
        if kinds == {"name", "word"} and not any(known):
            raise InputError(f"{cell[:60]!r} seems to name several people. Give each their full name, with ; between.")
        return parts if kinds == {"name"} or any(known) else [cell]
    is_list = all(known) or (
        has_comma and (any(known) or kinds == {"name"} or (", " in cell and kinds <= {"code", "whole"}))
    )
    # In a column of `Last, First`, a part that is someone's whole name is a coincidence.
    return parts if is_list and not (kinds <= {"name", "word"} and len(parts) == 2 and _mostly_commas(ids)) else [cell]


def _mostly_commas(ids: set[str]) -> bool:
    some = [one for one, _ in zip(ids, range(2000), strict=False)]
    return sum(one.count(",") == 1 for one in some) > 0.7 * len(some)


def _rewritten(table: Table, place: int, parts: dict[str, list[str]]) -> Table:
    grid = table.grid
    cells = [parts.get(cell, [cell]) for cell in table.texts(place)]
    rows = np.repeat(np.arange(len(grid)), list(map(len, cells)))
    flat = [part for cell in cells for part in cell]
    return replace(table, grid=grid.only(rows).with_column(place, flat, np.arange(len(flat))))
