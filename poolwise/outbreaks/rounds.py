"""Play one day's samples through the rounds of testing. Studies of a day and of a term both use this.

Only pools that could be positive are visited. Tests hold these rules to those of `poolwise.days`.
"""

import math
from typing import NamedTuple

import numpy as np

from poolwise.kernels import fraction_at, inline, kernel, random_fraction, template, wide
from poolwise.outbreaks.layouts import Layout

UNTESTED, CLEARED, CALLED = range(3)  # a sample's own test
UNVISITED, HAS_A_CASE, ERRS, NEGATIVE, POSITIVE, POSITIVE_ALONE = range(6)  # a pool
MOST_ROUNDS = 4  # three, and one for results that disagree; a longer chain of those is timed as the last
VISITED, FOLLOWED, PIPETTED = range(3)
DENSE = 32  # a pass over all pools pays if one in so many is visited


class Test(NamedTuple):
    """A tube shows if its samples' mean load reaches the limit. A fixed sensitivity is a limit of 0."""

    sensitivity: float = 1.0
    false_positive_rate: float = 0.0
    detection_limit: float = 0.0
    retests_like_a_site: bool = False  # also when subpools hold no case, or a negative pool turns out to hold one


class Bench(NamedTuple):
    """Working space. Arrays of samples go by position in the layout."""

    test: Test
    attendance: float
    person_at: np.ndarray
    copies: np.ndarray  # each sample's viral load; the caller fills it in
    away: np.ndarray  # gives no sample; the caller sets it
    own_result: np.ndarray
    waits_from: np.ndarray  # the round whose result first called for more tests
    last_round: np.ndarray  # and the one that settled it; 0 if the first cleared it
    share: np.ndarray  # its part of the tests after the first round
    followed: np.ndarray  # the positions that have a last round
    pool_state: np.ndarray
    visited: np.ndarray
    later_tests: np.ndarray  # by round
    counts: np.ndarray
    state: np.ndarray  # word 0 makes tests err; word 1 decides who attends

    @classmethod
    def for_layout(cls, layout: Layout, test: Test, state: np.ndarray, attendance: float = 1.0) -> "Bench":
        people, pools, is_tested = len(layout.pool_at), len(layout.size), layout.position_of >= 0
        person_at = np.empty(people, np.int32)
        person_at[layout.position_of[is_tested]] = np.flatnonzero(is_tested)
        return cls(
            test=test,
            attendance=float(attendance),
            person_at=person_at,
            copies=np.zeros(people, np.float32),
            away=np.zeros(people, np.uint8),
            own_result=np.zeros(people, np.uint8),
            waits_from=np.zeros(people, np.uint8),
            last_round=np.zeros(people, np.uint8),
            share=np.zeros(people, np.float32),
            followed=np.empty(people, np.int32),
            pool_state=np.zeros(pools, np.uint8),
            visited=np.empty(pools, np.int32),
            later_tests=np.zeros(MOST_ROUNDS + 1, np.int64),
            counts=np.zeros(3, np.int64),
            state=state,
        )


@inline
def has_come(bench: Bench, position: int) -> bool:
    if bench.away[np.uint32(position)]:
        return False
    return bench.attendance == 1 or fraction_at(bench.state[1], bench.person_at[position]) < bench.attendance


@inline
def _contents(bench: Bench, positions: np.ndarray) -> tuple[int, float]:
    """How many samples a tube holds, and their summed load."""
    size, copies = 0, 0.0
    for position in positions:
        size += has_come(bench, position)
        copies += bench.copies[np.uint32(position)]
    return size, copies


@template  # only pasted code can return part of an array
def _members(layout: Layout, pool: int) -> np.ndarray:
    return layout.seated[layout.starts[pool] : layout.starts[pool + 1]]


@inline
def _shows(bench: Bench, size: int, copies: float) -> bool:
    return copies > 0 and copies >= bench.test.detection_limit * size


@inline
def _happens(bench: Bench, chance: float) -> bool:
    return chance == 1 or (chance > 0 and random_fraction(bench.state) < chance)


@inline
def _later_test(bench: Bench, round: int, size: int, copies: float) -> bool:
    bench.later_tests[round] += 1
    bench.counts[PIPETTED] += size
    return _happens(bench, bench.test.sensitivity if _shows(bench, size, copies) else bench.test.false_positive_rate)


@inline
def _follow(bench: Bench, position: int, round: int, share: float) -> None:
    at = np.uint32(position)
    if not bench.last_round[at]:
        bench.followed[bench.counts[FOLLOWED]] = position
        bench.counts[FOLLOWED] += 1
        bench.waits_from[at], bench.share[at] = max(round - 1, 1), 0
    bench.last_round[at] = round
    bench.share[at] += share


@inline
def _test_alone(bench: Bench, position: int, round: int) -> None:
    if bench.own_result[np.uint32(position)] == UNTESTED and has_come(bench, position):
        is_positive = _later_test(bench, round, 1, bench.copies[np.uint32(position)])
        bench.own_result[np.uint32(position)] = CALLED if is_positive else CLEARED
        _follow(bench, position, round, 1.0)


@inline
def _visit(bench: Bench, pool: int, state: int) -> None:
    if bench.pool_state[pool] == UNVISITED:
        bench.visited[bench.counts[VISITED]] = pool
        bench.counts[VISITED] += 1
    bench.pool_state[pool] = max(bench.pool_state[pool], state)


@inline
def _visit_those_that_err(bench: Bench) -> None:
    """Jump from one false positive to the next."""
    scale, pool = 1 / math.log1p(-bench.test.false_positive_rate), -1.0
    while True:
        pool += 1 + np.floor(math.log(random_fraction(bench.state)) * scale)
        if pool >= len(bench.pool_state):
            return
        _visit(bench, int(pool), ERRS)


@inline
def _put_visits_in_order(bench: Bench) -> None:
    """Memory is then read from end to end, which matters once a site outgrows the cache."""
    count = 0
    for pool, state in enumerate(bench.pool_state):
        bench.visited[np.uint32(count)] = pool
        count += state != UNVISITED


@inline
def _test_pool(layout: Layout, bench: Bench, pool: int) -> None:
    size, copies = _contents(bench, _members(layout, pool))
    errs = size > 0 and bench.pool_state[pool] == ERRS
    is_positive = _happens(bench, bench.test.sensitivity) if _shows(bench, size, copies) else errs
    bench.pool_state[pool] = POSITIVE if is_positive else NEGATIVE
    if is_positive and size == 1:
        bench.pool_state[pool] = POSITIVE_ALONE
        for position in _members(layout, pool):
            if has_come(bench, position):
                bench.own_result[position] = CALLED
                _follow(bench, position, 1, 0.0)


@inline
def _other_pool(layout: Layout, position: int, pool: int) -> int:
    """Or the same, for someone in only one."""
    if not len(layout.second_at):
        return pool
    return wide(layout.pool_at[position] + layout.second_at[position] - pool)


@kernel
def _retest_everyone(layout: Layout, bench: Bench, pool: int, round: int) -> None:
    for position in _members(layout, pool):
        other = _other_pool(layout, position, pool)
        was_alone_in_it = other != pool and _contents(bench, _members(layout, other))[0] == 1
        if not was_alone_in_it:
            _test_alone(bench, position, round)


@inline
def _retest_if_unexplained(layout: Layout, bench: Bench, pool: int, round: int) -> None:
    """A positive pool with no case in an earlier round sends everyone to a test of their own."""
    for position in _members(layout, pool):
        if bench.own_result[position] == CALLED and bench.last_round[position] < round:
            return
    _retest_everyone(layout, bench, pool, round)


@inline
def _retest_if_contradicted(layout: Layout, bench: Bench, position: int) -> None:
    """So does a negative pool in which this sample turns out to be a case."""
    if not bench.test.retests_like_a_site or bench.own_result[position] != CALLED:
        return
    for pool in (layout.pool_at[position], layout.second_at[position]):
        if bench.pool_state[pool] < POSITIVE:
            _retest_everyone(layout, bench, wide(pool), min(bench.last_round[position] + 1, MOST_ROUNDS))


@inline
def _follow_nested(layout: Layout, bench: Bench, pool: int) -> None:
    members = _members(layout, pool)
    if layout.subpools[pool] == len(members):
        for position in members:
            _test_alone(bench, position, 2)
        return
    in_pool, last_round, end = _contents(bench, members)[0], 2, layout.starts[pool]
    while end < layout.starts[pool + 1]:
        start, end = end, end + layout.subpool_size[layout.subpool_at[end]]
        size, copies = _contents(bench, members[start - layout.starts[pool] : end - layout.starts[pool]])
        round = 2
        if 1 < size < in_pool:  # any other subpool is a single test, or the pool over again
            for position in range(start, end):
                if has_come(bench, position):
                    _follow(bench, position, 2, 1 / size)
            if not _later_test(bench, 2, size, copies):
                continue
            round = last_round = 3
        for position in range(start, end):
            _test_alone(bench, position, round)
    if bench.test.retests_like_a_site:
        _retest_if_unexplained(layout, bench, pool, last_round + 1)


@inline
def _test_suspects(layout: Layout, bench: Bench, pool: int) -> None:
    has_suspects = False
    for position in _members(layout, pool):
        if bench.pool_state[_other_pool(layout, position, pool)] == POSITIVE and has_come(bench, position):
            has_suspects = True
            _test_alone(bench, position, 2)
    if not has_suspects:
        _retest_if_unexplained(layout, bench, pool, 2)


@kernel
def _follow_overlapping(layout: Layout, bench: Bench, visited: np.ndarray) -> None:
    checked = bench.counts[FOLLOWED]
    for position in bench.followed[:checked]:
        _retest_if_contradicted(layout, bench, wide(position))
    for pool in visited:
        if bench.pool_state[pool] == POSITIVE:
            _test_suspects(layout, bench, wide(pool))
    for pool in visited:
        if bench.pool_state[pool] == POSITIVE:
            _retest_if_unexplained(layout, bench, wide(pool), 3)
    while checked < bench.counts[FOLLOWED]:
        _retest_if_contradicted(layout, bench, wide(bench.followed[checked]))
        checked += 1


@kernel
def play_rounds(layout: Layout, bench: Bench, cases: np.ndarray) -> None:
    """`cases` are the positions of the samples that have a load. Read the bench, and then `clear` it."""
    overlaps = len(layout.second_at) > 0
    for position in cases:
        if bench.copies[np.uint32(position)] >= bench.test.detection_limit:  # a pool with no such sample cannot show
            _visit(bench, layout.pool_at[position], HAS_A_CASE)
            if overlaps:
                _visit(bench, layout.second_at[position], HAS_A_CASE)
    if bench.test.false_positive_rate > 0:
        _visit_those_that_err(bench)
    visited = bench.visited[: bench.counts[VISITED]]
    if len(visited) * DENSE > len(bench.pool_state):
        _put_visits_in_order(bench)
    for pool in visited:
        _test_pool(layout, bench, wide(pool))
    if overlaps:
        _follow_overlapping(layout, bench, visited)
        return
    for pool in visited:
        if bench.pool_state[pool] == POSITIVE:
            _follow_nested(layout, bench, wide(pool))


@template
def followed_up(bench: Bench) -> np.ndarray:
    """The positions of those whom the first round did not clear."""
    return bench.followed[: bench.counts[FOLLOWED]]


@inline
def clear(bench: Bench, cases: np.ndarray) -> None:
    for position in cases:
        bench.copies[np.uint32(position)] = 0
    for position in followed_up(bench):
        bench.own_result[np.uint32(position)] = bench.last_round[np.uint32(position)] = 0
    for pool in bench.visited[: bench.counts[VISITED]]:
        bench.pool_state[np.uint32(pool)] = UNVISITED
    bench.later_tests[:] = 0
    bench.counts[:] = 0
