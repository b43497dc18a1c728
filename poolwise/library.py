"""What `import poolwise` offers for contact graphs and lab files."""

import os
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack, cast

from poolwise.charts import costs, network, terms  # noqa: F401 (they give results their `plot`)
from poolwise.errors import AmbiguousFileError, InputError, counted
from poolwise.graph import NO_CONTACTS, ContactGraph
from poolwise.keywords import PlanKeywords, ReadKeywords, ReplayKeywords, ResultsKeywords, StudyKeywords, TermKeywords
from poolwise.learning.past import Past
from poolwise.learning.replay_results import ReplayResult
from poolwise.options import PlanOptions, ReplayOptions, StudyOptions
from poolwise.planning.plans import RISK_NOT_STUDIED, GivenPools, Plan, Previous
from poolwise.progress import Progress, silent
from poolwise.reading.contacts import Reading, read_contacts, read_networkx
from poolwise.reading.courses import read_courses
from poolwise.reading.files.frames import frame_as_file, is_frame
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.past_results import read_past_results
from poolwise.reading.lab.run_results import RunResults, results_in
from poolwise.reading.options import ReadOptions, RunOptions
from poolwise.reading.people.apply.lists import HIGHEST_RISK, LOWEST_RISK
from poolwise.reading.risk_sources import with_own_risk_columns
from poolwise.reading.rosters import mismatch_notes, read_pools, read_roster, under_contact_ids, with_roster
from poolwise.risk_values import column_key, only_columns, values_in
from poolwise.studies.results import StudyResult
from poolwise.terms.options import TermOptions
from poolwise.terms.results import TermResult

if TYPE_CHECKING:
    import networkx as nx

Path: TypeAlias = str | os.PathLike[str]
Frame: TypeAlias = Any  # of pandas or polars
PastResults: TypeAlias = Path | Frame | Past
Contacts: TypeAlias = "nx.Graph | ContactGraph | Reading | Path | Frame"
AnyPlan: TypeAlias = Plan | GivenPools | Sequence[Sequence[object]] | Path | Frame
NOT_AMENDED = (
    "The previous plan was not used. That takes the optimized method, the same design, and mostly the same ids."
)


def read(contacts: "nx.Graph | Path | Frame", /, *more_files: Path | Frame, **options: Unpack[ReadKeywords]) -> Reading:
    """Read contact files, data frames or a networkx graph into `.graph`, with a `.report` of how it was done.

    `options` are those of `ReadOptions`, such as `strength="minutes"` or `groups=["household"]`.
    Raises `InputError`, which names the cause and the line.
    """
    choices = ReadOptions.parse(options)
    if _is_table(contacts):
        return _read_files(*_opened([contacts, *more_files], choices))
    if not hasattr(contacts, "edges"):
        raise InputError(f"Expected a file's path, a data frame or a networkx graph, not {type(contacts).__name__}.")
    return read_networkx(contacts, choices)


def _read_files(files: list[File], options: ReadOptions) -> Reading:
    return replace(read_contacts(files, options), source=(files, options))


def plan(
    contacts: Contacts,
    *,
    roster: Collection[object] | Path | Frame | None = None,
    alone: Collection[object] = (),
    risk: Mapping[Any, float] | None = None,
    together: Sequence[Collection[object]] = (),
    past_results: PastResults | None = None,
    past_options: Mapping[str, Any] | None = None,
    risk_from: str | Sequence[str] | None = None,
    previous: Plan | GivenPools | Path | Frame | None = None,
    progress: Progress = silent,
    **options: Unpack[PlanKeywords],
) -> Plan:
    """Put people into pools.

    Args:
        contacts: a networkx graph, a file's path, a data frame, or what `read` returned.
        roster: who is tested, as ids, a file or a frame. Default everyone. Others still pass infection.
        alone: people who get a pool to themselves.
        risk: relative chance of being an index case, by person; 1 for those left out.
        together: groups that must share a pool.
        past_results: a file or frame with `date`, `person` and `result`, to fit the model to. Given options win.
        past_options: how to read those, such as `{"date_order": "day-first"}`.
        risk_from: columns, such as symptoms, to learn risk from. The past results have them, and so do the contacts
            or the roster. The past results may then be of other people.
        previous: an earlier plan, or its file or frame. People keep its pools, unless moving them saves tests.
        progress: called with the fraction done.
        **options: those of `PlanOptions`, such as `prevalence=0.03` or `max_pool_size=8`.
    """
    from poolwise.learning.lessons import learn_for_next_date  # these load the compiler
    from poolwise.planning.planner import make_plan

    choices, columns = PlanOptions.parse(options), _column_names(risk_from)
    if columns and past_results is None:
        raise InputError("Risk is learned from past results. Give some that have these columns.", field="past_results")
    graph = graph_from(contacts, columns)
    risks = {} if risk is None else {str(person): value for person, value in risk.items()}
    if not all(0 <= value <= HIGHEST_RISK for value in risks.values()):
        raise InputError(f"A relative risk must be from 0 to {HIGHEST_RISK:g}.", field="risk")
    graph = replace(
        graph,
        risk={**graph.risk, **{person: max(value, LOWEST_RISK) for person, value in risks.items()}},
        together=[*graph.together, *([str(person) for person in group] for group in together)],
    )
    fit, suspects, learned, notes, apart = None, None, None, list[str](), _ids(alone, graph)
    if _is_table(roster):
        (file,), form = _opened([roster], ReadOptions())
        form = with_own_risk_columns([file], form, columns)
        entries = under_contact_ids(read_roster(file, form, graph.number)[0], graph, notes)
        graph = with_roster(graph, entries)
        roster, apart = [one.person for one in entries], apart + [one.person for one in entries if one.alone]
        notes += (mismatches := mismatch_notes(entries, graph))
        if sum(person in graph.number for person in roster) < len(roster) / 2 and not columns:
            warnings.warn(mismatches[0], stacklevel=2)
    tested = None if roster is None else _ids(roster, graph)
    if past_results is not None:
        tested = tested or list(graph.without_isolated().people if choices.drop_isolated else graph.people)
        graph = replace(graph, risk_values=only_columns(graph.risk_values, columns))
        past = _past_from(past_results, past_options, graph, columns, notes)
        named = [name for name, value in options.items() if value is not None]
        lessons, on_people = learn_for_next_date(graph, list(dict.fromkeys([*tested, *apart])), past, choices, named)
        choices, fit, notes = PlanOptions.parse({**options, **lessons.options}), lessons.fit, notes + on_people
        graph, suspects, learned = lessons.risks.graph, lessons.risks.suspects, lessons.risks.learned
    if _is_table(previous):
        previous = read_pools(_opened([previous], ReadOptions())[0][0])
    last = Previous.of(previous.given, previous.summary) if isinstance(previous, Plan) else None
    if isinstance(previous, GivenPools):  # a file does not say what it was made for, so it is taken to suit
        last = Previous(previous, choices.model_copy(update={"design": previous.design}))
    made = make_plan(graph, choices, tested, apart, progress, last, fit, suspects, learned)
    if last and made.summary.kept_pool_mates is None:
        notes.append(NOT_AMENDED)
    made.summary.notes += notes
    return made


def study(
    contacts: Contacts,
    *,
    plan: AnyPlan | None = None,
    progress: Progress = silent,
    **options: Unpack[StudyKeywords],
) -> StudyResult:
    """Score methods and pool sizes, or a given plan, on the same simulated outbreaks.

    Args:
        contacts: a networkx graph, a file's path, a data frame, or what `read` returned.
        plan: a `Plan`, whose options become the defaults, a list of pools of ids, or a plan's file or frame.
        progress: called with the fraction done.
        **options: those of `StudyOptions`, such as `method=["hierarchical", "random"]`.
    """
    from poolwise.studies.study import Study  # loads the compiler

    choices = StudyOptions.parse(_with_courses(options))
    if plan is None:
        return Study(graph_from(contacts), choices).run(progress)
    if isinstance(plan, Plan) and plan.summary.learned and plan.summary.learned.used:
        warnings.warn(RISK_NOT_STUDIED, stacklevel=2)
    given = _pools_from(plan)
    implied = {"max_pool_size": max(map(len, given.pools), default=1), "design": given.design}
    made_with = plan.summary.options if isinstance(plan, Plan) else PlanOptions.parse(implied)
    return Study(graph_from(contacts), choices.for_plan(made_with), given).run(progress)


def term(
    contacts: Contacts, *, plan: AnyPlan | None = None, progress: Progress = silent, **options: Unpack[TermKeywords]
) -> TermResult:
    """Play whole terms under several programmes of testing, and recommend the one with the fewest infections.

    Args:
        contacts: a networkx graph, a file's path, a data frame, or what `read` returned.
        plan: pools to play in place of new ones: a `Plan`, a list of pools of ids, or a plan's file or frame.
        progress: called with the fraction done.
        **options: those of `TermOptions`, such as `test_price=25, sample_price=2, budget=75_000`.
    """
    from poolwise.terms.study import TermStudy  # loads the compiler

    choices = TermOptions.parse(_with_courses(options))
    return TermStudy(graph_from(contacts), choices, None if plan is None else _pools_from(plan)).run(progress)


def _pools_from(plan: AnyPlan) -> GivenPools:
    if _is_table(plan):
        return read_pools(_opened([plan], ReadOptions())[0][0])
    if isinstance(plan, Plan | GivenPools):
        return plan.given if isinstance(plan, Plan) else plan
    return GivenPools([list(map(str, pool)) for pool in cast(Sequence[Sequence[object]], plan)])


def _with_courses(options: Mapping[str, Any]) -> Mapping[str, Any]:
    """Read them, if they are a file or a frame."""
    if not _is_table(options.get("courses")):
        return options
    return {**options, "courses": read_courses(_opened([options["courses"]], ReadOptions())[0][0])}


def replay(
    contacts: "Contacts | None",
    past_results: PastResults,
    *,
    past_options: Mapping[str, Any] | None = None,
    risk_from: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[ReplayKeywords],
) -> ReplayResult:
    """Count the tests that each method and design would have used on recorded results.

    Args:
        contacts: a networkx graph, a file's path, a data frame, or what `read` returned.
        past_results: a file or frame with `date`, `person` and `result`.
        past_options: how to read those, such as `{"date_order": "day-first"}`.
        risk_from: columns of the past results to learn risk from. The contacts may then be None.
        progress: called with the fraction done.
        **options: those of `ReplayOptions`, such as `design="dorfman"`.
    """
    from poolwise.learning.replay import replay_past  # loads the compiler

    choices, notes = ReplayOptions.parse(options), list[str]()
    columns = _column_names(risk_from)
    if contacts is None and not columns:
        raise InputError("A replay needs a contact file, or columns to learn risk from.", field="risk_from")
    graph = NO_CONTACTS if contacts is None else graph_from(contacts, columns)
    found = replay_past(graph, _past_from(past_results, past_options, graph, columns, notes), choices, progress)
    found.notes += notes
    return found


def _past_from(
    results: PastResults,
    options: Mapping[str, Any] | None,
    graph: ContactGraph,
    columns: list[str] | None,
    notes: list[str],
) -> Past:
    if not _is_table(results):
        return cast(Past, results)
    (file,), form = _opened([results], ReadOptions.parse({"risk_from": columns, **(options or {})}))
    try:
        past, report = read_past_results(file, form, graph)
    except AmbiguousFileError as question:
        if question.field != "risk_from":
            question.args = (f"{question} Answer with past_options={{{question.field!r}: ...}}.",)
        raise
    notes += [f"{report.name}: {note}" for note in report.notes]
    return past


def _column_names(names: str | Sequence[str] | None) -> list[str] | None:
    return ReadOptions.parse({"risk_from": names}).risk_from


def results(file: Path, /, *more_files: Path, **options: Unpack[ResultsKeywords]) -> RunResults:
    """Read an instrument's export, or a table of results, into `.samples`. Use them only if `.accepted`.

    `options` state the assay, such as `targets=["N1", "N2"], control="RP"`. More files are other dyes of one plate.
    """
    return results_in([File.at(os.fspath(path)) for path in (file, *more_files)], RunOptions.parse(options))


def graph_from(contacts: Contacts, risk_from: Sequence[str] | None = None) -> ContactGraph:
    """With those of the risk columns that its files have."""
    if isinstance(contacts, ContactGraph):
        return contacts
    if isinstance(contacts, Reading):
        is_unread = any(values_in(contacts.graph.risk_values, name) is None for name in risk_from or ())
        if not (is_unread and contacts.source):
            return contacts.graph
        files, options = contacts.source
    elif _is_table(contacts):
        files, options = _opened([contacts], ReadOptions())
    else:
        attributes = {column_key(str(name)) for _, own in getattr(contacts, "nodes", {}).items() for name in own}
        return read(
            contacts, risk_from=[name for name in risk_from or () if column_key(name) in attributes] or None
        ).graph
    return read_contacts(files, with_own_risk_columns(files, options, risk_from)).graph


def _is_table(thing: object) -> bool:
    return isinstance(thing, str | os.PathLike) or is_frame(thing)


def _opened(tables: Sequence[Any], options: ReadOptions) -> tuple[list[File], ReadOptions]:
    files, forms = [], {}
    for number, table in enumerate(tables, 1):
        if is_frame(table):
            file, form = frame_as_file(table, f"data frame {number}" if len(tables) > 1 else "data frame")
            forms[file.name] = form | options.model_dump(include=set(form), exclude_none=True)
        files.append(file if is_frame(table) else File.at(os.fspath(table)))
    if len(tables) == 1:
        return files, options.model_copy(update=forms.get(files[0].name))
    for name, form in forms.items():
        options = options.with_answer({"per_file": {name: form}})
    return files, options


def _ids(people: Any, graph: ContactGraph) -> list[str]:
    """A column of numbers with a gap in it holds floats."""
    if _is_table(people):
        raise InputError(f"Expected a list of ids, not {type(people).__name__}.")
    texts = [str(person) for person in people]
    if blank := [text for text in texts if text in ("nan", "None", "<NA>") and text not in graph.number]:
        raise InputError(f"The list of people has {counted(len(blank), 'empty value')}.")
    return [
        text if text in graph.number or text.removesuffix(".0") not in graph.number else text[:-2] for text in texts
    ]
