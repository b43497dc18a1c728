"""Graph formats that are not read. Taken for tables, their punctuation would become people."""

import re

from poolwise.errors import InputError

_COMMENTS = r"(?:\s+|//[^\n]*\n|#[^\n]*\n|/\*.*?\*/)*+"
_SIF_RELATIONS = r"pp|pd|pr|rc|cr|gl|pm|mp|interacts[ _-]?with|interacts|interaction"
_SIGNS = {
    "Graphviz DOT": rf"{_COMMENTS}(strict\s+)?(di)?graph\b\s*(\"[^\"]*\"|[\w.]+)?\s*\{{",
    "UCINET DL": r"\s*dl\b[\s,]*(n|nr|nc|nm|format)\s*[=\s]\s*\w+.*?\bdata:|\s*dl\b[\s,]*n[rcm]?\s*=",
    "GDF": r"\s*(nodedef|edgedef)\s*>",
    "Cytoscape SIF": rf"(\S+\n)*+[^\n,;]+?[ \t]({_SIF_RELATIONS})[ \t][^\n]+\n(\S*\n)*+([^\n]+?[ \t]\w+[ \t]|\Z)",
    "DIMACS": r"(c\b[^\n]*\n)*+p (edge|col|sp) \d+ \d+",
    "Mermaid": r"\s*(graph|flowchart) (TD|TB|LR|RL|BT)\b",
    "NetDraw VNA": r"\s*\*(node|tie) data",
    "LEDA": r"\s*(#[^\n]*\n)*LEDA\.GRAPH",
}
_ENDINGS = {".sif": "Cytoscape SIF", ".tgf": "Trivial Graph Format", ".lgl": "Large Graph Layout"}


def refuse_unsupported(name: str, head: str) -> None:
    found = next((format for format, sign in _SIGNS.items() if re.match(sign, head, re.IGNORECASE | re.DOTALL)), None)
    if found := found or _ENDINGS.get(name[-4:].lower()):
        raise InputError(
            f"This is a {found} file, which Poolwise does not read. Export it as GraphML, or as a CSV of pairs."
        )
