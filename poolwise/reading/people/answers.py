"""Turn what the checks found into doubts and questions, with the counts that each answer would give."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from poolwise.consent import consenting
from poolwise.errors import InputError, Rival, counted, listed
from poolwise.reading.options import FileOptions
from poolwise.reading.people.check.finding import Finding
from poolwise.reading.people.parts import Part
from poolwise.reading.report import Answer, Doubt

MOST_ANSWERS, MOST_DOUBTS = 20, 3


@dataclass(eq=False)
class Outcome:
    doubts: list[Finding]
    part: Part | None = None
    problem: InputError | None = None
    offers: list[Finding] = field(default_factory=list)


Trial = Callable[[FileOptions], Outcome | None]  # nothing, once a large table has been tried enough


class _Way(NamedTuple):
    text: str
    options: dict[str, Any]
    outcome: Outcome | None

    def with_counts(self, examples: int) -> str:
        if not self.outcome or not self.outcome.part:
            return self.text
        graph = self.outcome.part.graph
        people, contacts = counted(graph.size, "person", "people"), counted(len(graph.pairs), "contact")
        such_as = f", such as {listed(graph.people[:examples])}," if examples else ""
        consent = self.outcome.part.consent
        tested = "" if consent is None else f"; {len(consenting(consent, graph.people)):,} to be tested"
        return f"{self.text}: {people}{such_as} and {contacts}{tested}"


def as_doubt(finding: Finding, options: FileOptions, trial: Trial) -> Doubt:
    answers = [Answer(description=way.with_counts(0), options=way.options) for way in _ways(finding, options, trial)]
    return Doubt(text=str(finding), column=finding.column and finding.column.name, answers=answers)


def as_rivals(finding: Finding, options: FileOptions, trial: Trial) -> list[Rival]:
    """A script gets one try, so an answer that leaves a doubt is offered with each answer to that."""
    ways = list(_ways(finding, options, trial))
    for _ in range(MOST_DOUBTS):
        for way in list(ways):
            ways = _without_twins(ways)
            doubts = way.outcome.doubts if way.outcome else []
            further = list(_ways(doubts[0], options.adding(way.options), trial)) if doubts else []
            if doubts and len(ways) + len(further) <= MOST_ANSWERS:
                joined = [_Way(f"{way.text}; {one.text}", way.options | one.options, one.outcome) for one in further]
                ways[(at := ways.index(way)) : at + 1] = joined
    return [Rival(way.with_counts(3), way.options) for way in _without_twins(ways)]


def _without_twins(ways: list[_Way]) -> list[_Way]:
    """Of answers that give the same people, contacts and details, the shortest stands for all."""
    kept: dict[object, _Way] = {}
    for way in ways:
        part = way.outcome.part if way.outcome and not way.outcome.doubts else None
        key = _outline(part) if part else way.text
        kept[key] = min(kept.get(key, way), way, key=lambda one: one.text.count(";"))
    return list(kept.values())


def _outline(part: Part) -> object:
    graph = part.graph
    details = tuple((part.consent or {}).items()), tuple(part.families)
    return graph.people, graph.pairs.tobytes(), graph.adjacency.data.tobytes(), details


def _ways(finding: Finding, options: FileOptions, trial: Trial) -> Iterator[_Way]:
    """An answer that does not work is left out."""
    for text, change in finding.all_answers().items():
        answer = options.changing_layout(change)
        outcome = trial(options.adding(answer)) if finding.stops else None
        if outcome is None or outcome.part or outcome.doubts:
            yield _Way(text, answer, outcome)
