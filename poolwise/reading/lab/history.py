"""Single results in the order of arrival, for the calculator."""

import numpy as np

from poolwise.errors import counted
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.result_tables.calls import A_RESULT
from poolwise.reading.options import ReadOptions
from poolwise.reading.people.apply.pairs import in_window
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells
from poolwise.reading.tables.table import naming, read_table


def read_history(file: File, options: ReadOptions) -> tuple[np.ndarray, FileReport]:
    """Return who was positive, in the file's order."""
    with naming(file.name):
        table = read_table(file, options, "history")
        clock = table.find("time", options.time)
        inside = in_window(table, table.find("date", None) if clock is None else clock, options)
        column = table.find("result", options.result)
        if column is None and len(table.columns) > 2:
            raise table.question("Which column has the result?", "result")
        codes = table.use(len(table.columns) - 1 if column is None else column, "result")
        found = table.convert(codes, cells.result, A_RESULT)
    if blanks := int((codes == 0).sum()):
        table.report.notes.append(f"Skipped {counted(blanks, 'row')} with no result.")
    results = [found[code] for code in codes[inside].tolist() if code]
    clear = [result == "positive" for result in results if result in ("positive", "negative")]
    if len(clear) < len(results):
        table.report.notes.append(f"Skipped {counted(len(results) - len(clear), 'unclear result')}.")
    return np.array(clear, bool), table.report
