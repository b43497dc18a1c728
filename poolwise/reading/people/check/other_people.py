"""People in a column that is not read as people."""

from collections.abc import Iterator

from poolwise.days.names import loose_name
from poolwise.reading.layout import ROLES
from poolwise.reading.options import FileOptions
from poolwise.reading.people.apply.rows import split
from poolwise.reading.people.check.finding import Change, Finding, called
from poolwise.reading.people.propose.identity import free_columns
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_texts, settles
from poolwise.reading.tables.table import Table

BY_GROUP: dict[str, Change] = {
    "Each row is a group of people": {"shape": "rows"},
    "Each column is a group of people": {"shape": "columns"},
    "Each cell is a group of people, as in a rota": {"shape": "cells"},
}


def ignored_people(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    table, layout = reading.table, reading.layout
    if layout.members:
        yield from _people_beside_members(reading)
    own, name = table.named(layout.person), table.named(layout.label)
    if not own or len(table.grid) < 2:
        return
    free = free_columns(table, layout)
    naming = [] if reading.setting.is_roster else _naming_its_own(free, own, name)
    strangers = [one for one in free if one not in naming and _holds_other_people(table, one, own, name)]
    if reading.given.person and reading.given.ignored is None:
        strangers = []  # the user has said who the people are
    for found, what in ((naming, "names people of this list"), (strangers, "holds names too")):
        if not found:
            continue
        names = [table.name_of(one) for one in found]
        as_contacts = {"contacts": [*(layout.contacts or ()), *names], "shape": layout.shape}
        answers: dict[str, Change] = {f"Each person meets those in {called(*found[:4])}": as_contacts}
        if found is strangers or not name:
            lists = any(";" in cell or "," in cell for cell in found[0].sample)
            answers = (dict(reversed(BY_GROUP.items())) if lists else BY_GROUP) | answers
        text = f"{called(found[0])} {what}, such as {found[0].sample[0][:60]!r}, and is not used. Who are they?"
        as_it_is = f"Leave out {called(*found[:4])}"
        yield Finding(f"no people:{','.join(names)}"[:1000], text, "person", answers, as_it_is, found[0])


def joined_words(reading: Proposal, _options: FileOptions) -> Iterator[Finding]:
    """Two columns of first names look like a first and a last name."""
    table, layout = reading.table, reading.layout
    own = table.named(layout.person)
    is_identified = any(one.is_unique and one.kind in ("email", "phone") for one in free_columns(table, layout))
    if len(own) == 2 and not (reading.given.person or own[0].meaning or own[1].meaning or is_identified):
        pair = {"shape": "pairs", "source": table.name_of(own[0]), "target": table.name_of(own[1])}
        answers: dict[str, Change] = {"One person": {"person": layout.person}, "Two people in contact": pair}
        text = f"Is {joint_texts(own)[0][:60]!r}, in {called(*own)}, one person or two?"
        if not all(one in reading.setting.known for one in joint_texts(own)[:3]):
            yield Finding("one name", text, "person", answers | BY_GROUP, column=own[0])


def _people_beside_members(reading: Proposal) -> Iterator[Finding]:
    table, layout = reading.table, reading.layout
    members = [one for name in layout.members or () for one in table.named(name)]
    titles = [one for name in layout.groups or () for one in table.named(name)] if not reading.given.groups else []
    for column in (*titles, *free_columns(table, layout)):
        is_alike = column.kind == members[0].kind and column.is_like(members[0]) and not column.is_counter
        if is_alike and column.meaning in ("", "person", "name", "id") and not column.holds_group_labels:
            name = table.name_of(column)
            change: Change = {"members": [name, *(layout.members or ())]}
            change |= {"groups": []} if column in titles and "groups" in ROLES[layout.shape or "rows"] else {}
            text = f"{called(column)} has values like the members', such as {column.sample[0][:60]!r}. Are they people?"
            yield Finding(
                f"no people:{name}",
                text,
                "layout",
                {f"{called(column)} holds members": change},
                f"{called(column)} holds no people",
                column,
            )


def _naming_its_own(free: list[Column], own: list[Column], name: list[Column]) -> list[Column]:
    """Small numbers are someone's id by chance, so those need a header that speaks of a person, or gaps."""
    ids, labels = joint_texts(own), joint_texts(name) if name else []
    found, people = [], None
    for column in free:
        is_by_chance = column.kind == "whole" and max(map(len, column.sample)) < 3 and column.filled == len(ids)
        if column.kind in ("time", "number", "empty") or column.meaning in ("trait", "tier", "counter", "key"):
            continue
        if (is_by_chance and column.meaning != "someone else") or not any(map(column.is_like, (*own, *name))):
            continue
        people = people or {*ids, *map(loose_name, labels if name else ids)}
        rows = [(cell, ids[row], labels[row] if name else ids[row]) for row, cell in enumerate(column.texts[:2000])]
        named = [
            {cells.whole_id(part), loose_name(part)} & people - {person, loose_name(label)}
            for cell, person, label in rows
            for part in split(cell, ";|")
            if not cells.is_blank(part)
        ]
        is_telling = column.kind in ("code", "mixed") and min(map(len, column.sample)) > 3
        if sum(map(bool, named)) > (max(len(named) / 10, 1) if is_telling and len(named) > 2 else len(named) / 2):
            found.append(column)
    return found


def _holds_other_people(table: Table, column: Column, own: list[Column], name: list[Column]) -> bool:
    used = [*own, *name]
    twins = [one for one in used if column.header and headers.squeeze(one.header) == headers.squeeze(column.header)]
    if twins:
        return not settles(twins, [column]) or twins[0].texts != column.texts
    if column.holds_group_labels or column.variety < max(0.75 * column.filled, 2) or not column.sample:
        return False
    between = table.all_columns()[min(one.place for one in used) : column.place]
    is_set_apart = any(not one.filled and not one.header for one in between)
    if column.meaning == "first name":  # a partner's; a preferred name is mostly the usual one
        return _share_alike(column, used) <= 0.5
    if column.meaning not in ("", "name", "person", "group") and not (
        is_set_apart and column.meaning != "someone else"
    ):
        return False
    if column.kind == "word":
        return not name and not column.meaning and own[0].kind == "word" and (len(own) == 1 or not own[0].meaning)
    if column.kind != "name":
        return (
            not name
            and column.kind == own[0].kind in ("code", "email")
            and column.is_like(own[0])
            and not column.meaning
        )
    if name and column.header and not column.meaning and name[0].meaning and not is_set_apart:
        return False  # beside an id and a name, it is a detail of that person
    return _share_alike(column, used) <= 0.8 and (len(used) > 1 or used[0].kind == "name")


def _share_alike(column: Column, used: list[Column]) -> float:
    """Another spelling of the same name, or a parent's, shares a word with it."""
    rows = [row for row in zip(column.texts, *(one.texts for one in used), strict=True) if row[0]][:200]
    return sum(not set(headers.words(other)).isdisjoint(headers.words(" ".join(own))) for other, *own in rows) / len(
        rows
    )
