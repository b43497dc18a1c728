"""Tables of people: who they are, and which groups they belong to."""

import random
import re
from collections import Counter, defaultdict

import numpy as np

from poolwise.errors import InputError, counted, listed
from poolwise.graph import ContactGraph, in_id_order
from poolwise.reading import limits
from poolwise.reading.options import ReadOptions
from poolwise.reading.people.parts import Part
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table

# A group gives each member this many ordinary contacts, shared among the other members.
GROUP_STRENGTH = 4.0
MOST_LINKS = 40
LOWEST_RISK, HIGHEST_RISK = 0.001, 1000.0


def people_in(table: Table, options: ReadOptions) -> tuple[list[str], dict[str, str]]:
    """Return each row's person, and the labels. Without an id column, the full name is the id."""
    person, label = table.find("person", options.person), table.find("label", options.label)
    first, last = table.find("first_name", None), table.find("last_name", None)
    names: list[str] = []
    if label is not None and label != person:
        names = _texts(table, table.use(label, "label"))
    elif first is not None and last is not None:
        both = zip(_texts(table, table.use(first, "name")), _texts(table, table.use(last, "name")), strict=True)
        names = [f"{given} {family}".strip() for given, family in both]
    if person is None and len(table.columns) == 1:
        person = 0
    if person is not None:
        ids, (places,) = table.ids(table.use(person, "person"))
        people = [ids[place] if place >= 0 else "" for place in places.tolist()]
    elif names:
        people = names
        table.fail(np.array([len(name) > limits.ID_CHARACTERS for name in names]), "This name is too long.")
    else:
        raise table.question("Which column names the person?", "person")
    table.fail(np.array([not person for person in people]), "This row names no person.")
    if table.is_typed_by_hand:
        _refuse_shared_ids(table, people, names)
    return people, {person: name[:200] for person, name in zip(people, names, strict=False) if name}


def group_columns(table: Table, options: ReadOptions) -> list[int]:
    if options.groups is not None:
        return [column for name in options.groups if (column := table.find("groups", name)) is not None]
    return [place for place, name in enumerate(table.columns) if table.has_header and headers.is_group(name)]


def read_people(table: Table, options: ReadOptions, columns: list[int]) -> Part:
    """Read people, with their labels, risk and keep-together groups, and link those who share a group."""
    people, labels = people_in(table, options)
    kind = table.find("group_kind", None) if len(columns) == 1 else None
    # Only the long form, with a row for each of a person's groups, has a column for the kind of group.
    if kind is not None and headers.stem(table.columns[columns[0]]) not in ("group", "groupname"):
        kind = None
    groups: list[list[str]] = []
    named = {table.columns[column]: _groups(table, people, column, "group", kind) for column in columns}
    for column in columns:
        found = list(named[table.columns[column]].values())
        sizes = [len(group) for group in found] or [0]
        table.report.notes.append(
            f"{table.columns[column][:60]!r} makes {counted(len(found), 'group')} of up to {max(sizes):,} people."
        )
        groups += found
    if repeated := [person for person, rows in Counter(people).items() if rows > 1]:
        table.report.notes.append(
            f"These ids are on several rows, and each is taken as one person: {listed(repeated)}. "
            "If two people share a name, add a column of ids, or only one of them is tested."
        )
    part = Part(link_groups(people, groups, table.report.notes), labels, groups=named)
    if (together := table.find("together", options.together)) is not None:
        role = "group, kept together" if together in columns else "kept together"
        part.together = list(_groups(table, people, together, role).values())
    if (risk := table.find("risk", options.risk)) is not None:
        values = np.nan_to_num(table.numbers(table.use(risk, "risk"), "relative risk"), nan=1.0)
        table.fail(values > HIGHEST_RISK, f"A relative risk can be at most {HIGHEST_RISK:g}.")
        # Sorted, so that a person on several rows gets their highest whatever the order.
        part.risk = dict(sorted(zip(people, values.clip(LOWEST_RISK).tolist(), strict=True)))
    return part


def read_group_rows(table: Table, columns: list[int]) -> Part:
    """Each row is a group, with its members across the `columns`."""
    table.report.shape = "membership"
    ids, places = table.ids(*(table.use(column, "member") for column in columns))
    rows = np.column_stack(places)
    table.fail(rows.max(axis=1) < 0, "This row names no person.")
    groups = [in_id_order({ids[place] for place in row if place >= 0}) for row in rows.tolist()]
    table.report.notes.append(f"Each row is a group: {len(groups):,} of up to {max(map(len, groups)):,} people.")
    return Part(link_groups(ids, groups, table.report.notes))


def link_groups(people: list[str], groups: list[list[str]], notes: list[str]) -> ContactGraph:
    """Link everyone in a small group. In a large one, link each to a fixed, scattered few."""
    limits.check(sum(len(g) * min(len(g) - 1, MOST_LINKS) for g in groups) // 2, limits.CONTACTS, "contacts")
    ids = list(dict.fromkeys(people))
    number = {person: place for place, person in enumerate(ids)}
    pairs, strength = [np.empty((0, 2), np.int32)], [np.empty(0)]
    by_size = defaultdict(list)
    for group in groups:
        by_size[len(group)].append([number[person] for person in group])
    for size, members in by_size.items():
        if size <= MOST_LINKS + 1:
            ends = np.column_stack(np.triu_indices(size, 1))
        else:
            steps = random.Random(size).sample(range(1, (size + 1) // 2), MOST_LINKS // 2)
            one = np.repeat(np.arange(size), len(steps))
            ends = np.column_stack([one, (one + np.tile(steps, size)) % size])
        pairs.append(np.array(members, np.int32)[:, ends].reshape(-1, 2))
        strength.append(np.full(len(pairs[-1]), GROUP_STRENGTH / max(min(size - 1, MOST_LINKS), 1)))
    if large := sum(len(group) > MOST_LINKS + 1 for group in groups):
        notes.append(f"In {counted(large, 'large group')}, each person is linked to {MOST_LINKS} others, not to all.")
    return ContactGraph.from_pairs(ids, np.concatenate(pairs), np.concatenate(strength))


def _refuse_shared_ids(table: Table, people: list[str], names: list[str]) -> None:
    """Two people under one id would get one place in the plan."""
    known: dict[str, str] = {}
    for person, name, line in zip(people, names, table.grid.lines.tolist(), strict=False):
        if (
            name
            and (first := known.setdefault(person, name)) != name
            and headers.squeeze(first) != headers.squeeze(name)
        ):
            raise InputError(f"The id {person!r} belongs to both {first[:60]!r} and {name[:60]!r}.", line=line)


def _texts(table: Table, codes: np.ndarray) -> list[str]:
    return [table.grid.values[code] for code in codes.tolist()]


def _groups(table: Table, people: list[str], column: int, role: str, kind: int | None = None) -> dict[str, list[str]]:
    kinds = [""] * len(people) if kind is None else _texts(table, table.use(kind, "kind of group"))
    members, spellings = defaultdict(set), defaultdict(set)
    for person, of_kind, cell in zip(people, kinds, _texts(table, table.use(column, role)), strict=True):
        for name in map(str.strip, re.split("[;|]", cell)):
            if not cells.is_blank(name):
                name = f"{of_kind} {cells.whole_id(name)}".strip()
                members[name.casefold()].add(person)
                spellings[name.casefold()].add(name)
    return {min(spellings[key]): in_id_order(group) for key, group in members.items()}
