"""Undo a spreadsheet's arrangement, so that each row is one record with one person in a cell."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from poolwise.errors import InputError, counted, listed
from poolwise.reading.layout import ByColumn, Layout
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.table import Table

HEADING_COLUMN, SHEET_COLUMN = "Heading", "Sheet"


def stacked(table: Table, width: int | None) -> Table:
    """Put lists that stand side by side one under the other. Text above each, such as its class, becomes a column."""
    if not width:
        return table
    used = [column.place for column in table.all_columns() if column.header or column.filled]
    if len(used) % width:
        raise InputError(f"The {len(used)} columns do not make lists of {width} side by side.", field="layout")
    blocks, grid = [used[start : start + width] for start in range(0, len(used), width)], table.grid
    codes = np.concatenate([np.column_stack([grid.column(place) for place in block]) for block in blocks])
    kept = codes.any(axis=1)
    long = Grid.of(grid.values, codes[kept], np.tile(grid.lines, len(blocks))[kept])
    titles = [next(filter(None, table.above[block[0] : block[-1] + 1]), "") for block in blocks]
    table = replace(table, grid=long, columns=[table.columns[place] for place in blocks[0]], titles=(), above=())
    table.report.notes.append(f"Read {len(blocks)} lists that stand side by side.")
    if all(titles) and len(set(titles)) > 1:
        return table.with_column(HEADING_COLUMN, titles, np.repeat(np.arange(len(blocks)), len(grid))[kept])
    return table


def without_stray_rows(table: Table, layout: Layout) -> tuple[Table, Table]:
    """Return the rows that are data; and the same with a column for the heading that each stands under, if any."""
    table = _without(table, _rows_reading(table, layout.skip or {}, layout.keep_lines or ()))
    headings = _rows_reading(table, layout.headings or {}, layout.keep_lines or ())
    if not headings:
        return table, table
    rest = _without(table, dict.fromkeys(headings, "heading"))
    first = table.titles[-1] if table.titles else ""
    under = np.searchsorted(list(headings), np.delete(np.arange(len(table.grid)), list(headings)))
    return rest, rest.with_column(HEADING_COLUMN, [first, *headings.values()], under)


def filled_down(table: Table, layout: Layout) -> Table:
    for name, marks in (layout.fill_down or {}).items():
        for column in table.named(name):
            is_own = np.array([text not in marks for text in column.texts])
            above = np.maximum.accumulate(np.where(is_own, np.arange(len(is_own)), 0))
            table.report.notes.append(f"Filled {counted(int((~is_own).sum()), 'cell')} of {name[:60]!r} from above.")
            table = replace(table, grid=table.grid.with_column(column.place, column.texts, above))
    return table


def values_for(table: Table, column: Column, by_column: ByColumn | None) -> list[str]:
    return [value for name, values in (by_column or {}).items() if table.has(name) == column.place for value in values]


def split(cell: str, separators: Collection[str]) -> list[str]:
    parts = re.split("|".join(map(re.escape, separators)), cell) if separators else [cell]
    return list(filter(None, map(str.strip, parts))) or [""]


def with_one_person_a_cell(table: Table, column: Column, layout: Layout) -> Table:
    """Empty the cells that stand for nobody, and give each person of `a; b` a row."""
    blanks, separators = values_for(table, column, layout.blanks), values_for(table, column, layout.separators)
    if not blanks and not separators:
        return table
    texts = table.texts(column.place)
    people = {cell: ["" if one in blanks else one for one in split(cell, separators)] for cell in set(texts)}
    if found := sorted(people.keys() & blanks):
        table.report.notes.append(f"Took {listed(found)} to mean nobody.")
    if lists := sorted(cell for cell, parts in people.items() if len(parts) > 1):
        note = f"Split {counted(len(lists), 'cell')} naming several people, such as {lists[0][:60]!r}."
        table.report.notes.append(note)
    rows = np.repeat(np.arange(len(texts)), [len(people[cell]) for cell in texts])
    flat = [person for cell in texts for person in people[cell]]
    return replace(table, grid=table.grid.only(rows).with_column(column.place, flat, np.arange(len(flat))))


def with_one_person_a_row(table: Table, layout: Layout) -> Table:
    """For a list. A row whose person or name is one of the `blanks` is a room or a post with nobody in it."""
    own = table.named(layout.person, "person")
    for column in (*own, *table.named(layout.label, "label")):
        if blanks := values_for(table, column, layout.blanks):
            rows = [row for row, text in enumerate(table.texts(column.place)) if text in blanks]
            lines = layout.keep_lines or ()
            table = _without(table, {row: "empty place" for row in rows if table.grid.lines[row] not in lines})
    return with_one_person_a_cell(table, own[0], layout.replacing(blanks=None)) if len(own) == 1 else table


def _rows_reading(table: Table, by_text: Mapping[str, str], kept_lines: Sequence[int]) -> dict[int, str]:
    """What `by_text` has for each row whose text is in it."""
    if not by_text:
        return {}
    grid, leads = table.grid, {text.split(" | ")[0] for text in by_text}
    is_lead = np.array([value.split(" | ")[0][:300] in leads for value in grid.values])
    before = np.concatenate([[0], np.cumsum(is_lead[grid.codes])])
    rows = np.flatnonzero((before[grid.starts + grid.widths] > before[grid.starts]) & ~np.isin(grid.lines, kept_lines))
    return {row: by_text[text] for row in rows.tolist() if (text := table.text_of(row)) in by_text}


def _without(table: Table, reasons: dict[int, str]) -> Table:
    if not reasons:
        return table
    if len(reasons) == len(table.grid):
        raise InputError("Every row is skipped, so the file names nobody.")
    for reason in dict.fromkeys(reasons.values()):
        table.report.skip(reason, table.grid.only([row for row, its in reasons.items() if its == reason]))
    return table.only(np.delete(np.arange(len(table.grid)), list(reasons)))
