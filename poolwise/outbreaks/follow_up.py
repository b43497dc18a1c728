"""The kernel that counts the tests of a batch of outbreaks. When no test errs, it need not play the rounds."""

from typing import NamedTuple

import numpy as np

from poolwise.kernels import inline, kernel, random_below
from poolwise.outbreaks.layouts import Layout
from poolwise.outbreaks.rounds import CALLED, PIPETTED, Bench, clear, followed_up, play_rounds


class Marks(NamedTuple):
    """Where the cases are. Each outbreak leaves these as it found them."""

    positives: np.ndarray
    infected: np.ndarray
    pool_infected: np.ndarray
    subpool_infected: np.ndarray
    loads: np.ndarray  # each case draws one of these
    load_state: np.ndarray
    state: np.ndarray

    @classmethod
    def for_layout(cls, layout: Layout, loads: np.ndarray, load_state: np.ndarray, state: np.ndarray) -> "Marks":
        people = len(layout.pool_at)
        flags = (np.zeros(count, np.uint8) for count in (people, len(layout.size), len(layout.subpool_size)))
        return cls._make((np.empty(people, np.int32), *flags, loads, load_state, state))


@inline
def _place_cases(layout: Layout, marks: Marks, cases: np.ndarray) -> int:
    count = 0
    for person in cases:
        position = layout.position_of[person]
        if position < 0:
            continue
        if not layout.shuffled:
            marks.positives[count], marks.infected[position] = position, 1
        count += 1
    if layout.shuffled:  # Floyd's sampling without replacement
        for drawn in range(count):
            newest = len(marks.infected) - count + drawn
            position = random_below(marks.state, newest + 1)
            if marks.infected[position]:
                position = newest
            marks.positives[drawn], marks.infected[position] = position, 1
    return count


@inline
def _mark_nested(layout: Layout, marks: Marks, positives: np.ndarray) -> tuple[int, int]:
    """Return the later tests, and the samples that go into them, if no test errs."""
    retests = transfers = 0
    for position in positives:
        pool, subpool = layout.pool_at[position], layout.subpool_at[position]
        is_new = (layout.size[pool] > 1) * (1 - marks.pool_infected[pool])
        singles = (
            layout.subpool_size[subpool] * (layout.subpool_size[subpool] > 1) * (1 - marks.subpool_infected[subpool])
        )
        retests += layout.subpools[pool] * is_new + singles
        transfers += layout.size[pool] * is_new + singles
        marks.pool_infected[pool] = marks.subpool_infected[subpool] = 1
    return retests, transfers


@inline
def _mark_overlapping(layout: Layout, marks: Marks, positives: np.ndarray) -> int:
    """Return the single tests, if no test errs. Each is counted when the last of its pools turns positive."""
    retests = 0
    for position in positives:
        for pool in (layout.pool_at[position], layout.second_at[position]):
            if not marks.pool_infected[pool]:
                marks.pool_infected[pool] = 1
                for member in layout.seated[layout.starts[pool] : layout.starts[pool + 1]]:
                    first, second = layout.pool_at[member], layout.second_at[member]
                    is_pooled = min(layout.size[first], layout.size[second]) > 1
                    retests += marks.pool_infected[first] * marks.pool_infected[second] * is_pooled
    return retests


@inline
def _play_with_errors(layout: Layout, marks: Marks, bench: Bench, positives: np.ndarray) -> tuple[int, int, int, int]:
    """Return later tests, their samples, people called positive, and cases among those."""
    for position in positives:
        bench.copies[position] = marks.loads[random_below(marks.load_state, len(marks.loads))]
    play_rounds(layout, bench, positives)
    called = found = 0
    for position in followed_up(bench):
        if bench.own_result[position] == CALLED:
            called, found = called + 1, found + marks.infected[position]
    retests, transfers = bench.later_tests.sum(), bench.counts[PIPETTED]
    clear(bench, positives)
    return retests, transfers, called, found


@kernel
def play_batch(
    layout: Layout, marks: Marks, bench: Bench, cases: np.ndarray, ends: np.ndarray, tests: np.ndarray
) -> tuple[int, int, int, int]:
    """Fill in each run's `tests`. Return the sums of cases, missed cases, false positives and samples pipetted."""
    all_cases, missed, false_positives, all_transfers, start = 0, 0, 0, 0, 0
    overlaps, test = len(layout.second_at) > 0, bench.test
    can_err = test.sensitivity < 1 or test.false_positive_rate > 0 or test.detection_limit > 0
    for run, end in enumerate(ends):
        positives = marks.positives[: _place_cases(layout, marks, cases[start:end])]
        if can_err:
            retests, transfers, called, found = _play_with_errors(layout, marks, bench, positives)
            missed += len(positives) - found
            false_positives += called - found
        elif overlaps:
            retests = transfers = _mark_overlapping(layout, marks, positives)
        else:
            retests, transfers = _mark_nested(layout, marks, positives)
        for position in positives:
            marks.infected[position] = marks.pool_infected[layout.pool_at[position]] = 0
            marks.subpool_infected[layout.subpool_at[position]] = 0
            if overlaps:
                marks.pool_infected[layout.second_at[position]] = 0
        tests[run] = len(layout.size) + retests
        all_cases, all_transfers, start = (
            all_cases + len(positives),
            all_transfers + len(layout.seated) + transfers,
            end,
        )
    return all_cases, missed, false_positives, all_transfers
