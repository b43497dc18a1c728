"""Groups that are too large, two under one name, or one under two."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from poolwise.errors import counted, listed
from poolwise.reading.people.apply.groups import names_in
from poolwise.reading.people.apply.rows import values_for
from poolwise.reading.people.check.finding import Finding, called, example
from poolwise.reading.people.check.unused_groups import LARGEST_HOME, may_divide
from poolwise.reading.people.propose.groups import NEIGHBOURS, is_flag
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_codes, joint_variety, settles
from poolwise.reading.tables.kinds import kind_of

DWARFS = 5  # times the size of the next group
DWARFS_IF_ODD = 1.5  # the same, for a name that is unlike the others
SHARED_ROOM = 1.5  # people to a room, on average


def gathering_columns(reading: Proposal) -> Iterator[Finding]:
    """The town in an address is no group."""
    used, given = reading.groups, reading.given
    wide = [one for one in used if any(_only_gathers(one, other) for other in used if other is not one)]
    if wide and (given.groups is None or given.ignored is not None):
        rest = [name for name in reading.layout.groups or () if name not in map(used.get, wide)]
        text = (
            f"Values of {called(wide[0])}, {example(wide[0])}, span the groups of another column. Do those people meet?"
        )
        answers, as_it_is = {f"Leave out {called(*wide)}": {"groups": rest}}, f"Groups by {called(*wide)} too"
        yield Finding(f"meet:{used[wide[0]]}", wide[0], text, answers, as_it_is, "groups")


def dwarfing_groups(reading: Proposal) -> Iterator[Finding]:
    """A mark for "none" makes a large group."""
    for column in reading.groups:
        names = names_in(reading.table, column, reading.layout)
        sizes = Counter(name for cell in column.texts for name in names.get(cell, ()))
        if len(sizes) < 3:
            continue
        (largest, size), (_, second) = sizes.most_common(2)
        forms = {_form(name) for name in sizes if name != largest}
        is_odd = _form(largest) not in forms and len(forms) < min(3, len(sizes) / 2)
        if size >= second * (DWARFS_IF_ODD if is_odd else DWARFS):
            name, rows = listed([largest]), counted(size, "row")
            text = (
                f"{name} is on {rows} of {called(column)}, and no other value on more than {second:,}. Is it a group?"
            )
            blanks = {column.name: [*values_for(reading.table, column, reading.layout.blanks), largest]}
            answers = {f"{name} means none": {"blanks": blanks}}
            yield Finding(f"group:{column.name}={largest[:200]}", column, text, answers, f"{name} is a group")


def split_groups(reading: Proposal) -> Iterator[Finding]:
    """Room 101 may be in each hall, and a rota's early shift is another crew each day."""
    table, own, groups = reading.table, reading.own, reading.layout.groups or []
    others = [*reading.free, *reading.groups, *own[:-1], *table.named(reading.layout.never_across)][:NEIGHBOURS]
    is_daily = {one: bool(own) and not settles(own, [one]) for one in others if may_divide(one)}
    for column, name in reading.groups.items():
        parts = table.named(name)
        found = [
            one
            for one in sorted(is_daily, key=lambda one: one.kind == "time" and not is_daily[one])
            if one not in parts and name not in (reading.layout.ticks or ())
            if (_changes_crews(own, parts, one) if is_daily[one] else _is_used_again(parts, one, one in reading.groups))
        ]
        answers = {}
        for wider in found[:3]:
            joined = "|".join(f"{wider.name}+{one}" for one in name.split("|"))
            change = {"groups": [joined if one == name else one for one in groups]}
            answers[f"Each {called(wider)} has its own {called(column)}"] = change
        for wider in found[:1]:
            pairs = sorted({pair for pair in zip(column.texts, wider.texts, strict=True) if all(pair)})
            value = Counter(value for value, _ in pairs).most_common(1)[0][0]
            under = listed([other for one, other in pairs if one == value], 3)
            text = f"{value[:40]!r} of {called(column)} comes with several {called(wider)}: {under}."
            as_it_is = f"Each {called(column)} is one group, whatever the {called(wider)}"
            key = f"one group:{name} across {wider.name}"
            yield Finding(key, wider, f"{text} Is it a separate group in each?", answers, as_it_is, "groups")


def one_kind_of_group(reading: Proposal) -> Iterator[Finding]:
    """Chess as one person's first club and as another's second is one club."""
    used = reading.groups
    free = [one for one in reading.free[:NEIGHBOURS] if not one.meaning and reading.given.groups is None]
    columns = [one for one in (*used, *free) if used.get(one, one.name) == one.name and not is_flag(one)]
    for at, first in enumerate(columns):
        alike = [first, *(one for one in columns[at + 1 :] if _share_groups(first, one))]
        if len(alike) > 1 and (first in used or (not used and _are_numbered(*alike[:2]) and first.kind != "whole")):
            names = [one.name for one in alike]
            groups = [*(name for name in reading.layout.groups or () if name not in names), "|".join(names)]
            shared = listed(sorted(set(first.distinct) & set(alike[1].distinct))[:1])
            text = f"{shared} is in both {called(*alike[:2])}. Is it the same group?"
            answers = {f"{called(*alike)} are one kind of group": {"groups": groups}}
            yield Finding(f"apart:{first.name}", alike[1], text, answers, "Each has groups of its own", "groups")
            return


def _only_gathers(wide: Column, narrow: Column) -> bool:
    """Either the two are numbered lines of one thing, or one value holds for a whole list."""
    if wide.holds_group_labels or wide.variety == wide.filled or wide.header == "Sheet" or is_flag(wide):
        return False
    if _are_numbered(wide, narrow) and wide.place > narrow.place and not wide.overlap(narrow):
        return len({pair for pair in zip(wide.texts, narrow.texts, strict=True) if all(pair)}) > wide.variety
    return wide.variety == 1 < narrow.variety and wide.filled == len(wide.grid) > LARGEST_HOME


def _are_numbered(one: Column, other: Column) -> bool:
    stems = {re.sub(r"\d+$", "", headers.squeeze(each.header)) for each in (one, other)}
    return len(stems) == 1 and "" not in stems


def _share_groups(one: Column, other: Column) -> bool:
    are_words = max(map(len, one.sample), default=0) > 2 and one.kind != "whole" and not cells.is_time(one.header)
    return one.overlap(other) > 0 if _are_numbered(one, other) else are_words and one.overlap(other) > 1 / 4


def _form(name: str) -> tuple[str, int]:
    kind = kind_of(name)
    return "words" if kind in ("word", "name", "text") else kind, len(name) if kind == "whole" else min(len(name), 2)


def _changes_crews(own: list[Column], parts: list[Column], when: Column) -> bool:
    """People have a row for each day, and many a group has no day on which most of its people are in it."""
    if joint_variety([*own, when]) < 0.8 * len(when.grid) and when.kind != "time":
        return False
    rows = set(zip(*(joint_codes(one).tolist() for one in (parts, [when], own)), strict=True))
    everyone = Counter(group for group, _ in {(group, person) for group, _, person in rows})
    crews = Counter((group, day) for group, day, _ in rows)
    steady = {group for (group, _), size in crews.items() if size >= 0.8 * everyone[group]}
    return len(steady) <= 2 * len(everyone) / 3


def _is_used_again(parts: list[Column], wider: Column, is_group: bool) -> bool:
    """Two values of `wider` have two names in common, and it is not just that siblings are in different years."""
    column, under = parts[-1], defaultdict(list)
    both = np.unique((joint_codes(parts) << 32 | wider.codes)[(column.codes > 0) & (wider.codes > 0)])
    for cell in both[:20_000].tolist():
        under[cell >> 32].append(cell & 0xFFFFFFFF)
    spans = Counter(pair for values in under.values() for pair in combinations(values[:12], 2))
    if max(spans.values(), default=0) < 2 or sum(len(values) > 1 for values in under.values()) < len(under) / 3:
        return False
    size, is_full = column.filled / len(both), len(both) >= 0.75 * len(under) * wider.variety
    is_numbered = all(re.fullmatch(r"\w{1,2}|\D{0,5}\d+\w?", cell) for cell in column.sample)
    are_rooms = is_numbered and not column.holds_group_labels and wider.variety <= column.variety
    is_sorted = wider.is_in_runs and (is_full or size >= SHARED_ROOM)
    if is_group:
        return are_rooms and is_sorted and not wider.holds_group_labels
    is_by_header = wider.meaning in ("tier", "key") and (is_numbered or column.holds_group_labels)
    return is_sorted or (size >= SHARED_ROOM and (is_by_header or (are_rooms and size <= LARGEST_HOME)))
