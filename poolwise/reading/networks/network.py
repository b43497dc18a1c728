"""What graph formats have in common: nodes and edges with attributes, read as two tables."""

from collections.abc import Mapping
from dataclasses import replace

from poolwise.errors import AmbiguousFileError, InputError, counted, listed
from poolwise.reading.layout import MANY_COLUMNS, Layout
from poolwise.reading.options import FileOptions
from poolwise.reading.people.apply.lists import read_list
from poolwise.reading.people.apply.pairs import read_pairs
from poolwise.reading.people.check.contacts import as_strength, is_amount
from poolwise.reading.people.check.finding import Answers
from poolwise.reading.people.parts import Part, combine
from poolwise.reading.people.propose.groups import with_group_cells
from poolwise.reading.people.propose.shapes import with_unit
from poolwise.reading.report import Answer, Doubt, FileReport
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.grid import GridBuilder
from poolwise.reading.tables.meanings import is_lasting_trait
from poolwise.reading.tables.table import Table, is_secret_column

_OF_NODES = ("label", "groups", "risk", "risk_from", "together", "never_across")
NETWORK_ROLES = (*_OF_NODES, "strength", "strength_unit")
RECORDS_SAMPLED = 300
_UNITS = ("minutes", "seconds", "count", "probability")


class Network:
    """Collects a file's nodes and edges. It keeps the attributes that have a role, and a sample of the others."""

    def __init__(self, options: FileOptions) -> None:
        if isinstance(options.layout, list):  # a graph file's is the one with no shape
            options = options.model_copy(
                update={"layout": next((one for one in options.layout if not one.shape), None)}
            )
        self.options = options
        self.given = Layout(**options.as_layout().model_dump(include=set(NETWORK_ROLES)))
        wanted = [name for role, name in self.given.named() if role in _OF_NODES]
        self._nodes = _Records(["id"], [self.given.label or "label", *wanted])
        self._edges = _Records(["source", "target"], [self.given.strength] if self.given.strength else [])

    def add_node(self, node: object, attributes: Mapping[str, object], line: int) -> None:
        self._nodes.add([node], attributes, line, "A node has no id.")

    def add_edge(self, source: object, target: object, attributes: Mapping[str, object], line: int) -> None:
        self._edges.add([source, target], attributes, line, "An edge lacks its source or target.")

    def has(self, attribute: str) -> bool:
        """Of its people."""
        return self._nodes.has(attribute)

    def read(self, report: FileReport, lenient: bool = False) -> Part:
        """With `lenient`, an attribute that this file lacks is expected in another."""
        nodes, edges = self._nodes.table(FileReport(name=report.name)), self._edges.table(report)
        layout = with_unit(edges, self._present(lenient))
        if layout.strength and not layout.strength_unit:
            question = f"Is {layout.strength!r} in minutes, in seconds, a count or a probability?"
            raise AmbiguousFileError(question, field="strength_unit", choices=_UNITS)
        parts = []
        if len(edges.grid):
            edges.preview()
            parts.append(read_pairs(edges, layout.replacing(shape="pairs", source="1", target="2"), self.options))
        if len(nodes.grid):
            own = with_group_cells(nodes, layout.replacing(person="1", label=layout.label or "label"))
            parts.append(read_list(nodes, own, self.options))
            report.notes += nodes.report.notes
        if not parts:
            raise InputError("The graph has no people in it.")
        graph = combine(parts)
        if len(nodes.grid) and (undeclared := graph.size - parts[-1].graph.size):
            report.notes.append(f"Added {counted(undeclared, 'person', 'people')} named only in an edge.")
        report.used |= {name: role for name, role in nodes.report.used.items() if self._nodes.has(name)}
        self._describe(report, layout.replacing(label=layout.label or ("label" if self._nodes.has("label") else None)))
        return replace(parts[-1], graph=graph)

    def _present(self, lenient: bool) -> Layout:
        layout = self.given
        for role, name in self.given.named():
            records = self._edges if role == "strength" else self._nodes
            if records.has(name):
                continue
            if not lenient:
                problem = f"There is no attribute {name!r}. The file has {listed(sorted(records.seen), 30) or 'none'}."
                raise AmbiguousFileError(problem, field=role, choices=sorted(records.seen)[:50])
            rest = [one for one in getattr(layout, role) if one != name] if role in MANY_COLUMNS else None
            layout = layout.replacing(**{role: rest})
        return layout

    def _describe(self, report: FileReport, layout: Layout) -> None:
        report.shape, report.layout = "network", layout
        samples = dict(sorted((self._edges.seen | self._nodes.seen).items())[:45])
        report.columns += [name for name in samples if name not in report.columns]
        hidden = set(map(headers.squeeze, layout.risk_from or ()))
        report.attributes = {
            name: [] if is_secret_column(name) or headers.squeeze(name) in hidden else values[:5]
            for name, values in samples.items()
        }
        for what, records in (("people", self._nodes), ("contacts", self._edges)):
            if unused := records.unused():
                report.notes.append(f"Attributes of {what} not used: {listed(unused, 20)}.")
        for name in self._nodes.unused():
            values = self._nodes.seen[name]
            if 1 < len(set(values)) <= len(values) / 2 and not is_secret_column(name) and not is_lasting_trait(name):
                answers: Answers = {
                    "Use it as groups": {"groups": [*(layout.groups or ()), name]},
                    "Never pool across it": {"never_across": name},
                }
                self._offer(report, name, f"People share values of {name!r}, such as {values[0][:40]!r}.", answers)
        for name in self._edges.unused() if not layout.strength else ():
            if len(set(values := self._edges.seen[name])) > 1 and is_amount(values):
                text = f"{name!r}, with values such as {values[0][:30]!r}, is not used. Is it how long people met?"
                self._offer(report, name, text, as_strength(name, _UNITS[:3]))

    def _offer(self, report: FileReport, name: str, text: str, changes: Answers) -> None:
        answers = [
            Answer(description=one, options=self.options.changing_layout(change)) for one, change in changes.items()
        ]
        report.offers.append(Doubt(text=text, column=name, answers=answers))


class _Records:
    def __init__(self, keys: list[str], wanted: list[str]) -> None:
        self.columns = keys + list(dict.fromkeys(wanted))
        self.seen: dict[str, list[str]] = {}  # each attribute, with its first values
        self._count = 0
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
                    self.seen[_text(name, line)[:200]] = []
            if self._count < RECORDS_SAMPLED and (sample := self.seen.get(str(name))) is not None:
                sample.append(_text(value, line)[:200])
            if (place := self._place_of[name]) is not None:
                row[place] = _text(value, line)
        self._builder.add(row, line)
        self._count += 1

    def table(self, report: FileReport) -> Table:
        return Table(self._builder.build(), self.columns, True, report, is_typed_by_hand=False)


def _text(value: object, line: int) -> str:
    text = "" if value is None else str(value)
    if "\0" in text or not (text.isascii() or text.encode(errors="replace").decode() == text):
        raise InputError("This holds a character that is not valid in text.", line=line or None)
    return text
