"""Which two columns could name the people in contact. Both ends of a pair are the same kind of thing."""

import math
from dataclasses import dataclass, replace

import numpy as np

from poolwise.errors import InputError
from poolwise.reading.options import FileOptions
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.kinds import kind_of
from poolwise.reading.tables.meanings import is_lasting_trait
from poolwise.reading.tables.table import Table

_ALSO_OF_THINGS = {"from", "a", "i", "u", "source"}  # as in the hours of a shift
_NOT_AN_END = ("group", "tier", "trait", "barcode", "first name", "last name", "key")


@dataclass(frozen=True)
class Ends:
    places: tuple[int, int]
    clock: int | None = None
    is_log: bool = False
    is_named: bool = False
    is_doubtful: bool = False
    is_rival: bool = False  # doubtful, but too likely to pass over


def possible_ends(table: Table, options: FileOptions) -> list[Ends]:
    named = _named_pair(table, options)
    clock = table.find("time", options.time)
    if clock is None and not (named and 0 in named) and _starts_with_time(table):
        clock = 0
    found = _check_named(table, Ends(named, clock, is_named=True), options) if named else _guess(table, clock, options)
    return [replace(ends, is_log=_is_log(table, ends, options)) for ends in found]


def is_adjacency_list(table: Table) -> bool:
    if table.has_header:
        return False
    filled = table.grid.filled_from(0)
    if _has_attribute_text(table) or filled.max() < 3 or filled.min() == filled.max() or not table.column(0).is_unique:
        return False
    # Contacts in the third place must be people too, not weights or half of an unquoted name.
    known = np.isin(
        table.grid.column(2)[filled > 2], np.concatenate([table.grid.column(0), table.grid.column(1)])
    ).mean()
    return bool(len(np.unique(filled)) > 2 and np.bincount(filled).max() < 0.9 * len(filled) and known > 0.3) or (
        bool(known == 1) and not _all_numbers(table, 2)
    )


def is_grid_of_marks(table: Table) -> bool:
    return len(table.grid) > 2 and all({*column.sample} <= {"0", "1"} for column in table.all_columns())


def trim_to_usual_width(table: Table) -> None:
    """Without a header, the commonest width is the table's, so that a broken row stands out."""
    has_weights = len(table.columns) > 2 and _all_numbers(table, 2) and not _all_numbers(table, 1)
    if not table.has_header and len(table.columns) > 1 and not _has_attribute_text(table) and not has_weights:
        usual = int(np.bincount(np.minimum(table.grid.widths, len(table.columns))).argmax())
        table.columns = table.columns[: max(usual, 2)]


def _named_pair(table: Table, options: FileOptions) -> tuple[int, int] | None:
    source, target = table.find("source", options.source), table.find("target", options.target)
    if source is None and target is None:
        return headers.find_pair(table.columns) if table.has_header else None
    if source is None or target is None or source == target:
        raise table.question(
            "Choose two different columns, as source and target.", "source" if source is None else "target"
        )
    return source, target


def _check_named(table: Table, ends: Ends, options: FileOptions) -> list[Ends]:
    one, other = map(table.column, ends.places)
    if "time" in (one.kind, other.kind):
        return []
    if options.source or options.shape:
        return [ends]
    rest = [column for column in table.all_columns() if column not in (one, other)]
    if one.meaning == other.meaning == "name" and one.overlap(other) < 0.15:  # `Name 1` and `Name 2` of one person
        has_own_id = any(column.meaning in ("id", "person") and column.is_unique for column in rest)
        return [replace(ends, is_doubtful=has_own_id, is_rival=has_own_id)]
    if headers.stem(one.header) in _ALSO_OF_THINGS and headers.stem(other.header) != "target":
        own = [
            column
            for column in rest
            if column.meaning in ("name", "person", "last name") and column.kind in ("name", "word")
        ]
        ids = [
            column for column in rest if column.meaning == "id" and headers.stem(column.header) not in ("id", "contact")
        ]
        is_list = any(
            column.variety > len(table.grid) / 2
            and not column.overlap(one)
            and headers.squeeze(column.header) != "label"
            for column in own + ids[:1] * any(column.meaning == "group" for column in rest)
        )
        return [replace(ends, is_doubtful=is_list and not (one.kind == "name" and one.overlap(other)))]
    if one.meaning not in ("id", "person", "name") or other.meaning != "someone else" or one.overlap(other):
        return (
            [] if _is_address_of(other, one) and not one.overlap(other) and other.meaning == "someone else" else [ends]
        )
    # In a class list, "contact" is a phone number or a parent.
    if _is_address_of(other, one) or any(column.meaning == "group" for column in rest):
        return []
    has_details = any(column.meaning in ("name", "last name") for column in rest)
    is_parent = (
        one.is_unique and len(table.grid) > 1 and (has_details or not one.is_like(other) or _share_surnames(one, other))
    )
    return [replace(ends, is_doubtful=is_parent, is_rival=is_parent)]


def _is_address_of(contact: Column, person: Column) -> bool:
    is_long_number = contact.kind == "whole" and min(map(len, contact.sample)) >= 7 > max(
        map(len, person.sample), default=0
    ) - 100 * (person.kind != "whole")
    is_mixture = contact.kind == "mixed" and all(
        "@" in cell or sum(map(str.isdigit, cell)) >= 7 for cell in contact.sample
    )
    return (contact.kind != person.kind and (contact.kind in ("phone", "email") or is_mixture)) or is_long_number


def _share_surnames(one: Column, other: Column) -> bool:
    rows = list(zip(one.texts[:200], other.texts[:200], strict=True))
    shared = sum(not set(headers.words(name)).isdisjoint(headers.words(contact)) for name, contact in rows)
    return one.kind == "name" and shared > len(rows) / 2


def _guess(table: Table, clock: int | None, options: FileOptions) -> list[Ends]:
    """Take the first two columns but the time, unless another pair of columns looks more like people."""
    places = [
        one.place
        for one in table.all_columns()[:50]
        if one.place != clock and one.kind != "time" and one.meaning not in _NOT_AN_END
    ]
    places = [place for place in places if table.column(place).meaning != "counter" or len(places) == 2]
    if len(places) < 2:
        return []
    first, second, *rest = places
    one, other = table.column(first), table.column(second)
    is_square = bool(rest) and all(cells.number(cell) is not None for cell in other.sample[1:])
    if is_square and not table.grid.row(0)[0] and options.shape is None and not table.has_header:
        raise InputError(
            "This looks like a matrix, but the people across the top and down the side differ.", field="shape"
        )
    ends = Ends((first, second), clock)
    if options.shape is None and (
        is_grid_of_marks(table) or (one.meaning and other.meaning in ("name", "email") and one.meaning != other.meaning)
    ):
        return []
    shared = one.overlap(other)
    if rest and not _has_attribute_text(table):
        third = table.column(rest[0])
        later = Ends((second, third.place), clock)
        if clock is None and (steps := _counts_steps(one, other, third)):
            return [replace(later, clock=first, is_doubtful=steps == "perhaps"), replace(ends, is_doubtful=True)]
        rival = other.overlap(third)
        numbers_follow = _all_numbers(table, third.place) and not _all_numbers(table, second)
        small_weights = _all_numbers(table, third.place) and (
            shared >= rival / 2 > 0 or _cannot_be_contacts(table, second, third.place)
        )
        if not (numbers_follow or small_weights or clock is not None) and rival >= shared / 2:
            around = [Ends((first, third.place))] if one.overlap(third) else []
            return [replace(each, is_doubtful=True) for each in (ends, *[later] * bool(rival), *around)]
    is_doubtful = options.shape is None and (
        _may_be_a_list(table, one, other, shared) if clock is None else not shared and _are_unlike(one, other)
    )
    return [replace(ends, is_doubtful=is_doubtful)]


def _are_unlike(one: Column, other: Column) -> bool:
    return len(one.grid) > 1 and (not one.is_like(other) or {one.kind, other.kind} == {"word", "name"})


def _may_be_a_list(table: Table, one: Column, other: Column, shared: float) -> bool:
    rows = len(table.grid)
    if not shared and (table.has_header or _are_unlike(one, other)):
        return True
    if any(is_lasting_trait(column.header) for column in table.all_columns()[:50]):
        return True  # a contact has no age
    if other.holds_group_labels and not one.holds_group_labels:
        return True
    # A label for each person, such as a department's number. In a tree of contacts, just the root has no row.
    if (
        one.is_unique
        and one.kind not in ("email", "phone")
        and rows >= 4
        and 1 < other.variety <= rows / (4 if shared else 2)
    ):
        return not shared or bool(np.isin(other.codes, one.codes).all()) or len(set(other.texts) - set(one.texts)) > 1
    # First and last names, or people of two classes.
    both = [*one.sample, *other.sample]
    are_names = sum(kind_of(cell) in ("word", "name") and not cell.islower() for cell in both) > 0.8 * len(both)
    fewest = 0.75 * min(one.filled, other.filled) if one.kind == "name" else min(rows / 5, 15)
    return are_names and rows > 2 and shared < 0.15 and min(one.variety, other.variety) > fewest


def _counts_steps(first: Column, second: Column, third: Column) -> str | None:
    """Does the first column count time steps, which look just like ids? "surely", "perhaps" or None."""
    if not first.kind == second.kind == third.kind == "whole" or len(first.grid) < 8:
        return None
    head = first.grid.only(slice(0, 5000))
    steps, ones, others = (head.column(column.place) for column in (first, second, third))
    numbers = [cells.number(head.values[code]) or 0 for code in steps.tolist()]
    if numbers != sorted(numbers) or (ones == others).any() or not second.overlap(third):
        return None
    if not 0.4 <= third.variety / second.variety <= 2.5:
        return None
    as_edges, as_log = (len(set(zip(*columns, strict=True))) for columns in ((steps, ones), (ones, others)))
    if as_edges < len(head):  # an edge list names a pair once
        return "surely" if as_log < len(head) and (steps == ones).any() else "perhaps"
    return "perhaps" if second.overlap(third) > first.overlap(second) else None


def _is_log(table: Table, ends: Ends, options: FileOptions) -> bool:
    if ends.clock is None or options.shape == "pairs":
        return False
    is_dated_list = table.has_header and ends.clock == table.find("date", None)
    is_timed = not is_dated_list and (ends.clock == 0 or _pairs_repeat(table, ends.places))
    return options.shape == "log" or bool(options.time) or is_timed


def _has_attribute_text(table: Table) -> bool:
    return "".join(table.grid.row(0)[2:3]).startswith("{")


def _cannot_be_contacts(table: Table, people: int, others: int) -> bool:
    """Nobody meets themselves, and nobody's id is a fraction."""
    head = table.grid.only(slice(0, 200))
    has_fraction = any((cells.number(cell) or 0) % 1 for cell in _first_cells(table, others))
    return has_fraction or bool((head.column(people) == head.column(others)).any())


def _first_cells(table: Table, place: int) -> list[str]:
    codes = table.grid.only(slice(0, 200)).column(place)
    return [table.grid.values[code] for code in codes if code]


def _all_numbers(table: Table, place: int) -> bool:
    return all(cells.number(cell) is not None for cell in _first_cells(table, place))


def _starts_with_time(table: Table) -> bool:
    """Dates, or numbers that are rarely anyone's id while the next two columns are people."""
    if len(table.columns) < 3 or _has_attribute_text(table):
        return False
    first, second, third = map(table.column, range(3))
    if first.kind == "time":
        return True
    if not _all_numbers(table, 0) or first.meaning in ("id", "person"):
        return False
    numbers = [cells.number(cell) or 0 for cell in _first_cells(table, 0)]
    shared, rival = first.overlap(second), second.overlap(third)
    if not rival and (not second.is_like(third) or (first.is_unique and len(numbers) > 2)):
        return False  # an id, a name and a class
    if first.is_unique and len(numbers) > 2 and rival < 0.15 and second.kind != "whole" and min(numbers) < 9e8:
        return False  # a row number and the parts of a name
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
