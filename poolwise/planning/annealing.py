"""The inner loop of the optimized method: moves and swaps between pools, scored with popcounts."""

import math
from typing import NamedTuple

import numpy as np

from poolwise.kernels import inline, kernel, popcount, random_below, random_fraction

NOBODY = -1
# Shares of proposals.
CONTACT_SHARE = 0.85
TWO_STEP_SHARE = 0.25
SWAP_SHARE = 0.3
OPEN_SHARE = 0.02
DOUBT = 0.5  # a move is dropped early once its squared excess is this many variances


class Problem(NamedTuple):
    """What is being pooled. A unit is one person, or a group that must stay together."""

    bits: np.ndarray  # per unit, its training runs; the extra last row is empty and stands for NOBODY
    checkpoints: np.ndarray  # word counts at which a move is judged; the last is the whole row
    chance: np.ndarray  # a pool's chance of being positive, by its number of set bits
    slope: np.ndarray  # how much one more set bit adds to that chance
    ones: np.ndarray  # per unit, set bits
    weight: np.ndarray  # per unit, people
    starts: np.ndarray
    contacts: np.ndarray
    by_risk: np.ndarray  # units from least to most often infected
    risk_rank: np.ndarray
    limit: int
    fixed_sizes: bool


class Pools(NamedTuple):
    """The current pools, in numbered slots, some of them empty."""

    pool_of: np.ndarray
    members: np.ndarray
    units: np.ndarray  # per pool, how many of `members` are in use
    size: np.ndarray  # per pool, people
    once: np.ndarray  # per pool, runs with at least one infected unit
    twice: np.ndarray  # and with at least two
    covered: np.ndarray  # per pool, set bits of `once` up to each checkpoint


@inline
def _cost(size: int, chance: float, limit: int, softening: float) -> float:
    """Expected tests of a pool.

    Opening or closing a pool means passing through tiny ones that cost a whole test each, a barrier
    that single moves never climb. Softening charges an undersized pool only its share of the
    full-sized pool it could grow into, so the number of pools can settle while the search is hot.
    """
    if size == 0:
        return 0.0
    real = 1.0 if size == 1 else 1.0 + size * chance
    if softening == 0.0 or size * chance >= 1.0:
        return real
    grown = min(math.sqrt(size / (chance + 1e-12)), limit)
    share = size / grown
    # Where the limit holds pools below their best size, a concave term drains half-empty ones.
    held_back = max(1.0 - grown * grown * chance / size, 0.0)
    soft = share + grown * chance + held_back * (math.sqrt(share) - share)
    return real - softening * max(real - soft, 0.0)


@inline
def _count_after(once: np.ndarray, twice: np.ndarray, leaving: np.ndarray, joining: np.ndarray) -> int:
    count = 0
    for word in range(len(once)):
        count += popcount((once[word] & ~leaving[word]) | twice[word] | joining[word])
    return count


@kernel
def refresh(problem: Problem, pools: Pools, pool: int) -> None:
    """Recompute a pool's bits from its members."""
    once, twice = pools.once[pool], pools.twice[pool]
    once[:] = 0
    twice[:] = 0
    for unit in pools.members[pool, : pools.units[pool]]:
        row = problem.bits[unit]
        for word in range(len(row)):
            twice[word] |= once[word] & row[word]
            once[word] |= row[word]
    count, start = 0, 0
    for level, end in enumerate(problem.checkpoints):
        part = once[start:end]
        for word in range(len(part)):
            count += popcount(part[word])
        pools.covered[pool, level] = count
        start = end


@kernel
def refresh_all(problem: Problem, pools: Pools, which: np.ndarray) -> None:
    for pool in which:
        refresh(problem, pools, pool)


@inline
def _exchange(problem: Problem, pools: Pools, pool: int, leaving: int, joining: int) -> None:
    members = pools.members[pool]
    if leaving != NOBODY:
        place = 0
        while members[place] != leaving:
            place += 1
        pools.units[pool] -= 1
        members[place] = members[pools.units[pool]]
    if joining != NOBODY:
        members[pools.units[pool]] = joining
        pools.units[pool] += 1
        pools.pool_of[joining] = pool
    pools.size[pool] += problem.weight[joining] - problem.weight[leaving]
    refresh(problem, pools, pool)


@inline
def _is_accepted(
    problem: Problem, pools: Pools, unit: int, other: int, target: int, allowance: float, softening: float
) -> bool:
    """Would `unit` joining `target`, and `other` taking its place, add fewer tests than `allowance`?

    Most moves are plainly bad, so each is tried on a few runs first and dropped if it is far off.
    """
    source, last, limit = pools.pool_of[unit], len(problem.checkpoints) - 1, problem.limit
    shift = problem.weight[unit] - problem.weight[other]
    source_size, target_size = pools.size[source] - shift, pools.size[target] + shift
    source_ones, target_ones = pools.covered[source, last], pools.covered[target, last]
    ceiling = (
        allowance
        + _cost(pools.size[source], problem.chance[source_ones], limit, softening)
        + _cost(pools.size[target], problem.chance[target_ones], limit, softening)
    )
    runs = len(problem.chance) - 1
    slope = max(source_size * problem.slope[source_ones], target_size * problem.slope[target_ones])
    variance = slope**2 * (problem.ones[unit] + problem.ones[other]) * (1 - min(source_ones, target_ones) / runs)
    in_source, in_target, start = 0, 0, 0
    for level, end in enumerate(problem.checkpoints):
        mine, theirs = problem.bits[unit, start:end], problem.bits[other, start:end]
        in_source += _count_after(pools.once[source, start:end], pools.twice[source, start:end], mine, theirs)
        in_target += _count_after(pools.once[target, start:end], pools.twice[target, start:end], theirs, mine)
        scale = problem.checkpoints[last] / end
        source_after = source_ones + int((in_source - pools.covered[source, level]) * scale)
        target_after = target_ones + int((in_target - pools.covered[target, level]) * scale)
        excess = (
            _cost(source_size, problem.chance[min(max(source_after, 0), runs)], limit, softening)
            + _cost(target_size, problem.chance[min(max(target_after, 0), runs)], limit, softening)
            - ceiling
        )
        if excess > 0 and excess**2 >= DOUBT * variance * (scale - 1):
            return False
        start = end
    return True


@inline
def _contact_of(problem: Problem, unit: int, state: np.ndarray) -> int:
    first = problem.starts[unit]
    return problem.contacts[first + random_below(state, problem.starts[unit + 1] - first)]


@inline
def _companion(problem: Problem, unit: int, state: np.ndarray) -> int:
    """Pick someone to pool `unit` with: a contact, a contact's contact, or someone of like risk."""
    choice = random_fraction(state)
    if choice < CONTACT_SHARE and problem.starts[unit + 1] > problem.starts[unit]:
        contact = _contact_of(problem, unit, state)
        return _contact_of(problem, contact, state) if choice < TWO_STEP_SHARE else contact
    units = len(problem.by_risk)
    rank = problem.risk_rank[unit] + int((2 * random_fraction(state) - 1) ** 3 * (units / 4 + 10))
    return problem.by_risk[min(max(rank, 0), units - 1)]


@kernel
def anneal(
    problem: Problem,
    pools: Pools,
    units: np.ndarray,
    is_mine: np.ndarray,
    spare: np.ndarray,
    spares: int,
    proposals: int,
    temperature: float,
    softening: float,
    state: np.ndarray,
) -> None:
    """Run Metropolis steps on `units`, which fill whole pools that no other thread touches.

    The first `spares` of `spare` are empty slots; the rest is room for pools that close.
    """
    for step in range(proposals):
        unit = units[step // 4 % len(units)]  # a few tries in a row, while its bits are in cache
        source, other = pools.pool_of[unit], NOBODY
        if not problem.fixed_sizes and random_fraction(state) < OPEN_SHARE:
            if spares == 0 or pools.units[source] == 1:
                continue
            target = spare[spares - 1]
        else:
            companion = _companion(problem, unit, state)
            if not is_mine[companion] or pools.pool_of[companion] == source:
                continue
            target = pools.pool_of[companion]
            fits = pools.size[target] + problem.weight[unit] <= problem.limit
            if problem.fixed_sizes or not fits or random_fraction(state) < SWAP_SHARE:
                other = pools.members[target, random_below(state, pools.units[target])]
                shift = problem.weight[unit] - problem.weight[other]
                too_big = max(pools.size[target] + shift, pools.size[source] - shift) > problem.limit
                if too_big or (problem.fixed_sizes and shift != 0):
                    continue
        allowance = -temperature * math.log(random_fraction(state))
        if _is_accepted(problem, pools, unit, other, target, allowance, softening):
            if pools.units[target] == 0:
                spares -= 1
            _exchange(problem, pools, source, unit, other)
            _exchange(problem, pools, target, other, unit)
            if pools.units[source] == 0:
                spare[spares] = source
                spares += 1
