"""Run a term study in shards: first make each plan, then play fixed blocks of terms under every programme."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from poolwise.errors import counted
from poolwise.graph import ContactGraph
from poolwise.options import PlanOptions
from poolwise.planning.arrangement import Arrangement
from poolwise.planning.groups import keeping_apart
from poolwise.planning.planner import Planner
from poolwise.planning.plans import GivenPools
from poolwise.planning.steps import InSteps
from poolwise.planning.units import make_units
from poolwise.progress import Progress, silent
from poolwise.terms import advice
from poolwise.terms.model import build_world, notes_on_shortfalls, play
from poolwise.terms.options import TermOptions
from poolwise.terms.people import notes_on_contacts, notes_on_plan, split_people
from poolwise.terms.programmes import SINGLE, Pools, Programme, in_words, list_programmes
from poolwise.terms.results import Group, ProgrammeDetails, TermResult
from poolwise.terms.rows import rows_of, totals_of
from poolwise.terms.scenarios import scenarios_of
from poolwise.terms.tally import RUNS_KEPT, TermTally

PERSON_DAYS_PER_SHARD = 5_000_000_000  # over all programmes
RUNS_PER_SHARD = 5000


class Block(NamedTuple):
    scenario: int
    runs: range


class TermStudy(InSteps[TermTally, TermResult]):
    """The steps of a term study. They depend only on the arguments here, so any process can run any step."""

    def __init__(self, graph: ContactGraph, options: TermOptions, given: GivenPools | None = None) -> None:
        self.options = options = keeping_apart(options, graph).for_people(graph.size)
        self.given, self.roster = given, given.people() if given else graph.to_test()
        self.notes = notes_on_plan(given, graph, options.within) if given else []
        if options.test_price is not None and options.sample_price is None:
            self.notes.append("Samples were given no price, so collecting them counts as free.")
        self.graph = graph = graph.with_people(self.roster or ())
        self.tested = np.sort(graph.numbers(self.roster or graph.people))
        self.group_names, self.group_of = split_people(graph, options.split_by)
        together = int(make_units(graph, self.tested, graph.size, options.within).weight.max())
        own = Pools(given.design, max(map(len, given.pools)), is_given=True) if given else None
        self.programmes = list_programmes(options, own, len(self.tested), together)
        self.recipes: list[Pools] = list(dict.fromkeys(programme.pools for programme in self.programmes))
        self.scenarios = scenarios_of(options)
        step = int(
            np.clip(PERSON_DAYS_PER_SHARD // (graph.size * options.days * len(self.programmes)), 1, RUNS_PER_SHARD)
        )
        self.blocks = [
            Block(number, range(first, min(first + step, scenario.runs)))
            for number, scenario in enumerate(self.scenarios)
            for first in range(0, scenario.runs, step)
        ]
        self.notes += notes_on_shortfalls(graph, options)  # also refuses courses that cannot spread, before any work

    @property
    def shard_count(self) -> int:
        return len(self.blocks)

    def make_pools(self, number: int, progress: Progress = silent) -> Arrangement:
        pools, options = self.recipes[number], self.options
        if pools.is_given and self.given:
            return Arrangement.of(self.given, self.graph)
        if pools == SINGLE:
            return Arrangement([]).with_singles(self.tested)
        asked = options.model_dump(include={"effort", "seed", "within"})
        asked |= {"design": pools.design, "max_pool_size": pools.limit, "prevalence": options.planned_prevalence}
        return Planner(self.graph, PlanOptions.parse(asked), self.roster).arrange(progress)

    def score_shard(self, number: int, plans: Sequence[Arrangement], progress: Progress = silent) -> TermTally:
        scenario, runs = self.blocks[number]
        options = self.scenarios[scenario].options
        world = build_world(self.graph, options, self.group_of)
        layouts = {pools: plan.layout(self.graph.size) for pools, plan in zip(self.recipes, plans, strict=True)}

        def played(place: int, programme: Programme) -> Iterator[np.ndarray]:
            for totals in play(world, layouts[programme.pools], programme, options, runs):
                progress(place / len(self.programmes))
                yield totals

        everything = (played(place, programme) for place, programme in enumerate(self.programmes))
        return TermTally.of(everything, len(runs), keep=max(RUNS_KEPT - runs.start, 0))

    def summarise(self, plans: Sequence[Arrangement], shards: Iterable[TermTally]) -> TermResult:
        """Add up the shards, given in order."""
        tallies: dict[int, TermTally] = {}
        for block, shard in zip(self.blocks, shards, strict=True):
            if block.scenario in tallies:
                tallies[block.scenario].add(shard)
            else:
                tallies[block.scenario] = shard
        details, options, tally = self._details(plans), self.options, tallies.pop(0)
        rows = rows_of(details, tally, options)
        advised, what_ifs = advice.best_of(rows), []
        if advised is not None:
            for place, row in enumerate(rows):
                row.more_than_advised = row.infections - rows[advised].infections
                row.more_than_advised_margin = tally.margin(place, advised)
            for number, other in tallies.items():
                change, changed, _ = self.scenarios[number]
                what_ifs.append(advice.what_if(change, advised, rows_of(details, other, changed), other, changed))
        return TermResult(
            people=self.graph.size,
            options=options,
            verdict=advice.verdict_on(rows, advised, options),
            recommended=advised,
            advice=[] if advised is None else advice.advice_on(rows, advised, what_ifs, options),
            caveat=advice.caveat_for(options),
            notes=[*self.notes, *notes_on_contacts(self.graph), *self._on_plain_plans(plans), *self._on_gaps()],
            rows=rows,
            what_ifs=what_ifs,
            groups=self._groups(tally),
        )

    def _details(self, plans: Sequence[Arrangement]) -> list[ProgrammeDetails]:
        calendar = self.options.calendar()
        made = {
            pools: (max(map(len, plan.pools)), plan.rounds()) for pools, plan in zip(self.recipes, plans, strict=True)
        }
        return [
            ProgrammeDetails(
                programme=in_words(one),
                every=one.timetable.every,
                design=one.pools.design,
                hold=one.hold,
                max_pool_size=one.pools.limit,
                largest_pool=made[one.pools][0],
                rounds=made[one.pools][1] if one.timetable.every else 0,
                is_given_plan=one.pools.is_given,
                weekdays=list(one.timetable.weekdays),
                testing_days=len(calendar.testing_days(one.timetable)),
            )
            for one in self.programmes
        ]

    def _on_plain_plans(self, plans: Sequence[Arrangement]) -> list[str]:
        """A planner falls back on a simpler design where that needs fewer tests, and its rows keep their name."""
        limits: dict[str, list[int]] = {}
        for pools, plan in zip(self.recipes[1:], plans[1:], strict=True):
            if plan.rounds() == 1:
                limits.setdefault(f"The {pools.design} rows test singly", []).append(pools.limit)
            elif pools.design != "dorfman" and plan.is_plain():
                limits.setdefault(f"The {pools.design} rows have plain pools", []).append(pools.limit)
        return [
            f"{what} at a limit of {' or '.join(map(str, sizes))}, as nothing else saves tests there."
            for what, sizes in limits.items()
        ]

    def _on_gaps(self) -> list[str]:
        calendar, notes = self.options.calendar(), []
        for timetable in dict.fromkeys(one.timetable for one in self.programmes if one.timetable.days_apart):
            if (count := len(calendar.testing_days(timetable))) < len(range(0, calendar.days, timetable.days_apart)):
                notes.append(f"A test waits for an open day, so testing {timetable} comes to {counted(count, 'day')}.")
        return notes

    def _groups(self, tally: TermTally) -> list[Group]:
        sizes, places = np.bincount(self.group_of), range(len(self.programmes))
        return [
            Group(
                name=name, people=sizes[group], rows=[totals_of(tally.means(at, group), self.options) for at in places]
            )
            for group, name in enumerate(self.group_names)
        ]
