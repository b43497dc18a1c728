"""Rows that are unlike the rest, and cells that may have been merged."""

import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from poolwise.errors import InputError, counted, listed
from poolwise.reading.people.apply.rows import values_for
from poolwise.reading.people.check.finding import Answers, Finding, called
from poolwise.reading.people.propose.rows import TOP_ROWS, filled_cells, short_rows, start_runs
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.header_row import has_header_words
from poolwise.reading.tables.kinds import WITH_DIGITS, kind_of, outline
from poolwise.reading.tables.meanings import meaning
from poolwise.reading.tables.table import Table

NEARLY_ALL = 0.9
ROWS_COMPARED = 100


def ragged_rows(reading: Proposal) -> Iterator[Finding]:
    """With no header, the commonest width is the table's. More may follow a pair only if it is a weight."""
    table, grid = reading.table, reading.table.grid
    if table.has_header or len(table.columns) < 3 or "".join(grid.row(0)[2:3]).startswith("{"):
        return
    usual = max(int(np.bincount(np.minimum(grid.widths, len(table.columns))).argmax()), 2)
    wide = grid.lines[grid.filled_from(usual) > 0].tolist()
    is_weight = table.column(2).kind in ("whole", "number") and table.column(1).kind != "whole"
    if wide and not is_weight:
        text = f"This row has more than the {counted(usual, 'column')} of the rest. A name in it may need quotes."
        answers = {"A person and all their contacts": {"shape": "adjacency"}, "A group in each row": {"shape": "rows"}}
        yield Finding("ragged", None, text, answers, option="shape", line=wide[0])


def second_table(reading: Proposal) -> Iterator[Finding]:
    """Its rows would be read by the first table's columns, and no layout can mend that."""
    table, lines = reading.table, reading.table.grid.lines
    if table.has_header and headers.squeeze(table.columns[0]) == "rowlabels":
        raise InputError("This is a pivot table, in which groups and people look alike. Use the list behind it.")
    after_gaps = np.flatnonzero(np.diff(lines) > 1)[:500] + 1 if table.has_header else np.empty(0, int)
    for row in sorted({*after_gaps.tolist(), *(after_gaps + 1).tolist()} - {len(lines)}):
        names, kept = list(filled_cells(table, row).values()), reading.layout.keep_lines or []
        is_wordy = len(names) > 1 and not any(kind_of(name) in WITH_DIGITS for name in names)
        names_people = any(meaning(name) in ("id", "name", "first name", "last name") for name in names)
        if is_wordy and names_people and has_header_words(names) and lines[row] not in kept:
            text = "A second table starts here, with other columns. Put it in a file or sheet of its own."
            answers = {f"Line {lines[row]} is a person": {"keep_lines": [*kept, int(lines[row])]}}
            yield Finding("second table", None, text, answers, option="keep_lines", line=int(lines[row]))


def grid_of_marks(reading: Proposal) -> Iterator[Finding]:
    table, by_marks = reading.table, "A person in each row, with a 1 under their groups"
    if reading.given.shape or reading.given.named() or len(table.columns) < 3:
        return
    if reading.layout.shape == "incidence":
        text = "It holds only 0 and 1, and names nobody. Is each row a person, and each column a group?"
        yield Finding("marks", None, text, {by_marks: {"shape": "incidence"}}, option="shape")
    elif not table.has_header and not table.grid.row(0)[0] and cells.are_numbers(table.column(1).sample[1:]):
        text = "This looks like a matrix, but the people across the top and down the side differ."
        yield Finding("marks", None, text, {by_marks: {"shape": "incidence", "header": True}}, "It is no grid", "shape")


def first_row(reading: Proposal) -> Iterator[Finding]:
    """Among single words, a header in an unknown language looks like anyone else."""
    table, layout = reading.as_written, reading.layout
    top = {table.column(place): cell for place, cell in filled_cells(table, 0).items() if place < len(table.columns)}
    if layout.members and len(set(top.values())) == 1 < len(top) and len(table.grid) > 2:
        text, skip = "The first row has the same word in each column.", {"skip": {table.text_of(0): "header"}}
        yield Finding("top row", None, text, {"It is a header": skip}, "It names people", line=int(table.grid.lines[0]))
    is_settled = table.has_header or reading.given.header is not None or "header" in (layout.skip or {}).values()
    if is_settled or any(kind_of(cell) != "word" or cell in reading.setting.known for cell in top.values()):
        return
    recurring = [one for one, cell in top.items() if one.texts.count(cell) > 1 and one.variety < len(table.grid) / 2]
    is_doubtful = not recurring and not (reading.setting.is_roster and len(top) == 1)
    if layout.shape in ("pairs", "log") and reading.people:
        uses = np.bincount(np.concatenate([one.codes for one in reading.people]))
        is_doubtful = all(uses[one.codes[0]] == 1 for one in reading.people) and (uses == 1).sum() < (uses > 1).sum()
    if is_doubtful:
        text = f"Is line {table.grid.lines[0]} ({listed(table.grid.row(0), 4)}) a person, or does it name the columns?"
        as_header = {"skip": {table.text_of(0): "header"}} if layout.headings else {"header": True}
        answers = {"The first row names the columns": as_header, "The first row is a person": {"header": False}}
        yield Finding("header", None, text, answers, option="header", choices=["True", "False"])


def odd_rows(reading: Proposal) -> Iterator[Finding]:
    """Instructions under the header, notes after the last person, and headings between."""
    table, lines, kept = reading.as_written, reading.as_written.grid.lines, reading.layout.keep_lines or []
    own = [table.column(one.place) for one in (*reading.own, *reading.name) if one.place < len(table.columns)]
    if not own or len(lines) < 3:
        return
    lone = {row for row in short_rows(table) if len(filled_cells(table, row)) <= max(len(table.columns) // 3, 1)}
    rows = {*_odd_at_the_ends(table, own), *_odd_alone(table, own, sorted(lone)), *_misplaced(reading, own[0])}
    if reading.setting.is_roster:  # it names its guests as it likes, and its strangers are listed
        rows -= {row for row in lone if kind_of(table.text_of(row)) == "word"}
    is_read = np.isin(lines, reading.table.grid.lines) & ~np.isin(lines, kept)
    if odd := [row for row in sorted(rows) if is_read[row] and own[0].texts[row] not in reading.setting.known][:900]:
        texts, numbers = [table.text_of(row) for row in odd], lines[odd].tolist()
        which = f"line {listed(numbers, 5)}"
        answers: Answers = {f"Skip {which}": {"skip": dict.fromkeys(texts, "chosen row")}}
        if lone.issuperset(odd) and odd[-1] < len(lines) - 1:
            answers[f"Take {which} for headings"] = {"headings": {one: one.split(" | ")[0] for one in texts}}
        answers[f"Keep {which} as people"] = {"keep_lines": [*kept, *numbers]}
        text, choices = f"Is {texts[0][:60]!r} a person? Its row is unlike the others.", [",".join(map(str, numbers))]
        yield Finding("rows", None, text, answers, option="skip_lines", line=numbers[0], choices=choices)


def sparse_columns(reading: Proposal) -> Iterator[Finding]:
    """Merged cells, saved as text, leave a group's name on its first row only. So does a team that few are in."""
    table, layout = reading.table, reading.layout
    unknown = [one for one in reading.free if one.meaning in ("", "tier") or one.kind == "time"]
    unknown = [
        one for one in unknown if one.kind not in ("number", "text") and one.codes[0] and not one.codes[1:2].any()
    ]
    is_grid_of_marks = len(unknown) > 2
    used = [one for name in (*(layout.groups or ()), layout.together) for one in table.named(name)]
    if layout.source:
        used, unknown = [one for one in table.named(layout.source) if len(table.grid) - one.filled > 1], []
    for column in dict.fromkeys(used if is_grid_of_marks or reading.given.groups == [] else used + unknown):
        is_sparse = column.codes[0] and 1 < column.filled <= 2 * len(table.grid) / 3
        is_once_each = column.variety == column.filled or (layout.fill_down and column.variety > 1)
        if is_sparse and is_once_each and "" not in values_for(table, column, layout.fill_down):
            first = listed(column.texts[:1])
            text = f"{called(column)} has {first} once, with empty cells below it. Does it hold for those rows too?"
            answers = {f"Fill the empty cells of {called(column)} from above": {"fill_down": {column.name: [""]}}}
            yield Finding(f"empty cells:{column.name}", column, text, answers, f"An empty {called(column)} means none")


def _odd_at_the_ends(table: Table, own: list[Column]) -> list[int]:
    size = len(table.grid)

    def are_odd(rows: range, rest: slice) -> list[int]:
        others = table.only(rest)
        return list(takewhile(lambda row: _is_unlike(filled_cells(table, row), others, own), rows))

    counts = range(min(TOP_ROWS, size - 2), 0, -1)
    top = next((n for n in counts if len(are_odd(range(n), slice(n, n + ROWS_COMPARED))) == n), 0)
    end = max(size - TOP_ROWS, top + 2)
    return [*range(top), *are_odd(range(size - 1, end - 1, -1), slice(max(end - ROWS_COMPARED, top), end))]


def _is_unlike(row: dict[int, str], rest: Table, own: list[Column]) -> bool:
    """It has words where the others have numbers, dates or emails; or it lacks what they have, and a usual name."""
    full = [one for one in rest.all_columns()[:100] if len(one.sample) >= NEARLY_ALL * len(rest.grid)]
    typed = [one for one in full if all(map(_is_typed, one.sample)) and not one.holds_group_labels]
    wordy = [one for one in typed if not cells.is_blank(cell := row.get(one.place, "")) and not _is_typed(cell)]
    lacking = [one for one in full if one.place not in row]
    naming = [one for one in full if one.place in (column.place for column in own)]
    if any(one in typed and one.kind == kind_of(row.get(one.place, "")) for one in naming):  # it has an id
        return len(lacking) == len(full) - 1 > 1
    if kind_of(row.get(own[-1].place, "")) == own[-1].kind == "name":
        has_marks = any(one.kind in ("whole", "number") and one.place in row for one in full)
        return len(wordy) > 1 or (has_marks and any(one.filled == len(rest.grid) > TOP_ROWS for one in lacking))
    is_only_its_id = len(own) == 1 and " " not in row.get(own[0].place, " ") and set(wordy) <= set(naming)
    if is_only_its_id and any(outline(row.get(one.place, "")) in one.outlines for one in full if one not in naming):
        return False  # a guest, whose id is a word
    misnamed = [one for one in naming if not _could_be(row.get(one.place, ""), one)]
    return bool(wordy) or (bool(misnamed) and len({*misnamed, *lacking}) > 1)


def _misplaced(reading: Proposal, own: Column) -> list[int]:
    """Rows with a name where the others have an id; or with no id, and a number where they have a group's name."""
    if own.kind in ("whole", "code"):
        names = {cell for cell in own.distinct if " " in cell and not _is_typed(cell)}
        return [row for row, cell in enumerate(own.texts) if cell in names]
    places = [
        one.place
        for one in reading.groups
        if one.kind in ("code", "word") and one.place < len(reading.as_written.columns)
    ]
    texts = [reading.as_written.texts(place) for place in places] if own.kind in ("name", "word") else []
    found = [[row for row, cell in enumerate(column) if cell.isdecimal() and cell != "0"] for column in texts]
    return [row for rows in found if len(rows) <= len(own.grid) / 8 for row in rows]


def _is_typed(cell: str) -> bool:
    return bool(re.search(r"[\d@]", cell))


def _could_be(cell: str, column: Column) -> bool:
    is_any = column.kind in ("mixed", "text") or (column.kind, kind_of(cell)) == ("word", "name")
    return bool(cell) and (is_any or kind_of(cell) == column.kind)


def _odd_alone(table: Table, own: list[Column], lone: list[int]) -> Iterator[int]:
    """Someone with only a name filled in is alone in their row too."""
    lines = table.grid.lines
    is_one_column = len(table.columns) == 1 or len(lone) > len(lines) / 2
    full = table if is_one_column else table.only(np.delete(np.arange(len(lines)), lone))
    are_headings, naming = not is_one_column and start_runs(table, lone), [one.place for one in own]
    for row in lone:
        place, cell = next(iter(filled_cells(table, row).items()))
        is_set_off = row > 0 and lines[row] - lines[row - 1] > 1
        is_usual = place in naming and _could_be(cell, full.column(place))
        if is_one_column:
            is_count = own[0].kind in ("name", "word") and re.search(r"^\d+ | \d+$|:", cell)
            is_odd = is_count or (not is_usual and (is_set_off or own[0].kind == "name") and place in naming)
        else:
            is_odd = are_headings or not is_usual or (is_set_off and row == len(lines) - 1)
        if is_odd:
            yield row
