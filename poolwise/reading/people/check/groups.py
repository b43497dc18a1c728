"""Groups that are missing, too large, or two under one name."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from poolwise.errors import counted, listed
from poolwise.reading.options import FileOptions
from poolwise.reading.people.apply.groups import MOST_LINKS, names_in
from poolwise.reading.people.apply.rows import values_for
from poolwise.reading.people.check.finding import Change, Finding, called
from poolwise.reading.people.propose.groups import NEIGHBOURS, is_flag
from poolwise.reading.people.propose.identity import free_columns
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_codes, joint_variety, settles
from poolwise.reading.tables.kinds import kind_of
from poolwise.reading.tables.meanings import is_lasting_trait

LARGEST_HOME = 6  # people to a value, on average, in a column of households or rooms
MANY_MEASURES = 4  # so many columns of numbers are marks or answers
DWARFS = 5  # times the size of the next group


def ignored_groups(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """People share values in a column that is not used. That stops a list with no groups, or one that shows homes."""
    table, layout, given = reading.table, reading.layout, reading.given
    if not _has_use_for_groups(reading):
        return
    used, groups = _group_columns(reading), layout.groups or []
    unasked = [
        one for one in free_columns(table, layout)[:NEIGHBOURS] if table.name_of(one) not in (given.ignored or ())
    ]
    found = [one for one in unasked if _could_be_groups(one) and not any(_is_twin(one, other) for other in used)]
    if sum(one.kind == "whole" and not is_flag(one) for one in found) >= MANY_MEASURES:
        found = [one for one in found if one.kind != "whole" or one.meaning or _is_in_runs(one)]
    is_told = given.ignored is None and (given.groups is not None or given.risk or given.together)
    is_bare = not groups and not layout.contacts and reading.setting.needs_groups and given.groups is None
    urgent = (
        []
        if is_told
        else [
            one
            for one in found
            if is_bare or one.meaning == "group" or cells.is_time(one.header) or _is_like_homes(one)
        ]
    )
    for column in [one for one in found if one not in urgent][:6]:
        text = f"People share values of {called(column)}, such as {column.sample[0][:40]!r}."
        offer: dict[str, Change] = {"Use it as groups": {"groups": [*groups, table.name_of(column)]}}
        yield Finding(f"no groups:{table.name_of(column)}", text, "groups", offer, column=column, stops=False)
    if not urgent:
        return
    names, titles = [table.name_of(one) for one in urgent], [table.columns[one.place] for one in urgent]
    sets = [[one] for one in urgent[:8]] + [list(pair) for pair in combinations(urgent, 2) if len(urgent) == 3]
    answers: dict[str, Change] = {
        f"Groups by {listed([table.columns[one.place] for one in own], 4)}": {
            "groups": [*groups, *map(table.name_of, own)]
        }
        for own in (*sets, urgent)
    }
    answers[f"Leave out {listed(titles, 4)}"] = {"groups": groups}
    if given.ignored is not None:
        answers = {text: change | {"ignored": [*given.ignored, *names]} for text, change in answers.items()}
    shared = Counter(urgent[0].sample).most_common(1)[0][0]
    text = f"People share values of {listed(titles)}, such as {shared[:40]!r}."
    question = "Which are groups whose members meet?" if len(urgent) > 1 else "Is that a group whose members meet?"
    choices = [table.columns[one.place] for one in (*used, *found)]
    yield Finding("groups", f"{text} {question}", "groups", answers, column=urgent[0], choices=choices)


def dwarfing_groups(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """A mark for "none" makes a large group, and so does the town in an address."""
    table, layout = reading.table, reading.layout
    used = _group_columns(reading) if _has_use_for_groups(reading) else {}
    plain = {one: name for one, name in used.items() if name not in (layout.ticks or ()) and one.header != "Sheet"}
    wide = [one for one in plain if any(_only_gathers(one, other) for other in plain if other is not one)]
    if wide and (reading.given.groups is None or reading.given.ignored is not None):
        rest = [name for name in layout.groups or () if name not in [plain[one] for one in wide]]
        text = f"{called(wide[0])} gathers whole groups of another column, as {wide[0].sample[0][:40]!r} does."
        answers: dict[str, Change] = {f"Leave out {called(*wide)}": {"groups": rest}}
        yield Finding(
            f"meet:{plain[wide[0]]}",
            f"{text} Do all those people meet?",
            "groups",
            answers,
            f"{called(*wide)} makes groups too",
            wide[0],
        )
    for column in plain:
        names = names_in(table, column, layout)
        sizes = Counter(name for cell in column.texts for name in names.get(cell, ()))
        if len(sizes) < 3:
            continue
        (largest, size), (_, second) = sizes.most_common(2)
        forms = {_form(name) for name in sizes if name != largest}
        is_odd = _form(largest) not in forms and len(forms) <= 2 and len(sizes) > 2 * len(forms)
        if size >= DWARFS * second or (is_odd and size >= 1.5 * second):
            blanks = {table.name_of(column): [*values_for(table, column, layout.blanks), largest]}
            yield Finding(
                f"group:{table.name_of(column)}={largest[:200]}",
                f"{largest[:40]!r} is on {counted(size, 'row')} of {called(column)}, and no other value on more than "
                f"{second:,}. Is it a group?",
                "layout",
                {f"{largest[:40]!r} means none": {"blanks": blanks}},
                f"{largest[:40]!r} is a group",
                column,
            )


def split_groups(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """Room 101 may be in each hall, and a rota's early shift is another crew each day."""
    table, layout = reading.table, reading.layout
    if not _has_use_for_groups(reading):
        return
    used, free, own = _group_columns(reading), free_columns(table, layout), table.named(layout.person)
    for column, name in used.items():
        parts = table.named(name)
        others = [one for one in (*free, *used, *own[:-1], *table.named(layout.never_across)) if one not in parts]
        others = [one for one in others[:NEIGHBOURS] if name not in (layout.ticks or ()) and _may_divide(one)]
        is_daily = {one: bool(own) and not settles(own, [one]) for one in others}
        found = [
            one
            for one in sorted(others, key=lambda one: one.kind == "time" and not is_daily[one])
            if (_changes_crews(own, parts, one) if is_daily[one] else _is_used_again(parts, one, one in used))
        ]
        if not found:
            continue
        answers: dict[str, Change] = {}
        for wider in found[:3]:
            joined = "|".join(f"{table.name_of(wider)}+{one}" for one in name.split("|"))
            groups = [joined if one == name else one for one in layout.groups or ()]
            answers[f"Each {called(wider)} has its own {called(column)}"] = {"groups": groups}
        pairs = sorted({pair for pair in zip(column.texts, found[0].texts, strict=True) if all(pair)})
        value = Counter(value for value, _ in pairs).most_common(1)[0][0]
        under = listed([other for one, other in pairs if one == value], 3)
        yield Finding(
            f"one group:{name} across {table.name_of(found[0])}",
            f"{value[:40]!r} of {called(column)} comes with several {called(found[0])}: {under}. "
            "Is it a separate group in each?",
            "groups",
            answers,
            f"Each {called(column)} is one group, whatever the {called(found[0])}",
            found[0],
        )


def one_kind_of_group(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """Chess as one person's first club and as another's second is one club."""
    table, layout = reading.table, reading.layout
    used = _group_columns(reading) if _has_use_for_groups(reading) else {}
    columns = [one for one, name in used.items() if len(table.named(name)) == 1 and not is_flag(one)]
    free = [one for one in free_columns(table, layout)[:NEIGHBOURS] if not one.meaning and reading.given.groups is None]
    columns += [one for one in free if not is_flag(one) and _has_use_for_groups(reading)]
    for at, first in enumerate(columns):
        alike = [one for one in columns[at + 1 :] if _share_groups(first, one)]
        if alike and (first in used or (not used and _are_numbered(first, alike[0]) and first.kind != "whole")):
            names = [table.name_of(one) for one in (first, *alike)]
            groups = [name for name in layout.groups or () if name not in (used.get(one) for one in (first, *alike))]
            shared = min(set(first.distinct) & set(alike[0].distinct))
            yield Finding(
                f"apart:{names[0]}",
                f"{shared[:40]!r} is in both {called(first, alike[0])}. Is it the same group?",
                "groups",
                {f"{called(first, *alike[:3])} are one kind of group": {"groups": [*groups, "|".join(names)]}},
                f"{called(first, *alike[:3])} each have groups of their own",
                alike[0],
            )
            return


def wider_column(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """Offer the coarsest column that no group crosses, such as a district's school."""
    table, layout = reading.table, reading.layout
    if not _has_use_for_groups(reading) or layout.never_across:
        return
    used = _group_columns(reading)
    ways = [table.named(name) for name in used.values()]
    others = [*free_columns(table, layout)[:NEIGHBOURS], *(one for way in ways for one in way[:-1]), *used]
    found = [
        one
        for one in others
        if _may_divide(one) and one.kind != "time" and one.filled == len(table.grid) and not is_flag(one)
        if any(settles(way, [one]) and joint_variety(way) > one.variety for way in ways)
        or (one.meaning in ("tier", "key") and not ways)
    ]
    if column := min(found, key=lambda one: (one in used, one.variety), default=None):
        text = f"{called(column)} divides people into {column.variety:,}, such as {column.sample[0][:40]!r}."
        offer: dict[str, Change] = {"Never pool across it": {"never_across": table.name_of(column)}}
        yield Finding("wider", f"{text} Pools may mix them.", "never_across", offer, column=column, stops=False)


def _has_use_for_groups(reading: Proposal) -> bool:
    return reading.layout.shape == "membership" and not reading.setting.is_roster


def _group_columns(reading: Proposal) -> dict[Column, str]:
    """The column that names each kind of group, and what the layout calls that kind."""
    return {reading.table.named(name)[-1]: name for name in (reading.layout.groups or ())[:NEIGHBOURS]}


def _is_personal(column: Column) -> bool:
    letters = {cell.casefold() for cell in column.sample}
    is_sex = letters <= {"male", "female"} or (
        len(letters) <= 3 and max(map(len, letters)) == 1 and letters & {"m", "f"}
    )
    return bool(is_sex) or is_lasting_trait(column.header)


def _is_money(column: Column) -> bool:
    is_round = column.kind == "whole" and all(re.fullmatch(r"[1-9]\d+[05]0", cell) for cell in column.sample)
    return is_round or any(re.search(r"\d[.,]\d\d$|[$£€¥₹%]", cell) for cell in column.sample)


def _could_be_groups(column: Column) -> bool:
    if column.kind in ("time", "number", "phone", "email", "empty") or _is_personal(column) or _is_money(column):
        return False
    if column.kind == "text" and column.filled < len(column.grid) / 3:  # remarks
        return False
    if column.variety == 1 and not is_flag(column):
        return column.filled <= MOST_LINKS and column.meaning in ("", "group") and column.filled > 1
    is_shared = column.variety < column.filled or any(";" in cell for cell in column.sample)
    return is_shared and column.meaning in ("", "group", "tier", "key", "id", "someone else")


def _is_like_homes(column: Column) -> bool:
    """Many small groups, under ids or addresses. Ages and marks are shared too, but are short and in no order."""
    is_small = len(column.grid) / 2 < column.filled < LARGEST_HOME * column.variety
    is_shared = column.variety <= 0.8 * column.filled
    is_numbered = column.meaning == "id" or min(map(len, column.sample)) > 2 or _is_in_runs(column)
    is_address = column.kind == "text" and all(re.search(r"\d", cell) for cell in column.sample)
    is_id = column.kind == "code" or is_address or (column.kind == "whole" and is_numbered and is_shared)
    return is_small and is_id and column.meaning in ("", "id")


def _is_in_runs(column: Column) -> bool:
    return int(np.count_nonzero(np.diff(column.codes))) < column.variety


def _is_twin(one: Column, other: Column) -> bool:
    return one.variety == other.variety and settles([one], [other]) and settles([other], [one])


def _only_gathers(wide: Column, narrow: Column) -> bool:
    """Either the two are numbered lines of one thing, or one value holds for a whole list."""
    if wide.holds_group_labels or wide.variety == wide.filled:
        return False
    if _are_numbered(wide, narrow) and wide.place > narrow.place and not wide.overlap(narrow):
        return len({pair for pair in zip(wide.texts, narrow.texts, strict=True) if all(pair)}) > wide.variety
    return wide.variety == 1 < narrow.variety and wide.filled == len(wide.grid) > LARGEST_HOME


def _are_numbered(one: Column, other: Column) -> bool:
    stems = {re.sub(r"\d+$", "", headers.squeeze(each.header)) for each in (one, other)}
    return len(stems) == 1 and "" not in stems


def _form(name: str) -> tuple[str, int]:
    kind = kind_of(name)
    return "words" if kind in ("word", "name", "text") else kind, len(name) if kind == "whole" else min(len(name), 2)


def _may_divide(column: Column) -> bool:
    is_plain = column.meaning in ("", "tier", "key", "group", "id") or column.kind == "time"
    is_shared = 1 < column.variety <= max(column.filled / 2, 2) and column.filled > len(column.grid) / 2
    return is_plain and is_shared and bool(column.sample) and not _is_personal(column) and not _is_money(column)


def _changes_crews(own: list[Column], parts: list[Column], when: Column) -> bool:
    """People have a row for each day, and some who share a group's name are never in it on the same day."""
    if joint_variety([*own, when]) < 0.8 * len(when.grid) and when.kind != "time":
        return False
    crews: defaultdict[int, defaultdict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    for group, day, person in zip(*(joint_codes(one).tolist() for one in (parts, [when], own)), strict=True):
        crews[group][day].add(person)
    everyone = {group: len(set().union(*days.values())) for group, days in crews.items()}
    changing = sum(max(map(len, days.values())) < 0.8 * everyone[group] for group, days in crews.items())
    return changing > 0 and changing >= len(crews) / 3


def _is_used_again(parts: list[Column], wider: Column, is_group: bool) -> bool:
    """Two values of `wider` have two names in common, and it is not just that siblings are in different years."""
    codes, column = joint_codes(parts), parts[-1]
    both = np.unique((codes << 32 | wider.codes)[(column.codes > 0) & (wider.codes > 0)])
    under = defaultdict(list)
    for cell in both[:20_000].tolist():
        under[cell >> 32].append(cell & 0xFFFFFFFF)
    spans = Counter(pair for values in under.values() for pair in combinations(values[:12], 2))
    if max(spans.values(), default=0) < 2 or sum(len(values) > 1 for values in under.values()) < len(under) / 3:
        return False
    size, is_full = column.filled / len(both), len(both) >= 0.75 * len(under) * wider.variety
    is_bare = (
        all(re.fullmatch(r"\w{1,2}|\D{0,5}\d+\w?", cell) for cell in column.sample) and not column.holds_group_labels
    )
    is_sorted = _is_in_runs(wider) and (is_full or size >= 1.5)
    if is_group:
        return is_bare and is_sorted and wider.variety <= column.variety and not wider.holds_group_labels
    is_room = is_bare and 1.5 <= size <= LARGEST_HOME and wider.variety <= column.variety
    return (
        is_sorted
        or is_room
        or (wider.meaning in ("tier", "key") and size >= 1.5 and (is_bare or column.holds_group_labels))
    )


def _share_groups(one: Column, other: Column) -> bool:
    if _are_numbered(one, other):
        return one.overlap(other) > 0
    are_words = max(map(len, one.sample), default=0) > 2 and one.kind != "whole" and not cells.is_time(one.header)
    return are_words and one.overlap(other) > 1 / 4
