"""Rows that are unlike the rest, and cells that may have been merged."""

import re
from collections.abc import Iterator

import numpy as np

from poolwise.errors import InputError, counted, listed
from poolwise.reading.options import FileOptions
from poolwise.reading.people.check.finding import Change, Finding, called
from poolwise.reading.people.propose.identity import free_columns
from poolwise.reading.people.propose.people_cells import people_columns
from poolwise.reading.people.propose.rows import TOP_ROWS, filled_cells, short_rows, start_runs
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.header_row import has_header_words
from poolwise.reading.tables.kinds import WITH_DIGITS, kind_of
from poolwise.reading.tables.meanings import meaning
from poolwise.reading.tables.table import Table

NEARLY_ALL = 0.9


def ragged_rows(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """With no header, the commonest width is the table's. More may follow a pair only if it is a weight."""
    table, grid = reading.table, reading.table.grid
    if table.has_header or reading.layout.shape not in ("pairs", "log", "membership") or len(table.columns) < 3:
        return
    usual = max(int(np.bincount(np.minimum(grid.widths, len(table.columns))).argmax()), 2)
    wide = np.flatnonzero(grid.filled_from(usual) > 0)
    is_weight = table.column(2).kind in ("whole", "number") and table.column(1).kind != "whole"
    if len(wide) and not is_weight and not "".join(grid.row(0)[2:3]).startswith("{"):
        yield Finding(
            "ragged",
            f"This row has more than the {counted(usual, 'column')} of the rest. A name with a comma or a space in it "
            "may need quotes.",
            "shape",
            {"A person and all their contacts": {"shape": "adjacency"}, "A group in each row": {"shape": "rows"}},
            line=int(grid.lines[wide[0]]),
        )


def second_table(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """Its rows would be read by the first table's columns, and no layout can mend that."""
    table, lines = reading.table, reading.table.grid.lines
    if table.has_header and headers.squeeze(table.columns[0]) == "rowlabels":
        raise InputError("This is a pivot table, in which groups and people look alike. Use the list behind it.")
    after_gaps = np.flatnonzero(np.diff(lines) > 1)[:500] + 1 if table.has_header else np.empty(0, int)
    for row in sorted({*after_gaps.tolist(), *(after_gaps + 1).tolist()} - {len(lines)}):
        names = list(filled_cells(table, row).values())
        is_wordy = len(names) > 1 and not any(kind_of(name) in WITH_DIGITS for name in names)
        names_people = any(meaning(name) in ("id", "name", "first name", "last name") for name in names)
        if (
            is_wordy
            and names_people
            and has_header_words(names)
            and lines[row] not in (reading.layout.keep_lines or ())
        ):
            text = "A second table starts here, with other columns. Put it in a file or sheet of its own."
            yield Finding("second table", text, "skip_lines", {}, line=int(lines[row]))


def grid_of_marks(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    table, shape = reading.table, reading.layout.shape
    if reading.given.shape or reading.given.named() or len(table.columns) < 3:
        return
    if shape == "incidence":
        text = "It holds only 0 and 1, and names nobody. Is each row a person, and each column a group?"
        yield Finding("marks", text, "shape", {"A person in each row, with a 1 under their groups": {"shape": shape}})
    elif not table.has_header and not table.grid.row(0)[0] and all(map(_is_number, table.column(1).sample[1:])):
        text = "This looks like a matrix, but the people across the top and down the side differ."
        by_group = {"A person in each row, with a 1 under their groups": {"shape": "incidence", "header": True}}
        yield Finding("marks", text, "shape", by_group, "It is no grid of groups")


def first_row(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """Among single words, a header in an unknown language looks like anyone else."""
    table = reading.table
    if table.has_header or reading.given.header is not None or reading.layout.shape == "adjacency":
        return
    top = [
        (cell, one)
        for cell, one in zip(table.grid.row(0), table.all_columns(), strict=False)
        if cell and not one.header
    ]
    if any(kind_of(cell) != "word" or cell in reading.setting.known for cell, _ in top):
        return
    people = people_columns(table, reading.layout)
    if reading.layout.shape in ("pairs", "log"):
        uses = np.bincount(np.concatenate([one.codes for one in people] or [np.zeros(1, int)]))
        is_doubtful = all(uses[one.codes[0]] == 1 for one in people) and (uses == 1).sum() < (uses > 1).sum()
    else:
        is_shared = any(one.variety < 5 and one.texts.count(cell) > 1 and one not in people for cell, one in top)
        is_doubtful = not is_shared and not (reading.setting.is_roster and len(top) == 1)
    as_header: Change = (
        {"skip": {reading.as_written.text_of(0): "header"}} if reading.layout.headings else {"header": True}
    )
    if is_doubtful and "header" not in (reading.layout.skip or {}).values():
        yield Finding(
            "header",
            f"Is line {table.grid.lines[0]} ({listed(reading.as_written.grid.row(0), 4)}) a person, "
            "or does it name the columns?",
            "header",
            {"The first row names the columns": as_header, "The first row is a person": {"header": False}},
            choices=["True", "False"],
        )


def odd_rows(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """Instructions under the header, notes after the last person, and headings between."""
    table, layout, lines = reading.as_written, reading.layout, reading.as_written.grid.lines
    naming = (*reading.table.named(layout.person), *reading.table.named(layout.label))
    own = [table.column(one.place) for one in naming if one.place < len(table.columns)]
    if (
        layout.members
        and len(table.grid) > 2
        and len(set(top := list(filled_cells(table, 0).values()))) == 1 < len(top)
    ):
        skip: dict[str, Change] = {f"Skip line {lines[0]}": {"skip": {table.text_of(0): "chosen row"}}}
        yield Finding(
            "top row",
            f"Is {top[0][:60]!r}, above each column, a person?",
            "skip_lines",
            skip,
            f"{top[0][:60]!r} is a person",
        )
    if not own or len(table.grid) < 3 or layout.shape == "adjacency":
        return
    lone = [row for row in short_rows(table) if len(filled_cells(table, row)) <= max(len(table.columns) // 3, 1)]
    are_headings = len(table.columns) > 1 and start_runs(table, lone)
    full = table.only(np.delete(np.arange(len(lines)), lone)) if len(lone) <= len(lines) / 2 else None
    rows = {
        *_odd_at_the_ends(table, own),
        *(row for row in lone if are_headings or _is_odd_alone(table, row, own, full)),
    }
    if reading.setting.is_roster:  # which names its guests as it likes, and whose strangers are listed
        rows = {row for row in rows if row not in lone or kind_of(table.text_of(row)) != "word"}
    known, kept = reading.setting.known, layout.keep_lines or ()
    rows &= set(np.flatnonzero(np.isin(lines, reading.table.grid.lines)).tolist()) if rows else rows
    odd = [row for row in sorted(rows) if lines[row] not in kept and own[0].texts[row] not in known][:900]
    if not odd:
        return
    texts, numbers = [table.text_of(row) for row in odd], lines[odd].tolist()
    answers: dict[str, Change] = {f"Skip line {listed(numbers, 5)}": {"skip": dict.fromkeys(texts, "chosen row")}}
    if all(row in lone for row in odd) and odd[-1] < len(lines) - 1:
        answers[f"Line {listed(numbers, 5)} names the group below it"] = {
            "headings": {text: text.split(" | ")[0] for text in texts}
        }
    answers[f"Keep line {listed(numbers, 5)}, as people"] = {"keep_lines": [*kept, *numbers]}
    text = f"is {texts[0][:60]!r} a person? Its row is unlike the others."
    yield Finding("rows", text, "skip_lines", answers, line=numbers[0], choices=[",".join(map(str, numbers))])


def sparse_columns(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """Merged cells, saved as text, leave a group's name on its first row only. So does a team that few are in."""
    table, layout = reading.table, reading.layout
    if reading.setting.is_roster or layout.shape != "membership":
        return
    used = {one for name in layout.groups or () for one in table.named(name)}
    unknown = [one for one in free_columns(table, layout) if one.meaning in ("", "tier") or one.kind == "time"]
    may_be_used = reading.given.groups is None or bool(reading.given.groups)
    unknown = [one for one in unknown if one.kind != "number" and one.codes[0] and not one.codes[1:2].any()]
    unknown = unknown if len(unknown) < 3 else []  # or it is a grid of marks
    for column in sorted({*used, *(unknown if may_be_used else ())}, key=lambda one: one.place):
        is_sparse = column.codes[0] > 0 and 1 < column.filled <= 2 * len(table.grid) / 3
        is_once_each = column.variety == column.filled or (bool(layout.fill_down) and column.variety > 1)
        is_short = column in used or column.kind != "text"
        if (
            is_sparse
            and is_once_each
            and is_short
            and "" not in (layout.fill_down or {}).get(table.name_of(column), ())
        ):
            name, first = table.name_of(column), column.texts[0][:60]
            yield Finding(
                f"empty cells:{name}",
                f"{called(column)} has {first!r} once, with empty cells below it. Are those rows in {first!r} too?",
                "layout",
                {f"Fill the empty cells of {called(column)} from above": {"fill_down": {name: [""]}}},
                f"An empty {called(column)} means none",
                column,
            )


def _is_number(cell: str) -> bool:
    return cells.number(cell) is not None


def _odd_at_the_ends(table: Table, own: list[Column]) -> list[int]:
    size = len(table.grid)
    for count in range(min(TOP_ROWS, size - 2), 0, -1):
        rest = table.only(slice(count, 500))
        if all(_is_unlike(table.grid.row(row), rest, own) for row in range(count)):
            top = list(range(count))
            break
    else:
        top = []
    rest, bottom = table.only(slice(max(size - 500, len(top)), max(size - TOP_ROWS, len(top) + 2))), list[int]()
    for row in range(size - 1, max(size - TOP_ROWS, len(top) + 2) - 1, -1):
        if not _is_unlike(table.grid.row(row), rest, own):
            break
        bottom.append(row)
    return top + bottom


def _is_unlike(row: list[str], rest: Table, own: list[Column]) -> bool:
    """It has words where the others have numbers, dates or emails; or it lacks what they have, and a usual name."""
    columns = [one for one in rest.all_columns()[:100] if len(one.sample) >= NEARLY_ALL * min(len(rest.grid), 100)]
    cell_in = dict(zip(range(len(rest.columns)), [*row, *[""] * len(rest.columns)], strict=False))
    typed = [one for one in columns if one.kind in (*WITH_DIGITS, "email") and not one.holds_group_labels]
    wordy = [
        one for one in typed if not cells.is_blank(cell_in[one.place]) and not re.search(r"[\d@]", cell_in[one.place])
    ]
    wordy = [one for one in wordy if all(re.search(r"[\d@]", cell) for cell in one.sample)]
    lacking = [one for one in columns if not cell_in[one.place]]
    naming = [one for one in columns if one.place in [column.place for column in own]]
    has_an_id = any(one in typed and one.kind == kind_of(cell_in[one.place]) for one in naming)
    has_a_name = all(one not in lacking and _could_be(cell_in[one.place], one) for one in naming)
    if has_an_id:
        return len(lacking) == len(columns) - 1 > 1
    if kind_of(cell_in[own[-1].place]) == own[-1].kind == "name":
        return len(wordy) > 1
    return bool(wordy) or (not has_a_name and len(lacking) + (not set(naming) & set(lacking)) > 1)


def _could_be(cell: str, column: Column) -> bool:
    return (
        column.kind in ("mixed", "text")
        or kind_of(cell) == column.kind
        or (column.kind, kind_of(cell)) == ("word", "name")
    )


def _is_odd_alone(table: Table, row: int, own: list[Column], full: Table | None) -> bool:
    """Someone with only a name filled in is alone in their row too."""
    lines, (place, cell) = table.grid.lines, next(iter(filled_cells(table, row).items()))
    is_set_off = row > 0 and lines[row] - lines[row - 1] > 1
    if len(table.columns) == 1:
        is_count = own[0].kind in ("name", "word") and bool(re.search(r"^\d+ | \d+$|:", cell))
        return is_count or (is_set_off and not _could_be(cell, own[0]))
    if full is None or place >= len(table.columns):
        return False
    is_last = row == len(lines) - 1
    return (
        place not in [one.place for one in own] or not _could_be(cell, full.column(place)) or (is_set_off and is_last)
    )
