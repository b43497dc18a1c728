"""GraphML and GEXF, read as a stream by local tag name, so any version or namespace will do."""

from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from poolwise.errors import InputError
from poolwise.reading import limits
from poolwise.reading.networks.network import Network


@dataclass
class _Element:
    """A node or edge that is still open."""

    tag: str
    own: dict[str, str]
    line: int
    values: dict[str, str] = field(default_factory=dict)
    holds_a_graph: bool = False


def read_xml(text: str, network: Network, notes: list[str]) -> str:
    """Return the format's name."""
    reader = _Reader(network)
    body = text.lstrip()
    reader.skipped_lines = text.count("\n", 0, len(text) - len(body))
    try:
        reader.parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = expat.errors.messages[error.code]
        raise InputError(f"The XML is broken: {cause}.", line=error.lineno + reader.skipped_lines) from None
    if reader.folders:
        notes.append(f"{reader.folders:,} group nodes only hold other nodes, and are not people.")
    return reader.format


class _Reader:
    def __init__(self, network: Network) -> None:
        self.network, self.format = network, ""
        self.depth = self.folders = self.skipped_lines = 0
        self.open: list[_Element] = []
        self.names: dict[tuple[str, str], str] = {}
        self.attribute_class = "node"
        self.capturing: str | None = None
        self.captured: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text
        # With no entity declared, and no handler to load a DTD, nothing is expanded or fetched.
        self.parser.EntityDeclHandler = self.refuse_entity

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped_lines

    def refuse_entity(self, *_declaration: object) -> NoReturn:
        raise InputError("XML entities are not allowed.", line=self.line)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        self.depth += 1
        limits.check(self.depth, limits.NESTING, "levels of nesting", self.line)
        if self.depth == 1:
            if tag.lower() not in ("graphml", "gexf"):
                raise InputError(f"This XML starts with <{tag[:40]}>, so it is not GraphML or GEXF.", line=self.line)
            self.format = "GEXF" if tag.lower() == "gexf" else "GraphML"
        elif tag in ("node", "edge"):
            self.open.append(_Element(tag, attributes, self.line))
        elif tag == "hyperedge":
            raise InputError("Hyperedges are not supported. Use a membership table for groups.", line=self.line)
        elif tag == "attributes":
            self.attribute_class = attributes.get("class", "node")
        elif tag == "attribute":
            self.names[self.attribute_class, attributes.get("id", "")] = attributes.get("title", "")
        elif tag == "key":
            for owner in ("node", "edge"):
                if attributes.get("for", "all") in (owner, "all"):
                    self.names[owner, attributes.get("id", "")] = attributes.get("attr.name", "")
        elif self.open:
            self.start_inside(self.open[-1], tag, attributes)

    def start_inside(self, element: _Element, tag: str, attributes: dict[str, str]) -> None:
        key = attributes.get("for") or attributes.get("key") or attributes.get("id", "")
        if tag == "attvalue":
            element.values[self.names.get((element.tag, key), key)] = attributes.get("value", "")
        elif tag == "data":
            self.capturing, self.captured = self.names.get((element.tag, key), key), []
        elif tag == "NodeLabel":  # yEd keeps the name inside its drawing
            self.capturing, self.captured = "label", []
        elif tag == "graph":
            element.holds_a_graph = True

    def text(self, data: str) -> None:
        if self.capturing:
            self.captured.append(data)

    def end(self, name: str) -> None:
        tag = name.rpartition(":")[2]
        self.depth -= 1
        if tag in ("data", "NodeLabel") and self.capturing and self.open:
            self.open[-1].values.setdefault(self.capturing, "".join(self.captured))
            self.capturing = None
        elif tag in ("node", "edge"):
            element = self.open.pop()
            own, values = element.own, element.values
            if tag == "edge":
                self.network.add_edge(own.get("source"), own.get("target"), own | values, element.line)
            elif element.holds_a_graph:
                self.folders += 1
            else:
                self.network.add_node(own.get("id"), {"label": values.get("name"), **own, **values}, element.line)
