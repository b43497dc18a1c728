"""Count the tests that given pools need in simulated outbreaks."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from poolwise.kernels import random_state
from poolwise.options import Assay, Loads
from poolwise.outbreaks.cascade import Cascade
from poolwise.outbreaks.follow_up import Marks, play_batch
from poolwise.outbreaks.layouts import Layout
from poolwise.outbreaks.loads import detectable_loads
from poolwise.outbreaks.model import Outbreaks, simulate
from poolwise.outbreaks.rounds import Bench, Test
from poolwise.progress import Progress, silent

PERFECT = Assay()


@dataclass
class Tally:
    """Whole-number totals, so that shards add up to the same figures in any order."""

    people: int
    runs_by_tests: Counter[int] = field(default_factory=Counter)
    cases: int = 0
    missed: int = 0
    false_positives: int = 0
    transfers: int = 0  # samples pipetted into a tube

    def add(self, other: "Tally") -> None:
        self.runs_by_tests.update(other.runs_by_tests)
        self.cases += other.cases
        self.missed += other.missed
        self.false_positives += other.false_positives
        self.transfers += other.transfers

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
    diluted: Loads | None = None,
) -> list[Tally]:
    """Score every layout on the same outbreaks. With `diluted`, each case has a viral load, which pools thin."""
    tallies = [Tally(len(layout.pool_at)) for layout in layouts]
    test, loads = Test(float(assay.sensitivity), 1.0 - assay.specificity), np.ones(1, np.float32)
    if diluted:
        test = test._replace(detection_limit=float(diluted.detection_limit), retests_like_a_site=True)
        loads = detectable_loads(diluted.courses, diluted.detection_limit)
    # Equal streams, so that a layout's figures do not depend on what is scored beside it.
    benches = [Bench.for_layout(layout, test, random_state(*seed_path, 1)) for layout in layouts]
    all_marks = [
        Marks.for_layout(layout, loads, random_state(*seed_path, 2), bench.state)
        for layout, bench in zip(layouts, benches, strict=True)
    ]
    done = 0
    for batch in simulate(cascade, runs, random_state(*seed_path, 0)):
        for layout, tally, marks, bench in zip(layouts, tallies, all_marks, benches, strict=True):
            tests = np.empty(len(batch.ends), np.int64)
            sums = play_batch(layout, marks, bench, batch.cases, batch.ends, tests)
            values, counts = np.unique(tests, return_counts=True)
            histogram = Counter(dict(zip(values.tolist(), counts.tolist(), strict=True)))
            tally.add(Tally(tally.people, histogram, *sums))
            progress(done / runs)
        done += len(batch.ends)
    return tallies


def tests_needed(layout: Layout, outbreaks: Outbreaks, seed_path: tuple[int, ...]) -> np.ndarray:
    """In each of the given outbreaks, with a perfect assay."""
    bench = Bench.for_layout(layout, Test(1.0, 0.0), random_state(*seed_path))
    marks = Marks.for_layout(layout, np.ones(1, np.float32), bench.state, bench.state)
    tests = np.empty(len(outbreaks.ends), np.int64)
    play_batch(layout, marks, bench, outbreaks.cases, outbreaks.ends, tests)
    return tests
