"""Plan two rounds of separate pools."""

import math

import numpy as np

from poolwise.graph import ContactGraph
from poolwise.planning.arrangement import Arrangement
from poolwise.planning.designs.by_risk import is_only_risk, pools_by_risk
from poolwise.planning.designs.design import FEW_UNITS, Design, Task
from poolwise.planning.designs.dorfman_moves import Dorfman
from poolwise.planning.search.moves import Found
from poolwise.planning.search.stages import STAGES, Search
from poolwise.planning.steady import Homes
from poolwise.planning.units import close_ties, gather, joined, similar_pools_adjacent
from poolwise.progress import Progress, portion

BLOCK_CYCLES = 2


def plain_pools(task: Task, progress: Progress) -> Arrangement:
    if is_only_risk(task):
        return pools_by_risk(task)
    graph, units = task.graph, task.units
    ties = close_ties(graph, units)
    has_blocks = len(ties) > units.count / 4
    search = task.search(Dorfman, 0.4 if has_blocks and units.count > FEW_UNITS else 1)
    found = _best_start(search, portion(progress, 0, 0.4 if has_blocks else 1))
    if has_blocks:
        found = min(found, _move_blocks(graph, search, ties, found, portion(progress, 0.4, 1)), key=_tests)
    people = units.people
    return Arrangement(similar_pools_adjacent(graph, gather(people, found.seats[units.unit_of[people]])))


def amend(task: Task, homes: Homes, in_full: bool, progress: Progress) -> Arrangement:
    units, seats = task.units, task.amend(Dorfman, 0, homes, in_full, progress)
    return Arrangement(gather(units.people, seats[units.unit_of[units.people]]))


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
    pool_of, steps = found.seats, BLOCK_CYCLES + 1
    for cycle in range(BLOCK_CYCLES):
        blocks, block_of = joined(search.units, ties[pool_of[ties[:, 0]] == pool_of[ties[:, 1]]])
        start = np.empty(blocks.count, np.int32)
        start[block_of] = pool_of
        coarse = Search(graph, blocks, search.cascade, search.options, Dorfman, 0.3)
        pool_of = coarse.run(start, portion(progress, cycle / steps, (cycle + 1) / steps)).seats[block_of]
    return search.run(pool_of, portion(progress, 1 - 1 / steps, 1), first_stage=STAGES - 1)


DESIGN = Design(lambda *_: (), None, amend)
