"""Make a plan by any method, and estimate its cost."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

import numpy as np

from poolwise.catalogue import TRAITS
from poolwise.consent import NOBODY_CONSENTS, consenting, notes_on_consent
from poolwise.errors import InputError, counted
from poolwise.graph import ContactGraph, in_id_order
from poolwise.kernels import Stream
from poolwise.options import PlanOptions
from poolwise.outbreaks.cascade import Cascade
from poolwise.outbreaks.model import build_cascade
from poolwise.outbreaks.testing import score
from poolwise.planning.arrangement import Arrangement
from poolwise.planning.cutter import Cutter, LineCut
from poolwise.planning.designs import DESIGNS
from poolwise.planning.designs.design import Task
from poolwise.planning.groups import keeping_apart, sorting_columns
from poolwise.planning.methods.close_groups import reunited
from poolwise.planning.methods.hierarchical import merge_tree
from poolwise.planning.methods.optimized import optimized_pools
from poolwise.planning.notes import notes_on
from poolwise.planning.plans import NOTHING_MUCH, Estimate, Fit, GivenPools, LearnedRisk, Plan, PlanSummary, Previous
from poolwise.planning.steady import homes_of, share_kept, suits
from poolwise.planning.suspects import Suspects
from poolwise.planning.units import make_units
from poolwise.progress import Progress, portion, silent

NEAR_TIE = 0.005
STEADY_SHARE = 0.9  # of people who keep their pool-mates


def make_plan(
    graph: ContactGraph,
    options: PlanOptions,
    roster: Collection[str] | None = None,
    alone: Collection[str] = (),
    progress: Progress = silent,
    previous: Previous | None = None,
    fit: Fit | None = None,
    suspects: Suspects | None = None,
    learned: LearnedRisk | None = None,
) -> Plan:
    """Pool the people on `roster`, by default everyone, unless they lack consent. The others still pass infection."""
    on_consent = []
    if graph.consent is not None:
        everyone = graph.without_isolated() if options.drop_isolated else graph
        wanted = [*(everyone.people if roster is None else roster), *alone]
        roster, alone = consenting(graph.consent, wanted), consenting(graph.consent, alone)
        on_consent = notes_on_consent(graph.consent, wanted)
        if not roster:
            raise InputError(NOBODY_CONSENTS)
    planner = Planner(graph, options, roster, alone, previous, suspects)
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
        learned=learned,
        fell_back=options.design != "dorfman" and arranged.is_plain(),
        kept_pool_mates=share_kept(previous.pools, planner.graph, arranged)
        if previous and planner.is_amended
        else None,
        searched_for=None if planner.searched_for is options else planner.searched_for,
    )
    summary.notes = on_consent + planner.notes + notes_on(summary, arranged, sorting_columns(graph))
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
        suspects: Suspects | None = None,
    ) -> None:
        options = keeping_apart(options, graph)
        self.options, self.previous, self.suspects = options, previous, suspects or Suspects()
        self.searched_for, self.is_amended = options, False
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

    @cached_property
    def cutter(self) -> Cutter:
        return Cutter(self.graph, self.units, self.cascade, self.options.seed, self.suspects)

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
        return self.cutter.cut(options, self.is_shuffled, progress).pools.with_singles(self.alone)

    def as_previous(self, arranged: Arrangement) -> Previous:
        people, subpool_of = self.graph.people, arranged.subpool_of
        pools = [[people[person] for person in pool.tolist()] for pool in arranged.pools]
        own = None if subpool_of is None else dict(zip(people, subpool_of.tolist(), strict=True))
        return Previous(GivenPools(pools, self.options.design, own), self.searched_for)

    def estimate(self, arranged: Arrangement, progress: Progress = silent) -> Estimate:
        options, rivals = self.options, self._rivals(portion(progress, 0, 0.5))
        layouts = [arranged.layout(self.graph.size)]
        layouts += [
            one.pools.with_singles(self.alone).layout(self.graph.size, shuffled=one.is_shuffled) for _, one in rivals
        ]
        if options.within:
            graph = self.graph if options.within != self.graph.never_across else replace(self.graph, never_across=None)
            anywhere = options.model_copy(update={"within": None, "effort": "quick"})
            free = Planner(graph, anywhere, *self._who, suspects=self.suspects)
            layouts.append(free.arrange(lambda _: progress(0.5)).layout(self.graph.size, shuffled=free.is_shuffled))
        seed_path = (options.seed, Stream.SCORING)
        planned, *others = score(self.cascade, layouts, self.cutter.runs, seed_path, options, portion(progress, 0.5, 1))
        costs: dict[str, float] = {}
        cuts: dict[str, LineCut] = {}
        for tally, (name, cut) in zip(others, rivals, strict=False):
            if tally.tests_per_person < costs.get(name, np.inf):
                costs[name], cuts[name] = tally.tests_per_person, cut
        cost, by_list, by_flag = planned.tests_per_person, costs.get("sorted"), costs.get("flagged")
        return Estimate(
            prevalence=planned.prevalence,
            tests_per_person=cost,
            low=cost - planned.margin,
            high=cost + planned.margin,
            expected_tests=cost * planned.people,
            tests_p95=planned.tests_p95,
            random_pool_size=cuts["random"].size,
            random_tests_per_person=costs["random"],
            saving_over_single=1 - cost,
            saving_over_random=1 - cost / costs["random"],
            missed_cases=planned.missed / planned.runs,
            false_positives=planned.false_positives / planned.runs,
            runs=planned.runs,
            pipetting_steps=planned.transfers / planned.runs,
            sorted_pool_size=cuts["sorted"].size if by_list else None,
            sorted_alone=cuts["sorted"].alone if by_list else 0,
            sorted_tests_per_person=by_list,
            saving_over_sorted=by_list and 1 - cost / by_list,
            flagged_tests_per_person=by_flag,
            saving_over_flagged=by_flag and 1 - cost / by_flag,
            tests_without_within=others[-1].tests_per_person * planned.people if options.within else None,
        )

    def _rivals(self, progress: Progress) -> list[tuple[str, LineCut]]:
        """Each at its own best size. A design is chosen for a perfect assay, so with errors plain pools run too."""
        options, rivals = self.options, []
        for design in dict.fromkeys([options.design, "dorfman"] if options.can_err else [options.design]):
            any_size = {"pool_size": None, "max_pool_size": options.pool_limit, "design": design}
            shuffled, listed = (options.model_copy(update=any_size | {"method": one}) for one in ("random", "sorted"))
            rivals.append(("random", self.cutter.cut(shuffled, not options.within, progress)))
            if sorting_columns(self.graph):
                rivals.append(("sorted", self.cutter.cut(listed, False, progress)))
            if self.suspects.flagged:
                rivals.append(("flagged", self.cutter.with_flagged_alone(listed, progress)))
        return rivals

    def _optimize(self, progress: Progress) -> Arrangement:
        """The plain list is tried too. A gain over it that is within the model's error is not worth mixing groups."""
        options, previous, task = self.options, self.previous, Task(self.graph, self.units, self.cascade, self.options)
        costs = partial(self.cutter.costs, shuffled=False, is_close=True, progress=lambda _: progress(0.4))
        homes = homes_of(previous, self.graph, self.units, options) if previous else None
        in_full, plain = not (previous and homes and suits(previous.searched_for, options)), None
        if previous and homes:
            self.searched_for, self.is_amended = options if in_full else previous.searched_for, True
            found = DESIGNS[options.design].amend(task, homes, in_full, progress)
        else:
            found, plain = optimized_pools(task, costs, progress)
        if not sorting_columns(self.graph):
            return found
        done = portion(progress, 1, 1)
        listed = self.cutter.cut(options.model_copy(update={"method": "sorted"}), False, done).pools
        by_list, searched, *by_dorfman = costs([listed, found, *([plain] if plain else [])])
        if by_list < min([searched * (1 + NOTHING_MUCH), *by_dorfman]):
            listed = reunited(task, listed, done)
            if by_list < searched * (1 - NEAR_TIE) or not self._unsettles(listed, in_full):
                return listed
        return reunited(task, found, done)

    def _unsettles(self, listed: Arrangement, in_full: bool) -> bool:
        """The same people may go back to the list when its size has to change anyway."""
        if not (self.previous and self.is_amended):
            return False
        before = {person for pool in self.previous.pools.pools for person in pool}
        is_recut = in_full and before == {self.graph.people[person] for person in self.units.people.tolist()}
        return not is_recut and share_kept(self.previous.pools, self.graph, listed) < STEADY_SHARE
