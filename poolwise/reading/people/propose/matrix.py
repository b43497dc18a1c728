"""Whether a grid is an adjacency matrix."""

from dataclasses import replace

import numpy as np

from poolwise.errors import InputError
from poolwise.reading.tables import cells
from poolwise.reading.tables.grid import Grid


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
