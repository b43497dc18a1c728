"""Dorfman's best pools for people with no contacts.

They are a cut of the line sorted by risk (Hwang 1975), so the cheapest is found exactly, by dynamic programming.
"""

import numpy as np

from poolwise.outbreaks.model import relative_risk
from poolwise.planning.arrangement import Arrangement
from poolwise.planning.designs.design import Task
from poolwise.planning.units import gather


def is_only_risk(task: Task) -> bool:
    """Is risk all that tells these people apart?"""
    is_free = not task.options.pool_size and bool((task.units.weight == 1).all())
    has_contacts = task.graph.degree[task.units.people].any()
    return is_free and not has_contacts and not task.options.index_cases


def pools_by_risk(task: Task) -> Arrangement:
    """Pools and their members come in id order, so that a place on a sheet says nothing of risk."""
    hazard, people = task.cascade.index_rate * relative_risk(task.graph), task.units.people
    pools: list[np.ndarray] = []
    for group in gather(people, task.units.group[task.units.unit_of[people]]):
        line = group[np.argsort(hazard[group], kind="stable")]
        pools += map(np.sort, np.split(line, _cheapest_cuts(hazard[line], task.options.pool_limit, task.options.swing)))
    return Arrangement(sorted(pools, key=lambda pool: pool[0]))


def _cheapest_cuts(hazard: np.ndarray, limit: int, swing: float) -> list[int]:
    before, variance = np.append(0, hazard.cumsum()), swing**2
    tests, start_of = np.zeros(len(before)), np.zeros(len(before), int)  # for the first so many people
    for end in range(1, len(before)):
        starts = np.arange(max(end - limit, 0), end)
        summed = before[end] - before[starts]
        positive = -np.expm1(-(np.log1p(variance * summed) / variance if variance > 1e-9 else summed))
        retests = np.where(end - starts > 1, (end - starts) * positive, 0)
        best = int(np.argmin(tests[starts] + retests))
        tests[end], start_of[end] = tests[starts[best]] + retests[best] + 1, starts[best]
    cuts, end = [], len(hazard)
    while end := int(start_of[end]):
        cuts.append(end)
    return cuts[::-1]
