"""Make a plan by any method, and estimate its cost."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from poolwise.errors import InputError, counted
from poolwise.graph import ContactGraph, in_id_order
from poolwise.kernels import Stream
from poolwise.options import PlanOptions
from poolwise.outbreaks.cascade import Cascade
from poolwise.outbreaks.model import build_cascade, pilot_cases
from poolwise.outbreaks.testing import lay_out, score
from poolwise.planning.hierarchical import merge_tree
from poolwise.planning.optimized import optimized_pools
from poolwise.planning.plans import Estimate, Plan, PlanSummary
from poolwise.planning.units import cut, gather, make_units
from poolwise.progress import Progress, portion, silent

ESTIMATE_RUNS = 40_000
ESTIMATE_CASES = 20_000_000


def make_plan(
    graph: ContactGraph,
    options: PlanOptions,
    roster: Collection[str] | None = None,
    alone: Collection[str] = (),
    progress: Progress = silent,
) -> Plan:
    """Pool the people on `roster`, by default everyone. Those not on it still pass infection."""
    planner = Planner(graph, options, roster, alone)
    pools = planner.pools(portion(progress, 0, 0.9))
    estimate = planner.estimate(pools, portion(progress, 0.9, 1))
    people = planner.graph.people
    merges = None
    if options.method == "hierarchical":
        merges = [(people[head], people[tail]) for head, tail in merge_tree(planner.graph).merges.tolist()]
    summary = PlanSummary(
        people=len(planner.tested),
        pool_count=len(pools),
        largest_pool=max(map(len, pools)),
        options=options,
        estimate=estimate,
        notes=planner.notes + _notes(pools, options, estimate),
    )
    return Plan([[people[person] for person in pool.tolist()] for pool in pools], summary, graph.labels, merges)


class Planner:
    """One graph, roster and set of options. People are numbers in `self.graph`."""

    def __init__(
        self,
        graph: ContactGraph,
        options: PlanOptions,
        roster: Collection[str] | None = None,
        alone: Collection[str] = (),
    ) -> None:
        self.options = options
        self.notes: list[str] = []
        if options.drop_isolated and (isolated := int((graph.degree == 0).sum())):
            self.notes.append(f"Left out {counted(isolated, 'person', 'people')} with no contacts, as asked.")
            graph = graph.without_isolated()
        self.graph = graph.with_people([*(roster or ()), *alone])
        self.alone = self.graph.numbers(in_id_order(set(alone)))
        wanted = np.arange(self.graph.size) if roster is None else self.graph.numbers(roster)
        self.tested = np.union1d(wanted, self.alone).astype(np.int32)
        if not len(self.tested):
            raise InputError("There is nobody to test.")
        self.units = make_units(self.graph, np.setdiff1d(self.tested, self.alone), options.pool_limit)

    @cached_property
    def cascade(self) -> Cascade:
        return build_cascade(self.graph, self.options, self.options.seed, self.tested)

    def pools(self, progress: Progress = silent) -> list[np.ndarray]:
        singles = list(self.alone.reshape(-1, 1))
        if self.units.count == 0:
            return singles
        if self.options.method == "optimized":
            return optimized_pools(self.graph, self.units, self.cascade, self.options, progress) + singles
        if self.options.method == "hierarchical":
            line = merge_tree(self.graph, portion(progress, 0, 0.7)).order
        else:
            line = np.random.default_rng([self.options.seed, Stream.SHUFFLE]).permutation(self.graph.size)
        shuffled = self.options.method == "random"
        size = self.options.pool_size or self._best_size(line, shuffled, portion(progress, 0.7, 1))
        return self._cut(line, size) + singles

    def estimate(self, pools: list[np.ndarray], progress: Progress = silent) -> Estimate:
        size, at_random = 1, list(self.alone.reshape(-1, 1))
        if self.units.count:
            size = self._best_size(self.tested, True, portion(progress, 0, 0.5))
            at_random += self._cut(self.tested, size)
        layouts = [lay_out(pools, self.graph.size), lay_out(at_random, self.graph.size, shuffled=True)]
        seed_path = (self.options.seed, Stream.SCORING)
        planned, random = score(self.cascade, layouts, self._runs, seed_path, self.options, portion(progress, 0.5, 1))
        cost = planned.tests_per_person
        return Estimate(
            prevalence=planned.prevalence,
            tests_per_person=cost,
            low=cost - planned.margin,
            high=cost + planned.margin,
            expected_tests=cost * planned.people,
            tests_p95=planned.tests_p95,
            random_pool_size=size,
            random_tests_per_person=random.tests_per_person,
            saving_over_single=1 - cost,
            saving_over_random=1 - cost / random.tests_per_person,
            missed_cases=planned.missed / planned.runs,
            false_positives=planned.false_positives / planned.runs,
            runs=planned.runs,
        )

    @cached_property
    def _runs(self) -> int:
        work = pilot_cases(self.cascade, self.options.seed) + self.graph.size / 100
        return int(np.clip(ESTIMATE_CASES / work, 400, ESTIMATE_RUNS))

    def _cut(self, line: np.ndarray, size: int) -> list[np.ndarray]:
        pool_of = cut(self.units.in_order_of(line), self.units.weight, size)
        pooled = line[self.units.unit_of[line] < self.units.count]
        return gather(pooled, pool_of[self.units.unit_of[pooled]])

    def _best_size(self, line: np.ndarray, shuffled: bool, progress: Progress) -> int:
        """Try sizes under a perfect assay: with errors, missing cases would count as a saving."""
        largest = min(self.options.pool_limit, int(self.units.weight.sum()))
        spaced = np.geomspace(1, largest, 48).round().astype(int).tolist()
        sizes = sorted({*range(1, min(largest, 32) + 1), *spaced})
        layouts = [lay_out(self._cut(line, size), self.graph.size, shuffled=shuffled) for size in sizes]
        seed_path = (self.options.seed, Stream.SIZING)
        tallies = score(self.cascade, layouts, self._runs // 4, seed_path, progress=progress)
        return sizes[int(np.argmin([tally.tests_per_person for tally in tallies]))]


def _notes(pools: list[np.ndarray], options: PlanOptions, estimate: Estimate) -> list[str]:
    sizes = [len(pool) for pool in pools]
    if max(sizes) == 1 and options.pool_limit > 1 and len(pools) > 1 and options.pool_size is None:
        return ["Pooling does not pay here, so everyone is tested singly."]
    if max(sizes) > 1 and estimate.tests_per_person >= 1:
        return ["Pooling does not pay with these pools: testing everyone singly would take fewer tests."]
    if options.pool_size and (short := sum(size < options.pool_size for size in sizes)) > 1:
        return [f"{short:,} pools are short, to keep groups together or to test people alone."]
    return []
