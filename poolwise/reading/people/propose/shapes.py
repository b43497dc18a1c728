"""What a table's rows are, and which columns hold the people if it is no list."""

import math
from itertools import combinations

import numpy as np

from poolwise.reading.layout import Layout, Shape, StrengthUnit
from poolwise.reading.people.propose.groups import is_flag
from poolwise.reading.people.propose.identity import name_in, open_columns
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_variety
from poolwise.reading.tables.kinds import is_group_label
from poolwise.reading.tables.meanings import is_lasting_trait
from poolwise.reading.tables.table import Table

PEOPLE_KINDS = ("name", "word", "code", "whole", "email", "mixed")
BY_CHANCE = 0.15  # two columns share up to this much of their values by chance, as first and last names do
UNIX_2000 = 9.4e8
_NOT_AN_END = ("group", "tier", "trait", "barcode", "first name", "last name", "key")
_UNIT_WORDS: dict[StrengthUnit, tuple[str, ...]] = {
    "minutes": ("min",),
    "seconds": ("sec", "durations"),
    "probability": ("prob", "chance"),
    "count": ("count", "weight", "strength", "value", "times"),
}


def shape_of(table: Table, layout: Layout) -> Shape:
    if layout.shape:
        return layout.shape
    if layout.source or layout.target:
        return "pairs"
    columns = open_columns(table, layout)
    if layout.person or layout.groups or layout.risk or layout.together or layout.never_across or len(columns) < 2:
        return "membership"
    if len(_numbered_members(table)) >= (3 if headers.find_pair(table.columns) else 2):
        return "rows"
    if table.has_header and all(is_group_label(one.header) for one in columns if one.meaning != "counter"):
        return "columns" if not any(map(is_flag, columns)) else "membership"
    if len(table.grid) > 2 and all(set(one.sample) <= {"0", "1"} for one in columns):
        return "incidence"
    first, *rest = columns
    if len(rest) > 1 and first.is_unique and first.holds_group_labels and all(one.kind == "name" for one in rest):
        return "rows"
    is_own = first.meaning in ("id", "person", "name") and not first.header[-1].isdigit()
    if (
        is_own
        and len(contact_columns(first, rest[:50], numbered=True)) > 1
        and not any(one.meaning == "group" for one in rest)
    ):
        return "adjacency"
    ends = likely_ends(table, layout)
    return "pairs" if ends and not _describes_people(table, columns, ends) else "membership"


def is_adjacency_list(table: Table) -> bool:
    """Rows of all lengths, whose third cells are people too: not weights, nor half of an unquoted name."""
    filled = table.grid.filled_from(0)
    if table.has_header or filled.max() < 3 or filled.min() == filled.max() or not table.column(0).is_unique:
        return False
    grid = table.grid
    known = np.isin(grid.column(2)[filled > 2], np.concatenate([grid.column(0), grid.column(1)])).mean()
    is_ragged = len(np.unique(filled)) > 2 and np.bincount(filled).max() < 0.9 * len(filled)
    return bool(known > 0.3 if is_ragged else known == 1 and table.column(2).kind not in ("whole", "number"))


def with_ends(table: Table, layout: Layout, is_shape_given: bool) -> Layout:
    is_timed = bool(layout.time)
    if not (layout.source or layout.target) and (ends := likely_ends(table, layout) or _first_two(table, layout)):
        layout = layout.replacing(source=table.name_of(ends[0]), target=table.name_of(ends[1]))
    free = open_columns(table, layout)

    def usual(role: str) -> str | None:
        return next((table.name_of(one) for one in free if one.place == table.find(role, None)), None)

    leading = table.names[0] if table.column(0) in free and _starts_with_time(table) else None
    clock = layout.time or usual("time") or leading
    both = [*table.named(layout.source, "source"), *table.named(layout.target, "target")]
    if clock and both and not is_shape_given:
        is_dated = table.has(clock) == table.find("date", None)
        is_log = table.has(clock) == 0 or joint_variety(both) < len(table.grid)
        layout = layout.replacing(shape="log" if is_timed or (is_log and not is_dated) else "pairs")
    layout = layout.replacing(time=clock or usual("date"))
    if layout.shape == "log" and not layout.strength and not layout.end_time:
        layout = layout.replacing(strength=usual("duration"), end_time=None if usual("duration") else usual("end"))
    return with_unit(table, layout)


def with_unit(table: Table, layout: Layout) -> Layout:
    if layout.strength_unit or not layout.strength:
        return layout
    name = headers.squeeze(table.named(layout.strength, "strength")[0].header)
    units = (unit for unit, words in _UNIT_WORDS.items() if any(word in name for word in words))
    return layout.replacing(strength_unit=next(units, None))


def with_members(table: Table, layout: Layout) -> Layout:
    """In a row, whatever stands before the people names their group."""
    columns = [one for one in open_columns(table, layout) if one.meaning != "counter"]
    members = _numbered_members(table) or columns
    if layout.members is not None:
        members = [column for name in layout.members for column in table.named(name)]
    elif layout.shape != "columns" and members == columns:
        is_titled = layout.groups is None and len(columns) > 1 and columns[0].kind != "name"
        members = [one for one in columns[is_titled:] if one.kind in PEOPLE_KINDS]
        model = max(members, key=lambda column: (column.kind == "name", column.variety), default=None)
        members = [
            one for one in members if model and one.is_like(model) and (one.kind, model.kind) != ("word", "name")
        ]
    layout = layout.replacing(members=layout.members or [table.name_of(one) for one in members])
    if layout.shape == "columns" or layout.groups is not None:
        return layout
    before = [one for one in columns if members and one.place < members[0].place]
    titles = next(([one] for one in before if one.is_unique), before)
    is_named = titles and (layout.shape == "cells" or joint_variety(titles) == len(table.grid))
    return layout.replacing(groups=[table.name_of(*titles)] if is_named else [])


def contact_columns(person: Column, others: list[Column], *, numbered: bool = False) -> list[Column]:
    """`numbered` asks for headers such as `Contact 1`."""
    found = [
        one for one in others if one.meaning in ("", "someone else", "person", "name", "id") and one.is_like(person)
    ]
    return [
        one
        for one in found
        if not numbered or (one.header[-1:].isdigit() and (one.meaning == "someone else" or one.overlap(person)))
    ]


def likely_ends(table: Table, layout: Layout) -> list[Column]:
    """Those with a pair's headers; else the first two, or two that share far more of their values."""
    if table.has_header and (named := headers.find_pair(table.columns)):
        one, other = map(table.column, named)
        is_an_address = other.meaning == "someone else" and not other.is_like(one) and other.kind in ("phone", "email")
        if "time" not in (one.kind, other.kind) and not is_an_address:
            return [one, other]
    first = _first_two(table, layout)
    if first and first[0].overlap(first[1]) > BY_CHANCE:
        return first
    varied = [
        one for one in _possible_ends(table, layout)[:8] if not first or 2 * one.variety >= min(first[0].variety, 20)
    ]
    varied = [one for one in varied if one.kind in PEOPLE_KINDS and (one.kind != "whole" or one.place < 3)]
    shared = [
        list(pair) for pair in combinations(varied, 2) if pair[0].overlap(pair[1]) > 1 / 3 and _never_alike(*pair)
    ]
    return shared[0] if shared else first if first and first[0].is_like(first[1]) else []


def _possible_ends(table: Table, layout: Layout) -> list[Column]:
    columns = open_columns(table, layout)[:50]
    columns = [one for one in columns if one.kind != "time" and one.meaning not in _NOT_AN_END]
    columns = [one for one in columns if one.meaning != "counter" or len(columns) == 2]
    return [one for one in columns if one.place or not _starts_with_time(table)]


def _first_two(table: Table, layout: Layout) -> list[Column]:
    columns = _possible_ends(table, layout)
    return columns[:2] if len(columns) > 1 else []


def _numbered_members(table: Table) -> list[Column]:
    is_of_members = table.has_header and table.find("person", None) is None
    return list(map(table.column, headers.find_members(table.columns))) if is_of_members else []


def _describes_people(table: Table, columns: list[Column], ends: list[Column]) -> bool:
    """An id and a manager's id share values too, and a class list's `Contact` is a parent."""
    one, other = ends
    rest = [column for column in columns if column not in ends]
    if (one.place, other.place) == headers.find_pair(table.columns):
        is_own = one.meaning in ("id", "person", "name") and other.meaning == "someone else"
        has_groups = any(column.meaning == "group" for column in rest)
        return has_groups and ((is_own and one.is_unique) or (bool(name_in(rest, [])) and not one.overlap(other)))
    name = name_in(rest, [])
    if (
        name
        and (name[0].meaning or name[0].kind == "name" or one.kind == "whole")
        and joint_variety(name) > len(table.grid) / 2 > 1
    ):
        return max(name[0].overlap(column) for column in (one, *name[1:])) <= BY_CHANCE
    is_described = any(column.meaning == "group" or is_lasting_trait(column.header) for column in rest)
    if one.overlap(other) > BY_CHANCE:
        return one.is_unique and is_described and len(table.grid) > 2
    is_labelled = bool(one.meaning) and one.is_unique and other.variety <= other.filled / 2
    are_apart = {one.kind, other.kind} == {"name", "word"} or other.holds_group_labels != one.holds_group_labels
    has_details = any(column.kind in ("email", "phone") or column.holds_group_labels for column in rest)
    are_ways_to_name = one.meaning != other.meaning and other.meaning in ("name", "email", "id")
    return len(table.grid) > 1 and (is_labelled or is_described or are_apart or has_details or are_ways_to_name)


def _starts_with_time(table: Table) -> bool:
    """Dates, Unix times, or a number that rises at a badge's fixed step, before two columns of people."""
    first = table.column(0)
    if first.kind == "time" or len(table.columns) < 3:
        return first.kind == "time"
    if first.kind not in ("whole", "number") or first.meaning in ("id", "person"):
        return False
    head = table.only(slice(200)).texts(0)
    numbers, second, third = [cells.number(cell) or 0 for cell in head], table.column(1), table.column(2)
    if min(numbers) > UNIX_2000:
        return second.is_like(third) and (not first.is_unique or bool(second.overlap(third)) or len(numbers) < 3)
    is_stepping = math.gcd(*(int(number - numbers[0]) for number in numbers)) > 1 or not first.is_unique
    is_rising = not table.has_header and numbers == sorted(numbers) and is_stepping
    return is_rising and _never_alike(second, third) and second.overlap(third) > max(5 * first.overlap(second), 1 / 6)


def _never_alike(one: Column, other: Column) -> bool:
    """Nobody meets themselves, but a weight is someone's number now and then."""
    return not ((one.codes == other.codes) & (one.codes > 0)).any()
