"""Does parting siblings in one class save tests? Optimized plans, before and after they are brought together."""

import itertools
import random
from collections import defaultdict
from unittest import mock

import numpy as np

from benchmarks.measuring import header, row
from poolwise.graph import ContactGraph
from poolwise.kernels import random_state
from poolwise.options import PlanOptions
from poolwise.outbreaks.model import simulate
from poolwise.outbreaks.testing import tests_needed
from poolwise.planning.arrangement import Arrangement
from poolwise.planning.planner import Planner
from poolwise.reading.contacts import read_contacts
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions

SCHOOLS, CLASSES, PAIRS_IN_ONE_CLASS, RUNS = 6, 15, 12, 200_000


def school(seed: int) -> ContactGraph:
    """Classes of about 19, 24 or 29. Besides the pairs in one class, 20% or 50% of pupils are paired at random."""
    rng, size, share = random.Random(seed), (24, 19, 29)[seed % 3], (0.2, 0.5)[seed % 2]
    class_of = [one for one in range(CLASSES) for _ in range(size + rng.randint(-2, 2))]
    home, ids, waiting = (rng.sample(range(len(class_of)), len(class_of)) for _ in range(3))
    for pair in range(PAIRS_IN_ONE_CLASS + round(share * len(class_of) / 2)):
        first = waiting.pop()
        second = next(one for one in waiting if pair >= PAIRS_IN_ONE_CLASS or class_of[one] == class_of[first])
        waiting.remove(second)
        home[second] = home[first]
    rows = (f"P{ids[one]},{own // 3 + 1}{'ABC'[own % 3]},H{home[one]}\n" for one, own in enumerate(class_of))
    return read_contacts([File("pupils.csv", ("id,class,household\n" + "".join(rows)).encode())], ReadOptions()).graph


def are_parted(graph: ContactGraph, arranged: Arrangement) -> list[bool]:
    """For each pair of siblings in one class."""
    classes, pools_of = graph.groups_of("class"), defaultdict(set)
    for number, pool in enumerate(arranged.pools):
        for person in pool:
            pools_of[graph.people[person]].add(number)
    pairs = (pair for home in graph.groups["household"].values() for pair in itertools.combinations(home, 2))
    return [pools_of[one].isdisjoint(pools_of[other]) for one, other in pairs if classes[one] == classes[other]]


def compare(graph: ContactGraph, options: PlanOptions) -> tuple[list[list[bool]], np.ndarray]:
    """Before and after: who is parted, and the tests in each of the same fresh outbreaks."""
    planner = Planner(graph, options)
    with mock.patch("poolwise.planning.planner.reunited", lambda _task, arranged, *_, **__: arranged):
        plans = [planner.arrange()]
    plans.append(planner.arrange())
    layouts = [one.layout(graph.size) for one in plans]
    batches = simulate(planner.cascade, RUNS, random_state(options.seed, 1000))
    tests = np.hstack([[tests_needed(layout, batch, (0,)) for layout in layouts] for batch in batches])
    return [are_parted(graph, one) for one in plans], tests


if __name__ == "__main__":
    header("design", "pairs", "parted before", "after", "tests before", "change, with its 95% interval")
    for design in ("dorfman", "three-stage", "overlapping"):
        options = PlanOptions(design=design, within="class", prevalence=0.01, max_pool_size=10, effort="quick")
        found = [compare(school(seed), options.model_copy(update={"seed": seed})) for seed in range(SCHOOLS)]
        parted, tests = np.hstack([one for one, _ in found]), np.mean([one for _, one in found], axis=0)
        change = tests[1] - tests[0]
        interval = f"{change.mean():+.3f} ± {1.96 * change.std() / np.sqrt(RUNS):.3f}"
        row(design, parted.shape[1], *parted.sum(axis=1), tests[0].mean(), interval)
