"""Lists that stand side by side, put one under the other."""

import re
from dataclasses import replace

import numpy as np

from poolwise.reading.tables import headers
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.stray_rows import HEADING_COLUMN
from poolwise.reading.tables.table import Table

WIDEST = 200


def stacked(table: Table) -> Table:
    """Text above each list, such as its class, becomes a column."""
    blocks = _blocks(table) if 1 < len(table.columns) <= WIDEST else []
    if not blocks:
        return table
    grid = table.grid
    codes = np.concatenate([np.column_stack([grid.column(place) for place in block]) for block in blocks])
    kept = codes.any(axis=1)
    long = Grid.of(grid.values, codes[kept], np.tile(grid.lines, len(blocks))[kept])
    result = replace(table, grid=long, columns=[table.columns[place] for place in blocks[0]], titles=(), above=())
    # Where the same people come again and again, each row is a pair and their details.
    if len(np.unique(codes[kept], axis=0)) < 0.7 * len(long):
        return table
    table.report.notes.append(f"Read {len(blocks)} lists that stand side by side.")
    titles = [next(filter(None, table.above[block[0] : block[-1] + 1]), "") for block in blocks]
    if all(titles) and len(set(titles)) > 1:
        under = np.repeat(np.arange(len(blocks)), len(grid))[kept]
        grid = long.with_column(len(result.columns), titles, under)
        return replace(result, grid=grid, columns=[*result.columns, HEADING_COLUMN])
    return result


def _blocks(table: Table) -> list[list[int]]:
    used = [column.place for column in table.all_columns() if column.header or column.filled]
    if table.has_header:
        keys = [headers.squeeze(table.column(place).header) or table.column(place).header for place in used]
        plain = [re.sub(r"\d+$", "", key) for key in keys]
        if not keys or keys[0] != plain[0] or keys[0] not in plain[1:]:  # `name1,name2` is a pair
            return []
        width, signs = plain.index(keys[0], 1), plain
    else:
        gaps = [at for at in range(1, len(used)) if used[at] - used[at - 1] > 1]
        width, signs = (gaps or [0])[0], [table.column(place).kind for place in used]
        if width < 2:
            return []
    is_regular = len(signs) % width == 0 and signs == signs[:width] * (len(signs) // width)
    has_gap = used[width] - used[width - 1] > 1
    if not is_regular or (width == 1 and not (has_gap or len(set(filter(None, table.above))) > 1)):
        return []
    return [used[start : start + width] for start in range(0, len(used), width)]
