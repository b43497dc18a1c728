"""Open each file of an upload as what it is: a graph format, or one or more grids of cells."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property

from poolwise.errors import AmbiguousFileError, InputError, listed
from poolwise.reading.files.decoding import decode
from poolwise.reading.files.unpack import File
from poolwise.reading.networks import gml, node_link, numbered
from poolwise.reading.networks.network import Network
from poolwise.reading.networks.unsupported import refuse_unsupported
from poolwise.reading.networks.xml_graphs import read_xml
from poolwise.reading.options import FileOptions, ReadOptions
from poolwise.reading.report import FileReport
from poolwise.reading.tables.clutter import without_clutter
from poolwise.reading.tables.delimited import split_text
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.table import Table, naming, naming_rivals
from poolwise.reading.tables.workbook import read_sheets


@dataclass
class Source:
    file_name: str
    report: FileReport
    options: FileOptions
    content: Grid | Network
    sheet: str | None = None  # set if each sheet of its workbook is a group

    @property
    def first_row(self) -> list[str]:
        return self.content.row(0) if isinstance(self.content, Grid) and len(self.content) else []

    @cached_property
    def heading(self) -> Table | None:
        """The table as it stands, to see which columns it has. One that is broken fails when it is read."""
        report = FileReport(name=self.report.name, format=self.report.format)
        options = self.options.model_copy(update={"layout": None})
        with suppress(InputError):
            if isinstance(self.content, Grid):
                return Table.of(*without_clutter(self.content, options, report), options, report)
        return None


def open_sources(files: list[File], options: ReadOptions, *, spaces_separate: bool) -> Iterator[Source]:
    names = [file.name for file in files]
    if unknown := [name for name in options.per_file or () if name not in names]:
        raise AmbiguousFileError(
            f"There is no file {unknown[0]!r}. The upload has {listed(names)}.", field="per_file", choices=names
        )
    for file in files:
        own = _with_opening_choices(options.of_file(file.name), len(files))
        with naming(file.name), naming_rivals(file.name if len(files) > 1 else None):
            if file.is_workbook:
                sheets = read_sheets(file.content, own.sheet, may_take_all=True)
                for sheet, grid in sheets.items():
                    name = f"{file.name}, {sheet}" if len(sheets) > 1 else file.name
                    report = FileReport(name=name, format=f"workbook, sheet {sheet}")
                    yield Source(file.name, report, own, grid, sheet if len(sheets) > 1 else None)
            else:
                report = FileReport(name=file.name)
                text = decode(file.content, own.encoding, report.notes)
                content: Grid | Network | None = _read_network(text, own, report)
                if content is None:
                    refuse_unsupported(file.name, text[:8192])
                    content, report.format = split_text(text, own.delimiter, spaces_separate)
                yield Source(file.name, report, own, content)


@contextmanager
def answering_for(source: Source | None) -> Iterator[None]:
    """Where there are several files, each answer must be about only the one in question."""
    try:
        with naming_rivals(source.file_name if source else None):
            yield
    finally:
        if source:
            source.report.file = source.file_name
            for answer in (one for doubt in (*source.report.doubts, *source.report.offers) for one in doubt.answers):
                answer.options = {"per_file": {source.file_name: answer.options}}


def _with_opening_choices(options: FileOptions, files: int) -> FileOptions:
    """Of several layouts, none is known to be this file's until it is open. A sheet can only be a workbook's."""
    layouts = options.layout if isinstance(options.layout, list) else [options.own_layout]
    names = ("sheet", "delimiter", "encoding") if files == 1 else ("sheet",)
    choices = {name: getattr(one, name) for one in layouts for name in names if getattr(one, name)}
    return options.model_copy(update={name: choice for name, choice in choices.items() if not getattr(options, name)})


def _read_network(text: str, options: FileOptions, report: FileReport) -> Network | None:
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
