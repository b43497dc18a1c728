"""An instrument's table of wells may come in blocks, each under its own title, among totals and other tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from poolwise.lab.plates import well_name
from poolwise.reading.tables import cells
from poolwise.reading.tables.grid import Grid

NOTE_CELLS = 3  # as in `Slope, -3.3, cycles/log decade`
LIKE_ROWS = 400  # enough to have each target


@dataclass
class Block:
    header: list[str]
    titles: list[str]  # the lines between it and the block before
    rows: list[int] = field(default_factory=list)


@dataclass
class Blocks:
    blocks: list[Block]
    other_tables: list[int]  # the line on which each starts
    footers: list[str]


def blocks_in(grid: Grid, well_column: Callable[[list[str]], int | None]) -> Blocks:
    """`grid` starts with a header. `well_column` is None for any row that is not one.

    A row that is not plainly something else stays in its block, so that a damaged one is refused and not lost.
    """
    found = Blocks([], [], [])
    place, is_in_other_table, is_after_a_gap = 0, False, False
    for row in range(len(grid)):
        written = grid.row(row)
        is_after_a_gap |= row > 0 and grid.lines[row] > grid.lines[row - 1] + 1
        starts_with_a_well = _has_a_well(written, place)
        if not starts_with_a_well and (own := well_column(written)) is not None:
            found.blocks.append(Block(written, found.footers))
            found.footers, place, is_in_other_table, is_after_a_gap = [], own, False, False
        elif is_in_other_table:
            found.footers += ["".join(written)] if sum(map(bool, written)) == 1 else []
        elif not starts_with_a_well and is_after_a_gap and _is_another_header(written, grid, found.blocks[-1]):
            found.other_tables.append(int(grid.lines[row]))
            is_in_other_table = True
        elif not starts_with_a_well and _is_a_note(written, grid, found.blocks[-1]):
            found.footers.append(" ".join(filter(None, written)))
            is_after_a_gap = True
        else:
            found.blocks[-1].rows.append(row)
            is_after_a_gap = False
    return found


def has_wells(column: Sequence[str]) -> bool:
    return sum(map(_is_a_well, column)) > len(column) / 2


def _is_a_well(cell: str) -> bool:
    return bool(well_name(cell)) or cells.whole_id(cell).isdecimal()


def _has_a_well(row: list[str], place: int) -> bool:
    return place < len(row) and _is_a_well(row[place])


def _is_a_note(row: list[str], grid: Grid, block: Block) -> bool:
    """A row that starts with a well's number is never one."""
    is_short = sum(map(bool, row)) == 1 or (bool(row[0]) and not any(row[NOTE_CELLS:]))
    return (
        is_short and len(block.header) > NOTE_CELLS and not _has_a_well(row, 0) and not _has_words_of(block, row, grid)
    )


def _is_another_header(row: list[str], grid: Grid, block: Block) -> bool:
    filled = [cell for cell in row if cell]
    has_numbers = any(cells.number(cell) is not None for cell in filled)
    return len(filled) >= NOTE_CELLS and not has_numbers and not _has_words_of(block, row, grid)


def _has_words_of(block: Block, row: list[str], grid: Grid) -> bool:
    """Such as its targets, each in its column."""
    own = grid.only(block.rows[-LIKE_ROWS:])
    words = ((place, cell) for place, cell in enumerate(row) if cell and cells.number(cell) is None)
    return any(cell in {grid.values[code] for code in own.column(place).tolist()} for place, cell in words)
