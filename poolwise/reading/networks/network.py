"""What graph formats have in common: nodes and edges with attributes, read as two tables."""

from collections.abc import Mapping
from dataclasses import replace

from poolwise.errors import AmbiguousFileError, InputError, counted, listed
from poolwise.reading.options import FileOptions
from poolwise.reading.people.membership import read_people
from poolwise.reading.people.pairs import read_pairs
from poolwise.reading.people.parts import Part, combine
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.grid import GridBuilder
from poolwise.reading.tables.table import Table


class Network:
    """Collects a file's nodes and edges, keeping only the attributes that the options name."""

    def __init__(self, options: FileOptions) -> None:
        self.options = options
        wanted = [options.label or "label", options.risk, options.together, *(options.groups or ())]
        self._nodes = _Records(["id"], [name for name in wanted if name])
        self._edges = _Records(["source", "target"], [options.strength] if options.strength else [])

    def add_node(self, node: object, attributes: Mapping[str, object], line: int) -> None:
        self._nodes.add([node], attributes, line, "A node has no id.")

    def add_edge(self, source: object, target: object, attributes: Mapping[str, object], line: int) -> None:
        self._edges.add([source, target], attributes, line, "An edge lacks its source or target.")

    def read(self, report: FileReport, lenient: bool = False) -> Part:
        """With `lenient`, an attribute that this file lacks is expected in another."""
        options = self.options
        named = [("strength", options.strength), ("risk", options.risk), ("together", options.together)]
        for field, name in [
            *named,
            ("label", options.label),
            *(("groups", name) for name in options.groups or ()),
        ]:
            records = self._edges if field == "strength" else self._nodes
            if name and not lenient and not records.has(name):
                raise AmbiguousFileError(
                    f"There is no attribute {name!r}. The file has {listed(sorted(records.seen), 30) or 'none'}.",
                    field=field,
                    choices=sorted(records.seen)[:50],
                )
        nodes, edges = self._nodes.table(FileReport(name=report.name)), self._edges.table(report)
        parts = []
        if len(edges.grid):
            edges.preview()
            lacks_strength = not self._edges.has(options.strength or "")
            parts.append(
                read_pairs(edges, (0, 1), options.model_copy(update={"strength": None} if lacks_strength else {}))
            )
        if len(nodes.grid):
            parts.append(read_people(nodes, options.model_copy(update={"groups": options.groups or []})))
            report.notes += nodes.report.notes
        if not parts:
            raise InputError("The graph has no people in it.")
        graph = combine(parts)
        if len(nodes.grid) and (undeclared := graph.size - parts[-1].graph.size):
            report.notes.append(f"Added {counted(undeclared, 'person', 'people')} named only in an edge.")
        report.shape = "network"
        report.columns += [
            name for name in sorted(self._edges.seen | self._nodes.seen)[:45] if name not in report.columns
        ]
        for what, records in (("people", self._nodes), ("contacts", self._edges)):
            if unused := records.unused():
                report.notes.append(f"Attributes of {what} not used: {listed(unused, 20)}.")
        report.used |= {name: role for name, role in nodes.report.used.items() if self._nodes.has(name)}
        return replace(parts[-1], graph=graph)


class _Records:
    def __init__(self, keys: list[str], wanted: list[str]) -> None:
        self.columns = keys + list(dict.fromkeys(wanted))
        self.seen: set[str] = set()
        self._place = {headers.squeeze(name): place for place, name in enumerate(self.columns) if place >= len(keys)}
        self._place_of: dict[str, int | None] = {}
        self._builder = GridBuilder()

    def has(self, name: str) -> bool:
        return headers.squeeze(name) in map(headers.squeeze, self.seen)

    def unused(self) -> list[str]:
        return sorted(name for name in self.seen if headers.squeeze(name) not in self._place)

    def add(self, keys: list[object], attributes: Mapping[str, object], line: int, if_missing: str) -> None:
        row = [_text(key, line) for key in keys]
        if not all(map(cells.clean, row)):
            raise InputError(if_missing, line=line or None)
        row += [""] * (len(self.columns) - len(keys))
        for name, value in attributes.items():
            if name not in self._place_of:
                self._place_of[name] = self._place.get(headers.squeeze(str(name)))
                if name not in ("id", "source", "target"):
                    self.seen.add(_text(name, line)[:200])
            if (place := self._place_of[name]) is not None:
                row[place] = _text(value, line)
        self._builder.add(row, line)

    def table(self, report: FileReport) -> Table:
        return Table(self._builder.build(), self.columns, True, report, is_typed_by_hand=False)


def _text(value: object, line: int) -> str:
    text = "" if value is None else str(value)
    if "\0" in text or not (text.isascii() or text.encode(errors="replace").decode() == text):
        raise InputError("This holds a character that is not valid in text.", line=line or None)
    return text
