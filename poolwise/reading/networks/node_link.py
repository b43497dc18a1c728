"""Node-link JSON, as networkx and D3 write it."""

import json
import re
from typing import Any

from poolwise.errors import InputError
from poolwise.reading import limits
from poolwise.reading.networks.network import Network


def is_json(head: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', head))


def read_node_link(text: str, network: Network) -> None:
    limits.check(sum(map(text.count, ",[{")), limits.JSON_VALUES, "JSON values")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"The JSON is broken: {error.msg}.", line=error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("The JSON is past the limit on nesting, or on the digits in a number.") from None
    if not isinstance(document, dict):
        document = {"links": document}
    nodes, links = document.get("nodes", []), document.get("links", document.get("edges", []))
    if not isinstance(nodes, list) or not isinstance(links, list) or not (nodes or links):
        raise InputError('Node-link JSON needs a list of "nodes" and a list of "links" or "edges".')
    records = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    ids = [_id(node.get("id", node.get("name", place)), f"Node {place + 1}") for place, node in enumerate(records)]
    for person, node in zip(ids, records, strict=True):
        network.add_node(person, {"label": node.get("name"), **node}, 0)
    # Older files point at nodes by their place in the list.
    by_place = bool(ids) and (all(isinstance(person, str) and not person.isdecimal() for person in ids))
    for number, link in enumerate(links, 1):
        if isinstance(link, list) and len(link) == 2:
            link = {"source": link[0], "target": link[1]}
        if not isinstance(link, dict):
            raise InputError(f"Link {number} has no source and target.")
        ends = [
            _id(link.get(one, link.get(other)), f"Link {number}")
            for one, other in (("source", "from"), ("target", "to"))
        ]
        source, target = (
            ids[end] if by_place and isinstance(end, int) and 0 <= end < len(ids) else end for end in ends
        )
        network.add_edge(source, target, link, 0)


def _id(value: Any, place: str) -> str | float:
    if isinstance(value, dict):  # D3 replaces a link's ends by the nodes themselves
        value = value.get("id")
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not str(value).strip():
        raise InputError(f"{place} needs an id that is text or a number.")
    return value
