"""The cheapest cut of each method's line, by simulation. These are plans, and the rivals of any plan."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from poolwise.graph import ContactGraph
from poolwise.kernels import Stream
from poolwise.options import PlanOptions
from poolwise.outbreaks.cascade import Cascade
from poolwise.outbreaks.model import pilot_cases
from poolwise.outbreaks.testing import score
from poolwise.planning.arrangement import Arrangement
from poolwise.planning.designs import best_cut
from poolwise.planning.lines import Line
from poolwise.planning.methods import LINES
from poolwise.planning.suspects import Suspects, movable
from poolwise.planning.units import Units, make_units
from poolwise.progress import Progress, portion

ESTIMATE_RUNS = 40_000
CLOSE_RUNS = 400_000  # to choose between a few finished plans
ESTIMATE_CASES = 20_000_000
NOBODY = np.empty(0, np.int32)


class LineCut(NamedTuple):
    pools: Arrangement
    size: int
    is_shuffled: bool
    alone: int  # people taken out of the line


class Cutter:
    def __init__(self, graph: ContactGraph, units: Units, cascade: Cascade, seed: int, suspects: Suspects) -> None:
        self.graph, self.units, self.cascade, self.seed, self.suspects = graph, units, cascade, seed, suspects
        self._cuts: dict[tuple[object, ...], LineCut] = {}  # the estimate asks for the same ones again

    @property
    def runs(self) -> int:
        return int(np.clip(self._affordable_runs, 400, ESTIMATE_RUNS))

    def cut(self, options: PlanOptions, shuffled: bool, progress: Progress) -> LineCut:
        """The sorted list tests its suspects alone, if that is cheaper and pools may differ in size."""
        whole = self._without(NOBODY, options, shuffled, progress)
        if options.method != "sorted" or options.pool_size or not self.units.count:
            return whole
        prevalence = options.prevalence or self._cases / self.graph.size
        ways = self.suspects.for_the_list(self.graph, self.units, prevalence * whole.size)
        return self._cheapest([whole, *(self._without(one, options, False, _done(progress)) for one in ways)], progress)

    def with_flagged_alone(self, options: PlanOptions, progress: Progress) -> LineCut:
        """Like the list, this rival leaves people in their pools if that is cheaper."""
        flagged, recent = set(self.suspects.flagged), set(self.suspects.recent)
        ways = (movable(self.graph, self.units, people) for people in (flagged, flagged | recent, recent, set[str]()))
        return self._cheapest([self._without(one, options, False, progress) for one in ways], progress)

    def costs(
        self, tried: Sequence[Arrangement], *, shuffled: bool, progress: Progress, is_close: bool = False
    ) -> list[float]:
        """Under a perfect assay: with errors, missing cases would count as a saving."""
        layouts = [one.layout(self.graph.size, shuffled=shuffled) for one in tried]
        runs = int(np.clip(self._affordable_runs / len(tried) / 4, 100, CLOSE_RUNS)) if is_close else self.runs // 4
        tallies = score(self.cascade, layouts, runs, (self.seed, Stream.SIZING), progress=progress)
        return [tally.tests_per_person for tally in tallies]

    def _cheapest(self, cuts: list[LineCut], progress: Progress) -> LineCut:
        if all(one is cuts[0] for one in cuts):
            return cuts[0]
        costs = self.costs([one.pools for one in cuts], shuffled=False, progress=_done(progress))
        return cuts[int(np.argmin(costs))]

    def _without(self, apart: np.ndarray, options: PlanOptions, shuffled: bool, progress: Progress) -> LineCut:
        key = (options.method, options.design, options.pool_size, shuffled, apart.tobytes())
        if key not in self._cuts:
            units, size, pools = self.units, 1, Arrangement([])
            if len(apart):
                units = make_units(self.graph, np.setdiff1d(units.people, apart), options.pool_limit, options.within)
            if units.count:
                people = LINES[options.method](self.graph, self.seed, portion(progress, 0, 0.7))
                costs = partial(self.costs, shuffled=shuffled, progress=portion(progress, 0.7, 1))
                size, pools = best_cut(Line(people, units, evenly=not options.pool_size), options, costs)
            self._cuts[key] = LineCut(pools.with_singles(apart), size, shuffled, len(apart))
        return self._cuts[key]

    @cached_property
    def _cases(self) -> float:
        return pilot_cases(self.cascade, self.seed)

    @property
    def _affordable_runs(self) -> float:
        return ESTIMATE_CASES / (self._cases + self.graph.size / 100)


def _done(progress: Progress) -> Progress:
    """For further work that must still be able to be cancelled."""
    return portion(progress, 1, 1)
