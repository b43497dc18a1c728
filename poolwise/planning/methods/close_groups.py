"""Bring together the small groups, such as households, that a finished plan parts for no saving.

A list is cut wherever a pool is full, and a short search can leave someone behind.
"""

from collections import defaultdict
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple

import numpy as np

from poolwise.kernels import THREADS
from poolwise.planning.arrangement import Arrangement
from poolwise.planning.designs.design import Task
from poolwise.planning.designs.dorfman_moves import Dorfman
from poolwise.planning.groups import ranks_by_groups, sorting_columns
from poolwise.planning.search.training import WORDS_PER_BLOCK
from poolwise.planning.units import CLOSE_SHARE
from poolwise.progress import Progress

LARGEST_CLOSE_GROUP = 1 + round(1 / CLOSE_SHARE)  # in a larger one, nobody is a close share of another's contact
TRAINING_STAGE = 1  # few outbreaks, and not those that a search ends on
BATCHES = WORDS_PER_BLOCK  # of outbreaks, whose spread gives a standard error
MEASURABLE = 2  # standard errors

Group = tuple[int, ...]


class Seat(NamedTuple):
    pools: tuple[int, ...]
    subpool: int


def reunited(task: Task, arranged: Arrangement, progress: Progress) -> Arrangement:
    """The same plan, but for a few people who trade seats."""
    groups = _close_groups(task)
    if not groups:
        return arranged
    seating = _Seating(task, arranged, groups, progress)
    for group in groups:
        seating.join_in_a_pool(group)
    if seating.has_subpools:
        for group in groups:
            seating.join_in_a_subpool(group)
    return seating.arrangement() if seating.has_changed else arranged


def _close_groups(task: Task) -> list[Group]:
    """The members of each small group who may share a pool. The smallest groups are the closest, and come first.

    Those in different groups of the widest column are left to the search: joining them would mix up the list.
    """
    graph, units = task.graph, task.units
    small = [
        members
        for column, groups in graph.groups.items()
        for members in groups.values()
        if column not in graph.unlinked and 1 < len(members) <= LARGEST_CLOSE_GROUP
    ]
    if not small:
        return []
    rank, found = ranks_by_groups(graph, sorting_columns(graph)[:1]), set()
    for members in small:
        parts = defaultdict(list)
        for person in sorted(graph.numbers(members).tolist()):
            if (unit := units.unit_of[person]) < units.count:
                parts[units.group[unit], rank[person]].append(person)
        found |= {(len(members), tuple(part)) for part in parts.values() if 1 < len(part) <= task.options.pool_limit}
    return list(dict.fromkeys(group for _, group in sorted(found)))


class _Seating:
    """A plan of any design, in which people can trade seats."""

    def __init__(self, task: Task, arranged: Arrangement, groups: list[Group], progress: Progress) -> None:
        self.task, self.progress = task, progress
        self.has_subpools, self.has_changed = arranged.rounds() == 3, False
        self.pools: list[list[int]] = [pool.tolist() for pool in arranged.pools]
        pools_of = defaultdict(list)
        for pool, members in enumerate(self.pools):
            for person in members:
                pools_of[person].append(pool)
        subpool_of = arranged.subpool_of if self.has_subpools else None
        self.seat = {
            person: Seat(tuple(pools), 0 if subpool_of is None else int(subpool_of[person]))
            for person, pools in pools_of.items()
        }
        self.groups_of: dict[int, list[Group]] = defaultdict(list)
        for group in groups:
            for person in group:
                self.groups_of[person].append(group)
        self.side = np.zeros(task.graph.size)  # scratch

    def arrangement(self) -> Arrangement:
        pools = [np.array(members, np.int32) for members in self.pools]
        if not self.has_subpools:
            return Arrangement(pools)
        subpool_of = np.zeros(self.task.graph.size, np.int32)
        subpool_of[list(self.seat)] = [seat.subpool for seat in self.seat.values()]
        return Arrangement(pools, subpool_of)

    def join_in_a_pool(self, group: Group) -> None:
        """Whoever is tested alone stays so: that was chosen for its saving."""
        group = self._pooled(group)
        if self._shares_a_pool(group):
            return
        held = [pool for person in group for pool in self.seat[person].pools]
        for pool in sorted(set(held), key=lambda pool: (-held.count(pool), pool)):
            if self._try(self._trades(group, self.pools[pool], may_grow=not self.task.options.pool_size)):
                return

    def join_in_a_subpool(self, group: Group) -> None:
        group = self._pooled(group)
        if self._shares_a_seat(group) or not self._shares_a_pool(group):
            return
        for subpool in self._subpools(self.seat[group[0]].pools[0]):
            is_theirs = not set(group).isdisjoint(subpool)
            if is_theirs and self._try(self._trades(group, subpool, may_grow=False), in_subpools=True):
                return

    def _pooled(self, group: Group) -> Group:
        return tuple(person for person in group if len(self.pools[self.seat[person].pools[0]]) > 1)

    def _shares_a_pool(self, group: Group) -> bool:
        return not group or bool(set.intersection(*(set(self.seat[person].pools) for person in group)))

    def _shares_a_seat(self, group: Group) -> bool:
        return len({self.seat[person] for person in group}) <= 1

    def _subpools(self, pool: int) -> list[list[int]]:
        found = defaultdict(list)
        for person in self.pools[pool]:
            found[self.seat[person].subpool].append(person)
        return list(found.values())

    def _trades(self, group: Group, tube: list[int], *, may_grow: bool) -> dict[int, Seat]:
        """New seats that put all of the group in a tube, for them and for those who make way. Empty if it cannot."""
        host = next(person for person in tube if person in group)
        coming = defaultdict(list)
        for person in group:
            if person not in tube:
                coming[self.seat[person].pools[0]].append(person)
        seats: dict[int, Seat] = {}
        for source, people in coming.items():
            others = [person for person in tube if person not in group and person not in seats]
            if source > self.seat[host].pools[0]:
                others.reverse()  # of equals, the one nearest in the list goes
            leaving = self._making_way(others, self.pools[source], len(people))
            if len(leaving) < len(people) and not may_grow:
                return {}
            seats |= dict.fromkeys(people, self.seat[host])
            for person, other in zip(people, leaving, strict=False):
                seats[person], seats[other] = self.seat[other], self.seat[person]
        return seats

    def _making_way(self, others: list[int], source: list[int], wanted: int) -> list[int]:
        """Up to `wanted` of the others, who lose least contact by going to `source`. A group goes whole or stays."""
        contacts, blocks = self.task.graph.adjacency, []
        self.side[source] = -1
        self.side[others] = 1
        loss = {}
        for person in others:
            row = slice(contacts.indptr[person], contacts.indptr[person + 1])
            loss[person] = round(float(contacts.data[row] @ self.side[contacts.indices[row]]), 6)
            mates = {mate for group in self.groups_of[person] for mate in group}
            blocks.append([other for other in others if other == person or other in mates])
        self.side[source + others] = 0
        ways: dict[int, list[int]] = {0: []}  # the first that is found for each number of people
        for block in sorted(filter(self._are_free, blocks), key=lambda block: max(loss[person] for person in block)):
            for leaving in list(ways.values()):
                if len(leaving) + len(block) <= wanted and set(block).isdisjoint(leaving):
                    ways.setdefault(len(leaving) + len(block), leaving + block)
        return ways[max(ways)]

    def _are_free(self, people: Collection[int]) -> bool:
        units = self.task.units
        return all(units.weight[units.unit_of[person]] == 1 for person in people)

    def _try(self, seats: dict[int, Seat], *, in_subpools: bool = False) -> bool:
        """Keep a change unless it parts another group, overfills or drains a pool, or measurably adds tests."""
        if not seats or not self._are_free(seats):
            return False
        self.progress(1)
        is_whole = self._shares_a_seat if in_subpools else self._shares_a_pool
        theirs = [self._pooled(group) for person in seats for group in self.groups_of[person]]
        whole = [group for group in theirs if is_whole(group)]
        old_seats = {person: self.seat[person] for person in seats}
        touched = sorted({pool for seat in (*seats.values(), *old_seats.values()) for pool in seat.pools})
        old_pools, before = [self.pools[pool] for pool in touched], self._retests(touched)
        self.seat |= seats
        for pool, members in zip(touched, old_pools, strict=True):
            self.pools[pool] = [one for one in dict.fromkeys([*members, *seats]) if pool in self.seat[one].pools]
        fits = all(1 < len(self.pools[pool]) <= self.task.options.pool_limit for pool in touched)
        if fits and all(map(is_whole, whole)):
            added = self._retests(touched) - before
            if added.mean() <= MEASURABLE * added.std(ddof=1) / np.sqrt(BATCHES):
                self.has_changed = True
                return True
        self.seat |= old_seats
        for pool, members in zip(touched, old_pools, strict=True):
            self.pools[pool] = members
        return False

    def _retests(self, pools: list[int]) -> np.ndarray:
        """The tests after the first round that these pools' members need, on average in each batch of outbreaks."""
        tests, chance = np.zeros(BATCHES), self._chance
        if self.has_subpools:
            for pool in pools:
                subpools = self._subpools(pool)
                if len(subpools) > 1:
                    tests += len(subpools) * chance(self.pools[pool])
                tests += sum(len(subpool) * chance(subpool) for subpool in subpools if len(subpool) > 1)
            return tests
        seated = [self.seat[person].pools for person in {one for pool in pools for one in self.pools[pool]}]
        for own in sorted(set(seated)):
            positive = chance(self.pools[own[0]])
            if len(own) > 1:  # the chance that both are
                first, second = (self.pools[pool] for pool in own)
                positive += chance(second) - chance(first + second)
            tests += seated.count(own) * positive
        return tests

    def _chance(self, people: list[int]) -> np.ndarray:
        """That any of them is infected, in each batch."""
        bits, overlay = self._outbreaks
        covered = np.bitwise_or.reduce(bits[self.task.units.unit_of[people]]).reshape(BATCHES, -1)
        return 1 - (1 - np.bitwise_count(covered).mean(axis=1) / 64) ** (1 / overlay)

    @cached_property
    def _outbreaks(self) -> tuple[np.ndarray, int]:
        search = self.task.search(Dorfman)
        with ThreadPoolExecutor(THREADS) as threads:
            return search.train(TRAINING_STAGE, threads, lambda _: self.progress(1)).bits, search.overlay
