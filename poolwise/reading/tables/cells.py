"""The usual spellings of numbers, dates, results and yes-or-no."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from dateutil import parser

from poolwise.days.records import Result
from poolwise.errors import AmbiguousFileError
from poolwise.writing.spreadsheets import unguard_formula

# Not "absent" or "ND": they can also mean that there was no sample, or that the test was not done.
_RESULT_WORDS: dict[Result, str] = {
    "positive": "positive|pos|p|+|+ve|1|detected|det|reactive|yes|true",
    "negative": "negative|neg|n|-|−|–|-ve|0|not detected|notdetected|none detected|undetected|non reactive|"
    "nonreactive|not reactive|no|false",
    "indeterminate": "indeterminate|ind|inconclusive|equivocal|unclear|borderline|+/-|?",
    "invalid": "invalid|inv|void|failed|fail|error|rejected",
}
_RESULTS = {word: result for result, words in _RESULT_WORDS.items() for word in words.split("|")}
_YES = {"yes", "y", "true", "1", "x", "alone", "test alone", "symptoms", "symptomatic", "exposure", "exposed"}
_BLANK = {"", "n/a", "#n/a", "n.a.", "na", "nan", "none", "null", "unknown", "-", "--", "–", "—", "?"}
NOBODY = {"n/a", "N/A", "-", "--", "–", "—", "?"}  # as an id; NA and None can be people
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}([,. '])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_AMBIGUOUS_NUMBER = re.compile(r"[1-9]\d{0,2},\d{3}")
_WHOLE = re.compile(r"(0|-?[1-9]\d*)[.,]00?")
_EXPONENT = re.compile(r"(\d)[.,](\d+)[eE]\+(\d\d?)", re.ASCII)
_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}
_NUMERIC_DATE = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})\b", re.ASCII)
_TIME_LIKE = re.compile(
    r"\d{4}[./-]\d\d?[./-]\d\d?\b|\d{4}-\d\d-\d\dT|\d\d?[./-]\d\d?[./-](19|20)\d\d\b|\d\d?/\d\d?/\d\d\b|"
    r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?$|\d\d?[ -][a-z]{3,9}[ -]\d{4}\b|[a-z]{3,9} \d\d?, \d{4}\b",
    re.IGNORECASE,
)


def clean(cell: str) -> str:
    """Trim a cell, and give its accents one form."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u200b", "")
    cell = cell.strip()
    if cell.startswith(("'", '="')):
        return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else unguard_formula(cell)
    return cell


def whole_id(cell: str) -> str:
    """Undo a spreadsheet's turning 12 into 12.0, or into 1.2E+01 where no digit was lost."""
    if whole := cell.endswith("0") and _WHOLE.fullmatch(cell):
        return whole[1]
    if (power := "+" in cell and _EXPONENT.fullmatch(cell)) and not power[2][int(power[3]) :].strip("0"):
        digits = (power[1] + power[2])[: int(power[3]) + 1]
        return digits if len(digits) > int(power[3]) else cell
    return cell


def is_mangled(cell: str) -> bool:
    """Has a spreadsheet replaced the value by an error, or rounded its digits away?"""
    return cell in _SPREADSHEET_ERRORS or ("+" in cell and bool(_EXPONENT.fullmatch(whole_id(cell))))


def is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANK


def is_time(cell: str) -> bool:
    return bool(_TIME_LIKE.match(cell))


def number(cell: str, decimal_comma: bool | None = None) -> float | None:
    """Read 1.5, 1,5, 1 234,5 or 15%. `decimal_comma` settles 1,234 and 1.234; without it both are decimals."""
    text = cell.removesuffix("%").strip().replace("\u202f", " ").replace("−", "-")
    grouped = _GROUPED.fullmatch(text)
    thousands = {None: " '", True: " '.", False: " ',"}[decimal_comma]
    if grouped and text[0] != "0" and (grouped[2] or grouped[3] or grouped[1] in thousands):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        return None
    return float(text) / 100 if cell.endswith("%") else float(text)


def are_numbers(cells: Sequence[str]) -> bool:
    return None not in map(number, cells)


def amounts(cells: Sequence[str]) -> list[float] | None:
    """Read a column in which 1:30 is 1.5, or in which every number has the same unit after it."""
    if all(re.fullmatch(r"\d+(:[0-5]\d){1,2}", cell, re.ASCII) for cell in cells):
        return [sum(int(part) / 60**at for at, part in enumerate(cell.split(":"))) for cell in cells]
    matches = [re.fullmatch(r"(\d+(?:[.,]\d\d?)?) ?([^\W\d_]+?)s?\.?", cell, re.ASCII) for cell in cells]
    if len({match and match[2].casefold() for match in matches}) == 1 and matches[0]:
        return [float(match[1].replace(",", ".")) for match in matches if match]
    return None


def uses_decimal_comma(cells: Sequence[str]) -> bool | None:
    """Judge by a whole column; None if it has values like 1,234 and nothing settles them."""
    with_comma = [cell for cell in cells if "," in cell]
    if any("." not in cell and cell.count(",") == 1 and not _AMBIGUOUS_NUMBER.fullmatch(cell) for cell in with_comma):
        return True
    if any("." in cell for cell in cells) or not any(map(_AMBIGUOUS_NUMBER.fullmatch, with_comma)):
        return False
    return None


def result(cell: str) -> Result | None:
    words = re.sub(r"(?<=\w)[\s_-]+(?=\w)", " ", whole_id(clean(cell)).casefold()).removesuffix(".")
    return _RESULTS.get(re.sub(r"^(sars cov 2|covid 19)( rna)? (?=[a-z]{3})", "", words))


def yes_or_no(cell: str) -> bool | None:
    word = whole_id(cell).casefold()
    return True if word in _YES else False if word in {"no", "n", "false", "0"} or is_blank(word) else None


def is_day_first(cells: Sequence[str], date_order: str | None) -> bool:
    """Judge by a whole column, and ask if it reads both ways."""
    if date_order:
        return date_order == "day-first"
    dates = [(int(match[1]), int(match[2]), cell) for cell in cells if (match := _NUMERIC_DATE.match(cell))]
    day_first, month_first = any(one > 12 for one, _, _ in dates), any(two > 12 for _, two, _ in dates)
    unclear = [cell for one, two, cell in dates if one != two]
    if day_first == month_first and unclear:
        raise AmbiguousFileError(
            f"In dates such as {unclear[0]!r}, does the day or the month come first?",
            field="date_order",
            choices=["day-first", "month-first"],
        )
    return day_first


def moment(cell: str, day_first: bool) -> datetime | None:
    """Read a date and time on the clock it was written in. Unix times are in UTC."""
    try:
        value = None if re.fullmatch(r"(19|20)\d{6}", cell) else number(cell)
        if value is not None:
            if 20_000 < value < 80_000:  # a spreadsheet's day number
                return datetime(1899, 12, 30, tzinfo=UTC) + timedelta(days=value)
            return datetime.fromtimestamp(value / 1000 if value > 1e11 else value, UTC) if value > 1e8 else None
        try:
            return datetime.fromisoformat(cell).replace(tzinfo=UTC)
        except ValueError:
            undated = datetime(4, 1, 1, tzinfo=UTC)
            read = parser.parse(cell, default=undated, dayfirst=day_first and not cell[:4].isdigit(), ignoretz=True)
            return None if read.year == undated.year else read
    except (ValueError, ArithmeticError, OSError):
        return None
