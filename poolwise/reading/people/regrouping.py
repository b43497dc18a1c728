"""Move people between groups, with the contacts that those groups give them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from poolwise.graph import ContactGraph, in_id_order
from poolwise.reading.people.apply.groups import link_groups

Moves = Mapping[str, Mapping[str, Sequence[str]]]  # each person's new groups, by column and then by person
ROUNDING = 1e-9


def regrouped(graph: ContactGraph, moves: Moves) -> ContactGraph:
    """Contacts from any other source stay. People who are new to the graph are added."""
    graph = graph.with_people({person for people in moves.values() for person in people})
    groups, contacts = dict(graph.groups), graph.adjacency
    for column, people in moves.items():
        before = graph.groups[column]
        after = {name: [person for person in members if person not in people] for name, members in before.items()}
        for person, names in people.items():
            for name in names:
                after[name] = in_id_order([*after.get(name, ()), person])
        changed = [name for name in after if after[name] != list(before.get(name, ()))]
        old, new = (_links(graph, [list(side.get(name, ())) for name in changed]) for side in (before, after))
        if column not in graph.unlinked and (contacts - old).min() > -ROUNDING:  # or else they made no contacts
            contacts = contacts - old + new
        groups[column] = {name: members for name, members in after.items() if members}
    upper = sparse.triu(contacts).tocoo()
    kept = upper.data > ROUNDING
    linked = ContactGraph.from_pairs(graph.people, np.column_stack([upper.row, upper.col])[kept], upper.data[kept])
    return replace(graph, pairs=linked.pairs, strength=linked.strength, groups=groups)


def _links(graph: ContactGraph, groups: list[list[str]]) -> sparse.csr_array:
    return link_groups(list(graph.people), [group for group in groups if len(group) > 1], []).adjacency
