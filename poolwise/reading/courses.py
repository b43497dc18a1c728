"""Read viral-load courses: a row for each course and day."""

import numpy as np

from poolwise.errors import InputError, listed
from poolwise.options import HIGHEST_LOG_LOAD, LONGEST_COURSE, MOST_COURSES, Course
from poolwise.reading import limits
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions
from poolwise.reading.tables.table import Table, naming, read_table

NEEDED, SYMPTOMS = ("course", "day", "log10_load"), "symptom_day"
FOR_THE_READER = ("note", "notes", "remark", "remarks", "comment", "comments", "source")


def read_courses(file: File) -> list[Course]:
    """Days count from the infection. Those between two rows lie on a line; before the first there is no virus."""
    with naming(file.name):
        table = read_table(file, ReadOptions(header=True), "file of courses")
        _check_columns(table)
        names = np.array(table.id_texts(table.has("course"), "course"))
        table.fail(names == "", "This row names no course.")
        days, loads = _days(table, "day", first=0), _numbers(table, "log10_load")
        table.fail(np.isnan(days) | np.isnan(loads), "This row lacks its day or its load. Write 0 for no virus.")
        table.fail(loads > HIGHEST_LOG_LOAD, "This load is too high. Give its log10: 6 for a million copies per ml.")
        table.fail((days == 0) & (loads > 0), "Day 0 is the day of infection, and has no virus yet.")
        symptoms = np.full(len(days), np.nan) if table.has(SYMPTOMS) is None else _days(table, SYMPTOMS, first=1)
        limits.check(len(courses := np.unique(names)), MOST_COURSES, "courses")
        spelling = {name.casefold(): name for name in reversed(names)}
        is_respelt = np.array([spelling[name.casefold()] != name for name in names])
        table.fail(is_respelt, "An earlier row has this course's name in other capitals. Spell it one way.")
        return [_course(table, names == name, days, loads, symptoms) for name in courses]


def _check_columns(table: Table) -> None:
    """A misspelt column of symptoms must not pass for none."""
    table.refuse_wide_rows()
    layout = f"The columns are {', '.join(NEEDED)} and, if you have it, {SYMPTOMS}."
    if lacking := [name for name in NEEDED if table.has(name) is None]:
        raise InputError(f"There is no {lacking[0]!r} column. {layout}")
    known = [table.has(name) for name in (*NEEDED, SYMPTOMS, *FOR_THE_READER)]
    if others := [name for place, name in enumerate(table.columns) if place not in known and table.distinct(place)]:
        raise InputError(f"It is not clear what {listed(others)} would mean. {layout}")


def _numbers(table: Table, column: str) -> np.ndarray:
    return table.numbers(table.use(table.has(column) or 0, column), column)


def _days(table: Table, column: str, first: int) -> np.ndarray:
    days = _numbers(table, column)
    is_wrong = (days < first) | (days > LONGEST_COURSE) | (days % 1 > 0)
    table.fail(
        is_wrong, f"A {column} must be a whole number of days since infection, from {first} to {LONGEST_COURSE}."
    )
    return days


def _course(table: Table, is_own: np.ndarray, days: np.ndarray, loads: np.ndarray, symptoms: np.ndarray) -> Course:
    rows = np.flatnonzero(is_own)
    rows = rows[np.argsort(days[rows], kind="stable")]
    table.fail(np.isin(np.arange(len(days)), rows[1:][np.diff(days[rows]) == 0]), "This course has this day already.")
    if len(rows) == 1:
        table.fail(is_own, "This is its course's only row. Give each course several days, under the very same name.")
    if not loads[rows].any():
        table.fail(is_own, "This course has no virus on any day.")
    onsets = symptoms[is_own & ~np.isnan(symptoms)]
    if len(onsets):
        table.fail(is_own & (abs(symptoms - onsets[0]) > 0), f"This course has another {SYMPTOMS} on an earlier row.")
    daily = np.interp(np.arange(1, days[rows[-1]] + 1), days[rows], loads[rows], left=0)
    return Course(loads=daily.tolist(), symptom_day=int(onsets[0]) if len(onsets) else None)
