"""Earlier individual results: a date, a person, a result and any risk columns on each row."""

import datetime as dt
import re
from collections import defaultdict

import numpy as np

from poolwise.errors import InputError, counted, listed
from poolwise.graph import ContactGraph
from poolwise.learning.past import TestedDay
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.result_tables.calls import A_RESULT
from poolwise.reading.options import FileOptions
from poolwise.reading.report import FileReport
from poolwise.reading.reused_ids import column_that_shows_reuse
from poolwise.reading.rosters import RosterEntry, under_contact_ids
from poolwise.reading.tables import cells, headers, risk_cells
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.kinds import kind_of
from poolwise.reading.tables.table import Table, naming, read_table
from poolwise.risk_values import RiskValues

MOST_DATES = 400
FEW_VALUES = 10  # a column with no more holds no ids
STRAY_DAYS, STRAY_SHARE = 60, 0.02  # a first or last date like this is likely a slip, and would rule the forecast
# A site's own statuses are results too.
_STATUSES = {"presumed negative": "negative"} | dict.fromkeys(
    ("not tested", "unresolved", "retest", "awaiting pool", "awaiting sample", "pending"), "indeterminate"
)


def read_past_results(file: File, options: FileOptions, graph: ContactGraph) -> tuple[list[TestedDay], FileReport]:
    """Someone with several results on a date is positive if any is."""
    with naming(file.name):
        table = read_table(file, options, "list of past results")
        _refuse_dates_across(table)
        when, what = _column(table, "time", options.time), _column(table, "result", options.result)
        risk_columns = _risk_columns(table, options.risk_from, list(graph.risk_values))
        who = _person_column(table, options, graph, risk_columns)
        if taken := [one.name for one in risk_columns if one.place in (when, who, what)]:
            raise InputError(f"{taken[0]!r} is the date, person or result, so it is no risk column.", field="risk_from")
        texts = {table.columns[one.place][:200]: risk_cells.risk_texts(table, one) for one in risk_columns}
        codes = table.use(what, "result")
        results = table.convert(codes, lambda cell: _STATUSES.get(cell.casefold()) or cells.result(cell), A_RESULT)
        seconds = table.times(table.use(when, "date"), options).tolist()
        people = _one_to_a_row(table) if who is None else _under_known_ids(table, who, graph)
        by_day: dict[int, dict[str, bool]] = {}
        values: dict[int, dict[str, dict[str, str]]] = defaultdict(lambda: {column: {} for column in texts})
        clear, rows = 0, zip(people, seconds, codes.tolist(), table.grid.lines.tolist(), strict=True)
        for row, (person, second, code, line) in enumerate(rows):
            if not person:
                raise InputError("This result names nobody.", line=line)
            if results.get(code) in ("positive", "negative"):
                day, clear = by_day.setdefault(int(second // 86_400), {}), clear + 1
                day[person] = day.get(person, False) or results[code] == "positive"
                for column, own in values[int(second // 86_400)].items():
                    if value := texts[column][row]:
                        own[person] = risk_cells.joined(own[person], value) if person in own else value
        if not by_day:
            raise InputError("No row has a positive or negative result.")
        if len(by_day) > MOST_DATES:
            raise InputError(f"The file has {len(by_day):,} dates; the limit is {MOST_DATES}.")
        _check_dates(table, by_day, np.array(seconds) // 86_400, graph.size)
    if clear < len(people):
        table.report.notes.append(f"Skipped {counted(len(people) - clear, 'row')} with no clear result.")
    if repeats := clear - sum(map(len, by_day.values())):
        table.report.notes.append(
            f"Folded {counted(repeats, 'result')} into another of that person and date; a positive wins."
        )
    table.list_unused()
    past = [
        TestedDay(_date(day), list(found), [person for person in found if found[person]], values[day])
        for day, found in sorted(by_day.items())
    ]
    return _with_ids_of_their_own(past, graph.risk_values, table.report.notes), table.report


def _column(table: Table, role: str, chosen: str | None) -> int:
    place = table.find(role, chosen)
    if role == "time" and not chosen:
        dated = [
            at
            for at, name in enumerate(table.columns)
            if "date" in headers.words(name) and "birth" not in name.casefold()
        ]
        place = table.find("date", None) if len(dated) != 1 else dated[0]
        place = table.find(role, None) if place is None else place
        timed = [one.place for one in table.all_columns() if one.kind == "time" and one.meaning != "trait"]
        if place is None and len(timed) == 1 and not re.search("(?i)birth|dob|born", table.columns[timed[0]]):
            place = timed[0]
    if place is None:
        raise table.question(f"Which column has the {'date' if role == 'time' else role}?", role)
    return place


def _risk_columns(table: Table, asked: list[str] | None, of_today: list[str]) -> list[Column]:
    """By default, those of today's that it has. A number is a place in today's file, and says nothing of this one."""
    if asked is None or (of_today and any(map(str.isdecimal, asked))):
        asked = [name for name in of_today if table.has(name) is not None]
    return risk_cells.risk_columns(table, asked)


def _person_column(table: Table, options: FileOptions, graph: ContactGraph, risk_columns: list[Column]) -> int | None:
    """Results to learn risk from need name nobody. But if a column has the contact file's ids, it is asked about."""
    if not risk_columns or table.find("person", options.person) is not None:
        return _column(table, "person", options.person)
    for column in (one for one in table.all_columns() if one not in risk_columns and one.variety > FEW_VALUES):
        if sum(value in graph.number for value in column.distinct) > column.variety / 2 and len(graph.pairs):
            return _column(table, "person", None)
    return None


def _one_to_a_row(table: Table) -> list[str]:
    """The ids are dealt out at random, or their order would give away the results. The rows' order changes nothing."""
    table.report.notes.append("No column names the person, so each row is taken as someone new.")
    people, numbers = [""] * len(table.grid), np.random.default_rng(0).permutation(len(table.grid)).tolist()
    for number, row in zip(numbers, sorted(range(len(people)), key=table.grid.row), strict=True):
        people[row] = f"unnamed result {number}"
    return people


def _with_ids_of_their_own(past: list[TestedDay], today: RiskValues, notes: list[str]) -> list[TestedDay]:
    """If ids are given out afresh, a past positive is nobody who is tested later."""
    values = [*(day.risk_values for day in past), today]
    column = next(filter(None, map(column_that_shows_reuse, values[1:], values)), None)
    if column is None:
        return past
    notes.append(f"One id has another {column!r} from date to date, so each date's people are taken as new ones.")

    def renamed(day: TestedDay) -> TestedDay:
        new = {person: f"{person} of {day.date}" for person in day.tested}
        own = {name: {new[one]: value for one, value in of.items()} for name, of in day.risk_values.items()}
        return TestedDay(day.date, list(new.values()), [new[one] for one in day.positive], own)

    return list(map(renamed, past))


def _refuse_dates_across(table: Table) -> None:
    top = table.columns if table.has_header else table.grid.row(0)
    if sum(kind_of(cell) == "time" for cell in top) > max(1, sum(one.kind == "time" for one in table.all_columns())):
        raise InputError("This has a column for each date. Past results need a row for each person and date.")


def _under_known_ids(table: Table, column: int, graph: ContactGraph) -> list[str]:
    """Names become ids. An id that has lost its zeros would make a second person, so it is refused."""
    texts = table.id_texts(column, "person")
    given = [RosterEntry(person=text) for text in dict.fromkeys(texts)]
    matched = under_contact_ids(given, graph, table.report.notes)
    ids = {one.person: other.person for one, other in zip(given, matched, strict=True)}
    bare = {person.lstrip("0"): person for person in graph.people if person.isdecimal()}
    for text, line in zip(texts, table.grid.lines.tolist(), strict=True):
        if text not in graph.number and text.isdecimal() and text.lstrip("0") in bare:
            advice = "Make the two files agree; a spreadsheet keeps zeros only in a column of text."
            raise InputError(f"{text!r} is {bare[text.lstrip('0')]!r} but for its leading zeros. {advice}", line=line)
    return [ids[text] for text in texts]


def _check_dates(table: Table, by_day: dict[int, dict[str, bool]], day_of_row: np.ndarray, people: int) -> None:
    days, total = sorted(by_day), sum(map(len, by_day.values()))
    for edge, neighbour in (days[:2], days[:-3:-1]) if len(days) > 1 else ():
        if abs(edge - neighbour) > STRAY_DAYS and len(by_day[edge]) <= STRAY_SHARE * total:
            far = f"{_date(edge)} is {abs(edge - neighbour):,} days from any other date, and has few results"
            table.fail(day_of_row == edge, f"{far}. Correct it, or remove its rows.")
    only_cases = [day for day in days if all(by_day[day].values()) and len(by_day[day]) < people / 2]
    named = listed([str(_date(day)) for day in only_cases], 3)
    cases = sum(sum(found.values()) for found in by_day.values())
    if sum(len(by_day[day]) for day in only_cases) > cases / 2:
        raise InputError(f"There is no negative result on {named}. List everyone who was tested, not only the cases.")
    if only_cases:
        table.report.notes.append(
            f"There is no negative result on {named}. If some were left out, prevalence runs high."
        )


def _date(day: int) -> dt.date:
    return dt.date(1970, 1, 1) + dt.timedelta(day)
