"""Read any contact file, or several, into one graph."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from poolwise.errors import InputError, counted, listed
from poolwise.graph import ContactGraph
from poolwise.progress import Progress, silent
from poolwise.reading.networks import gml, node_link, numbered
from poolwise.reading.networks.network import Network
from poolwise.reading.networks.xml_graphs import read_xml
from poolwise.reading.options import COLUMN_OPTIONS, ReadOptions
from poolwise.reading.people.adjacency import find_matrix, read_matrix
from poolwise.reading.people.parts import Part, combine, lookalike_notes
from poolwise.reading.people.shapes import read_shape
from poolwise.reading.report import FileReport, GraphReport
from poolwise.reading.tables.decoding import decode
from poolwise.reading.tables.table import Table, naming, open_grid, place_of
from poolwise.reading.unpack import File, unpack


@dataclass(frozen=True)
class Reading:
    graph: ContactGraph
    report: GraphReport


def read_contacts(files: Iterable[File], options: ReadOptions, progress: Progress = silent) -> Reading:
    """With several files, a column named in `options` applies to those that have it."""
    opened = unpack(files)
    parts: list[Part] = []
    reports = []
    for file in opened:
        progress(len(parts) / len(opened))
        reports.append(FileReport(name=file.name))
        with naming(file.name):
            parts.append(_read_file(file, options, reports[-1], lenient=len(opened) > 1))
    if len(opened) > 1:
        _check_columns_exist(options, reports)
    return _reading(parts, reports, options)


def read_networkx(graph: Any, options: ReadOptions) -> Reading:
    """Take a networkx graph of any class. Ids are `str(node)`."""
    if len({str(node).strip() for node in graph}) < len(graph):
        raise InputError("Two nodes have the same id as text, such as 1 and '1'.")
    network, report = Network(options), FileReport(name="graph", format="networkx")
    for node, attributes in graph.nodes(data=True):
        network.add_node(node, attributes, 0)
    for source, target, attributes in graph.edges(data=True):
        network.add_edge(source, target, attributes, 0)
    return _reading([network.read(report)], [report], options)


def _read_file(file: File, options: ReadOptions, report: FileReport, lenient: bool) -> Part:
    text = None if file.is_workbook else decode(file.content, options.encoding, report.notes)
    if text is not None and (network := _read_network(text, options, report)):
        return network.read(report, lenient)
    grid, comment_header = open_grid(file, text, options, report, spaces_separate=True)
    if options.shape in (None, "matrix") and (matrix := find_matrix(grid, forced=options.shape == "matrix")):
        return read_matrix(*matrix, options, report)
    table = Table.of(grid, comment_header, options, report)
    return read_shape(table, _only_columns_of(table, options) if lenient else options)


def _read_network(text: str, options: ReadOptions, report: FileReport) -> Network | None:
    head, network = text[:8192], Network(options)
    if head.lstrip().lower().startswith(("<?xml", "<!", "<gexf", "<graphml", "<html")):
        report.format = read_xml(text, network, report.notes)
        return network
    for name, recognises, read in (
        ("node-link JSON", node_link.is_json, node_link.read_node_link),
        ("Matrix Market", numbered.is_matrix_market, numbered.read_matrix_market),
        ("Pajek", numbered.is_pajek, numbered.read_pajek),
        ("GML", gml.is_gml, gml.read_gml),
    ):
        if recognises(head):
            report.format = name
            read(text, network)
            return network
    return None


def _only_columns_of(table: Table, options: ReadOptions) -> ReadOptions:
    absent: dict[str, Any] = {
        field: None for field in COLUMN_OPTIONS if table.has(getattr(options, field) or "") is None
    }
    if options.groups:
        absent["groups"] = [name for name in options.groups if table.has(name) is not None] or None
    return options.model_copy(update=absent)


def _check_columns_exist(options: ReadOptions, reports: list[FileReport]) -> None:
    named = [(field, getattr(options, field)) for field in COLUMN_OPTIONS]
    columns = list(dict.fromkeys(name for report in reports for name in report.columns))
    for field, name in named + [("groups", name) for name in options.groups or ()]:
        if name and place_of(name, columns) is None:
            raise InputError(f"No file has a column {name!r}. They have {listed(columns, 30)}.", field=field)


def _reading(parts: list[Part], reports: list[FileReport], options: ReadOptions) -> Reading:
    graph = combine(parts)
    for field in ("risk", "together"):
        if getattr(options, field) and not any(report.shape in ("membership", "network") for report in reports):
            raise InputError(f"A {field} column belongs in a list of people. Add one as a second file.", field=field)
    notes = [f"{report.name}: {note}" if len(reports) > 1 else note for report in reports for note in report.notes]
    notes += lookalike_notes(graph.people)
    return Reading(graph, _describe(graph, notes, reports))


def _describe(graph: ContactGraph, notes: list[str], files: list[FileReport]) -> GraphReport:
    isolated = int((graph.degree == 0).sum())
    if isolated:
        notes = [*notes, f"Found {counted(isolated, 'person', 'people')} with no contacts."]
    return GraphReport(people=graph.size, contacts=len(graph.pairs), isolated=isolated, notes=notes, files=files)
