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
from typing import TYPE_CHECKING

from poolwise.errors import AmbiguousFileError, InputError, listed
from poolwise.reading import limits

if TYPE_CHECKING:
    from poolwise.reading.tables.grid import Grid


def read_sheet(content: bytes, sheet: str | None) -> tuple["Grid", str]:
    """Return the cells and the sheet's name."""
    from poolwise.reading.tables.grid import GridBuilder  # the child has no need of numpy

    command = [sys.executable, "-P", "-m", __name__, json.dumps(sheet)]
    child = subprocess.run(command, input=content, capture_output=True, check=False)
    if child.returncode:
        raise InputError(
            "This workbook is damaged, protected by a password, or past the limit of "
            f"{limits.CELLS:,} cells. Save the sheet as CSV and try again."
        )
    lines = io.BytesIO(child.stdout)
    names, chosen = json.loads(next(lines))
    if not names:
        raise InputError("The workbook is empty.")
    if chosen is None:
        problem = "Which sheet should be read?" if sheet is None else f"There is no sheet {sheet!r}."
        raise AmbiguousFileError(f"{problem} The workbook has {listed(names, 30)}.", field="sheet", choices=names)
    builder = GridBuilder()
    for number, line in enumerate(lines, 1):
        builder.add(json.loads(line), number)
    return builder.build(), chosen


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date | time) else str(cell).replace("\0", "")


def _print_sheet(wanted: str | None) -> None:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (limits.WORKBOOK_MEMORY, limits.WORKBOOK_MEMORY))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    if wanted is None:
        visible = [sheet.name for sheet in workbook.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        names = [name for name in visible if workbook.get_sheet_by_name(name).height]
        chosen = names[0] if len(names) == 1 else None
    else:
        names = workbook.sheet_names
        by_number = {str(number): name for number, name in enumerate(names, 1)}
        chosen = (by_number | {name.strip().casefold(): name for name in names}).get(wanted.strip().casefold())
    print(json.dumps([names, chosen]))
    if chosen is not None:
        sheet = workbook.get_sheet_by_name(chosen)
        limits.check((sheet.total_height + 1) * (sheet.total_width + 1), limits.CELLS, "cells")
        for row in sheet.to_python(skip_empty_area=False):
            print(json.dumps([_text(cell) for cell in row]))


if __name__ == "__main__":
    _print_sheet(json.loads(sys.argv[1]))
