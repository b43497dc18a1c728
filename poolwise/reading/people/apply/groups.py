"""Who is in each group, and the contacts that groups give."""

import random
import re
import unicodedata
from collections import defaultdict
from functools import lru_cache

import numpy as np

from poolwise.errors import counted, listed
from poolwise.graph import ContactGraph, in_id_order
from poolwise.reading import limits
from poolwise.reading.layout import Layout
from poolwise.reading.people.apply.rows import split, values_for
from poolwise.reading.tables import cells
from poolwise.reading.tables.columns import Column, joint_texts
from poolwise.reading.tables.table import Table

Groups = dict[str, list[str]]  # members, by the group's name
# A group gives each member this many ordinary contacts, shared among the other members.
GROUP_STRENGTH = 4.0
MOST_LINKS = 40


def columns_of(table: Table, name: str, role: str = "groups") -> list[list[Column]]:
    """`Date+Shift 1|Date+Shift 2` is two ways into one kind of group. The last column of each has the group's name."""
    is_whole = len(table.named(name, role)) == 1
    return [table.named(one, role) for one in ([name] if is_whole else name.split("|"))]


def title_of(table: Table, name: str, role: str = "groups") -> str:
    return " or ".join(table.columns[columns[-1].place] for columns in columns_of(table, name, role))


def groups_in(table: Table, people: list[str], name: str, layout: Layout, role: str = "group") -> Groups:
    """`people` has the person of each row, or nothing for a row that does not count."""
    members, spellings = defaultdict(set), defaultdict(set)
    for *wider, column in columns_of(table, name):
        for one in wider:
            table.use(one.place, table.report.used.get(table.columns[one.place], f"part of {column.header}"))
        table.use(column.place, role)
        names = names_in(table, column, layout)
        for person, within, cell in zip(people, joint_texts(wider) or [""] * len(people), column.texts, strict=True):
            for own in names.get(cell, ()) if person else ():
                full = f"{within} {own}".strip()
                key = _plain(full)
                members[key].add(person)
                spellings[key].add(full)
        if blanks := values_for(table, column, layout.blanks):
            table.report.notes.append(f"In {table.columns[column.place][:60]!r}, took {listed(blanks)} for no group.")
    return {min(sorted(spellings[key]), key=len): in_id_order(group) for key, group in members.items()}


def names_in(table: Table, column: Column, layout: Layout) -> dict[str, list[str]]:
    """The groups that each different cell names."""
    blanks, separators = set(values_for(table, column, layout.blanks)), values_for(table, column, layout.separators)
    is_ticked = any(table.has(name) == column.place for name in layout.ticks or ())
    found = {}
    for cell in column.distinct:
        names = [one for one in map(cells.whole_id, split(cell, separators)) if one and one not in blanks]
        found[cell] = [table.columns[column.place]] if is_ticked and names else names
    return found


@lru_cache(maxsize=65_536)
def _plain(name: str) -> str:
    """3A, 3a and 3-A are one class."""
    return re.sub(r"(?<=\d)[ -](?=[a-z]$)", "", unicodedata.normalize("NFKC", name).casefold().rstrip("."))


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
