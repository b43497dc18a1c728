"""Read a sheet of an XLSX, XLS or ODS workbook.

The parser runs as a child process with capped memory: a few bytes of spreadsheet can
declare billions of cells, and native code that runs out of memory aborts.
"""

import contextlib
import io
import json
import subprocess
import sys
from datetime import date, time
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from poolwise.errors import AmbiguousFileError, InputError, Rival, listed
from poolwise.reading import limits

if TYPE_CHECKING:
    from poolwise.reading.tables.grid import Grid


ALL_SHEETS = "all"


def read_sheets(content: bytes, sheet: str | None, *, may_take_all: bool = False) -> dict[str, "Grid"]:
    """Return the cells of the one sheet that is meant, or of all, by name."""
    from poolwise.reading.tables.grid import GridBuilder  # the child has no need of numpy

    command = [sys.executable, "-P", "-m", __name__, json.dumps([sheet, may_take_all])]
    child = subprocess.run(command, input=content, capture_output=True, check=False)
    if child.returncode:
        raise InputError(
            "This workbook is damaged, protected by a password, or past the limit of "
            f"{limits.CELLS:,} cells. Save the sheet as CSV and try again."
        )
    lines = io.BytesIO(child.stdout)
    names, heights, alike = json.loads(next(lines))
    if not names:
        raise InputError("The workbook is empty.")
    if not heights:
        problem = "Which sheet should be read?" if sheet is None else f"There is no sheet {sheet!r}."
        everything = [Rival(f"All {len(names)} sheets, each a group", {"sheet": ALL_SHEETS})] if alike else []
        if alike and alike != names and len(some := ",".join(alike)) <= 200:
            everything.insert(0, Rival(f"The sheets {listed(alike)}, each a group", {"sheet": some}))
        apart = Rival(
            "All sheets, as lists that are no groups", {"sheet": ALL_SHEETS, "layout": {"ignored": ["Sheet"]}}
        )
        everything = everything if may_take_all else []
        raise AmbiguousFileError(
            f"{problem} The workbook has {listed(names, 30)}.",
            field="sheet",
            choices=[*names, ALL_SHEETS] if everything else names,
            rivals=everything
            + [Rival(f"Only the sheet {name!r}", {"sheet": name}) for name in names[:30]]
            + ([apart] if may_take_all else []),
        )
    grids = {}
    for name, height in heights.items():
        builder = GridBuilder()
        for number, line in enumerate(islice(lines, height), 1):
            builder.add(json.loads(line), number)
        grids[name] = builder.build()
    return grids


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date | time) else str(cell).replace("\0", "")


def _print_sheets(wanted: str | None, may_take_all: bool) -> None:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (limits.WORKBOOK_MEMORY, limits.WORKBOOK_MEMORY))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    names = workbook.sheet_names
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    by_name = by_number | {name.strip().casefold(): name for name in names}
    named = by_name.get((wanted or "").strip().casefold())
    takes_all = may_take_all and named is None and (wanted or "").strip().casefold() == ALL_SHEETS
    sheets = {named: workbook.get_sheet_by_name(named)} if named else {}
    several = [by_name.get(one.strip().casefold()) for one in (wanted or "").split(",")]
    if may_take_all and not named and len(several) > 1 and all(several):
        sheets = {name: workbook.get_sheet_by_name(name) for name in filter(None, several)}
    widths = []
    if wanted is None or takes_all:
        visible = (sheet.name for sheet in workbook.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible)
        filled = {name: sheet for name in visible if (sheet := workbook.get_sheet_by_name(name)).height}
        names, widths = list(filled), [sheet.width for sheet in filled.values()]
        sheets = filled if takes_all or len(filled) == 1 else {}
    limits.check(sum((one.total_height + 1) * (one.total_width + 1) for one in sheets.values()), limits.CELLS, "cells")
    rows = {name: _rows(sheet) for name, sheet in sheets.items()}
    alike = [name for name, width in zip(names, widths, strict=False) if width == max(widths, key=widths.count)]
    print(json.dumps([names, {name: len(found) for name, found in rows.items()}, alike if len(alike) > 1 else []]))
    for row in chain.from_iterable(rows.values()):
        print(json.dumps([_text(cell) for cell in row]))


def _rows(sheet: Any) -> list[list[object]]:
    """A cell that is merged down over several rows holds for each of them."""
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


if __name__ == "__main__":
    _print_sheets(*json.loads(sys.argv[1]))
