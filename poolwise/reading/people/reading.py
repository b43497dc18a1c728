"""Read one table of people: propose a layout, check it, and apply it unless a check objects."""

from poolwise.errors import AmbiguousFileError, InputError
from poolwise.reading.layout import ALL_ROLES, BY_GROUP, ROLES
from poolwise.reading.options import FileOptions
from poolwise.reading.people.answers import Outcome, as_doubt, as_rivals
from poolwise.reading.people.apply.adjacency import read_adjacency_list, read_matrix
from poolwise.reading.people.apply.by_group import read_by_group
from poolwise.reading.people.apply.details import family_places
from poolwise.reading.people.apply.lists import read_list
from poolwise.reading.people.apply.pairs import read_pairs
from poolwise.reading.people.check import check
from poolwise.reading.people.parts import Part, combine
from poolwise.reading.people.propose.matrix import find_matrix
from poolwise.reading.people.propose.whole import Proposal, Setting
from poolwise.reading.report import DoubtError, FileReport, GraphReport, StoppedError, UnusedOptionError, describe
from poolwise.reading.tables.clutter import without_clutter
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.table import Table

CELLS_TRIED = 3_000_000  # in all, to count what each answer gives; beyond that, answers come without their counts


def read_people(grid: Grid, options: FileOptions, setting: Setting, report: FileReport) -> tuple[Part, Proposal | None]:
    """A matrix has no proposal."""
    report.given, options, given = options.own_layout.plain(), _opening(options), options.as_layout()
    for option in ("skip_lines", "keep_lines"):
        if len(grid) and (line := max(getattr(given, option) or [0])) > grid.lines[-1]:
            raise UnusedOptionError(
                f"There is no line {line} for {option}. The last is {grid.lines[-1]}.", field=option
            )
    grid, comment_header = without_clutter(grid, options, report)
    if given.shape in (None, "matrix") and (matrix := find_matrix(grid, forced=given.shape == "matrix")):
        report.layout = given.replacing(shape="matrix")
        return read_matrix(*matrix, given, report), None
    tried: dict[str, Outcome] = {}

    def propose(options: FileOptions, report: FileReport) -> Proposal:
        return _reported(Proposal(Table.of(grid, comment_header, options, report), options, setting))

    def trial(changed: FileOptions) -> Outcome | None:
        if (key := changed.model_dump_json()) not in tried and (len(tried) + 1) * len(grid.codes) <= CELLS_TRIED:
            try:
                tried[key] = _outcome(propose(changed, FileReport(name="", format=report.format)))
            except InputError as problem:
                tried[key] = Outcome([], problem=problem)
        return tried.get(key)

    reading = propose(options, report)
    outcome = _outcome(reading)
    report.offers = [as_doubt(one, options, trial) for one in outcome.offers]
    report.doubts = [as_doubt(one, options, trial) for one in outcome.doubts]
    if outcome.part and not outcome.doubts:
        return outcome.part, reading
    if first := next(iter(outcome.doubts), None):
        choices, rivals = first.choices or reading.table.columns[:50], as_rivals(first, options, trial)
        error: StoppedError = DoubtError(str(first), field=first.option, choices=choices, rivals=rivals)
    elif isinstance(problem := outcome.problem, AmbiguousFileError):
        error = DoubtError(str(problem), field=problem.field or "layout", choices=problem.choices)
    else:
        error = StoppedError(str(problem), field=problem.field if problem else None)
    counts = describe(combine([outcome.part])) if outcome.part else {"people": 0, "contacts": 0, "isolated": 0}
    error.report = GraphReport(**counts, notes=report.notes, files=[report])
    error.line = getattr(first or outcome.problem, "line", None)
    raise error


def _opening(options: FileOptions) -> FileOptions:
    """The table layer knows no layout, so it gets that layout's say on rows and dates as options."""
    return options.model_copy(update=options.as_layout().model_dump(include={"header", "skip_lines", "date_order"}))


def _reported(reading: Proposal) -> Proposal:
    table, report, shape = reading.table, reading.table.report, reading.layout.shape or "pairs"
    table.preview()
    unused = {*ALL_ROLES} - {*ROLES[shape]} | (set() if reading.setting.is_roster else {"barcode", "alone"})
    report.layout = reading.layout = reading.layout.replacing(**dict.fromkeys(unused))
    hidden = set(map(table.has, reading.layout.risk_from or ()))  # even their marks show who shares a value
    table.hide_in_preview(hidden | family_places(table, reading.layout))
    report.shape = "membership" if shape in (*BY_GROUP, "incidence") else shape
    report.column_names, report.rows = [one.name for one in table.all_columns()[:50]], len(table.grid)
    return reading


def _outcome(reading: Proposal) -> Outcome:
    table, layout, outcome = reading.table, reading.layout, Outcome([])
    try:
        if layout.shape == "adjacency" and not table.has_header:
            return Outcome([], read_adjacency_list(table))
        table.refuse_wide_rows()
        for finding in check(reading) if reading.setting.is_checked else ():
            (outcome.doubts if finding.stops else outcome.offers).append(finding)
        if layout.shape in BY_GROUP:
            outcome.part = read_by_group(table, layout)
        else:
            outcome.part = (read_pairs if layout.shape in ("pairs", "log") else read_list)(
                table, layout, reading.options
            )
        table.list_unused()
    except InputError as problem:
        outcome.problem = problem
    return outcome
