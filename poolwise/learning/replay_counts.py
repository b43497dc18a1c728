"""The tests that a plan used on one date, and how much chance had to do with that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from poolwise.outbreaks.layouts import Layout
from poolwise.outbreaks.model import Outbreaks
from poolwise.outbreaks.testing import tests_needed

SHUFFLES = 400
Z_95 = 1.96


class Count(NamedTuple):
    tests: float
    redrawn: np.ndarray  # the tests in each redraw of the cases, which all methods share
    is_a_mean: bool = False  # of many shuffles, so that it matters little who the cases were
    fell_back: bool = False


def used_tests(layout: Layout, cases: np.ndarray, seed_path: tuple[int, ...] = (0,)) -> float:
    """With a perfect assay. Random pools are averaged over shuffles."""
    times = SHUFFLES if layout.shuffled else 1
    outbreaks = Outbreaks(np.tile(cases, times), len(cases) * np.arange(1, times + 1))
    return float(tests_needed(layout, outbreaks, seed_path).mean())


def total(counts: Sequence[Count]) -> Count:
    return Count(sum(one.tests for one in counts), np.sum([one.redrawn for one in counts], axis=0), counts[0].is_a_mean)


def better_so_far(ways: Sequence[Sequence[Count]]) -> list[Count]:
    """Of several ways through the same dates, charge the lowest total up to each date.

    So the sum is that of the best way, and yet no date's count depends on a later one.
    """
    so_far = np.cumsum([[one.tests for one in way] for way in ways], axis=1)
    charged = np.diff(so_far.min(axis=0), prepend=0).tolist()
    return [
        ways[leader][date]._replace(tests=tests)
        for date, (leader, tests) in enumerate(zip(so_far.argmin(axis=0), charged, strict=True))
    ]


def figures(count: Count, people: int) -> dict[str, float]:
    margin = Z_95 * float(count.redrawn.std())
    return {
        "tests": count.tests,
        "tests_per_person": count.tests / people,
        "low": max(count.tests - margin, 0) / people,
        "high": (count.tests + margin) / people,
    }


def saving(count: Count, rival: Count) -> tuple[float, float, float]:
    """With its 95% interval. The two are paired, as they meet the same cases in each redraw."""
    ratio = count.tests / rival.tests
    own, rivals = (np.zeros(1) if one.is_a_mean else one.redrawn for one in (count, rival))
    margin = Z_95 * float(np.std(own - ratio * rivals)) / rival.tests
    return 1 - ratio, 1 - ratio - margin, 1 - ratio + margin
