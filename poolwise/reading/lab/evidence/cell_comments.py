"""Comments that someone has put on a workbook's cells, as one more column of its table."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

import numpy as np

from poolwise.errors import InputError
from poolwise.reading.files.unpack import File
from poolwise.reading.tables.grid import Grid

HEADER = "Cell comment"
MOST_BYTES = 8 * 2**20  # of one part that is read here


def comments_by_line(file: File, sheet: str) -> dict[int, str]:
    """Of an XLSX file. The library that reads its cells passes these over."""
    if not file.is_workbook or not file.content.startswith(b"PK"):
        return {}
    found: dict[int, list[str]] = {}
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        try:
            comments = _comments_of(archive, sheet)
        except (KeyError, StopIteration, ElementTree.ParseError):
            raise InputError("The comments on this workbook's cells cannot be read. Save it as CSV.") from None
    for comment in comments:
        text = " ".join("".join(part.text or "" for part in comment.iterfind(".//{*}t")).split())
        found.setdefault(int(re.sub(r"\D", "", comment.get("ref", ""))[:9] or 0), []).append(text)
    return {line: "; ".join(texts) for line, texts in found.items()}


def with_comments(grid: Grid, place: int, comments: dict[int, str]) -> Grid:
    texts = [comments.get(line, "") for line in grid.lines.tolist()]
    return grid.with_column(place, texts, np.arange(len(texts)))


def _comments_of(archive: zipfile.ZipFile, sheet: str) -> list[ElementTree.Element]:
    if not any(name.lower().startswith("xl/comments") for name in archive.namelist()):
        return []
    own = next(one for one in _parsed(archive, "xl/workbook.xml").iterfind(".//{*}sheet") if one.get("name") == sheet)
    link = next(value for name, value in own.items() if name.endswith("}id"))
    parts = _links(archive, _links(archive, "xl/workbook.xml")[link]).values()
    paths = [path for path in parts if path.lower().startswith("xl/comments")]
    return [comment for path in paths for comment in _parsed(archive, path).iterfind(".//{*}comment")]


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The path of each part that this one refers to, by its id."""
    folder, name = posixpath.split(part)
    path = f"{folder}/_rels/{name}.rels"
    links = list(_parsed(archive, path)) if path in archive.namelist() else []
    return {
        one.attrib["Id"]: posixpath.normpath(posixpath.join(folder, one.attrib["Target"])).lstrip("/") for one in links
    }


def _parsed(archive: zipfile.ZipFile, path: str) -> ElementTree.Element:
    if archive.getinfo(path).file_size > MOST_BYTES or b"<!DOCTYPE" in (content := archive.read(path)):
        raise ElementTree.ParseError
    return ElementTree.fromstring(content)
