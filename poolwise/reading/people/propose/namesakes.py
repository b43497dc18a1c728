"""Ids that are on several rows, where nothing in the file proves that those rows are one person."""

from collections import Counter, defaultdict
from collections.abc import Container

from poolwise.graph import in_id_order
from poolwise.reading.layout import Layout
from poolwise.reading.people.apply.by_group import members_by_group
from poolwise.reading.people.apply.lists import ids_in
from poolwise.reading.people.propose.identity import free_columns, is_by_name
from poolwise.reading.tables import headers
from poolwise.reading.tables.columns import Column, joint_texts, settles
from poolwise.reading.tables.kinds import kind_of
from poolwise.reading.tables.meanings import is_of_the_subject
from poolwise.reading.tables.table import Table


def unproven_repeats(table: Table, layout: Layout, listed_elsewhere: Container[str], is_chosen: bool) -> list[str]:
    """An id is proof if the names agree, or if it is the person's own by its header, the user's word or another file.

    A name is never proof, but a name with a date of birth or an email is.
    """
    if layout.members:
        everyone = Counter(one for group in members_by_group(table.scratch(), layout).values() for one in group)
        names = (one for one, times in everyone.items() if times > 1 and kind_of(one) in ("name", "word", "text"))
        return [] if layout.shape == "cells" else in_id_order(names)  # a rota has people again and again
    own = table.named(layout.person)
    if not own or layout.shape == "adjacency" or (len(own) == 1 and own[0].is_unique):
        return []
    people = ids_in(table.scratch(), own, "person")
    repeated = in_id_order(one for one, rows in Counter(people).items() if rows > 1 and one)
    others = free_columns(table, layout)
    if is_by_name(own):
        is_long_form = headers.squeeze(own[0].header) == "person" and table.has("group") is not None
        return [] if is_long_form else _without_a_witness(people, repeated, others)
    if layout.label or all(one in listed_elsewhere for one in repeated):
        return []
    if layout.risk_from:  # a lab's ids are often sample numbers, and no other column is left to compare
        return repeated
    differing = [one for one in others if one.is_lasting_trait and not settles(own, [one])]
    is_long_id = (
        own[0].meaning == "id" and min(map(len, repeated or ["-"])) > 2 and all(one.kind != "name" for one in others)
    )
    is_own = is_chosen or is_long_id or is_of_the_subject(own[0].header) or own[0].kind == "email"
    return repeated if differing or not is_own or (len(own) == 1 and restarts_within(table, own[0])) else []


def with_namesakes(table: Table, layout: Layout, unproven: list[str], known: Container[str]) -> Layout:
    """They are told apart by their first group, if the user said so, or if that is how a site knows them."""
    own, others = table.named(layout.person), free_columns(table, layout)
    where = next((one for one in table.all_columns() if one.meaning == "group"), None)
    where = where or next((table.named(name)[-1] for name in layout.groups or ()), None)
    if unproven and own and is_by_name(own) and any(one.is_lasting_trait and not settles(own, [one]) for one in others):
        where = None
    apart = unproven if layout.same_name == "different" else []
    if known and own and where and not layout.same_name:
        rows = Counter(zip(joint_texts(own), where.texts, strict=True))
        others_too = {one for (one, group), times in rows.items() if times > 1 or f"{one} ({group[:40]})" not in known}
        apart = in_id_order({one for one, _ in rows} - others_too)
    column = next(iter(layout.namesakes or ()), where.name if where else "")
    return layout.with_values("namesakes", column, apart)


def restarts_within(table: Table, ids: Column) -> list[Column]:
    """The columns in each of whose groups the ids are numbered afresh: they lie close together, over the same range."""
    digits = ["".join(filter(str.isdecimal, text))[-15:] for text in ids.texts]
    numbers, found = [int(one or 0) for one in digits], []
    for column in table.all_columns()[:50] if all(digits) else ():
        if column is not ids and column.kind != "time" and 1 < column.variety < len(numbers):
            within = defaultdict(list)
            for code, number in zip(column.codes.tolist(), numbers, strict=True):
                within[code].append(number)
            largest, lowest = max(map(len, within.values())), min(numbers)
            are_apart = all(len(set(group)) == len(group) for group in within.values())
            starts = sum(min(group) <= lowest + len(group) // 4 for group in within.values())
            if are_apart and max(numbers) - lowest < 2 * largest and starts > len(within) / 2:
                found.append(column)
    return found


def _without_a_witness(people: list[str], repeated: list[str], others: list[Column]) -> list[str]:
    doubted, count = set(repeated), len(set(people))
    for column in others:
        is_personal = column.kind == "email" or (column.kind == "time" and column.is_lasting_trait)
        if is_personal and column.variety > count / 2:
            values = defaultdict(set)
            for person, text in zip(people, column.texts, strict=True):
                values[person].add(text)
            doubted -= {person for person, own in values.items() if len(own) == 1 and "" not in own}
    return in_id_order(doubted)
