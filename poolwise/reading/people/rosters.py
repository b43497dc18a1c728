"""Who is tested: rosters, and plans read back."""

from collections.abc import Iterable

import numpy as np
from pydantic import BaseModel

from poolwise.errors import InputError, counted
from poolwise.reading.options import ReadOptions
from poolwise.reading.people.membership import people_in
from poolwise.reading.people.parts import lookalike_notes
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells
from poolwise.reading.tables.table import naming, read_table
from poolwise.reading.unpack import File


class RosterEntry(BaseModel):
    person: str
    label: str = ""
    barcode: str = ""
    alone: bool = False


def roster_labels(roster: Iterable[RosterEntry]) -> dict[str, str]:
    return {entry.person: entry.label for entry in roster if entry.label}


def read_roster(file: File, options: ReadOptions) -> tuple[list[RosterEntry], FileReport]:
    with naming(file.name):
        table = read_table(file, options, "roster")
        people, labels = people_in(table, options)
        barcodes = table.id_texts(table.find("barcode", options.barcode), "barcode")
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


def read_pools(file: File) -> list[list[str]]:
    """Read a plan back from its CSV."""
    with naming(file.name):
        table = read_table(file, ReadOptions(), "plan")
        numbers, people = (table.id_texts(table.find(role, role), role) for role in ("pool", "person"))
        pools: dict[str, list[str]] = {}
        table.fail(
            np.array([not (number and person) for number, person in zip(numbers, people, strict=True)]),
            "This row lacks its pool or person.",
        )
        for number, person in zip(numbers, people, strict=True):
            pools.setdefault(number, []).append(person)
    return list(pools.values())
