"""A site's daily files: rosters, results, histories and plans."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from pydantic import BaseModel

from poolwise.errors import InputError, counted
from poolwise.reading.options import ReadOptions
from poolwise.reading.people.membership import people_in
from poolwise.reading.people.pairs import in_window, time_column
from poolwise.reading.people.parts import lookalike_notes
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells
from poolwise.reading.tables.table import Table, naming, read_table
from poolwise.reading.unpack import File

_A_RESULT = "a known result (positive, negative, indeterminate or invalid)"


class RosterEntry(BaseModel):
    person: str
    label: str = ""
    barcode: str = ""
    alone: bool = False


class ResultEntry(BaseModel):
    """`subject` is an id or a barcode. A `kind` of None leaves it to be told from the id."""

    kind: Literal["pool", "person"] | None
    subject: str
    result: cells.Result | None  # None withdraws a result; files never do
    line: int | None = None


def roster_labels(roster: Iterable[RosterEntry]) -> dict[str, str]:
    return {entry.person: entry.label for entry in roster if entry.label}


def read_roster(file: File, options: ReadOptions) -> tuple[list[RosterEntry], FileReport]:
    with naming(file.name):
        table = read_table(file, options, "roster")
        people, labels = people_in(table, options)
        barcodes = _ids(table, table.find("barcode", options.barcode), "barcode")
        alone = [False] * len(people)
        if (column := table.find("alone", options.alone)) is not None:
            codes = table.use(column, "alone")
            marks = table.convert(codes, cells.yes_or_no, "yes or no")
            alone = [marks.get(code, False) for code in codes.tolist()]
        entries: dict[str, RosterEntry] = {}
        owners: dict[str, str] = {}
        for person, barcode, is_alone, line in zip(people, barcodes, alone, table.grid.lines.tolist(), strict=True):
            entry = RosterEntry(person=person, label=labels.get(person, ""), barcode=barcode, alone=is_alone)
            if entries.setdefault(person, entry) != entry:
                raise InputError(f"{person!r} is listed twice, with different details.", line=line)
            if barcode and owners.setdefault(barcode, person) != person:
                raise InputError(f"The barcode {barcode!r} already belongs to {owners[barcode]!r}.", line=line)
    if len(entries) < len(people):
        table.report.notes.append(f"Folded {counted(len(people) - len(entries), 'row')} naming someone again.")
    table.report.notes += lookalike_notes(list(entries))
    return list(entries.values()), table.report


def read_results(file: File, options: ReadOptions) -> tuple[list[ResultEntry], FileReport]:
    """Rows name a pool, or a person by id or barcode. A row with no result yet is skipped."""
    with naming(file.name):
        table = read_table(file, options, "results file", spaces_separate=True)
        results = _results(table, options)
        # Naming one of the columns settles a sheet that has both.
        chosen = options.pool or options.person or options.barcode
        pool, person, barcode = (
            table.find(role, getattr(options, role)) if getattr(options, role) or not chosen else None
            for role in ("pool", "person", "barcode")
        )
        unnamed = pool is None and person is None and barcode is None
        if unnamed and len(table.columns) != 2:
            raise table.question("Which column names the pool, or the person?", "pool")
        pools = _ids(table, pool, "pool")
        samples = zip(_ids(table, 0 if unnamed else person, "person"), _ids(table, barcode, "barcode"), strict=True)
        is_generic = person is None or table.columns[person].casefold() == "id"
        entries = []
        for pool_id, (person_id, code), result, line in zip(
            pools, samples, results, table.grid.lines.tolist(), strict=True
        ):
            if result is None:
                continue
            if pool_id and (person_id or code):
                raise table.question("Are these results of pools (choose pool) or of people (choose person)?", "pool")
            if not (pool_id or person_id or code):
                raise InputError("This result names no pool or person.", line=line)
            kind: Literal["pool", "person"] | None = "pool" if pool_id else None if is_generic else "person"
            entries.append(ResultEntry(kind=kind, subject=pool_id or person_id or code, result=result, line=line))
        if not entries:
            raise InputError("No row has a result.")
    return entries, table.report


def read_history(file: File, options: ReadOptions) -> tuple[np.ndarray, FileReport]:
    """Return who was positive, in the file's order."""
    with naming(file.name):
        table = read_table(file, options, "history")
        inside = in_window(table, time_column(table, options), options)
        results = [result for result, keep in zip(_results(table, options), inside, strict=True) if keep and result]
    clear = [result == "positive" for result in results if result in ("positive", "negative")]
    if len(clear) < len(results):
        table.report.notes.append(f"Skipped {counted(len(results) - len(clear), 'unclear result')}.")
    return np.array(clear, bool), table.report


def read_pools(file: File) -> list[list[str]]:
    """Read a plan back from its CSV."""
    with naming(file.name):
        table = read_table(file, ReadOptions(), "plan")
        numbers, people = (_ids(table, table.find(role, role), role) for role in ("pool", "person"))
        pools: dict[str, list[str]] = {}
        table.fail(
            np.array([not (number and person) for number, person in zip(numbers, people, strict=True)]),
            "This row lacks its pool or person.",
        )
        for number, person in zip(numbers, people, strict=True):
            pools.setdefault(number, []).append(person)
    return list(pools.values())


def _ids(table: Table, column: int | None, role: str) -> list[str]:
    if column is None:
        return [""] * len(table.grid)
    ids, (places,) = table.ids(table.use(column, role))
    return [ids[place] if place >= 0 else "" for place in places.tolist()]


def _results(table: Table, options: ReadOptions) -> list[cells.Result | None]:
    column = table.find("result", options.result)
    if column is None and len(table.columns) > 2:
        raise table.question("Which column has the result?", "result")
    codes = table.use(len(table.columns) - 1 if column is None else column, "result")
    found: dict[int, cells.Result] = table.convert(codes, cells.result, _A_RESULT)
    if blanks := int((codes == 0).sum()):
        table.report.notes.append(f"Skipped {counted(blanks, 'row')} with no result.")
    return [found.get(code) for code in codes.tolist()]
