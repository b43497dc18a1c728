"""What a table's rows are, and which columns hold the people if it is no list."""

import math
from itertools import combinations

import numpy as np

from poolwise.reading.layout import Layout, Shape
from poolwise.reading.people.propose.groups import is_flag
from poolwise.reading.people.propose.identity import name_in, open_columns, usual_column
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_name, joint_variety
from poolwise.reading.tables.kinds import is_group_label
from poolwise.reading.tables.table import Table

PEOPLE_KINDS = ("name", "word", "code", "whole", "email", "mixed")
BY_CHANCE = 0.15  # two columns share up to this much of their values by chance, as first and last names do
UNIX_2000 = 9.4e8
_NOT_AN_END = ("group", "tier", "trait", "barcode", "first name", "last name", "key")
_UNITS = {"min": "minutes", "sec": "seconds", "durations": "seconds", "prob": "probability", "chance": "probability"}
_UNITS |= dict.fromkeys(("count", "weight", "strength", "value", "times"), "count")


def shape_of(table: Table, layout: Layout) -> Shape:
    columns = open_columns(table, layout)
    if layout.shape or layout.source or layout.target:
        return layout.shape or "pairs"
    if len(columns) < 2 or {role for role, _ in layout.named()} - {"time", "strength", "label"}:
        return "membership"
    first, *rest = columns
    is_titled = len(rest) > 1 and first.holds_group_labels and all(one.kind == "name" for one in rest)
    if (is_titled and first.is_unique) or len(_members(table)) >= (3 if headers.find_pair(table.columns) else 2):
        return "rows"
    if all(is_group_label(one.header) and not is_flag(one) for one in columns if one.meaning != "counter"):
        return "columns"
    if sum(one.kind == "name" and one.lists_several for one in rest) > 1 and first.kind != "name":
        return "cells"
    if len(table.grid) > 2 and all(set(one.sample) <= {"0", "1"} for one in columns):
        return "incidence"
    numbered = [
        one
        for one in contact_columns(first, rest[:50])
        if one.header[-1:].isdigit() and not first.header[-1:].isdigit()
    ]
    numbered = [one for one in numbered if one.meaning == "someone else" or one.overlap(first) > BY_CHANCE]
    if len(numbered) > 1 and not any(one.meaning == "group" for one in rest):
        return "adjacency"
    ends = _likely_ends(table, layout)
    return "pairs" if ends and not _describes_people(table, columns, *ends) else "membership"


def is_adjacency_list(table: Table) -> bool:
    """Rows of all lengths, whose third cells are people too: not weights, nor half of an unquoted name."""
    grid, filled = table.grid, table.grid.filled_from(0)
    if table.has_header or filled.max() < 3 or filled.min() == filled.max() or not table.column(0).is_unique:
        return False
    if {table.column(0).kind, table.column(1).kind} == {"name", "word"}:
        return False
    known = np.isin(grid.column(2)[filled > 2], np.concatenate([grid.column(0), grid.column(1)])).mean()
    is_ragged = len(np.unique(filled)) > 2 and np.bincount(filled).max() < 0.9 * len(filled)
    return bool(known > 0.3 if is_ragged else known == 1 and table.column(2).kind not in ("whole", "number"))


def with_ends(table: Table, layout: Layout, is_shape_given: bool) -> Layout:
    ends = [*table.named(layout.source, "source"), *table.named(layout.target, "target")]
    if not ends and len(ends := _likely_ends(table, layout) or _possible_ends(table, layout)[:2]) == 2:
        layout = layout.replacing(source=ends[0].name, target=ends[1].name)
    leading = (
        table.column(0).name if table.column(0) in open_columns(table, layout) and _starts_with_time(table) else None
    )
    clock, date = layout.time or usual_column(table, layout, "time") or leading, usual_column(table, layout, "date")
    if clock and ends and not is_shape_given:
        is_log = clock != date and (table.has(clock) == 0 or joint_variety(ends) < len(table.grid))
        layout = layout.replacing(shape="log" if layout.time or is_log else "pairs")
    layout = layout.replacing(time=clock or date)
    if layout.shape == "log" and not layout.strength and not layout.end_time:
        duration = usual_column(table, layout, "duration")
        layout = layout.replacing(strength=duration, end_time=None if duration else usual_column(table, layout, "end"))
    return with_unit(table, layout)


def with_unit(table: Table, layout: Layout) -> Layout:
    names = [headers.squeeze(column.header) for column in table.named(layout.strength, "strength")]
    units = (unit for word, unit in _UNITS.items() for name in names if word in name)
    return layout.replacing(strength_unit=layout.strength_unit or next(units, None))


def with_members(table: Table, layout: Layout) -> Layout:
    """In a row, whatever stands before the people names their group."""
    columns = [one for one in open_columns(table, layout) if one.meaning != "counter"]
    is_titled = layout.shape != "columns" and layout.groups is None and len(columns) > 1 and columns[0].kind != "name"
    found = [one for one in (columns[1:] if is_titled else columns) if one.kind in PEOPLE_KINDS]
    if any(one.kind == "name" for one in found):
        found = [one for one in found if one.kind in ("name", "mixed")]
    members = [one for name in layout.members or () for one in table.named(name)] or _members(table) or found
    layout = layout.replacing(members=[one.name for one in members])
    if layout.shape == "columns" or layout.groups is not None:
        return layout
    before = [one for one in columns if members and one.place < members[0].place]
    titles = next(([one] for one in before if one.is_unique), before)
    is_named = titles and (layout.shape == "cells" or joint_variety(titles) == len(table.grid))
    return layout.replacing(groups=[joint_name(titles)] if is_named else [])


def contact_columns(person: Column, others: list[Column]) -> list[Column]:
    return [
        one for one in others if one.meaning in ("", "someone else", "person", "name", "id") and one.is_like(person)
    ]


def are_named(table: Table, one: Column, other: Column) -> bool:
    return table.has_header and (one.place, other.place) == headers.find_pair(table.columns)


def never_alike(one: Column, other: Column) -> bool:
    """Nobody meets themselves, but a weight is someone's number now and then."""
    return not ((one.codes == other.codes) & (one.codes > 0)).any()


def is_rising(column: Column) -> bool:
    return column.kind in ("whole", "number") and (numbers := _first_numbers(column)) == sorted(numbers)


def _likely_ends(table: Table, layout: Layout) -> list[Column]:
    """Those with a pair's headers; else the first two, or two that share far more of their values."""
    if table.has_header and (named := headers.find_pair(table.columns)):
        one, other = map(table.column, named)
        is_an_address = other.meaning == "someone else" and other.kind in ("phone", "email") and other.kind != one.kind
        if "time" not in (one.kind, other.kind) and not is_an_address:
            return [one, other]
    columns = _possible_ends(table, layout)[:8]
    if len(columns) < 2 or columns[0].overlap(columns[1]) > BY_CHANCE:
        return columns[:2] if len(columns) > 1 else []
    varied = [one for one in columns if 2 * one.variety >= min(columns[0].variety, 20) and one.kind in PEOPLE_KINDS]
    for one, other in combinations((each for each in varied if each.kind != "whole" or each.place < 3), 2):
        if one.overlap(other) > 1 / 3 and never_alike(one, other):
            return [one, other]
    return columns[:2] if columns[0].is_like(columns[1]) else []


def _possible_ends(table: Table, layout: Layout) -> list[Column]:
    columns = [one for one in open_columns(table, layout)[:50] if one.kind != "time" and one.meaning not in _NOT_AN_END]
    columns = [one for one in columns if one.meaning != "counter" or len(columns) == 2]
    return [one for one in columns if one.place or not _starts_with_time(table)]


def _members(table: Table) -> list[Column]:
    is_of_members = table.has_header and table.find("person", None) is None
    return list(map(table.column, headers.find_members(table.columns))) if is_of_members else []


def _describes_people(table: Table, columns: list[Column], one: Column, other: Column) -> bool:
    """An id and a manager's id share values too, and a class list's `Contact` is a parent."""
    rest, rows = [column for column in columns if column not in (one, other)], len(table.grid)
    name, has_groups = name_in(rest, []), any(column.meaning == "group" for column in rest)
    if are_named(table, one, other):
        is_own = one.is_unique and one.meaning in ("id", "person", "name") and other.meaning == "someone else"
        return has_groups and (is_own or (bool(name) and not one.overlap(other)))
    is_plain_name = name and (name[0].meaning or name[0].kind == "name" or one.kind == "whole")
    if is_plain_name and rows > 2 and joint_variety(name) > rows / 2:
        return max(name[0].overlap(column) for column in (one, *name[1:])) <= BY_CHANCE
    if rows > 2 and one.kind == "whole" and any(each.is_unique and each.kind in ("word", "name") for each in rest):
        return True
    is_described = has_groups or any(column.is_lasting_trait for column in rest)
    if one.overlap(other) > BY_CHANCE:
        return one.is_unique and is_described and rows > 2
    is_labelled = bool(one.meaning) and one.is_unique and other.variety <= other.filled / 2
    are_apart = {one.kind, other.kind} == {"name", "word"} or other.holds_group_labels != one.holds_group_labels
    has_details = any(column.kind in ("email", "phone") or column.holds_group_labels for column in rest)
    are_ways_to_name = one.meaning != other.meaning and other.meaning in ("name", "email", "id")
    return rows > 1 and (is_labelled or is_described or are_apart or has_details or are_ways_to_name)


def _starts_with_time(table: Table) -> bool:
    """Dates, Unix times, or a number that rises by steps, before two columns of people."""
    first = table.column(0)
    if first.kind not in ("whole", "number") or first.meaning in ("id", "person") or len(table.columns) < 3:
        return first.kind == "time"
    numbers, second, third = _first_numbers(first), table.column(1), table.column(2)
    if min(numbers) > UNIX_2000:
        return second.is_like(third) and (not first.is_unique or bool(second.overlap(third)) or len(numbers) < 3)
    is_stepping = math.gcd(*(int(number - numbers[0]) for number in numbers)) > 1 or not first.is_unique
    are_people = never_alike(second, third) and second.overlap(third) > max(5 * first.overlap(second), BY_CHANCE)
    return not table.has_header and is_rising(first) and is_stepping and are_people


def _first_numbers(column: Column) -> list[float]:
    return [cells.number(column.grid.values[code]) or 0 for code in column.codes[:1000].tolist()]
