"""Tell what a table's rows are, or ask."""

import math

import numpy as np

from poolwise.errors import AmbiguousFileError, InputError, listed
from poolwise.reading.options import ReadOptions
from poolwise.reading.people.adjacency import read_adjacency_list
from poolwise.reading.people.membership import group_columns, read_group_rows, read_people
from poolwise.reading.people.pairs import read_log, read_pairs
from poolwise.reading.people.parts import Part
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table

SAMPLE_ROWS = 20_000


def read_shape(table: Table, options: ReadOptions) -> Part:
    named = _named_pair(table, options)
    if options.shape == "adjacency" or (options.shape is None and not named and _is_adjacency_list(table)):
        return read_adjacency_list(table)
    if not table.has_header:
        _trim_to_usual_width(table)
    table.refuse_wide_rows()
    if members := _member_columns(table, named, options):
        part = read_group_rows(table, members)
    elif options.shape == "membership" or (options.shape is None and _is_list_of_people(table, named, options)):
        part = _read_membership(table, options)
    else:
        part = _read_contacts(table, named, options)
    if unused := [name for name in table.report.columns if name not in table.report.used]:
        table.report.notes.append(f"Columns not used: {listed(unused, 20)}.")
    return part


def _named_pair(table: Table, options: ReadOptions) -> tuple[int, int] | None:
    source, target = table.find("source", options.source), table.find("target", options.target)
    if source is None and target is None:
        pair = headers.find_pair(table.columns) if table.has_header else None
        # In a class list, "contact" is a phone number or a parent.
        is_list = pair and pair[0] == table.find("person", None) and group_columns(table, options)
        return None if pair and is_list and not _overlap(table, *pair) else pair
    if source is None or target is None or source == target:
        raise table.question(
            "Choose two different columns, as source and target.", "source" if source is None else "target"
        )
    return source, target


def _has_attribute_text(table: Table) -> bool:
    return "".join(table.grid.row(0)[2:3]).startswith("{")


def _is_adjacency_list(table: Table) -> bool:
    filled = table.grid.filled_from(0)
    if table.has_header or _has_attribute_text(table) or filled.max() < 3 or filled.min() == filled.max():
        return False
    owners = table.grid.column(0)
    if len(table.grid.distinct(owners)) < len(owners):
        return False
    # Contacts in the third place must be people too, not weights or half of an unquoted name.
    third = table.grid.column(2)[filled > 2]
    known = np.isin(third, np.concatenate([owners, table.grid.column(1)])).mean()
    return bool(len(np.unique(filled)) > 2 and np.bincount(filled).max() < 0.9 * len(filled) and known > 0.3) or (
        bool(known == 1) and not _all_numbers(table, 2)
    )


def _trim_to_usual_width(table: Table) -> None:
    """Without a header, the commonest width is the table's, so that a broken row stands out."""
    if not _has_attribute_text(table) and not (
        len(table.columns) > 2 and _all_numbers(table, 2) and not _all_numbers(table, 1)
    ):
        usual = int(np.bincount(np.minimum(table.grid.widths, len(table.columns))).argmax())
        table.columns = table.columns[: max(usual, 2)]


def _member_columns(table: Table, named: tuple[int, int] | None, options: ReadOptions) -> list[int]:
    """Two numbered columns are a pair, unless the row names a group and they have no pair's names."""
    if not table.has_header or options.shape not in (None, "membership") or options.person or options.source:
        return []
    members = headers.find_members(table.columns)
    fewest = 2 if not named and group_columns(table, options) else 3
    return members if len(members) >= fewest and table.find("person", None) is None else []


def _is_list_of_people(table: Table, named: tuple[int, int] | None, options: ReadOptions) -> bool:
    if options.source or options.time:
        return False
    if options.person or options.groups is not None:
        return True
    if named:
        return False
    if len(table.columns) == 1:
        if not table.has_header:
            raise InputError(
                "This row does not name two people. A plain list of people needs the header 'person'.",
                line=int(table.grid.lines[0]),
            )
        return True
    person = table.find("person", None)
    if len(table.columns) == 2 and person == 0 and _overlap(table, 0, 1) > 0 and not group_columns(table, options):
        return False
    return person is not None or table.find("last_name", None) is not None or bool(group_columns(table, options))


def _read_membership(table: Table, options: ReadOptions) -> Part:
    table.report.shape = "membership"
    columns = group_columns(table, options)
    part = read_people(table, options, columns)
    unexplained = [name for name in table.report.columns if name not in table.report.used]
    if not columns and options.groups is None and unexplained and not (options.risk or options.together):
        raise AmbiguousFileError(
            f"Which columns, if any, are groups whose members meet? The file has {listed(unexplained, 30)}.",
            field="groups",
            choices=unexplained,
        )
    return part


def _read_contacts(table: Table, named: tuple[int, int] | None, options: ReadOptions) -> Part:
    clock = table.find("time", options.time)
    if clock is None and not (named and 0 in named) and _starts_with_time(table):
        clock = 0
    people = named or _guess_pair(table, clock, options)
    for place in people:
        if _all_times(table, place):
            raise table.question(
                f"{table.columns[place]!r} holds times, not people. Which columns are people?", "source"
            )
    if options.shape == "log" and clock is None:
        raise table.question("Which column has the time?", "time")
    if clock is not None and options.shape != "pairs":
        is_dated_list = table.has_header and clock == table.find("date", None)
        if (
            options.shape == "log"
            or options.time
            or (not is_dated_list and (clock == 0 or _pairs_repeat(table, people)))
        ):
            return read_log(table, people, clock, options)
    return read_pairs(table, people, options)


def _guess_pair(table: Table, clock: int | None, options: ReadOptions) -> tuple[int, int]:
    """Take the first two columns but the time, unless another pair of columns looks more like people."""
    places = [place for place in range(len(table.columns)) if place != clock and not _all_times(table, place)]
    ask = table.question("Which two columns name the people in contact?", "source")
    if len(places) < 2:
        raise ask
    first, second, *rest = places
    if rest and not table.grid.row(0)[0] and options.shape is None:
        raise InputError(
            "This looks like a matrix, but the people across the top and down the side differ.", field="shape"
        )
    shared = _overlap(table, first, second)
    if options.shape is None and table.has_header and not shared and clock is None:
        raise table.question(
            "Are these pairs of people (choose source and target), or people and their groups "
            "(choose person and groups)?",
            "source",
        )
    if rest and not _has_attribute_text(table):
        rival = _overlap(table, second, rest[0])
        numbers_follow = _all_numbers(table, rest[0]) and not _all_numbers(table, second)
        small_weights = _all_numbers(table, rest[0]) and (
            shared >= rival / 2 > 0 or _cannot_be_contacts(table, second, rest[0])
        )
        if not (numbers_follow or small_weights or clock is not None) and rival >= shared / 2:
            raise ask
    return first, second


def _cannot_be_contacts(table: Table, people: int, others: int) -> bool:
    """Nobody meets themselves, and nobody's id is a fraction."""
    head = table.grid.only(slice(0, 200))
    has_fraction = any((cells.number(cell) or 0) % 1 for cell in _first_cells(table, others))
    return has_fraction or bool((head.column(people) == head.column(others)).any())


def _sample(table: Table, place: int) -> set[str]:
    codes = table.grid.only(slice(0, None, len(table.grid) // SAMPLE_ROWS + 1)).column(place)
    return {cells.whole_id(table.grid.values[code]) for code in np.unique(codes).tolist() if code}


def _first_cells(table: Table, place: int) -> list[str]:
    codes = table.grid.only(slice(0, 200)).column(place)
    return [table.grid.values[code] for code in codes if code]


def _overlap(table: Table, one: int, other: int) -> float:
    ones, others = _sample(table, one), _sample(table, other)
    return len(ones & others) / max(len(ones | others), 1)


def _all_numbers(table: Table, place: int) -> bool:
    return all(cells.number(cell) is not None for cell in _first_cells(table, place))


def _all_times(table: Table, place: int) -> bool:
    first = _first_cells(table, place)
    return bool(first) and all(map(cells.is_time, first))


def _starts_with_time(table: Table) -> bool:
    """Dates, or numbers that are rarely anyone's id while the next two columns are people."""
    if len(table.columns) < 3 or _has_attribute_text(table):
        return False
    if _all_times(table, 0):
        return True
    if not _all_numbers(table, 0):
        return False
    numbers = [cells.number(cell) or 0 for cell in _first_cells(table, 0)]
    shared, rival = _overlap(table, 0, 1), _overlap(table, 1, 2)
    is_unix_time = min(numbers, default=0) > 9e8
    # Badges record at a fixed step, such as 20 seconds; ids in a sorted edge list go up by 1.
    counts_up = (
        numbers == sorted(numbers) and rival > 0 and math.gcd(*(int(number - numbers[0]) for number in numbers)) > 1
    )
    # Under a header that does not say time, a rising number is more likely a row number.
    is_counter = not table.has_header and (counts_up or not _all_numbers(table, 1))
    return shared <= rival / 5 and (is_unix_time or is_counter)


def _pairs_repeat(table: Table, people: tuple[int, int]) -> bool:
    keys = np.sort(table.grid.column(people[0]).astype(np.int64) << 32 | table.grid.column(people[1]))
    return bool((np.diff(keys) == 0).any())
