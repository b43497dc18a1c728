"""Read any contact file, or several, into one graph. Each file gets its own reading, and they join on the id."""

import re
from collections.abc import Container, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from poolwise.consent import notes_on_consent
from poolwise.errors import InputError, counted
from poolwise.graph import NO_CONTACTS, ContactGraph
from poolwise.progress import Progress, silent
from poolwise.reading.exports.assembly import read_export, recognise
from poolwise.reading.files.unpack import File, unpack
from poolwise.reading.networks.network import Network
from poolwise.reading.options import FileOptions, ReadOptions
from poolwise.reading.people.check.consent import unread_consent
from poolwise.reading.people.joining import Read, anchor_of, as_a_list, joined
from poolwise.reading.people.parts import Part, combine, lookalike_notes
from poolwise.reading.people.propose.consent import looks_like_consent
from poolwise.reading.people.propose.whole import Setting
from poolwise.reading.people.reading import read_people
from poolwise.reading.report import FileReport, GraphReport, describe
from poolwise.reading.shared_options import refuse_unused, share_out
from poolwise.reading.sources import Source, answering_for, open_sources
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.table import Table, naming
from poolwise.risk_values import values_in
from poolwise.writing.notebook import Shown
from poolwise.writing.spreadsheets import Sheet


@dataclass(frozen=True, repr=False)
class Reading(Shown):
    graph: ContactGraph
    report: GraphReport
    source: tuple[list[File], ReadOptions] | None = field(default=None, compare=False)  # to read more columns from

    def sheet(self) -> Sheet:
        return self.graph.sheet()

    def _headline(self) -> str:
        return self.graph._headline()

    def _notes(self) -> list[str]:
        return [self.report.summary, *self.report.notes]


def read_contacts(
    files: Iterable[File], options: ReadOptions, progress: Progress = silent, known: Container[str] = ()
) -> Reading:
    """With several files, a column named in `options` applies to those that have it.

    Where a list has several columns that could be its ids, the one with `known` ids is taken.
    """
    opened, sources = unpack(files), list[Source]()
    for source in open_sources(opened, options, spaces_separate=True):
        progress(min(len(sources) / len(opened), 1) / 2)
        sources.append(source)
    share_out(options, sources)
    read, rest = read_exports(sources)
    read += _read_each(rest, [part for part, _ in read], known, is_alone=len(sources) == 1)
    refuse_unused(options, sources)
    same_name = options.same_name or next(
        (one for source in sources if (one := source.options.own_layout.same_name)), None
    )
    parts = joined(read, same_name) if len(read) > 1 else [part for part, _ in read]
    return _reading(parts, [source.report for source in sources])


def read_unchecked(file: File, options: ReadOptions, known: Container[str]) -> ContactGraph:
    """For a file whose reading is in use already, and that nobody is there to be asked about."""
    (source,) = open_sources([file], options, spaces_separate=True)
    return combine([_read_source(source, Setting(known, is_checked=False), is_alone=True)])


def read_networkx(graph: Any, options: ReadOptions) -> Reading:
    """Take a networkx graph of any class. Ids are `str(node)`."""
    if len({str(node).strip() for node in graph}) < len(graph):
        raise InputError("Two nodes have the same id as text, such as 1 and '1'.")
    network, report = Network(options), FileReport(name="graph", format="networkx")
    for node, attributes in graph.nodes(data=True):
        network.add_node(node, attributes, 0)
    for source, target, attributes in graph.edges(data=True):
        network.add_edge(source, target, attributes, 0)
    part = network.read(report)
    refuse_unused(options, [Source("graph", report, options, network)])
    return _reading([part], [report])


def read_exports(sources: list[Source]) -> tuple[list[Read], list[Source]]:
    """Read the tables of a school system's export as one list. Return the other sources too."""
    found = recognise([source.first_row if _may_be_exported(source) else [] for source in sources])
    if found is None:
        return [], sources
    profile, forms = found
    tables = []
    for source, form in zip(sources, forms, strict=True):
        if form and isinstance(source.content, Grid):
            with naming(source.report.name):
                grid = source.content.only(source.content.filled_from(0) > 0)
                tables.append((form, table := Table(grid.only(slice(1, None)), grid.row(0), True, source.report)))
                table.preview()
                table.refuse_wide_rows()
    # A list with the export's names but with groups of its own is not the export.
    if len(tables) == 1 and tables[0][0].names and any(one.meaning == "group" for one in tables[0][1].all_columns()):
        return [], sources
    part = read_export(
        profile, tables, next(source.options for source, form in zip(sources, forms, strict=True) if form)
    )
    return [(part, tables[0][1].report)], [source for source, form in zip(sources, forms, strict=True) if not form]


def _may_be_exported(source: Source) -> bool:
    """A table with roles that no export has is read as a plain list."""
    given = source.options.as_layout()
    has_roles = given.shape or given.source or given.risk or given.risk_from or given.together or given.consent
    return not (has_roles or source.sheet or any(map(looks_like_consent, source.first_row)))


def _read_each(sources: list[Source], earlier: list[Part], known: Container[str], is_alone: bool) -> list[Read]:
    """A first pass finds the list of people, whose ids then help to read the others."""
    first: dict[int, Read] = {}
    for at, source in enumerate(sources if not is_alone else ()):
        with suppress(InputError):
            trial = replace(source, report=source.report.model_copy(deep=True))
            first[at] = _read_source(trial, Setting(known, needs_groups=False), is_alone), trial.report
    parts = [*earlier, *(part for part, _ in first.values())]
    anchor, has_contacts = anchor_of(parts), any(len(part.graph.pairs) for part in parts)
    ids = {*anchor.graph.people, *anchor.aliases} if anchor else known
    read = []
    for at, source in enumerate(sources):
        part, report = first.get(at, (None, source.report))
        if part is None or (part.is_list and (part is not anchor or not has_contacts)):
            is_joined = anchor is not None and part is not anchor
            part = _read_source(source, Setting(ids if is_joined else known, is_joined, not has_contacts), is_alone)
        else:
            source.report = report
        read.append((part, source.report))
    return read


def _read_source(source: Source, setting: Setting, is_alone: bool) -> Part:
    options, report = source.options, source.report
    with naming(report.name), answering_for(None if is_alone else source):
        if isinstance(source.content, Network):
            return source.content.read(report, lenient=not is_alone)
        if not is_alone and (table := source.heading) and _is_of_groups(table, options):
            report.pass_over("it describes groups, not people")
            return Part(NO_CONTACTS)
        part, proposal = read_people(source.content, options, replace(setting, sheet=source.sheet), report)
        return as_a_list(part, proposal) if proposal and not is_alone else part


def _is_of_groups(table: Table, options: FileOptions) -> bool:
    """`Class ID, Class name, Room`: no column could name a person."""
    columns, is_told = table.all_columns(), options.as_layout().shape or options.person
    is_of_things = all(
        one.meaning in ("group", "key", "tier", "trait") and not re.search(r"\d", one.header) for one in columns[1:]
    )
    return not is_told and len(columns) > 1 and is_of_things and columns[0].meaning == "group" and columns[0].is_unique


def _reading(parts: list[Part], reports: list[FileReport]) -> Reading:
    graph = combine(parts)
    if not graph.size:
        raise InputError("None of these files names any person.")
    notes = [f"{report.name}: {note}" if len(reports) > 1 else note for report in reports for note in report.notes]
    notes += lookalike_notes(graph.people)
    for column in graph.risk_values:
        having = {one for part in parts if values_in(part.risk_values, column) is not None for one in part.graph.people}
        if lacking := graph.size - len(having):
            notes.append(f"Check {column!r}: {lacking:,} of the people are in no table with it, and count as blank.")
    notes += notes_on_consent(graph.consent, graph.people)
    notes += [
        f"Check {column!r}: it looks like consent, and is not read. Add a list of people with that column."
        for report in reports
        for column in unread_consent(report)
    ]
    if isolated := int((graph.degree == 0).sum()):
        notes.append(f"Found {counted(isolated, 'person', 'people')} with no contacts.")
    return Reading(graph, GraphReport(**describe(graph), notes=notes, files=reports))
