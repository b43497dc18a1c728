"""Pools of any design, with people as numbers."""

from dataclasses import dataclass

import numpy as np

from poolwise.graph import ContactGraph
from poolwise.outbreaks.layouts import Layout, lay_out
from poolwise.planning.plans import GivenPools


@dataclass(frozen=True)
class Arrangement:
    """With overlap, a person is in two of the `pools`. With three stages, `subpool_of` numbers theirs within it."""

    pools: list[np.ndarray]
    subpool_of: np.ndarray | None = None

    @classmethod
    def of(cls, given: GivenPools, graph: ContactGraph) -> "Arrangement":
        own = given.subpool_of
        subpool_of = np.array([own.get(person, 0) for person in graph.people]) if own else None
        return cls([graph.numbers(pool) for pool in given.pools], subpool_of)

    def subpools(self) -> list[list[np.ndarray]]:
        """Each pool's. One that would be the whole pool stands for single tests, and is given as those."""
        found = []
        for pool in self.pools:
            numbers = np.zeros(len(pool)) if self.subpool_of is None else self.subpool_of[pool]
            parts = [pool[numbers == number] for number in dict.fromkeys(numbers.tolist())]
            found.append(parts if len(parts) > 1 else list(pool.reshape(-1, 1)))
        return found

    def rounds(self) -> int:
        """Of tests, when none errs."""
        if max(map(len, self.pools)) == 1:
            return 1
        has_subpools = self.subpool_of is not None and any(len(part) > 1 for pool in self.subpools() for part in pool)
        return 2 + has_subpools

    def is_plain(self) -> bool:
        """Has it no subpool and no second pool, whichever design was asked for?"""
        seats = np.concatenate(self.pools)
        return self.rounds() < 3 and len(np.unique(seats)) == len(seats)

    def with_singles(self, people: np.ndarray) -> "Arrangement":
        return Arrangement(self.pools + list(people.reshape(-1, 1)), self.subpool_of)

    def layout(self, people: int, *, shuffled: bool = False) -> Layout:
        return lay_out(self.pools, people, shuffled=shuffled, subpool_of=self.subpool_of)
