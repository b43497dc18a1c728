"""Whether the dates in a lab's file fit the day that it is entered for."""

import re
from collections.abc import Collection
from datetime import date

from pydantic import BaseModel

from poolwise.errors import InputError
from poolwise.reading.options import FileOptions
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table

_OF_SOMETHING_ELSE = {
    "birth",
    "dob",
    "born",
    "birthdate",
    "birthday",
    "onset",
    "expiry",
    "expires",
    "previous",
    "calibration",
    "calibrated",
    "lot",
    "vaccination",
}
_DATE_WORDS = {"date", "day", "datetime", "timestamp", "collected", "sampled"}
_TIME_WORDS = {"time", "scanned", "started", "finished", "created", "when"}
_AFTER_SAMPLING = {"run", "result", "resulted", "report", "reported", "received", "analysis", "analysed", "analyzed"}
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_A_DATE = re.compile(
    rf"(?<!\d)(20\d\d[-./_]?\d\d[-./_]?\d\d|\d\d?[./_-]\d\d?[./_-](?:20)?\d\d|\d{{6}}|"
    rf"\d\d?[ _-]?{_MONTH}(?:[ _-]?20\d\d)?|{_MONTH}[ _-]?\d\d?(?:,? 20\d\d)?)(?!\d)",
    re.IGNORECASE,
)
_STAMP = re.compile(r"(20\d\d[01]\d[0-3]\d)[ _T-]?[0-2]\d:?[0-5]\d(:?[0-5]\d)?")
_SPACED = re.compile(r"(?<!\d)(\d\d?) (\d\d?) (20\d\d)(?!\d)")
NEAR_DAYS = 60  # digits in a title that are further from the day are something else


class Dating(BaseModel):
    """What a rack scan or a log says of its date, against the day that it is sent for."""

    day: date
    is_dated: bool = False  # it says that it is of that day
    later: list[date] = []
    doubts: list[str] = []

    def read(self, table: Table, options: FileOptions) -> None:
        """Call it once the other columns are taken. No sample was there before its day, so such a row is refused."""
        for place, header in enumerate(table.columns):
            if header[:200] not in table.report.used and set(headers.words(header)).isdisjoint(_OF_SOMETHING_ELSE):
                self._read_column(table, place, options)
        for where, text in _texts_around(table):
            self.doubts += earlier_date_in(where, text, self.day, options)
            self._note(_dates_in(text, self.day, options))

    def _read_column(self, table: Table, place: int, options: FileOptions) -> None:
        header, written = table.columns[place], [cell for cell in table.distinct(place) if not cells.is_blank(cell)]
        words = set(headers.words(header))
        is_named = bool(words & _DATE_WORDS) and "by" not in words
        if (
            not is_named
            and words.isdisjoint(_TIME_WORDS)
            and not any(_is_date(cell) or _STAMP.fullmatch(cell) for cell in written)
        ):
            return
        readings = {cell: _cell_dates(cell, self.day, options, is_named=is_named) for cell in written}
        if not is_named and sum(map(bool, readings.values())) <= len(readings) / 2:
            return
        table.use(place, "date")
        for cell, line in zip(table.texts(place), table.grid.lines.tolist(), strict=True):
            found = readings.get(cell, set())
            if found and self.day not in found and nearest(found, self.day) < self.day:
                raise InputError(f"{header!r} is {cell[:60]!r}, but this is for the samples of {self.day}.", line=line)
        if unread := [cell for cell, found in readings.items() if not found and not cells.is_time(cell)]:
            self.doubts.append(f"{header!r} has {unread[0][:60]!r}, which could not be read as a date.")
        for found in readings.values():
            self._note(found)

    def _note(self, readings: set[date]) -> None:
        self.is_dated |= self.day in readings
        if readings and (found := nearest(readings, self.day)) > self.day and found not in self.later:
            self.later.append(found)


def nearest(readings: Collection[date], day: date) -> date:
    """Of the ways to read one date, the likeliest."""
    return min(readings, key=lambda one: (abs(one - day), one))


def check_dates(
    table: Table, rows: list[int], day: date, options: FileOptions, doubts: list[str], with_ids: Collection[int] = ()
) -> set[int]:
    """Refuse a result that is older than its sample. Return the `rows` whose sampling date is `day`.

    A later date may be that of the run, and a title's may be anything, so those go among the `doubts`.
    """
    dated = set()
    for place, header in enumerate(table.columns):
        words, written = set(headers.words(header)), table.distinct(place)
        holds_dates = bool(written) and all(_is_date(cell) for cell in written)
        if words & _OF_SOMETHING_ELSE or not (holds_dates or (words & _DATE_WORDS and "by" not in words)):
            continue
        table.use(place, "date")
        readings, texts = {cell: _readings(cell, options) for cell in written}, table.texts(place)
        is_of_sampling, later = words.isdisjoint(_AFTER_SAMPLING), None
        for row in rows:
            cell, line = texts[row], int(table.grid.lines[row])
            if day in readings.get(cell, ()):
                dated |= {row} if is_of_sampling and words & _DATE_WORDS else set()
            elif readings.get(cell) and nearest(readings[cell], day) < day:
                raise InputError(f"{header!r} is {cell[:60]!r}, but these are the results for {day}.", line=line)
            elif is_of_sampling and not cells.is_blank(cell) and row not in with_ids:
                later = later or f"On line {line}, {header!r} is {cell[:60]!r}, but these are the results for {day}."
        doubts += [later] if later else []
    doubts += [doubt for where, text in _texts_around(table) for doubt in earlier_date_in(where, text, day, options)]
    return dated


def earlier_date_in(where: str, text: str, day: date, options: FileOptions) -> list[str]:
    found = _dates_in(text, day, options)
    is_earlier = bool(found) and nearest(found, day) < day
    return [f"The file's {where}, {text[:80]!r}, has a date before {day}."] if is_earlier else []


def _texts_around(table: Table) -> list[tuple[str, str]]:
    skipped = [row.text for row in table.report.skipped if row.kind in ("title row", "comment")]
    titles = skipped or [title.strip() for title in table.titles]
    return [("name", table.report.name), ("sheet", table.report.format), *(("title", text) for text in titles)]


def _dates_in(text: str, day: date, options: FileOptions) -> set[date]:
    text = _SPACED.sub(r"\1.\2.\3", _STAMP.sub(r"\1 ", text))
    return {one for match in _A_DATE.findall(text) for one in _loose_readings(match, day, options)}


def _cell_dates(cell: str, day: date, options: FileOptions, *, is_named: bool) -> set[date]:
    """A number in a column that is not called a date may be an id, so it counts only if it is near the day."""
    found = _dates_in(cell, day, options)
    is_plainly_a_date = is_named or cells.is_time(cell)
    return found or {one for one in _readings(cell, options) if is_plainly_a_date or abs((one - day).days) <= NEAR_DAYS}


def _readings(cell: str, options: FileOptions) -> set[date]:
    orders = [options.date_order == "day-first"] if options.date_order else [True, False]
    return {moment.date() for day_first in orders if (moment := cells.moment(cell, day_first))}


def _is_date(cell: str) -> bool:
    return bool(re.fullmatch(r"20\d\d(0\d|1[012])[0-3]\d", cell) or (cells.is_time(cell) and _A_DATE.search(cell)))


def _loose_readings(text: str, day: date, options: FileOptions) -> set[date]:
    """In a name, the year may be left out or come first, as in 261218."""
    text = text.replace("_", "-")
    has_year, digits = re.search(r"20\d\d", text), re.sub(r"\D", "", text)
    spellings = [text] if has_year else [f"20{digits}", text] if len(digits) == 6 else [text, f"{text} {day.year}"]
    found = {one for spelling in spellings for one in _readings(spelling, options)}
    return {one for one in found if (has_year and not text.isdecimal()) or abs((one - day).days) <= NEAR_DAYS}
