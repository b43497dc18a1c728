"""What a cell looks like, whatever its header says."""

import re
from functools import lru_cache
from typing import Literal

from poolwise.reading.tables import cells

Kind = Literal["whole", "number", "time", "email", "phone", "code", "name", "word", "text", "mixed", "empty"]
WITH_DIGITS = ("whole", "number", "time", "phone", "code")

_REMEMBERED = 4096  # cells; each answer to a doubt is tried on the same ones
_CLOCK = re.compile(r"\d\d?([:.]\d\d)? ?[ap]\.?m\.?|\d\d?h(\d\d)?", re.IGNORECASE)
_PHONE = re.compile(r"0\d{9,}|\+\d{8,}|\+?\(?\d+\)?([ .-]\(?\d+\)?)+( ?x\d+)?")
_WORD = r"[^\W\d_]+(?:[-'’][^\W\d_]+)*\.?"
_NAME = re.compile(rf"{_WORD}(?:(?:, ?|[ \u3000]){_WORD}){{1,5}}")
_PARTICLES = ("van", "von", "de", "der", "den", "di", "da", "du", "del", "la", "le", "al", "el", "bin", "ter")
_CLASS_CODE = re.compile(r"(?:Y|Yr ?)?(?:[01]?\d|K|R) ?[-/]?[A-Za-z]|[01]?\d[A-Z]{2,3}|Y\d\d?")
_GROUP_WORDS = (
    "class|classe|klasse|klas|clase|team|group|groupe|gruppe|groep|grupo|year|grade|form|department|dept|shift|room|"
    "section|homeroom|household|bus|cohort|bubble|pod|crew|dorm|set|period"
)
# Ward and House are surnames too, so they need a number or a colon.
_GROUP_LABEL = re.compile(
    rf"(?:{_GROUP_WORDS})\b[ :#-]*\w.{{0,50}}|.{{1,30}} (?:{_GROUP_WORDS})|(?:ward|house|unit|floor|table)(?: ?\d|:).*|"
    r"\d\d?(?:st|nd|rd|th) grade.*",
    re.IGNORECASE,
)


@lru_cache(maxsize=_REMEMBERED)
def kind_of(cell: str) -> Kind:
    if not cell.strip():
        return "empty"
    if cell.isdecimal() and len(cell) < 10:
        return "whole"
    if cells.is_time(cell) or _CLOCK.fullmatch(cell):
        return "time"
    if "@" in cell and " " not in cell and "." in cell:
        return "email"
    if re.fullmatch(r"-?[1-9]\d*|0", cells.whole_id(cell)):
        return "whole"
    if len(cell) < 30 and _PHONE.fullmatch(cell) and sum(map(str.isdigit, cell)) >= 7 and cell.count(".") != 1:
        return "phone"
    if cells.number(cell) is not None:
        return "number"
    if any(map(str.isdigit, cell)):
        return "code" if cell.count(" ") < 2 and len(cell) <= 64 else "text"
    if len(cell) > 80:
        return "text"
    if re.fullmatch(r"[\w.'’-]+", cell):
        return "word"
    is_capitalised = not cell.split()[-1].islower() and (not cell[0].islower() or cell.split()[0] in _PARTICLES)
    return "name" if _NAME.fullmatch(cell) and is_capitalised else "text"


@lru_cache(maxsize=_REMEMBERED)
def outline(cell: str) -> str:
    """`P0012` and `P7` are both `p9`; `5A` and `10B` are both `9a`."""
    prefix, rest = re.match(r"(\D*)(.*)", cell, re.DOTALL).groups()  # type: ignore[union-attr]
    return prefix.casefold() + re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", rest))


def is_group_label(cell: str) -> bool:
    """`5A`, `Class 5A`, `Red team`."""
    return len(cell) < 90 and bool(_CLASS_CODE.fullmatch(cell) or _GROUP_LABEL.fullmatch(cell.rstrip(":")))
