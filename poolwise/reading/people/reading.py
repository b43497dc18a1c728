"""Read one table of people: propose a layout, check it, and apply it unless a check objects."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from poolwise.errors import AmbiguousFileError, InputError, Rival, counted, listed
from poolwise.reading.layout import ALL_ROLES, ROLES, Layout
from poolwise.reading.options import FileOptions
from poolwise.reading.people.apply.adjacency import read_adjacency_list, read_matrix
from poolwise.reading.people.apply.by_group import read_by_group
from poolwise.reading.people.apply.lists import read_list
from poolwise.reading.people.apply.pairs import read_pairs
from poolwise.reading.people.check import check
from poolwise.reading.people.check.finding import Change, Finding
from poolwise.reading.people.parts import Part, combine
from poolwise.reading.people.propose.matrix import find_matrix
from poolwise.reading.people.propose.whole import Proposal, Setting, propose
from poolwise.reading.report import Answer, Doubt, DoubtError, FileReport, GraphReport, StoppedError, describe
from poolwise.reading.tables.clutter import without_clutter
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.table import Table

CELLS_TRIED = 3_000_000  # in all, to count what each answer gives; beyond that, answers come without their counts
MOST_ANSWERS, MOST_DOUBTS = 20, 3
_REPORTED_SHAPES = dict.fromkeys(("rows", "columns", "cells", "incidence"), "membership")


@dataclass
class Attempt:
    proposal: Proposal | None = None
    part: Part | None = None
    findings: list[Finding] = field(default_factory=list)
    problem: InputError | None = None

    @property
    def doubts(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.stops]


def read_people(grid: Grid, options: FileOptions, setting: Setting, report: FileReport) -> tuple[Part, Proposal | None]:
    """A matrix has no proposal."""
    blank = report.model_copy(deep=True)
    found = attempt(grid, options, setting, report)
    trials = _Trials(grid, setting, blank)
    report.offers = [trials.shown(one, options, found) for one in found.findings if not one.stops]
    if found.part and not found.doubts:
        return found.part, found.proposal
    problem = found.problem or AssertionError()
    if not found.proposal:
        raise problem
    report.doubts = [trials.shown(one, options, found) for one in found.doubts]
    error = trials.question(options, found) if found.doubts else _stopped(problem)
    counts = describe(combine([found.part])) if found.part else {"people": 0, "contacts": 0, "isolated": 0}
    error.report = GraphReport(**counts, notes=report.notes, files=[report])
    raise error


def attempt(grid: Grid, options: FileOptions, setting: Setting, report: FileReport) -> Attempt:
    found, given = Attempt(), options.as_layout()
    options = options.model_copy(update={name: getattr(given, name) for name in ("header", "skip_lines", "date_order")})
    try:
        grid, comment_header = without_clutter(grid, options, report)
        if given.shape in (None, "matrix") and (matrix := find_matrix(grid, forced=given.shape == "matrix")):
            report.layout = given.replacing(shape="matrix")
            return Attempt(part=read_matrix(*matrix, given, report))
        table = Table.of(grid, comment_header, options, report)
        report.given, report.column_names = options.own_layout.plain(), table.names[: len(report.columns)]
        found.proposal = proposal = propose(table, given, setting)
        _report(proposal)
        if proposal.table.has_header:
            proposal.table.refuse_wide_rows()
        found.findings += check(proposal, options)
        found.part = _apply(proposal, options)
    except InputError as problem:
        found.problem = problem
    return found


def answer_options(options: FileOptions, change: Change) -> dict[str, Any]:
    """The options that make a change to the layout: today's own where there are such, and else a part of `layout`."""
    own = options.own_layout
    is_layout_free = not own.shape and not own.named()
    flags = {
        name: part
        for name, part in change.items()
        if name in FileOptions.model_fields
        and (is_layout_free or getattr(options, name) is not None or name == "header")
    }
    layout = own.amended({name: part for name, part in change.items() if name not in flags})
    flags = {name: part for name, part in flags.items() if part is not None or getattr(options, name) is not None}
    return flags | ({"layout": layout.plain()} if layout.plain() != own.plain() else {})


def _report(proposal: Proposal) -> None:
    table, layout = proposal.table, proposal.layout
    table.preview()
    unused = [name for name in ALL_ROLES if name not in ROLES[layout.shape or "pairs"]]
    unused += [] if proposal.setting.is_roster else ["barcode", "alone"]
    table.report.layout = layout.replacing(**dict.fromkeys(unused))
    table.report.shape = _REPORTED_SHAPES.get(layout.shape or "", layout.shape or "")
    table.report.column_names, table.report.rows = table.names[: len(table.report.columns)], len(table.grid)


def _apply(proposal: Proposal, options: FileOptions) -> Part:
    table, layout = proposal.table, proposal.table.report.layout or Layout()
    if layout.shape == "adjacency" and not table.has_header:
        return read_adjacency_list(table)
    table.refuse_wide_rows()
    if layout.shape in ("pairs", "log"):
        part = read_pairs(table, layout, options)
    elif layout.shape in ("rows", "columns", "cells"):
        part = read_by_group(table, layout)
    else:
        part = read_list(table, layout, options)
    table.list_unused()
    return part


def _stopped(problem: Exception) -> StoppedError:
    """The same error, as one that can carry a report."""
    assert isinstance(problem, InputError)
    error = StoppedError(str(problem), field=problem.field)
    if isinstance(problem, AmbiguousFileError):
        error = DoubtError(
            str(problem), field=problem.field or "layout", choices=problem.choices, rivals=problem.rivals
        )
    error.line = problem.line
    return error


@dataclass
class _Trials:
    """Reads the table by each answer, to give its counts and to leave out those that do not work."""

    grid: Grid
    setting: Setting
    report: FileReport
    cells_left: int = CELLS_TRIED
    _done: dict[str, Attempt] = field(default_factory=dict)

    def shown(self, finding: Finding, options: FileOptions, found: Attempt) -> Doubt:
        answers = [
            Answer(description=text + _counts(outcome), options=answer)
            for text, answer, outcome in self._answers(finding, options)
        ]
        column = found.proposal.table.name_of(finding.column) if finding.column and found.proposal else None
        return Doubt(text=_text(finding), column=column, answers=answers)

    def question(self, options: FileOptions, found: Attempt) -> DoubtError:
        """A script gets one try, so an answer that leaves a doubt is offered with each answer to that."""
        assert found.proposal
        finding, ways = found.doubts[0], list(self._answers(found.doubts[0], options))
        ways = self._settled(ways, options)
        rivals = [Rival(text + _counts(outcome), answer) for text, answer, outcome in ways]
        choices = finding.choices or found.proposal.table.columns[:50]
        error = DoubtError(_text(finding), field=finding.option, choices=choices, rivals=rivals)
        error.line = finding.line
        return error

    def _settled(self, ways: list["_Way"], options: FileOptions) -> list["_Way"]:
        for _ in range(MOST_DOUBTS):
            for way in [one for one in ways if one[2] and one[2].doubts]:
                text, answer, outcome = way
                assert outcome
                further = list(self._answers(outcome.doubts[0], _with(options, answer)))
                if len(ways) + len(further) <= MOST_ANSWERS:
                    at = ways.index(way)
                    ways[at : at + 1] = [(f"{text}; {more}", answer | own, result) for more, own, result in further]
        return ways

    def _answers(self, finding: Finding, options: FileOptions) -> Iterator["_Way"]:
        for text, change in finding.all_answers().items():
            answer = answer_options(options, change)
            outcome = self._try(_with(options, answer)) if finding.stops else None
            if outcome is None or outcome.part or outcome.doubts:
                yield text, answer, outcome

    def _try(self, options: FileOptions) -> Attempt | None:
        key = options.model_dump_json()
        if key not in self._done and self.cells_left >= len(self.grid.codes):
            self.cells_left -= len(self.grid.codes)
            self._done[key] = attempt(self.grid, options, self.setting, self.report.model_copy(deep=True))
        return self._done.get(key)


_Way = tuple[str, dict[str, Any], Attempt | None]  # an answer's description, its options, and what it gives


def _with(options: FileOptions, answer: dict[str, Any]) -> FileOptions:
    layout = {"layout": Layout.model_construct(**answer["layout"])} if "layout" in answer else {}
    return options.model_copy(update=answer | layout)


def _text(finding: Finding) -> str:
    return f"Line {finding.line}: {finding.text}" if finding.line else finding.text


def _counts(outcome: Attempt | None) -> str:
    if not outcome or not outcome.part:
        return ""
    graph = outcome.part.graph
    people, contacts = counted(graph.size, "person", "people"), counted(len(graph.pairs), "contact")
    return f": {people}, such as {listed(graph.people[:3])}, and {contacts}"
