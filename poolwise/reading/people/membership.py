"""Tables of people: who they are, and which groups they belong to."""

import random
from collections import defaultdict
from collections.abc import Container

import numpy as np

from poolwise.errors import AmbiguousFileError, Rival, counted, listed
from poolwise.graph import ContactGraph
from poolwise.reading import limits
from poolwise.reading.options import FileOptions
from poolwise.reading.people.groups import could_be_groups, group_columns, groups_in
from poolwise.reading.people.lists import people_in
from poolwise.reading.people.parts import Part
from poolwise.reading.tables.meanings import is_lasting_trait
from poolwise.reading.tables.table import Table

# A group gives each member this many ordinary contacts, shared among the other members.
GROUP_STRENGTH = 4.0
MOST_LINKS = 40
LOWEST_RISK, HIGHEST_RISK = 0.001, 1000.0


def read_people(
    table: Table, options: FileOptions, known: Container[str] = (), *, asks_for_groups: bool = False
) -> Part:
    """Read people, with their labels, risk and keep-together groups, and link those who share a group."""
    found = people_in(table, options, known)
    table, people = found.table, found.people
    table.report.shape = "membership"
    columns, named, groups = group_columns(table, options), {}, list[list[str]]()
    for column in columns:
        header, within = table.columns[column], groups_in(table, people, column, "group", columns)
        largest = max(map(len, within.values()), default=0)
        table.report.notes.append(f"{header[:60]!r} makes {counted(len(within), 'group')} of up to {largest:,} people.")
        named[header if header not in named else f"{header} ({column + 1})"] = within
        groups += within.values()
    is_told = options.groups is not None or options.risk or options.together
    if asks_for_groups and not columns and not is_told and (unexplained := could_be_groups(table)):
        raise _groups_question(table, unexplained)
    keys = set(table.texts(0)) if table.column(0).is_unique else set()
    graph = link_groups(people, groups, table.report.notes)
    part = Part(
        graph,
        found.labels,
        groups=named,
        aliases=found.aliases,
        keys=keys,
        is_list=table.is_typed_by_hand,
        is_by_name=found.is_by_name,
        id_header=found.id_header,
    )
    if (together := table.find("together", options.together)) is not None:
        role = "group, kept together" if together in columns else "kept together"
        part.together = list(groups_in(table, people, together, role, []).values())
    if (risk := table.find("risk", options.risk)) is not None:
        values = np.nan_to_num(table.numbers(table.use(risk, "risk"), "relative risk"), nan=1.0)
        table.fail(values > HIGHEST_RISK, f"A relative risk can be at most {HIGHEST_RISK:g}.")
        # Sorted, so that a person on several rows gets their highest whatever the order.
        part.risk = dict(sorted(zip(people, values.clip(LOWEST_RISK).tolist(), strict=True)))
    return part


def _groups_question(table: Table, columns: list[str]) -> AmbiguousFileError:
    offered = set(columns)
    sizes = {name: table.column(table.columns.index(name)).variety for name in columns[:8]}
    return AmbiguousFileError(
        f"Which columns, if any, are groups whose members meet? The file has {listed(columns, 30)}.",
        field="groups",
        choices=[name for name in table.columns if name in offered or is_lasting_trait(name)][:50],
        rivals=[
            *(
                Rival(f"{name[:60]!r} makes {counted(size, 'group')}", {"groups": [name[:200]]})
                for name, size in sizes.items()
            ),
            Rival("None of them: these people have no known contacts", {"groups": []}),
        ],
    )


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
