"""Adjacency matrices and lists."""

from dataclasses import replace

import numpy as np

from poolwise.errors import InputError
from poolwise.reading.options import FileOptions
from poolwise.reading.people.pairs import read_pairs
from poolwise.reading.people.parts import Part, fold
from poolwise.reading.people.strength import read_strength
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.table import Table


def find_matrix(grid: Grid, forced: bool) -> tuple[Grid, list[str]] | None:
    """Return a square of numbers and the ids of its rows and columns, if that is what the grid is."""
    for titles in range(min(len(grid), 4)):
        if grid.only(slice(titles + 1, titles + 50)).widths.max(initial=0) < len(grid) - titles - 1:
            continue
        rest = grid.only(slice(titles, None))
        found = _labelled(rest) or (None if titles and rest.widths[0] == grid.widths[0] else _bare(rest, forced))
        if found:
            return found
    if forced:
        raise InputError("A matrix must be square, with the same people across the top and down the side.")
    return None


def _labelled(grid: Grid) -> tuple[Grid, list[str]] | None:
    body, top = grid.only(slice(1, None)), [cells.whole_id(cell) for cell in grid.row(0)]
    while top and not top[-1]:
        top.pop()
    size = len(body)
    if size < 2 or len(top) not in (size, size + 1):
        return None
    across = top[-size:]
    down = [cells.whole_id(grid.values[code]) for code in body.column(0)]
    if set(across) != set(down):  # a header may be in capitals
        spelling = {person.casefold(): person for person in down}
        across = [spelling.get(person.casefold(), person) for person in across]
    if len(set(across)) == size and all(across) and set(across) == set(down):
        place = {person: row for row, person in enumerate(down)}
        square = body.only(np.array([place[person] for person in across]))
        square = replace(square, starts=square.starts + 1, widths=square.widths - 1)
        has_empty_corner = len(top) > size and not top[0]
        plausible = (len(top) == size or cells.number(top[0]) is None) and square.widths.max() > 1
        return (square, across) if has_empty_corner or (plausible and _is_numeric(square)) else None
    names_only = len(top) == size > 2 and all(cell and cells.number(cell) is None for cell in top)
    return (body, top) if names_only and _bare(body, False) else None


def _bare(grid: Grid, forced: bool) -> tuple[Grid, list[str]] | None:
    size = len(grid)
    if (grid.filled_from(size) > 0).any() or (grid.widths < size).any() or not _is_numeric(grid):
        return None
    diagonal = {cells.number(grid.values[code]) for code in grid.codes[grid.starts + np.arange(size)]}
    if forced or (size > 2 and diagonal in ({0}, {1})):
        return grid, [str(number) for number in range(1, size + 1)]
    return None


def _is_numeric(grid: Grid) -> bool:
    texts = {cell for row in range(min(len(grid), 3)) for cell in grid.row(row)}
    return all(cells.is_blank(cell) or cells.number(cell) is not None for cell in texts)


def read_matrix(square: Grid, ids: list[str], options: FileOptions, report: FileReport) -> Part:
    """Any cell but zero is a contact. Its value is the strength only if a strength is asked for."""
    report.shape = "matrix"
    table = Table(square, ids, True, report)
    table.preview()
    table.refuse_wide_rows()
    codes = np.column_stack([square.column(place) for place in range(len(ids))])
    zeros = [
        code
        for code in square.distinct(codes)
        if cells.is_blank(square.values[code]) or cells.number(square.values[code]) == 0
    ]
    pairs = np.argwhere(~np.isin(codes, [0, *zeros]))
    by_contact, filled = replace(table, grid=square.only(pairs[:, 0])), codes[tuple(pairs.T)]
    strength = None
    if len(pairs) and (options.strength or options.strength_unit):
        strength = read_strength(by_contact, filled, options.strength_unit or "count")
    elif len(pairs):
        by_contact.numbers(filled, "matrix entry")
    return Part(fold(ids, pairs, strength, report.notes))


def read_adjacency_list(table: Table) -> Part:
    """Each row is a person, then their contacts."""
    grid = table.grid
    table.report.shape = "adjacency"
    owners = table.use(0, "person")
    others = grid.widths - 1
    within = np.arange(others.sum()) - np.repeat(others.cumsum() - others, others)
    rows = np.concatenate([np.arange(len(grid)), np.repeat(np.arange(len(grid)), others)])
    contacts = np.concatenate([0 * owners, grid.codes[np.repeat(grid.starts + 1, others) + within]])
    ids, columns = replace(table, grid=grid.only(rows)).ids(owners[rows], contacts)
    table.fail(columns[0][: len(grid)] < 0, "This row does not start with a person.")
    return Part(fold(ids, np.column_stack(columns)[columns[1] >= 0], None, table.report.notes))


def read_contact_columns(table: Table) -> Part:
    """Each row is a person. Only the columns like the first hold contacts."""
    first, *rest = table.all_columns()
    others = [
        one
        for one in rest
        if one.meaning in ("", "someone else", "person", "name", "id") and (one.is_like(first) or one.meaning)
    ]
    if not others:
        raise table.question("No other column holds people. Which two name those in contact?", "source")
    codes = np.concatenate(
        [np.column_stack([table.use(0, "person"), table.use(one.place, "contact")]) for one in others]
    )
    kept = (codes[:, 1] > 0) | (np.arange(len(codes)) < len(table.grid))
    pairs = Grid.of(table.grid.values, codes[kept], np.tile(table.grid.lines, len(others))[kept])
    scratch = FileReport(name=table.report.name)
    part = read_pairs(Table(pairs, ["person", "contact"], True, scratch), (0, 1), FileOptions())
    table.report.shape, table.report.notes = "adjacency", table.report.notes + scratch.notes
    table.list_unused()
    return part
