"""The rows of a run's controls, in a table of results."""

import re
from collections.abc import Sequence

from poolwise.errors import FailedRunError, listed
from poolwise.lab.control_names import role_named
from poolwise.lab.controls import Control, never_detected
from poolwise.lab.runs import Role
from poolwise.reading.lab.evidence.cts import ct_columns
from poolwise.reading.lab.evidence.verdicts import result_in
from poolwise.reading.lab.evidence.words import MISGIVING, PASSED, is_a_sentence
from poolwise.reading.lab.result_tables.cts import CtColumns
from poolwise.reading.tables import cells
from poolwise.reading.tables.headers import squeeze
from poolwise.reading.tables.table import Table


def control_rows(table: Table, subjects: Sequence[str]) -> dict[int, Role]:
    """PC and NC can be someone's initials, so they count only in a table of wells, or beside a plainer control."""
    roles: dict[int, Role] = {row: role for row, name in enumerate(subjects) if (role := role_named(name))}
    roles = {row: role for row, role in roles.items() if role != "standard"}
    may_be_initials = all(re.fullmatch(r"(?i)[pn]c\W*\d*", subjects[row]) for row in roles)
    is_a_plate = table.has_header and (table.has("well") is not None or bool(ct_columns(table.columns)))
    return {} if may_be_initials and not is_a_plate else roles


def check_controls(
    table: Table, subjects: Sequence[str], roles: dict[int, Role], columns: Sequence[int], cts: CtColumns
) -> None:
    """By their verdicts in these `columns`, and by their Ct values."""
    written, measured = [table.texts(place) for place in columns], list[Control]()
    for row, role in roles.items():
        verdicts = [own[row] for own in written if not cells.is_blank(own[row])]
        control = cts.control(row, role) if cts.has_values(row) or not verdicts else None
        measured += filter(None, [control])
        said = [
            f"says {cell[:60]!r}" for cell in table.grid.row(row) if MISGIVING.search(cell) and not is_a_sentence(cell)
        ]
        expected = "positive" if role == "positive" else "negative"
        wrong = [cell for cell in verdicts if result_in(cell) != expected and squeeze(cell) not in PASSED]
        is_for_some_viruses = role == "positive" and len(wrong) < len(verdicts)
        if wrong and not is_for_some_viruses:
            said.insert(0, f"is {result_in(wrong[0]) or repr(wrong[0][:60])}")
        if failure := next(iter(said), control.failure() if control else ""):
            message = f"The control {subjects[row]!r} {failure}, so no result of this run counts."
            raise FailedRunError(message, line=int(table.grid.lines[row]))
    if cts.assay and (untested := never_detected(measured, cts.assay)):
        raise FailedRunError(f"No positive control amplified {listed(untested)}, so no result of this run counts.")
    if roles:
        names = listed(list(dict.fromkeys(subjects[row] for row in roles)))
        table.report.notes.append(f"Passed over the controls {names}. Nothing shows that any failed.")
