"""Units: the people, or groups that must stay together, that a method places."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from poolwise.errors import InputError, listed
from poolwise.graph import ContactGraph
from poolwise.planning.groups import column_called, ranks_by_groups

CLOSE_SHARE = 0.1


@dataclass(frozen=True)
class Units:
    """`unit_of` gives each person's unit, or `count` for someone who is not pooled. No pool spans two of `group`."""

    unit_of: np.ndarray
    weight: np.ndarray
    group: np.ndarray

    @property
    def count(self) -> int:
        return len(self.weight)

    @property
    def people(self) -> np.ndarray:
        return np.flatnonzero(self.unit_of < self.count).astype(np.int32)

    def in_order_of(self, line: np.ndarray) -> np.ndarray:
        """Order the units by where their first member stands in a line of people."""
        units, first = np.unique(self.unit_of[line], return_index=True)
        ordered = units[np.argsort(first)]
        return self.by_group(ordered[ordered < self.count])

    def by_group(self, order: np.ndarray) -> np.ndarray:
        return order[np.argsort(self.group[order], kind="stable")]

    def cut(self, order: np.ndarray, size: int, *, evenly: bool = False) -> np.ndarray:
        """Cut each group's part of a line by itself, and return each unit's pool. `evenly` leaves no short pool."""
        if not self.group.any():
            return cut(order, self.weight, size)
        pool_of, pools = np.empty(self.count, np.int32), 0
        for part in gather(order, self.group[order]):
            weight = self.weight[part]
            own = cut(np.arange(len(part)), weight, size)
            if evenly and (weight == 1).all():
                own = np.arange(len(part)) * (own.max() + 1) // len(part)
            pool_of[part], pools = pools + own, pools + own.max() + 1
        return pool_of


def make_units(graph: ContactGraph, pooled: np.ndarray, limit: int, within: str | None = None) -> Units:
    """Join overlapping `together` groups among the `pooled` people."""
    place = np.full(graph.size, len(pooled), np.int32)
    place[pooled] = np.arange(len(pooled))
    links: list[tuple[int, int]] = []
    for group in graph.together if limit > 1 else ():  # a limit of 1 asks for single tests
        present = [at for at in place[graph.numbers(group)] if at < len(pooled)]
        links += [(present[0], other) for other in present[1:]]
    columns = [column_called(graph.groups, one) for one in dict.fromkeys((graph.never_across, within)) if one]
    group_of = ranks_by_groups(graph, columns)[pooled]
    if apart := [(one, other) for one, other in links if group_of[one] != group_of[other]]:
        pair = listed([graph.people[person] for person in pooled[list(apart[0])]])
        raise InputError(f"{pair} must stay together, but are not in the same {within!r}.", field="within")
    units, _ = joined(Units(place, np.ones(len(pooled), np.int32), group_of), np.array(links, np.int64).reshape(-1, 2))
    if units.count and units.weight.max() > limit:
        members = [graph.people[person] for person in np.flatnonzero(units.unit_of == units.weight.argmax())]
        raise InputError(
            f"{len(members):,} people must stay together ({listed(members)}), but a pool holds {limit}.",
            field="max_pool_size",
        )
    return units


def joined(units: Units, links: np.ndarray) -> tuple[Units, np.ndarray]:
    """Make one unit of each set of linked units. Return the new units, and the new number of each old one."""
    linked = sparse.coo_array((np.ones(len(links)), tuple(links.T)), shape=(units.count, units.count))
    count, new = connected_components(linked, directed=False)
    weight = np.bincount(new, units.weight, count).astype(np.int32)
    group = np.zeros(count, int)
    group[new] = units.group
    return Units(np.append(new, count).astype(np.int32)[units.unit_of], weight, group), new


def close_ties(graph: ContactGraph, units: Units) -> np.ndarray:
    """Pairs of units for both of whom the other is a large part of all their contact."""
    between = sparse.triu(contacts_between(graph, units.unit_of, units.count)).tocoo()
    total = between.sum(axis=0) + between.sum(axis=1)
    close = between.data >= CLOSE_SHARE * np.maximum(total[between.row], total[between.col])
    return np.column_stack([between.row, between.col])[close]


def cut(order: np.ndarray, weight: np.ndarray, size: int) -> np.ndarray:
    """Cut a line of units into pools of `size`, and return each unit's pool.

    A group that does not fit starts the next pool, and later, smaller units fill the gap it left.
    """
    pool_of = np.empty(len(order), np.int32)
    if (weight == 1).all():
        pool_of[order] = np.arange(len(order)) // size
        return pool_of
    with_room: list[list[int]] = [[] for _ in range(size + 1)]
    pools = 0
    for unit, need in zip(order.tolist(), weight[order].tolist(), strict=True):
        room = next((room for room in range(need, size) if with_room[room]), size)
        if room == size:
            pool, pools = pools, pools + 1
        else:
            pool = with_room[room].pop()
        pool_of[unit] = pool
        with_room[max(room - need, 0)].append(pool)
    return pool_of


def crossing(order: np.ndarray, pool_of: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Reorder a line, so that cutting it again parts the pool-mates."""
    pools = np.bincount(group[np.unique(pool_of, return_index=True)[1]])[group[order]]
    return order[np.lexsort((np.arange(len(order)) % pools, group[order]))]


def contacts_between(graph: ContactGraph, group_of: np.ndarray, groups: int) -> sparse.csr_array:
    """Sum contact strength between different groups. People in group `groups` are ignored."""
    first, second = group_of[graph.pairs[:, 0]], group_of[graph.pairs[:, 1]]
    kept = (first != second) & (np.maximum(first, second) < groups)
    strength = np.ones(kept.sum()) if graph.strength is None else graph.strength[kept]
    one_way = sparse.csr_array((strength, (first[kept], second[kept])), shape=(groups, groups))
    return (one_way + one_way.T).tocsr()


def gather(line: np.ndarray, pool_in_line: np.ndarray) -> list[np.ndarray]:
    """Split a line of people into pools, in pool order, keeping the line's order inside each."""
    order = np.argsort(pool_in_line, kind="stable")
    return np.split(line[order], np.flatnonzero(np.diff(pool_in_line[order])) + 1)


def similar_pools_adjacent(graph: ContactGraph, pools: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Chain the pools: each is followed by the unplaced one with which it has most contact."""
    pool_of = np.full(graph.size, len(pools))
    pool_of[np.concatenate(pools)] = np.repeat(np.arange(len(pools)), [len(pool) for pool in pools])
    between = contacts_between(graph, pool_of, len(pools))
    placed = np.zeros(len(pools), bool)
    chain = []
    for current in sorted(range(len(pools)), key=lambda pool: pools[pool][0]):
        while not placed[current]:
            placed[current] = True
            chain.append(pools[current])
            row = slice(between.indptr[current], between.indptr[current + 1])
            if row.stop > row.start:
                current = between.indices[row][np.argmax(between.data[row] * ~placed[between.indices[row]])]
    return chain
