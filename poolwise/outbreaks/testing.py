"""Count the tests that given pools need in simulated outbreaks."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from poolwise.kernels import inline, kernel, random_below, random_fraction, random_state
from poolwise.options import Assay
from poolwise.outbreaks.cascade import Cascade
from poolwise.outbreaks.model import simulate
from poolwise.progress import Progress, silent

PERFECT = Assay()


class Layout(NamedTuple):
    """Pools as a line of positions."""

    position_of: np.ndarray  # per person; -1 if not tested
    pool_at: np.ndarray
    size: np.ndarray
    subpool_size: np.ndarray  # per pool; 1 retests everyone at once, as Dorfman does
    shuffled: bool  # deal people to positions afresh in every run: random pooling, on average


def lay_out(
    pools: Sequence[np.ndarray], people: int, *, shuffled: bool = False, subpool_size: int | None = 1
) -> Layout:
    """A `subpool_size` of None takes the square root of each pool's size."""
    size = np.array([len(pool) for pool in pools], np.int32)
    position_of = np.full(people, -1, np.int32)
    position_of[np.concatenate(pools)] = np.arange(size.sum())
    subpool = np.rint(np.sqrt(size)) if subpool_size is None else np.where(subpool_size < size, subpool_size, 1)
    pool_at = np.repeat(np.arange(len(size), dtype=np.int32), size)
    return Layout(position_of, pool_at, size, subpool.astype(np.int32), shuffled)


@dataclass
class Tally:
    """Whole-number totals, so that shards add up to the same figures in any order."""

    people: int
    runs_by_tests: Counter[int] = field(default_factory=Counter)
    cases: int = 0
    missed: int = 0
    false_positives: int = 0

    def add(self, other: "Tally") -> None:
        self.runs_by_tests.update(other.runs_by_tests)
        self.cases += other.cases
        self.missed += other.missed
        self.false_positives += other.false_positives

    @property
    def runs(self) -> int:
        return self.runs_by_tests.total()

    @property
    def prevalence(self) -> float:
        return self.cases / self.runs / self.people

    @property
    def tests_per_person(self) -> float:
        return self._moment(1) / self.runs / self.people

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval of `tests_per_person`."""
        runs = self.runs
        variance = (self._moment(2) * runs - self._moment(1) ** 2) / (runs * (runs - 1))
        return 1.96 * math.sqrt(variance / runs) / self.people

    @property
    def tests_p95(self) -> int:
        tests, runs = np.array(sorted(self.runs_by_tests.items())).T
        return int(tests[np.searchsorted(20 * runs.cumsum(), 19 * self.runs)])

    def _moment(self, power: int) -> int:
        return sum(tests**power * runs for tests, runs in self.runs_by_tests.items())


def score(
    cascade: Cascade,
    layouts: Sequence[Layout],
    runs: int,
    seed_path: tuple[int, ...],
    assay: Assay = PERFECT,
    progress: Progress = silent,
) -> list[Tally]:
    """Score every layout on the same outbreaks."""
    tallies = [Tally(len(layout.pool_at)) for layout in layouts]
    # Equal streams, so that a layout's figures do not depend on what is scored beside it.
    states = [random_state(*seed_path, 1) for _ in layouts]
    done = 0
    for batch in simulate(cascade, runs, random_state(*seed_path, 0)):
        for layout, tally, state in zip(layouts, tallies, states, strict=True):
            bench = _Bench(
                positives=np.empty(tally.people, np.int32),
                infected=np.zeros(tally.people, np.uint8),
                pool_infected=np.zeros(len(layout.size), np.uint8),
                sensitivity=assay.sensitivity,
                specificity=assay.specificity,
                play_out=bool(min(assay.sensitivity, assay.specificity) < 1 or layout.subpool_size.max() > 1),
                state=state,
            )
            tests = np.empty(len(batch.ends), np.int64)
            cases, missed, false_positives = _test_batch(layout, bench, batch.cases, batch.ends, tests)
            values, counts = np.unique(tests, return_counts=True)
            histogram = Counter(dict(zip(values.tolist(), counts.tolist(), strict=True)))
            tally.add(Tally(tally.people, histogram, cases, missed, false_positives))
            progress(done / runs)
        done += len(batch.ends)
    return tallies


class _Bench(NamedTuple):
    positives: np.ndarray
    infected: np.ndarray
    pool_infected: np.ndarray
    sensitivity: float
    specificity: float
    play_out: bool  # with a perfect assay and two stages, counting positive pools is enough
    state: np.ndarray


@inline
def _place_cases(layout: Layout, bench: _Bench, cases: np.ndarray) -> int:
    count = 0
    for person in cases:
        position = layout.position_of[person]
        if position < 0:
            continue
        if not layout.shuffled:
            bench.positives[count], bench.infected[position] = position, 1
        count += 1
    if layout.shuffled:  # Floyd's sampling without replacement
        for drawn in range(count):
            newest = len(bench.infected) - count + drawn
            position = random_below(bench.state, newest + 1)
            if bench.infected[position]:
                position = newest
            bench.positives[drawn], bench.infected[position] = position, 1
    return count


@inline
def _tests_positive(bench: _Bench, infected: bool) -> bool:
    return random_fraction(bench.state) < (bench.sensitivity if infected else 1 - bench.specificity)


@inline
def _resolve_pools(layout: Layout, bench: _Bench) -> tuple[int, int, int]:
    """Play out every test after the first round. Return retests, cases found and false positives."""
    retests, called, found, end = 0, 0, 0, 0
    for pool, size in enumerate(layout.size):
        start, end = end, end + size
        if size > 1 and not _tests_positive(bench, bench.pool_infected[pool] > 0):
            continue
        for first in range(start, end, layout.subpool_size[pool]):
            subpool = bench.infected[first : min(first + layout.subpool_size[pool], end)]
            if len(subpool) > 1:
                retests += 1
                if not _tests_positive(bench, subpool.sum() > 0):
                    continue
            retests += len(subpool) if size > 1 else 0
            for infected in subpool:
                if _tests_positive(bench, infected > 0):
                    called, found = called + 1, found + infected
    return retests, found, called - found


@kernel
def _test_batch(
    layout: Layout, bench: _Bench, cases: np.ndarray, ends: np.ndarray, tests: np.ndarray
) -> tuple[int, int, int]:
    all_cases, missed, false_positives, start = 0, 0, 0, 0
    for run, end in enumerate(ends):
        count = _place_cases(layout, bench, cases[start:end])
        retests = 0
        for position in bench.positives[:count]:
            pool = layout.pool_at[position]
            retests += layout.size[pool] * (layout.size[pool] > 1) * (1 - bench.pool_infected[pool])
            bench.pool_infected[pool] = 1
        if bench.play_out:
            retests, found, wrongly_called = _resolve_pools(layout, bench)
            missed += count - found
            false_positives += wrongly_called
        for position in bench.positives[:count]:
            bench.infected[position] = bench.pool_infected[layout.pool_at[position]] = 0
        tests[run] = len(layout.size) + retests
        all_cases += count
        start = end
    return all_cases, missed, false_positives
