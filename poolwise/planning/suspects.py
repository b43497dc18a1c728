"""People whom a site would think of testing alone, with no planner. A fair rival does that where it pays."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from poolwise.graph import ContactGraph
from poolwise.planning.units import Units


class Suspects(NamedTuple):
    recent: Collection[str] = ()  # positive lately
    flagged: Collection[str] = ()  # by a risk column
    known_risk: Mapping[str, float] | None = None  # what takes no model of columns; by default the graph's

    def for_the_list(self, graph: ContactGraph, units: Units, cases_in_a_pool: float) -> Iterator[np.ndarray]:
        """Recent positives; and whoever would cost their pool more than one retest on average."""
        known = graph.risk if self.known_risk is None else self.known_risk
        risk = np.array([known.get(person, 1.0) for person in graph.people]) if known else np.ones(graph.size)
        usual = risk[units.people].mean()
        costly = (graph.people[one] for one in np.flatnonzero((risk > usual) & (cases_in_a_pool * risk > usual)))
        for people in (self.recent, costly):
            if len(apart := movable(graph, units, set(people))):
                yield apart


def movable(graph: ContactGraph, units: Units, people: Collection[str]) -> np.ndarray:
    """Those of them who are pooled, and need not stay with anyone."""
    numbers = np.sort(graph.numbers(person for person in people if person in graph.number))
    return numbers[np.append(units.weight, 0)[units.unit_of[numbers]] == 1]
