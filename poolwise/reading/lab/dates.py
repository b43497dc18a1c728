"""Whether the dates in a file of results fit the day that it is entered for."""

import re
from datetime import date

from poolwise.errors import InputError
from poolwise.reading.options import ReadOptions
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table

_OF_SOMETHING_ELSE = {"birth", "dob", "born", "birthdate", "birthday", "onset", "expiry", "expires", "previous"}
_DATE_WORDS = {"date", "day", "datetime", "timestamp", "collected"}
_AFTER_SAMPLING = {"run", "result", "resulted", "report", "reported", "received", "analysis", "analysed", "analyzed"}
_A_DATE = re.compile(
    r"(?<!\d)(20\d\d[-./]?\d\d[-./]?\d\d|\d\d?[./-]\d\d?[./-]20\d\d|\d\d? [a-z]{3,9} 20\d\d)(?!\d)", re.I
)


def check_dates(table: Table, rows: list[int], day: date, options: ReadOptions, doubts: list[str]) -> set[int]:
    """Refuse a result that is older than its sample. Return the `rows` whose sampling date is `day`.

    A later date may be that of the run, and a title's may be anything, so those go among the `doubts`.
    """
    dated = set()
    for place, header in enumerate(table.columns):
        words, written = set(headers.words(header)), table.distinct(place)
        holds_dates = bool(written) and all(cells.is_time(cell) and _A_DATE.search(cell) for cell in written)
        if words & _OF_SOMETHING_ELSE or not (holds_dates or (words & _DATE_WORDS and "by" not in words)):
            continue
        table.use(place, "date")
        readings, texts = {cell: _readings(cell, options) for cell in written}, table.texts(place)
        is_of_sampling, later = words.isdisjoint(_AFTER_SAMPLING), None
        for row in rows:
            cell, line = texts[row], int(table.grid.lines[row])
            if day in readings.get(cell, ()):
                dated |= {row} if is_of_sampling and words & _DATE_WORDS else set()
            elif readings.get(cell) and min(readings[cell], key=lambda one: abs(one - day)) < day:
                raise InputError(f"{header!r} is {cell[:60]!r}, but these are the results for {day}.", line=line)
            elif is_of_sampling and not cells.is_blank(cell):
                later = later or f"On line {line}, {header!r} is {cell[:60]!r}, but these are the results for {day}."
        doubts += [later] if later else []
    for where, text in [("name", table.report.name), *(("title", title) for title in table.titles)]:
        found = [one for match in _A_DATE.findall(text) for one in _readings(match, options)]
        if found and day not in found and min(found, key=lambda one: abs(one - day)) < day:
            doubts.append(f"The file's {where}, {text[:80]!r}, has a date before {day}.")
    return dated


def _readings(cell: str, options: ReadOptions) -> set[date]:
    orders = [options.date_order == "day-first"] if options.date_order else [True, False]
    return {moment.date() for day_first in orders if (moment := cells.moment(cell, day_first))}
