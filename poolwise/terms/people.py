"""Who a term study is about: the groups that its totals are split by, and what a given plan leaves out."""

from collections.abc import Sequence

import numpy as np

from poolwise.errors import InputError, counted, listed
from poolwise.graph import ContactGraph
from poolwise.planning.groups import column_called, ranks_by_group
from poolwise.planning.plans import GivenPools

MOST_GROUPS = 200
NO_GROUP = "(none)"


def split_people(graph: ContactGraph, asked: str | None) -> tuple[list[str], np.ndarray]:
    """The groups' names, and each person's. People in several groups form one of their own, so the totals add up."""
    if asked is None:
        return [], np.empty(0, np.int32)
    column = column_called(graph.groups, asked, "split_by")
    group_of, names_of = ranks_by_group(graph, column), graph.groups_of(column)
    firsts = np.unique(group_of, return_index=True)[1]
    check_group_count(column, len(firsts))
    names = ["; ".join(names_of.get(graph.people[person], [NO_GROUP])) for person in firsts]
    return names, group_of.astype(np.int32)


def check_group_count(column: str, count: int) -> None:
    if count > MOST_GROUPS:
        raise InputError(
            f"{column!r} makes {count:,} groups; totals can be split into {MOST_GROUPS}.", field="split_by"
        )


def notes_on_contacts(graph: ContactGraph) -> list[str]:
    isolated = int((graph.degree == 0).sum())
    if isolated == graph.size:
        return ["The file shows no contacts, so nobody infects anyone here, and testing has nothing to prevent."]
    if isolated:
        return [f"With no known contacts, {counted(isolated, 'person', 'people')} can be infected only from outside."]
    return []


def notes_on_plan(given: GivenPools, graph: ContactGraph, within: str | None) -> list[str]:
    """Refuses a plan that seems to be of other people."""
    people, notes = given.people(), []
    strangers = [person for person in people if person not in graph.number]
    if len(strangers) > len(people) / 2:
        raise InputError(
            f"Only {len(people) - len(strangers):,} of the plan's {len(people):,} ids are in the contact file, whose "
            f"ids look like {listed(graph.people[:3])}. Check that both use the same ids.",
            field="plan",
        )
    if strangers:
        notes.append(
            f"The plan has {counted(len(strangers), 'person', 'people')} whom the contact file lacks: "
            f"{listed(strangers)}. They are counted, with no contacts."
        )
    planned = set(people)
    if untested := [person for person in graph.people if person not in planned]:
        notes.append(
            f"The plan leaves out {counted(len(untested), 'person', 'people')}: {listed(untested)}. No row tests them, "
            "but they catch and spread infection, and count in the totals."
        )
    if within and (spanning := _pools_across(given.pools, graph.with_people(strangers), within)):
        notes.append(f"The plan is scored as given, though it has {counted(spanning, 'pool')} across {within!r}.")
    return notes


def _pools_across(pools: Sequence[Sequence[str]], graph: ContactGraph, within: str) -> int:
    group_of = ranks_by_group(graph, column_called(graph.groups, within))
    return sum(len(set(group_of[graph.numbers(pool)])) > 1 for pool in pools)
