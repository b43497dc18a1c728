"""People in a column that is not read as people."""

from collections.abc import Iterator

from poolwise.days.names import loose_name
from poolwise.reading.people.apply.rows import split
from poolwise.reading.people.check.finding import Answers, Finding, called, example
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_name, joint_texts

BY_GROUP: Answers = {
    "Each row is a group of people": {"shape": "rows"},
    "Each column is a group of people": {"shape": "columns"},
    "Each cell is a group of people, as in a rota": {"shape": "cells"},
}


def its_own_people(reading: Proposal) -> Iterator[Finding]:
    if found := [one for one in reading.free if reading.own and _names_its_own(reading, one)]:
        text = f"{called(found[0])} names people of this list, {example(found[0])}, and is not used. Who are they?"
        yield _on_people(reading, found, text, {} if reading.name else BY_GROUP)


def strangers(reading: Proposal) -> Iterator[Finding]:
    is_told = reading.given.person and reading.given.ignored is None
    found = [one for one in reading.free if reading.own and not is_told and _holds_strangers(reading, one)]
    if found := [one for one in found if not _names_its_own(reading, one)]:
        text = f"{called(found[0])} holds names too, {example(found[0])}, and is not used. Who are they?"
        yield _on_people(reading, found, text, BY_GROUP)


def joined_words(reading: Proposal) -> Iterator[Finding]:
    """Two columns of first names look like a first and a last name."""
    own = reading.own
    is_identified = any(one.is_unique and one.kind in ("email", "phone") for one in reading.free)
    is_guessed = len(own) == 2 and not (reading.given.person or own[0].meaning or own[1].meaning or is_identified)
    if is_guessed and not all(one in reading.setting.known for one in joint_texts(own)[:3]):
        text = f"Is {joint_texts(own)[0][:60]!r}, in {called(*own)}, one person or two?"
        pair = {"shape": "pairs", "source": own[0].name, "target": own[1].name}
        answers = {f"{called(*own)} are one name": {"person": joint_name(own)}, "Two people in contact": pair}
        yield Finding("one name", own[0], text, answers | BY_GROUP, option="person")


def people_beside_members(reading: Proposal) -> Iterator[Finding]:
    titles = [] if reading.given.groups else list(reading.groups)
    for column in (*titles, *reading.free) if reading.people else ():
        is_alike = column.kind == reading.people[0].kind and column.is_like(reading.people[0]) and not column.is_counter
        if is_alike and column.meaning in ("", "person", "name", "id") and not column.holds_group_labels:
            text, name = f"{called(column)} has values like the members', {example(column)}.", called(column)
            change = {"members": [column.name, *(reading.layout.members or ())], **({"groups": []} if titles else {})}
            yield Finding(f"no people:{column.name}", column, text, {f"{name} holds members": change}, "It does not")


def _on_people(reading: Proposal, found: list[Column], text: str, shapes: Answers) -> Finding:
    names, which = [one.name for one in found], called(*found)
    contacts = {f"Each person meets those in {which}": {"contacts": [*(reading.layout.contacts or ()), *names]}}
    answers = dict(reversed(shapes.items())) | contacts if found[0].lists_several else contacts | shapes
    key = f"no people:{','.join(names)}"[:1000]
    return Finding(key, found[0], text, answers, f"Take nobody from {which}", "person")


def _names_its_own(reading: Proposal, column: Column) -> bool:
    """Small numbers are someone's id by chance, so those need a header that speaks of a person, or gaps."""
    if column.kind in ("time", "number", "empty") or column.meaning in ("trait", "tier", "counter", "key"):
        return False
    is_by_chance = column.kind == "whole" and max(map(len, column.sample)) < 3 and column.filled == len(column.grid)
    if (is_by_chance and column.meaning != "someone else") or not any(map(column.is_like, reading.own + reading.name)):
        return False
    if column.is_unique and column.meaning == "id":  # another number of the same people
        return False
    is_by_name = column.kind in ("name", "word", "text")
    plain = loose_name if is_by_name else cells.whole_id
    ids = list(map(plain, joint_texts(reading.name if is_by_name and reading.name else reading.own)))
    everyone, rows = set(ids), zip(column.texts[:2000], ids, strict=False)
    parts = ((plain(one), own) for cell, own in rows for one in split(cell, ";|") if not cells.is_blank(one))
    named = [one != own and one in everyone for one, own in parts]
    are_long_codes = column.kind in ("code", "mixed") and min(map(len, column.sample)) > 3
    return sum(named) > len(named) / 2 or (are_long_codes and sum(named) > max(len(named) / 10, 1))


def _holds_strangers(reading: Proposal, column: Column) -> bool:
    own, name, used = reading.own, reading.name, reading.own + reading.name
    if twins := [one for one in used if one.header and headers.squeeze(one.header) == headers.squeeze(column.header)]:
        return twins[0].texts != column.texts
    if column.holds_group_labels or column.variety < max(0.75 * column.filled, 2) or not column.sample:
        return False
    if column.meaning == "first name":  # a partner's; a preferred name is mostly the usual one
        return _share_alike(column, used) <= 1 / 2
    between = reading.table.all_columns()[min(one.place for one in used) : column.place]
    is_set_apart = column.meaning != "someone else" and any(not one.filled and not one.header for one in between)
    if column.kind != "name":
        is_like_the_ids = column.kind == own[0].kind in ("word", "code", "email") and column.is_like(own[0])
        is_like_the_ids = is_like_the_ids and column.variety > 0.8 * column.filled and not cells.is_time(column.header)
        return is_like_the_ids and not name and not column.meaning and (len(own) == 1 or not own[0].meaning)
    is_a_detail = bool(column.header and name and name[0].meaning)  # beside an id and a name
    could_be = is_set_apart or column.meaning in ("name", "person") or not (column.meaning or is_a_detail)
    return could_be and (len(used) > 1 or own[0].kind == "name") and _share_alike(column, used) <= 0.8


def _share_alike(column: Column, used: list[Column]) -> float:
    """Another spelling of the same name, or a parent's, shares a word with it."""
    rows = [row for row in zip(column.texts, joint_texts(used), strict=True) if row[0]][:200]
    return sum(not set(headers.words(other)).isdisjoint(headers.words(own)) for other, own in rows) / len(rows)
