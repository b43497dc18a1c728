"""The rows of a run's controls, in a table of results."""

import re
from collections.abc import Sequence

from poolwise.errors import FailedRunError, listed
from poolwise.lab.control_names import role_named
from poolwise.lab.controls import Control, never_detected
from poolwise.lab.runs import Role
from poolwise.reading.lab.result_cts import CtColumns
from poolwise.reading.lab.verdicts import result_in
from poolwise.reading.lab.words import MISGIVING, PASSED
from poolwise.reading.tables.headers import squeeze
from poolwise.reading.tables.table import Table


def control_rows(subjects: Sequence[str]) -> dict[int, Role]:
    """PC and NC can be someone's initials, so they count only beside a control that cannot."""
    roles: dict[int, Role] = {
        row: role for row, name in enumerate(subjects) if (role := role_named(name)) and role != "standard"
    }
    return {} if all(re.fullmatch(r"(?i)[pn]c\W*\d*", subjects[row]) for row in roles) else roles


def check_controls(table: Table, subjects: Sequence[str], roles: dict[int, Role], column: int, cts: CtColumns) -> None:
    """By their verdicts in `column`, and by their Ct values."""
    verdicts, measured = table.texts(column), list[Control]()
    for row, role in roles.items():
        verdict, expected = verdicts[row], "positive" if role == "positive" else "negative"
        control = cts.control(row, role) if cts.has_values(row) or not verdict else None
        measured += filter(None, [control])
        said = [f"says {cell[:60]!r}" for cell in table.grid.row(row) if MISGIVING.search(cell)]
        if verdict and result_in(verdict) != expected and squeeze(verdict) not in PASSED:
            said.insert(0, f"is {result_in(verdict) or repr(verdict[:60])}")
        if failure := next(iter(said), control.failure() if control else ""):
            message = f"The control {subjects[row]!r} {failure}, so no result of this run counts."
            raise FailedRunError(message, line=int(table.grid.lines[row]))
    if cts.assay and (untested := never_detected(measured, cts.assay)):
        raise FailedRunError(f"No positive control amplified {listed(untested)}, so no result of this run counts.")
    if roles:
        names = listed(list(dict.fromkeys(subjects[row] for row in roles)))
        table.report.notes.append(f"Passed over the controls {names}. Nothing shows that any failed.")
