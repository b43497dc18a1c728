"""Make a plan by any method, and estimate its cost."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

import numpy as np

from poolwise.catalogue import TRAITS
from poolwise.errors import InputError, counted
from poolwise.graph import ContactGraph, in_id_order
from poolwise.kernels import Stream
from poolwise.options import PlanOptions
from poolwise.outbreaks.cascade import Cascade
from poolwise.outbreaks.model import build_cascade, pilot_cases
from poolwise.outbreaks.testing import score
from poolwise.planning.arrangement import Arrangement
from poolwise.planning.designs import DESIGNS, best_cut
from poolwise.planning.designs.design import Task
from poolwise.planning.groups import keeping_apart, sorting_columns
from poolwise.planning.lines import Line
from poolwise.planning.methods import LINES
from poolwise.planning.methods.hierarchical import merge_tree
from poolwise.planning.methods.optimized import optimized_pools
from poolwise.planning.notes import notes_on
from poolwise.planning.plans import NOTHING_MUCH, Estimate, Fit, GivenPools, Plan, PlanSummary, Previous
from poolwise.planning.steady import homes_of, share_kept, suits
from poolwise.planning.units import make_units
from poolwise.progress import Progress, portion, silent

ESTIMATE_RUNS = 40_000
NEAR_TIE = 0.005
STEADY_SHARE = 0.9  # of people who keep their pool-mates
CLOSE_RUNS = 400_000  # to choose between a few finished plans
ESTIMATE_CASES = 20_000_000


def make_plan(
    graph: ContactGraph,
    options: PlanOptions,
    roster: Collection[str] | None = None,
    alone: Collection[str] = (),
    progress: Progress = silent,
    previous: Previous | None = None,
    fit: Fit | None = None,
) -> Plan:
    """Pool the people on `roster`, by default everyone. Those not on it still pass infection."""
    planner = Planner(graph, options, roster, alone, previous)
    arranged = planner.arrange(portion(progress, 0, 0.9))
    estimate = planner.estimate(arranged, portion(progress, 0.9, 1))
    people, pools, subpools = planner.graph.people, arranged.pools, None
    if TRAITS[options.design].has_subpools:
        subpools = [[[people[person] for person in part.tolist()] for part in pool] for pool in arranged.subpools()]
    merges = None
    if options.method == "hierarchical":
        merges = [(people[head], people[tail]) for head, tail in merge_tree(planner.graph).merges.tolist()]
    summary = PlanSummary(
        people=len(planner.tested),
        pool_count=len(pools),
        largest_pool=max(map(len, pools)),
        options=planner.options,
        estimate=estimate,
        notes=[],
        fit=fit,
        kept_pool_mates=share_kept(previous.pools, planner.graph, arranged)
        if previous and planner.is_amended
        else None,
        searched_for=None if planner.searched_for is options else planner.searched_for,
    )
    summary.notes = planner.notes + notes_on(summary, arranged, sorting_columns(graph))
    named = (
        [list(chain(*pool)) for pool in subpools]
        if subpools
        else [[people[one] for one in pool.tolist()] for pool in pools]
    )
    return Plan(named, summary, graph.labels, merges, subpools, graph)


class Planner:
    """One graph, roster and set of options. People are numbers in `self.graph`."""

    def __init__(
        self,
        graph: ContactGraph,
        options: PlanOptions,
        roster: Collection[str] | None = None,
        alone: Collection[str] = (),
        previous: Previous | None = None,
    ) -> None:
        options = keeping_apart(options, graph)
        self.options, self.previous = options, previous
        self.searched_for, self.is_amended = options, False
        self._cuts: dict[tuple[bytes, int | None, bool], tuple[int, Arrangement]] = {}
        self._who = roster, alone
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
        self.units = make_units(self.graph, np.setdiff1d(self.tested, self.alone), options.pool_limit, options.within)

    @cached_property
    def cascade(self) -> Cascade:
        return build_cascade(self.graph, self.options, self.options.seed, self.tested)

    @property
    def is_shuffled(self) -> bool:
        """Random pools are scored as the mean of all shuffles, unless they must keep to groups."""
        return self.options.method == "random" and not self.options.within

    def arrange(self, progress: Progress = silent) -> Arrangement:
        options = self.options
        if self.units.count == 0:
            return Arrangement([]).with_singles(self.alone)
        if options.method == "optimized":
            return self._optimize(progress).with_singles(self.alone)
        line = self._line(options.method, portion(progress, 0, 0.7))
        return self._cut(line, options, self.is_shuffled, portion(progress, 0.7, 1))[1].with_singles(self.alone)

    def as_previous(self, arranged: Arrangement) -> Previous:
        people, subpool_of = self.graph.people, arranged.subpool_of
        pools = [[people[person] for person in pool.tolist()] for pool in arranged.pools]
        own = None if subpool_of is None else dict(zip(people, subpool_of.tolist(), strict=True))
        return Previous(GivenPools(pools, self.options.design, own), self.searched_for)

    def estimate(self, arranged: Arrangement, progress: Progress = silent) -> Estimate:
        any_size = self.options.model_copy(update={"pool_size": None, "max_pool_size": self.options.pool_limit})
        sizes, layouts = {}, [arranged.layout(self.graph.size)]
        for method in ("random", "sorted")[: 1 + bool(sorting_columns(self.graph))]:
            shuffled, rival = method == "random" and not self.options.within, Arrangement([])
            sizes[method] = 1
            if self.units.count:
                sizes[method], rival = self._cut(self._line(method), any_size, shuffled, portion(progress, 0, 0.5))
            layouts.append(rival.with_singles(self.alone).layout(self.graph.size, shuffled=shuffled))
        if self.options.within:
            graph = (
                self.graph if self.options.within != self.graph.never_across else replace(self.graph, never_across=None)
            )
            free = Planner(graph, self.options.model_copy(update={"within": None, "effort": "quick"}), *self._who)
            layouts.append(free.arrange(lambda _: progress(0.5)).layout(self.graph.size, shuffled=free.is_shuffled))
        seed_path = (self.options.seed, Stream.SCORING)
        planned, random, *others = score(
            self.cascade, layouts, self._runs, seed_path, self.options, portion(progress, 0.5, 1)
        )
        by_list = others[0].tests_per_person if "sorted" in sizes else None
        cost = planned.tests_per_person
        return Estimate(
            prevalence=planned.prevalence,
            tests_per_person=cost,
            low=cost - planned.margin,
            high=cost + planned.margin,
            expected_tests=cost * planned.people,
            tests_p95=planned.tests_p95,
            random_pool_size=sizes["random"],
            random_tests_per_person=random.tests_per_person,
            saving_over_single=1 - cost,
            saving_over_random=1 - cost / random.tests_per_person,
            missed_cases=planned.missed / planned.runs,
            false_positives=planned.false_positives / planned.runs,
            runs=planned.runs,
            pipetting_steps=planned.transfers / planned.runs,
            sorted_pool_size=sizes.get("sorted"),
            sorted_tests_per_person=by_list,
            saving_over_sorted=by_list and 1 - cost / by_list,
            tests_without_within=others[-1].tests_per_person * planned.people if self.options.within else None,
        )

    def _optimize(self, progress: Progress) -> Arrangement:
        """The plain list is tried too. A gain over it that is within the model's error is not worth mixing groups."""
        options, previous, task = self.options, self.previous, Task(self.graph, self.units, self.cascade, self.options)
        costs = partial(self._costs, shuffled=False, is_close=True, progress=lambda _: progress(0.4))
        homes = homes_of(previous, self.graph, self.units, options) if previous else None
        in_full, plain = not (previous and homes and suits(previous.searched_for, options)), None
        if previous and homes:
            self.searched_for, self.is_amended = options if in_full else previous.searched_for, True
            found = DESIGNS[options.design].amend(task, homes, in_full, progress)
        else:
            found, plain = optimized_pools(task, costs, progress)
        if not sorting_columns(self.graph):
            return found
        _, listed = self._cut(self._line("sorted"), options, False, lambda _: progress(1))
        by_list, searched, *by_dorfman = costs([listed, found, *([plain] if plain else [])])
        unsettles = False
        if previous and homes:  # the same people may go back to the list when its size has to change anyway
            before = {person for pool in previous.pools.pools for person in pool}
            is_recut = in_full and before == {self.graph.people[person] for person in self.units.people.tolist()}
            unsettles = not is_recut and share_kept(previous.pools, self.graph, listed) < STEADY_SHARE
        worst = searched * (1 - NEAR_TIE if unsettles else 1 + NOTHING_MUCH)
        return listed if by_list < min([worst, *by_dorfman]) else found

    def _line(self, method: str, progress: Progress = silent) -> np.ndarray:
        return LINES[method](self.graph, self.options.seed, progress)

    @cached_property
    def _affordable_runs(self) -> float:
        return ESTIMATE_CASES / (pilot_cases(self.cascade, self.options.seed) + self.graph.size / 100)

    @property
    def _runs(self) -> int:
        return int(np.clip(self._affordable_runs, 400, ESTIMATE_RUNS))

    def _cut(
        self, line: np.ndarray, options: PlanOptions, shuffled: bool, progress: Progress
    ) -> tuple[int, Arrangement]:
        costs = partial(self._costs, shuffled=shuffled, progress=progress)
        key = (line.tobytes(), options.pool_size, shuffled)  # the estimate asks for the same cuts again
        if key not in self._cuts:
            self._cuts[key] = best_cut(Line(line, self.units, evenly=not options.pool_size), options, costs)
        return self._cuts[key]

    def _costs(
        self, tried: Sequence[Arrangement], *, shuffled: bool, progress: Progress, is_close: bool = False
    ) -> list[float]:
        """Under a perfect assay: with errors, missing cases would count as a saving."""
        layouts = [one.layout(self.graph.size, shuffled=shuffled) for one in tried]
        runs = int(np.clip(self._affordable_runs / len(tried) / 4, 100, CLOSE_RUNS)) if is_close else self._runs // 4
        tallies = score(self.cascade, layouts, runs, (self.options.seed, Stream.SIZING), progress=progress)
        return [tally.tests_per_person for tally in tallies]
