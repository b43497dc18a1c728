"""Write tables so that a spreadsheet program shows users' text and never runs it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice

Row = Sequence[object]

# A negative number is no formula, and stays as it is.
_FORMULA = re.compile(r"'*(?!-\d+(\.\d+)?\Z)[=+\-@\t\r]")


def guard_formula(cell: object) -> object:
    """Put an apostrophe before text that would be taken for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard_formula(cell: str) -> str:
    """Undo `guard_formula`, so that our own files read back."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_lines(header: Row, rows: Iterable[Row]) -> Iterator[str]:
    """Yield CSV text in chunks, holding only one chunk in memory."""
    remaining = chain([header], rows)
    while chunk := list(islice(remaining, 2000)):
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(map(guard_formula, row) for row in chunk)
        yield buffer.getvalue()


def xlsx_bytes(sheets: Mapping[str, tuple[Row, Iterable[Row]]]) -> bytes:
    """Make a workbook with one sheet per (header, rows). Text is stored as text, so `007` stays `007`."""
    import xlsxwriter

    buffer = io.BytesIO()
    settings = {"strings_to_formulas": False, "strings_to_urls": False, "constant_memory": True}
    with xlsxwriter.Workbook(buffer, settings) as workbook:
        bold, text = workbook.add_format({"bold": True}), workbook.add_format({"num_format": "@"})
        for name, (header, rows) in sheets.items():
            sheet = workbook.add_worksheet(name)
            sheet.set_column(0, len(header) - 1, 18)
            sheet.freeze_panes(1, 0)
            sheet.write_row(0, 0, header, bold)
            for number, row in enumerate(rows, 1):
                for column, cell in enumerate(row):
                    if isinstance(cell, str):
                        sheet.write_string(number, column, cell, text)
                    else:
                        sheet.write(number, column, cell)
    return buffer.getvalue()
