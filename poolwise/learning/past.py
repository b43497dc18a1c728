"""Who was tested on earlier dates, and who was positive."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

from poolwise.errors import InputError, counted, listed
from poolwise.graph import ContactGraph, in_id_order
from poolwise.risk_values import RiskValues

FEW_CASES = 10


class TestedDay(NamedTuple):
    date: dt.date
    tested: Sequence[str]  # those with a clear result
    positive: Sequence[str]
    risk_values: RiskValues = MappingProxyType({})  # as they were known that day


Past = Sequence[TestedDay]  # oldest first


def with_everyone(graph: ContactGraph, past: Past) -> ContactGraph:
    """People whom the contact file lacks are kept, with no contacts."""
    return graph.with_people({person for day in past for person in day.tested})


def check_people(graph: ContactGraph, past: Past) -> list[str]:
    """Return notes. Results of other people mean a wrong file, unless they have risk columns to learn from."""
    people = {person for day in past for person in day.tested}
    unknown = in_id_order(people - graph.number.keys())
    if len(unknown) <= len(people) / 2:
        count = counted(len(unknown), "person", "people")
        return [f"No contacts are known for {count} in the results: {listed(unknown, 4)}."] if unknown else []
    if not any(day.risk_values for day in past):
        raise InputError(
            f"Most people in the results are not in the contact file: {listed(unknown, 4)}. "
            f"It has ids such as {listed(graph.people, 3)}.",
            field="person",
        )
    if not len(graph.pairs):
        return []
    return [f"{len(unknown):,} of the {len(people):,} people in the results are not in the contact file."]


def on_telling_order(graph: ContactGraph, past: Past) -> list[str]:
    """Where nothing else orders people, pools follow their ids, so ids must know nothing of the results."""
    if graph.groups or len(graph.pairs):
        return []
    cases = neighbours = 0
    for day in past:
        positive = set(day.positive)
        results = [person in positive for person in in_id_order(day.tested)]
        if len(positive) < len(results) / 4:
            cases, neighbours = cases + len(positive), neighbours + sum(map(all, pairwise(results)))
    if cases < FEW_CASES or neighbours < cases / 2:
        return []
    return [
        "Check the ids: in their order, most positives stand next to another. If they were given out after the "
        "results, every saving over random pools here is false. Leave the ids out to see."
    ]
