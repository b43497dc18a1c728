"""Pajek and Matrix Market, whose people are numbered from 1."""

import io
import re
from collections.abc import Iterator

from poolwise.errors import InputError
from poolwise.reading import limits
from poolwise.reading.networks.network import Network
from poolwise.reading.tables import cells

_PAJEK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def is_pajek(head: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*\*vertices[ \t]+\d", head))


def is_matrix_market(head: str) -> bool:
    return head.lstrip().lower().startswith("%%matrixmarket")


def read_pajek(text: str, network: Network) -> None:
    """A vertex's number is its id, and its name is a label."""
    section, size, matrix_row = "", 0, 0
    labels: dict[int, str] = {}
    for line, words in _lines(text):
        if words[0].startswith("*"):
            section, matrix_row = words[0].lower(), 0
            if section == "*vertices":
                size = _person("".join(words[1:2]), limits.PEOPLE, line)
        elif section == "*vertices":
            labels[_person(words[0], size, line)] = "".join(words[1:2]).strip('"')
        elif section in _PAJEK_SECTIONS:
            if section == "*matrix":
                matrix_row += 1
                source = _person(str(matrix_row), size, line)
                links = [(str(place), word) for place, word in enumerate(words, 1) if _value(word, line)]
            elif section.endswith("list"):
                source, links = _person(words[0], size, line), [(word, "1") for word in words[1:]]
            else:
                weight = words[2] if len(words) > 2 and cells.number(words[2]) is not None else "1"
                source, links = _person(words[0], size, line), [("".join(words[1:2]), weight)]
            for target, weight in links:
                network.add_edge(source, _person(target, size, line), {"weight": weight}, line)
    for person in range(1, size + 1):
        network.add_node(person, {"label": labels.get(person)}, 0)


def read_matrix_market(text: str, network: Network) -> None:
    banner = text.lstrip()[:200].partition("\n")[0].lower().split()
    lines = _lines(text)
    line, words = next(lines, (1, []))
    if len(words) < 2 or words[0] != words[1]:
        raise InputError("A contact matrix must be square.", line=line)
    size = _person(words[0], limits.PEOPLE, line)
    places = _array_places(size, symmetric="symmetric" in banner) if "array" in banner else None
    entries = 0
    for line, entry in lines:
        entries += 1
        source, target, *value = [*next(places, ("0", "0")), *entry] if places else [*entry, *[""] * (2 - len(entry))]
        if not value or _value(value[0], line):
            weight = {"weight": value[0] if value else 1}
            network.add_edge(_person(source, size, line), _person(target, size, line), weight, line)
    expected = size * (size + 1) // 2 if "symmetric" in banner else size * size
    if str(entries) != (str(expected) if places else "".join(words[2:3])):
        raise InputError(f"The file has {entries:,} entries, which is not what its size line says.", line=line)
    for person in range(1, size + 1):
        network.add_node(person, {}, 0)


def _array_places(size: int, symmetric: bool) -> Iterator[tuple[str, str]]:
    for column in range(1, size + 1):
        for row in range(column if symmetric else 1, size + 1):
            yield str(row), str(column)


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(io.StringIO(text), 1):
        limits.check(len(line), limits.LINE_CHARACTERS, "characters on a line", number)
        words = re.findall(r'"[^"]*"|\S+', line)
        if words and not words[0].startswith(("%", "#")):
            yield number, words


def _person(word: str, size: int, line: int) -> int:
    if not (word.isdecimal() and len(word) < 12 and 0 < int(word) <= size):
        raise InputError(f"Expected a number from 1 to the limit of {size:,}, not {word[:40]!r}.", line=line)
    return int(word)


def _value(word: str, line: int) -> float:
    if (value := cells.number(word)) is None:
        raise InputError(f"{word[:40]!r} is not a number.", line=line)
    return value
