"""Rows and columns of a list that may not be what they were taken for. Each is a question, never a guess."""

import re

import numpy as np

from poolwise.errors import InputError, Rival
from poolwise.reading.people.identity import Identities, Naming
from poolwise.reading.tables import headers
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.stray_rows import person_question

_BY_ROW = Rival("A group in each row, named in the first column", {"shape": "rows"})


def refuse_odd_rows(identities: Identities, naming: Naming) -> None:
    """A count or a signature among names; an id on its own after the last person."""
    table, names = identities.table, identities.names
    kept = np.isin(table.grid.lines, identities.options.keep_lines or ())
    odd = np.zeros(len(kept), bool)
    if naming.basis == "name" and naming.columns[0].kind in ("name", "word", "mixed"):
        odd = np.array([bool(re.search(r"^\d+$|^\d+ | \d+$|__", text)) for text in naming.texts])
        odd &= (odd.sum() <= max(len(odd) / 10, 1) < len(odd) / 2) & (table.grid.filled_from(0) < len(table.columns))
    elif names and len(table.columns) > 2 and all(names.texts[:3]):
        is_bare = table.grid.filled_from(0) == 1
        odd = np.logical_and.accumulate(is_bare[::-1])[::-1]
    if (rows := np.flatnonzero(odd & ~kept)).size:
        raise person_question(table, rows.tolist(), identities.options)


def refuse_other_people(identities: Identities, naming: Naming) -> None:
    """A second column of people would be dropped without a word."""
    table = identities.table
    if identities.chosen is not None or len(table.grid) < 2:
        return
    used = {*naming.columns, *(identities.names.columns if identities.names else ())}
    twins = {headers.squeeze(column.header) for column in used} - {""}
    for column in (one for one in identities.columns if one not in used):
        if headers.squeeze(column.header) in twins and not any(column.texts == one.texts for one in used):
            raise _second_list(identities, column, f"There are two columns called {column.header[:60]!r}.")
        if _holds_other_people(identities, naming, column, used):
            name = table.columns[column.place]
            raise _second_list(identities, column, f"{name!r} holds names too, such as {column.sample[0][:60]!r}.")


def _holds_other_people(identities: Identities, naming: Naming, column: Column, used: set[Column]) -> bool:
    if column.kind != "name" or column.holds_group_labels or column.variety < max(0.75 * column.filled, 2):
        return False
    between = identities.table.all_columns()[min(one.place for one in used) : column.place]
    if column.meaning != "someone else" and any(not one.filled and not one.header for one in between):
        return True
    is_list = column.meaning in ("name", "person") or (
        not column.meaning and (naming.basis == "name" or not column.header)
    )
    if not is_list or not (len(used) > 1 or any(one.kind == "name" for one in used)):
        return False
    # Another spelling of the same name, or a parent's, shares a word with it.
    rows = [row for row in zip(column.texts[:200], *(one.texts[:200] for one in used), strict=True) if row[0]]
    alike = sum(not set(headers.words(other)).isdisjoint(headers.words(" ".join(own))) for other, *own in rows)
    return alike <= 0.8 * len(rows)


def _second_list(identities: Identities, column: Column, finding: str) -> InputError:
    question = identities.table.question(
        f"{finding} If they are to be tested too, put them under the others. "
        "If not, say which column names the person.",
        "person",
    )
    question.rivals = (
        [_BY_ROW]
        if identities.table.column(0).kind != column.kind or identities.table.column(0).meaning == "group"
        else []
    )
    return question
