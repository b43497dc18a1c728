"""What one table or graph file adds to the contact graph."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from poolwise.consent import Answers, all_answers
from poolwise.days.names import loose_name
from poolwise.errors import counted, listed
from poolwise.graph import ContactGraph, in_id_order
from poolwise.reading import limits
from poolwise.reading.tables.risk_cells import joined
from poolwise.risk_values import column_key


@dataclass
class Part:
    graph: ContactGraph
    labels: dict[str, str] = field(default_factory=dict)
    risk: dict[str, float] = field(default_factory=dict)
    together: list[list[str]] = field(default_factory=list)
    groups: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    never_across: str | None = None
    unlinked: tuple[str, ...] = ()
    risk_values: dict[str, dict[str, str]] = field(default_factory=dict)
    consent: Answers | None = None
    families: dict[str, dict[str, str]] = field(default_factory=dict)
    # The rest helps to join it to the other files.
    aliases: dict[str, str] = field(default_factory=dict)
    keys: set[str] = field(default_factory=set)  # its first column, if that is unique
    is_list: bool = False
    may_be_shared: bool = False  # its ids are names or small numbers, which another list may give to others
    id_header: str = ""


def fold(ids: list[str], pairs: np.ndarray, strength: np.ndarray | None, notes: list[str]) -> ContactGraph:
    """Fold direction, repeats and self-loops, and count them in the notes.

    Repeats add their strengths. A contact listed from both sides is one contact, so the larger side counts.
    """
    graph = ContactGraph.from_pairs(ids, pairs)
    loops = int((pairs[:, 0] == pairs[:, 1]).sum())
    if loops:
        notes.append(f"Ignored {counted(loops, 'self-loop')}; those people are kept.")
    if folded := len(pairs) - loops - len(graph.pairs):
        keys = np.sort((pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1])[pairs[:, 0] != pairs[:, 1]])
        repeats = int((np.diff(keys) == 0).sum())
        if repeats:
            notes.append(f"Folded {counted(repeats, 'repeated contact')}.")
        if folded > repeats:
            notes.append(f"Folded {counted(folded - repeats, 'contact')} listed in both directions.")
    if strength is None:
        return graph
    number = graph.numbers(ids)
    forward = number[pairs[:, 0]] < number[pairs[:, 1]]
    one, other = (ContactGraph.from_pairs(ids, pairs[side], strength[side]) for side in (forward, ~forward))
    larger = one.adjacency.maximum(other.adjacency).tocoo()
    upper = larger.row < larger.col
    return ContactGraph.from_pairs(graph.people, np.column_stack([larger.row, larger.col])[upper], larger.data[upper])


def combine(parts: list[Part]) -> ContactGraph:
    """Make one graph. Where files have strengths they add up; plain contacts are just merged."""
    graph = parts[0].graph
    if len(parts) > 1:
        graphs = [part.graph for part in parts]
        offsets = np.cumsum([0, *(graph.size for graph in graphs)])
        strength = None
        if any(graph.strength is not None for graph in graphs):
            strength = np.concatenate([np.ones(len(g.pairs)) if g.strength is None else g.strength for g in graphs])
        pairs = np.concatenate([graph.pairs + offset for graph, offset in zip(graphs, offsets, strict=False)])
        graph = ContactGraph.from_pairs([person for graph in graphs for person in graph.people], pairs, strength)
    limits.check(graph.size, limits.PEOPLE, "people")
    limits.check(len(graph.pairs), limits.CONTACTS, "contacts")
    return ContactGraph(
        graph.people,
        graph.pairs,
        graph.strength,
        labels={person: label for part in parts for person, label in part.labels.items() if label != person},
        risk={person: risk for part in parts for person, risk in part.risk.items() if risk != 1},
        together=sorted(sorted(group) for part in parts for group in part.together),
        groups=merged_groups(parts),
        never_across=next((part.never_across for part in parts if part.never_across), None),
        unlinked=sorted({column for part in parts for column in part.unlinked}),
        risk_values=_merged_risk_values(parts),
        consent=all_answers(*(part.consent for part in parts)),
        families=merged_families(part.families for part in parts),
    )


def merged_families(sources: Iterable[Mapping[str, Mapping[str, str]]]) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for kind, addresses in (both for source in sources for both in source.items()):
        known = found.setdefault(kind, {})
        known |= {person: joined_addresses(known.get(person, ""), text) for person, text in addresses.items()}
    return found


def joined_addresses(*addresses: str) -> str:
    """Someone may have two parents, or two homes."""
    each = {one for text in addresses for one in text.split("; ") if one}
    return "; ".join(sorted(each))[: limits.ADDRESS_CHARACTERS]


def _merged_risk_values(parts: list[Part]) -> dict[str, dict[str, str]]:
    merged: dict[str, dict[str, str]] = {}
    for column, values in (both for part in parts for both in part.risk_values.items()):
        known = merged.setdefault(next((one for one in merged if column_key(one) == column_key(column)), column), {})
        known |= {person: joined(known.get(person, ""), value) for person, value in values.items()}
    return merged


def merged_groups(parts: list[Part]) -> dict[str, dict[str, list[str]]]:
    merged: dict[str, dict[str, list[str]]] = {}
    for part in parts:
        for column, groups in part.groups.items():
            known = merged.setdefault(column, {})
            known |= {name: in_id_order({*known.get(name, ()), *group}) for name, group in groups.items()}
    return {column: {name: groups[name] for name in in_id_order(groups)} for column, groups in merged.items()}


def lookalike_notes(people: Sequence[str]) -> list[str]:
    keys = [
        loose_name(one) if " " in one else unicodedata.normalize("NFKC", one).casefold().rstrip(".") for one in people
    ]
    if len(set(keys)) == len(people):
        return []
    alike = defaultdict(list)
    for key, person in zip(keys, people, strict=True):
        alike[key].append(person)
    groups = [" / ".join(group) for group in alike.values() if len(group) > 1]
    return [f"These ids differ only in letter case or form, and are kept as different people: {listed(groups)}."]
