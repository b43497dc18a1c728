"""GML. networkx refuses files with repeated edges or labels, so we read the tokens ourselves."""

import html
import re

from poolwise.errors import InputError
from poolwise.reading import limits
from poolwise.reading.networks.network import Network

_TOKEN = re.compile(r'"[^"]*"|[\[\]\n"]|#.*|[^\s\[\]"]+')
_START = re.compile(r"(?im)^[ \t]*(?:(?:creator|version)[ \t]+(?:\"[^\"\n]*\"|\S+)\s+)*graph\s*\[")


def is_gml(head: str) -> bool:
    return bool(_START.search(head))


def read_gml(text: str, network: Network) -> None:
    open_lists: list[tuple[str, dict[str, str], int]] = [("", {}, 1)]
    key, line = None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif token == '"':
            raise InputError("A quote is not closed.", line=line)
        elif token == "]":
            if key is not None or len(open_lists) == 1:
                raise InputError(f"{key!r} has no value." if key else "This ] closes nothing.", line=line)
            name, values, start = open_lists.pop()
            if name == "node" and open_lists[-1][0] == "graph":
                network.add_node(values.get("id"), {"label": values.get("name"), **values}, start)
            elif name == "edge" and open_lists[-1][0] == "graph":
                network.add_edge(values.get("source"), values.get("target"), values, start)
        elif key is None:
            if not re.fullmatch(r"[^\W\d][\w.-]*", token):
                raise InputError(f"Expected the name of an attribute, not {token[:40]!r}.", line=line)
            key = token.lower()
        elif token == "[":
            open_lists.append((key, {}, line))
            limits.check(len(open_lists), limits.NESTING, "levels of nesting", line)
            key = None
        else:
            open_lists[-1][1][key] = html.unescape(token[1:-1]) if token[0] == '"' else token
            key, line = None, line + token.count("\n")
    if len(open_lists) > 1:
        name, _, start = open_lists[-1]
        raise InputError(f"The file ends before this {name} is closed.", line=start)
