"""Groups that are too large, two under one name, or one under two."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from poolwise.errors import counted, listed
from poolwise.reading.people.apply.groups import names_in
from poolwise.reading.people.apply.rows import values_for
from poolwise.reading.people.check.finding import Answers, Finding, called, example
from poolwise.reading.people.check.unused_groups import LARGEST_HOME, may_divide
from poolwise.reading.people.propose.groups import NEIGHBOURS, is_flag
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_codes, joint_name, joint_variety, settles

DWARFS = 5  # times the size of the next group
DWARFS_IF_ODD = 1.5  # the same, for a name that is unlike the others
ROTA_DAYS, ROTA_VALUES = 3, 10  # at least so many columns, with at most so many values, are a rota
PATTERNS_COMPARED = 50  # of attendance in one group, so that a long register takes linear time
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


def odd_groups(reading: Proposal) -> Iterator[Finding]:
    for column in reading.groups:
        names = names_in(reading.table, column, reading.layout)
        sizes = Counter(name for cell in column.texts for name in names.get(cell, ()))
        keys = {name: f"group:{column.name}={name[:200]}" for name in _odd_among(sizes)}
        if odd := [name for name, key in keys.items() if key not in (reading.layout.confirmed or ())]:
            other = next(name for name, _ in sizes.most_common() if name not in keys)
            text = f"{listed(odd[:1])} is on {counted(sizes[odd[0]], 'row')} of {called(column)}"
            text += f", and is unlike {other[:40]!r}, on {sizes[other]:,}. Is it a group?"
            answers = {f"{listed(some)} means none": _blanking(reading, [column], some) for some in (odd, odd[:1])}
            answers[f"{listed(odd)} is a group"] = {"confirmed": [keys[name] for name in odd]}
            yield Finding("", column, text, answers)


def people_outside(reading: Proposal) -> Iterator[Finding]:
    """Those with no school would be pooled with each other."""
    for column in reading.table.named(reading.layout.never_across)[-1:]:
        names = names_in(reading.table, column, reading.layout)
        if rows := [row for row, cell in enumerate(column.texts) if not names.get(cell)]:
            text = f"{called(column)} is empty on {counted(len(rows), 'row')}, but is never to be pooled across."
            answers = {f"Each is in the {called(column)} above": {"fill_down": {column.name: [""]}}}
            as_it_is, line = "Those people may share pools with each other", int(column.grid.lines[rows[0]])
            yield Finding(f"outside:{column.name}", column, text, answers, as_it_is, line=line)


def people_half_placed(reading: Proposal) -> Iterator[Finding]:
    """Someone in 1A with no school would be in a 1A of their own."""
    for column, name in reading.groups.items():
        parts = reading.table.named(name) if "|" not in name else []
        for wider in parts[:-1]:
            is_placed, names = wider.codes > 0, names_in(reading.table, column, reading.layout)
            is_cut_off = ~is_placed & np.isin(column.codes, column.codes[is_placed])
            if rows := [row for row in np.flatnonzero(is_cut_off) if names.get(column.texts[row])]:
                text = (
                    f"{called(wider)} is empty on {counted(len(rows), 'row')}, so it is not clear which "
                    f"{listed([column.texts[rows[0]]])} of {called(column)} is meant."
                )
                answers = {f"Each is in the {called(wider)} above": {"fill_down": {wider.name: [""]}}}
                as_it_is, line = "Those people are in groups of their own", int(column.grid.lines[rows[0]])
                yield Finding(f"half placed:{name}", wider, text, answers, as_it_is, line=line)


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
            if ((column.codes > 0) & (one.codes > 0)).any()  # a column cannot divide groups that it never meets
            if (_changes_crews(own, parts, one) if is_daily[one] else _is_used_again(parts, one, one in reading.groups))
        ]
        answers = {}
        for wider in found[:3]:
            joined = "|".join(f"{wider.name}+{one}" for one in name.split("|"))
            change = {"groups": [joined if one == name else one for one in groups]}
            answers[f"Each {called(wider)} has its own {called(column)}"] = change
        for wider in found[:1]:
            if len(every := list(dict.fromkeys([wider, *reading.groups, *parts]))) < 5 and len(groups) > 1:
                answers[f"A group is those who share {called(*every)}"] = {"groups": [joint_name(every)]}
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
            answers: Answers = {f"{called(*alike)} are one kind of group": {"groups": groups}}
            values = {
                name for one in alike for own in names_in(reading.table, one, reading.layout).values() for name in own
            }
            if len(alike) >= ROTA_DAYS and len(values) <= ROTA_VALUES:
                text = (
                    f"{called(*alike)} share values, such as {shared}. In a rota, does any mean that someone is away?"
                )
                answers = {"Each has groups of its own": {"confirmed": [f"apart:{first.name}"]}} | answers
                answers |= {f"{one[:40]!r} means away": _blanking(reading, alike, [one]) for one in sorted(values)}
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


def _blanking(reading: Proposal, columns: list[Column], values: list[str]) -> dict[str, Any]:
    return {"blanks": {one.name: [*values_for(reading.table, one, reading.layout.blanks), *values] for one in columns}}


def _odd_among(sizes: Counter[str]) -> list[str]:
    """A mark for "none" makes a group that dwarfs the others, or whose name is unlike theirs."""
    if len(sizes) < 3:
        return []
    forms = {name: _form(name) for name in sizes}
    ((usual, count),), ((largest, size), (_, second)) = Counter(forms.values()).most_common(1), sizes.most_common(2)
    regular = [name for name in sizes if forms[name] == usual]
    unlike = (
        [name for name in sizes if forms[name] != usual and sizes[name] > 1] if count > max(len(sizes) - 4, 1) else []
    )
    are_capitals, most = not any(map(str.islower, regular)), max(sizes[name] for name in regular)
    wordy = ("lower", "letter", "words") if usual in ("code", "number") else ("lower",)
    odd = {name for name in unlike if (forms[name] in wordy and are_capitals) or sizes[name] >= DWARFS_IF_ODD * most}
    return sorted(odd | {largest} if size >= DWARFS * second else odd, key=lambda name: (-sizes[name], name))


def _form(name: str) -> str:
    """0, 99 and -1 are marks among numbers, as X is among longer names."""
    if re.fullmatch(r"0|-\d+|9{2,}|[^\w\s]+", name):
        return "mark"
    if re.search(r"\d", name) and len(name.split()) < 3:
        return "number" if name.isdecimal() else "code"
    return "lower" if name[0].islower() else "letter" if len(name) == 1 else "words"


def _changes_crews(own: list[Column], parts: list[Column], when: Column) -> bool:
    """People have a row for each day, and two who are in one group are never in it on the same day."""
    if joint_variety([*own, when]) < 0.8 * len(when.grid) and when.kind != "time":
        return False
    days: defaultdict[int, defaultdict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    for group, person, day in zip(*(joint_codes(one).tolist() for one in (parts, own, [when])), strict=True):
        days[group][person].add(day)
    patterns = (list(set(map(frozenset, people.values())))[:PATTERNS_COMPARED] for people in days.values())
    return any(one.isdisjoint(other) for each in patterns for one, other in combinations(each, 2))


def _is_used_again(parts: list[Column], wider: Column, is_group: bool) -> bool:
    """Two values of `wider` have two names in common, and it is not just that siblings are in different years."""
    column, under = parts[-1], defaultdict(list)
    is_filled = (column.codes > 0) & (wider.codes > 0)
    both, sizes = np.unique((joint_codes(parts) << 32 | wider.codes)[is_filled], return_counts=True)
    for cell in both[:20_000].tolist():
        under[cell >> 32].append(cell & 0xFFFFFFFF)
    spans = Counter(pair for values in under.values() for pair in combinations(values[:12], 2))
    if max(spans.values(), default=0) < 2 or sum(len(values) > 1 for values in under.values()) < len(under) / 3:
        return False
    size, is_full = sizes.mean(), len(both) >= 0.75 * len(under) * wider.variety
    is_numbered = all(re.fullmatch(r"\w{1,2}|\D{0,5}\d+\w?", cell) for cell in column.sample)
    are_rooms = is_numbered and not column.holds_group_labels and wider.variety <= column.variety
    is_sorted = wider.is_in_runs and (is_full or size >= SHARED_ROOM)
    if is_group:
        return bool(are_rooms and is_sorted and not wider.holds_group_labels)
    is_by_header = wider.meaning in ("tier", "key") and (is_numbered or column.holds_group_labels)
    return bool(is_sorted or (size >= SHARED_ROOM and (is_by_header or (are_rooms and sizes.max() <= LARGEST_HOME))))
