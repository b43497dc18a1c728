"""The optimized method: simulated annealing on the expected number of tests itself."""

import math

import numpy as np

from poolwise.graph import ContactGraph
from poolwise.options import PlanOptions
from poolwise.outbreaks.cascade import Cascade
from poolwise.planning.search import STAGES, Found, Search
from poolwise.planning.units import Units, close_ties, gather, joined, similar_pools_adjacent
from poolwise.progress import Progress, portion

FEW_UNITS = 64
BLOCK_CYCLES = 2


def optimized_pools(
    graph: ContactGraph, units: Units, cascade: Cascade, options: PlanOptions, progress: Progress
) -> list[np.ndarray]:
    """Find pools that minimise the sum of 1 + size * P(positive), with 1 for a pool of one.

    P(positive) is counted on training outbreaks, one bit per unit and run. Units move or swap towards
    the pools of their contacts by the Metropolis rule (Kirkpatrick, Gelatt and Vecchi 1983).
    """
    ties = close_ties(graph, units)
    has_blocks = len(ties) > units.count / 4
    search = Search(graph, units, cascade, options, 0.4 if has_blocks and units.count > FEW_UNITS else 1)
    found = _best_start(search, portion(progress, 0, 0.4 if has_blocks else 1))
    if has_blocks:
        found = min(found, _move_blocks(graph, search, ties, found, portion(progress, 0.4, 1)), key=_tests)
    people = units.people
    return similar_pools_adjacent(graph, gather(people, found.pool_of[units.unit_of[people]]))


def _tests(found: Found) -> float:
    return found.tests


def _best_start(search: Search, progress: Progress) -> Found:
    options, people = search.options, int(search.units.weight.sum())
    # Too large on purpose: opening pools is easier for the search than closing them.
    size = options.pool_size or min(search.limit, round(2 / math.sqrt(search.prevalence)))
    sizes = [size]
    if search.units.count <= FEW_UNITS and options.effort != "quick" and not options.pool_size:
        # With few pools, one more or fewer is a leap, so the likely counts are each tried as well.
        counts = range(math.ceil(people / min(search.limit, 2 * size)), 2 * math.ceil(people / size) + 2)
        sizes += sorted({math.ceil(people / pools) for pools in counts})[:8]
    tries = (
        search.run(start, portion(progress, number / len(sizes), (number + 1) / len(sizes)), soften=number == 0)
        for number, start in enumerate(sizes)
    )
    return min(tries, key=_tests)


def _move_blocks(graph: ContactGraph, search: Search, ties: np.ndarray, found: Found, progress: Progress) -> Found:
    """Anneal again with closely tied pool-mates moving as one, then let single units move once more.

    A household cannot change pool one member at a time: the first to leave is pulled straight back.
    """
    pool_of, steps = found.pool_of, BLOCK_CYCLES + 1
    for cycle in range(BLOCK_CYCLES):
        blocks, block_of = joined(search.units, ties[pool_of[ties[:, 0]] == pool_of[ties[:, 1]]])
        start = np.empty(blocks.count, np.int32)
        start[block_of] = pool_of
        coarse = Search(graph, blocks, search.cascade, search.options, 0.3)
        pool_of = coarse.run(start, portion(progress, cycle / steps, (cycle + 1) / steps)).pool_of[block_of]
    return search.run(pool_of, portion(progress, 1 - 1 / steps, 1), first_stage=STAGES - 1)
