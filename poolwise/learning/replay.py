"""What each method and design would have used on recorded results. Each date is planned from earlier dates only."""

from collections.abc import Collection
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from poolwise.catalogue import Design
from poolwise.errors import counted
from poolwise.graph import ContactGraph
from poolwise.kernels import Stream, random_state
from poolwise.learning import replay_counts
from poolwise.learning.lessons import Fitted, Lessons, fit_to, learn
from poolwise.learning.past import Past, TestedDay, check_people, on_telling_order
from poolwise.learning.redraws import redraw
from poolwise.learning.replay_counts import Count
from poolwise.learning.replay_results import RIVALS, Contender, ReplayDay, ReplayResult, ReplayRow
from poolwise.options import PlanOptions, ReplayOptions, Spread
from poolwise.outbreaks.model import Outbreaks
from poolwise.outbreaks.testing import tests_needed
from poolwise.planning.planner import Planner
from poolwise.planning.plans import Previous
from poolwise.planning.suspects import Suspects
from poolwise.progress import Progress, portion, silent


class Kind(NamedTuple):
    method: Contender
    design: Design


class _Date(NamedTuple):
    number: int
    day: TestedDay
    lessons: Lessons
    redrawn: Outbreaks


def replay_past(graph: ContactGraph, past: Past, options: ReplayOptions, progress: Progress = silent) -> ReplayResult:
    notes = check_people(graph, past) + on_telling_order(graph, past)
    replay = _Replay(graph, past, options)
    for number, day in enumerate(past):
        replay.play(number, day, portion(progress, number / len(past), (number + 1) / len(past)))
    return replay.result(notes)


def _ways(kind: Kind, recent: set[str], flagged: set[str]) -> list[set[str]]:
    """Whom each way of playing it tests alone."""
    if kind.method == "flagged":
        return [set(), recent, flagged, flagged | recent]
    return [set(), recent] if kind.method == "sorted" else [set()]


class _Replay:
    def __init__(self, graph: ContactGraph, past: Past, options: ReplayOptions) -> None:
        self.graph, self.past, self.options = graph, past, options
        self.given = options.model_dump(exclude={"method", "design"}, exclude_none=True)
        methods: list[Contender] = [*dict.fromkeys(options.method)]
        if any(day.risk_values for day in past):
            methods.append("flagged")
        self.kinds = [Kind(*both) for both in product(methods, dict.fromkeys(options.design))]
        self.previous: dict[Kind, Previous] = {}
        self.counts = {kind: [list[Count]() for _ in _ways(kind, set(), set())] for kind in self.kinds}
        self.assumed: list[dict[str, Any]] = []
        self.last: Lessons | None = None
        self.fitted: Fitted | None = None  # to the dates that have been played

    def play(self, number: int, day: TestedDay, progress: Progress) -> None:
        graph, seed = replace(self.graph.with_people(day.tested), risk_values=day.risk_values), self.options.seed
        assumed = PlanOptions.parse(self.given)
        lessons = learn(graph, day.tested, self.past[:number], self.fitted, day.date, assumed, self.given.keys())
        # The date's interval, unlike its plan, may know how its own cases clustered.
        self.fitted = fit_to(self.graph, self.past[: number + 1], assumed, seed)
        spread = Spread(transmission=self.fitted.fit.transmission, generations=assumed.generations)
        state = random_state(seed, Stream.REDRAWS, number)
        redrawn = redraw(lessons.risks.graph, graph.numbers(day.tested), len(day.positive), spread, state)
        date, suspects = _Date(number, day, lessons, redrawn), lessons.risks.suspects
        recent, played = set(suspects.recent) & set(day.tested), {}
        for place, kind in enumerate(self.kinds):
            step = portion(progress, place / len(self.kinds), (place + 1) / len(self.kinds))
            planned = Kind("sorted", kind.design) if kind.method == "flagged" else kind
            for counts, alone in zip(self.counts[kind], _ways(kind, recent, set(suspects.flagged)), strict=True):
                if (key := (planned, frozenset(alone))) not in played:
                    played[key] = self._count(planned, date, alone, step)
                    step = portion(step, 1, 1)
                counts.append(played[key])
        asked = PlanOptions.parse(self.given | lessons.options)
        self.assumed.append(asked.model_dump(include={"prevalence", "transmission", "swing"}))
        self.last = lessons

    def _count(self, kind: Kind, date: _Date, alone: Collection[str], progress: Progress) -> Count:
        risks = date.lessons.risks
        asked = PlanOptions.parse(self.given | date.lessons.options | kind._asdict())
        suspects = Suspects(known_risk=self.graph.risk) if kind.method == "sorted" else risks.suspects
        planner = Planner(risks.graph, asked, date.day.tested, alone, self.previous.get(kind), suspects)
        arranged = planner.arrange(progress)
        self.previous[kind] = planner.as_previous(arranged)
        layout = arranged.layout(planner.graph.size, shuffled=planner.is_shuffled)
        seed_path = (self.options.seed, Stream.SHUFFLE, date.number)
        return Count(
            replay_counts.used_tests(layout, planner.graph.numbers(date.day.positive), seed_path),
            tests_needed(layout, date.redrawn, seed_path),
            planner.is_shuffled,
            kind.design != "dorfman" and arranged.is_plain(),
        )

    def result(self, notes: list[str]) -> ReplayResult:
        counts = {kind: replay_counts.better_so_far(ways) for kind, ways in self.counts.items()}
        totals = {kind: replay_counts.total(own) for kind, own in counts.items()}
        people, rows = sum(len(day.tested) for day in self.past), []
        for kind, count in totals.items():
            row: dict[str, Any] = kind._asdict() | replay_counts.figures(count, people)
            for rival in (one for one in RIVALS if (one, kind.design) in totals):
                names = (f"saving_over_{rival}{end}" for end in ("", "_low", "_high"))
                row |= zip(names, replay_counts.saving(count, totals[Kind(rival, kind.design)]), strict=True)
            rows.append(ReplayRow(**row, dates_fallen_back=sum(one.fell_back for one in counts[kind])))
        dates = [
            ReplayDay.model_validate(
                {"date": day.date, "people": len(day.tested), "positives": len(day.positive)}
                | self.assumed[number]
                | kind._asdict()
                | replay_counts.figures(counts[kind][number], len(day.tested))
            )
            for (number, day), kind in product(enumerate(self.past), self.kinds)
        ]
        return ReplayResult(
            people=people,
            cases=sum(len(day.positive) for day in self.past),
            options=self.options,
            rows=rows,
            dates=dates,
            fit=self.last.fit if self.last else None,
            learned=self.last.risks.learned if self.last else None,
            notes=notes + self._notes(rows),
        )

    def _notes(self, rows: list[ReplayRow]) -> list[str]:
        notes, dates = [], counted(len(self.past), "date")
        for kind in [one for one in self.kinds if one.method == "sorted"][:1]:
            pooled, apart = (replay_counts.total(way).tests for way in self.counts[kind])
            if pooled != apart:
                notes.append(
                    f"With recent positives tested alone the sorted list takes {apart:,.0f} tests, and with them "
                    f"pooled {pooled:,.0f} ({kind.design}). It is charged the fewer."
                )
        for design in dict.fromkeys(row.design for row in rows if row.dates_fallen_back):
            fallen = (
                f"{row.method} on {row.dates_fallen_back}"
                for row in rows
                if row.design == design and row.dates_fallen_back
            )
            notes.append(f"Where {design} did not pay, plans fell back on plain pools: {', '.join(fallen)} of {dates}.")
        if self.last and (learned := self.last.risks.learned):
            notes += [f"For the last date: {learned.findings[0]}", *learned.findings[1:], learned.on_flags()]
            for kind in [one for one in self.kinds if one.method == "flagged"][:1]:
                pooled, apart, *with_the_rule = (replay_counts.total(way).tests for way in self.counts[kind])
                if min(with_the_rule) > min(pooled, apart):
                    notes.append(f"That rule would take {min(with_the_rule):,.0f} tests, so it is charged the list's.")
        return notes
