"""Who is tested: rosters, and plans read back."""

from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from poolwise.consent import CONSENT_ANSWERS, Answers, ConsentWord, all_answers, consent_word
from poolwise.days.names import loose_id, loose_name
from poolwise.errors import InputError, counted, listed
from poolwise.graph import ContactGraph
from poolwise.planning.plans import GivenPools
from poolwise.reading.contacts import read_exports
from poolwise.reading.files.unpack import File, unpack
from poolwise.reading.options import ReadOptions
from poolwise.reading.people.apply.details import Families
from poolwise.reading.people.apply.lists import people_in
from poolwise.reading.people.parts import Part, lookalike_notes
from poolwise.reading.people.propose.people_cells import MISSING_VALUES
from poolwise.reading.people.propose.whole import Setting
from poolwise.reading.people.reading import read_people
from poolwise.reading.report import FileReport
from poolwise.reading.shared_options import refuse_unused, share_out
from poolwise.reading.sources import Source, open_sources
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.grid import Grid
from poolwise.reading.tables.table import naming, read_table
from poolwise.risk_values import RiskValues, overlaid


class RosterEntry(BaseModel):
    person: str
    label: str = ""
    barcode: str = ""
    alone: bool = False
    risk_values: dict[str, str] = {}  # by column
    consent: ConsentWord | None = None  # None if the roster has no column for it
    family: dict[str, str] = {}  # by `email`, `phone` or `address`


def roster_labels(roster: Iterable[RosterEntry]) -> dict[str, str]:
    return {entry.person: entry.label for entry in roster if entry.label}


def roster_risk_values(roster: Sequence[RosterEntry]) -> RiskValues:
    columns = dict.fromkeys(column for entry in roster for column in entry.risk_values)
    return {
        column: {one.person: value for one in roster if (value := one.risk_values.get(column))} for column in columns
    }


def roster_consent(roster: Sequence[RosterEntry]) -> Answers | None:
    answers = {entry.person: CONSENT_ANSWERS[entry.consent] for entry in roster if entry.consent}
    return answers or None


def roster_families(roster: Sequence[RosterEntry]) -> Families:
    kinds = dict.fromkeys(kind for entry in roster for kind in entry.family)
    return {kind: {entry.person: entry.family[kind] for entry in roster if kind in entry.family} for kind in kinds}


def with_roster(graph: ContactGraph, roster: Sequence[RosterEntry]) -> ContactGraph:
    """Add what the roster says of risk and consent."""
    values = overlaid(graph.risk_values, roster_risk_values(roster))
    return replace(graph, risk_values=values, consent=all_answers(graph.consent, roster_consent(roster)))


def read_roster(file: File, options: ReadOptions, known: Container[str] = ()) -> tuple[list[RosterEntry], FileReport]:
    """Where the roster has several columns that could be its ids, the one with `known` ids is taken."""
    files = unpack([file])
    sources = list(open_sources(files, options, spaces_separate=False))
    share_out(options, sources)
    given = sources[0].options.as_layout()
    has_samples = len(sources) == 1 and (
        given.barcode
        or given.alone
        or given.risk_from
        or any(headers.find(sources[0].first_row, role) is not None for role in ("barcode", "alone"))
    )
    export, rest = ([], sources) if has_samples else read_exports(sources)
    if len(files) > 1 and rest:
        raise InputError(f"{file.name}: The archive holds {len(files)} files. A roster must be one file.")
    report = sources[0].report if rest else export[0][1]
    entries = _entries_of(export[0][0], known) if export else {}
    for source in rest:
        with naming(source.report.name):
            found = _read_source(source, known)
            if again := sorted(entries.keys() & found.keys()):
                raise InputError(f"These are on an earlier sheet too: {listed(again)}. Give each person an id.")
        entries |= found
        report.notes += (
            [] if source.report is report else [f"{source.report.name}: {note}" for note in source.report.notes]
        )
    if len(rest) > 1 and (
        shared := [code for code, uses in Counter(one.barcode for one in entries.values()).items() if code and uses > 1]
    ):
        raise InputError(f"{file.name}: The barcode {shared[0]!r} is on two sheets.")
    refuse_unused(options, sources)
    report.shape = "roster"
    report.notes += lookalike_notes(list(entries))
    return list(entries.values()), report


def under_contact_ids(entries: list[RosterEntry], graph: ContactGraph, notes: list[str]) -> list[RosterEntry]:
    """A roster may give names where the contact file has ids. A name that fits two people is left as it is."""
    uses = Counter(map(loose_name, graph.labels.values()))
    ids = {loose_name(label): person for person, label in graph.labels.items() if uses[loose_name(label)] == 1}
    matched = {
        one.person: ids[key]
        for one in entries
        if one.person not in graph.number and (key := loose_name(one.person)) in ids
    }
    taken = Counter([*matched.values(), *(one.person for one in entries)])
    matched = {name: person for name, person in matched.items() if taken[person] == 1}
    if len(matched) <= len(entries) / 2:
        return entries
    notes.append(f"Matched {counted(len(matched), 'name')} to ids in the contact file.")
    return [one.model_copy(update={"person": matched.get(one.person, one.person)}) for one in entries]


def is_a_labs_list(entries: Sequence[RosterEntry], graph: ContactGraph) -> bool:
    """Its people may be new each day, and there are no contacts for them to lack."""
    return any(entry.risk_values for entry in entries) and not len(graph.pairs)


def mismatch_notes(entries: Sequence[RosterEntry], graph: ContactGraph) -> list[str]:
    """Name those whom the contact file lacks. Often a spreadsheet has only dropped the zeros of their id."""
    strangers = [entry.person for entry in entries if entry.person not in graph.number]
    notes = []
    if is_a_labs_list(entries, graph):
        strangers = []
    if len(strangers) > len(entries) / 2 and len(entries) > 3:
        notes.append(
            f"Only {len(entries) - len(strangers):,} of the roster's {len(entries):,} ids are in the contact file, "
            f"whose ids look like {listed(graph.people[:3])}. Check that both files use the same ids."
        )
    if strangers:
        notes.append(f"Not in the contact file, and pooled with no known contacts: {listed(strangers)}.")
        known = {loose_id(person): person for person in graph.people}
        if alike := [f"{person} / {known[loose_id(person)]}" for person in strangers if loose_id(person) in known]:
            notes.append(f"Check these ids, which are nearly the same in the two files: {listed(alike)}.")
    named = [one for one in entries if one.label and one.person in graph.labels]
    if others := [
        one
        for one in named
        if set(loose_name(one.label).split()).isdisjoint(loose_name(graph.labels[one.person]).split())
    ]:
        first = others[0]
        notes.append(
            f"Check {counted(len(others), 'id')} that the contact file gives to someone else: {first.person!r} is "
            f"{first.label!r} here, and {graph.labels[first.person]!r} there."
        )
    if untested := graph.size - sum(entry.person in graph.number for entry in entries):
        notes.append(f"It leaves out {counted(untested, 'person', 'people')} of the contact file.")
    return notes


def _entries_of(part: Part, known: Container[str]) -> dict[str, RosterEntry]:
    in_contacts = {person: alias for alias, person in part.aliases.items() if alias in known}
    is_by_alias = len(in_contacts) > sum(person in known for person in part.graph.people)
    ids = {in_contacts.get(person, person) if is_by_alias else person: person for person in part.graph.people}
    return {
        new: RosterEntry(person=new, label=part.labels.get(person, ""), **_details_of(part, person))
        for new, person in ids.items()
    }


def _details_of(part: Part, person: str) -> dict[str, Any]:
    details: dict[str, Any] = {"family": {kind: own.get(person, "") for kind, own in part.families.items()}}
    if part.consent is not None:
        details["consent"] = consent_word(part.consent.get(person))
    return details


def _read_source(source: Source, known: Container[str]) -> dict[str, RosterEntry]:
    if not isinstance(source.content, Grid):
        raise InputError("This is a network. A roster is a list with a row for each person.")
    setting = Setting(known, needs_groups=False, is_roster=True, sheet=source.sheet)
    part, reading = read_people(source.content, source.options, setting, source.report)
    if not reading:
        raise InputError("This is a matrix of contacts. A roster is a list with a row for each person.")
    table, layout = reading.table, reading.layout
    if layout.shape != "membership":
        return _entries_of(part, ())
    people, labels = people_in(table.scratch(), layout)
    barcodes = table.id_texts(table.find("barcode", layout.barcode) if layout.barcode else None, "barcode")
    alone = [False] * len(people)
    for column in table.named(layout.alone, "alone"):
        marks = table.convert(column.codes, cells.yes_or_no, "yes or no")
        alone = [marks.get(code, False) for code in column.codes.tolist()]
    entries: dict[str, RosterEntry] = {}
    owners: dict[str, str] = {}
    for person, barcode, is_alone, line in zip(people, barcodes, alone, table.grid.lines.tolist(), strict=True):
        entry = RosterEntry(
            person=person, label=labels.get(person, ""), barcode=barcode, alone=is_alone, **_details_of(part, person)
        )
        entry.risk_values = {column: own.get(person, "") for column, own in part.risk_values.items()}
        if entries.setdefault(person, entry) != entry:
            raise InputError(f"{person!r} is listed twice, with different details.", line=line)
        if barcode and owners.setdefault(barcode, person) != person:
            raise InputError(f"The barcode {barcode!r} already belongs to {owners[barcode]!r}.", line=line)
    return entries


def read_pools(file: File) -> GivenPools:
    """Read a plan back from its CSV. Its columns tell its design."""
    with naming(file.name):
        table = read_table(file, ReadOptions(), "plan")
        if lacking := [name for name in ("pool", "person") if table.has(name) is None]:
            raise InputError(f"This is not a plan: it has no {lacking[0]!r} column.")
        numbers, people = (table.id_texts(table.find(role, role), role) for role in ("pool", "person"))
        pools: dict[str, list[str]] = {}
        table.fail(
            np.array([not (number and person) for number, person in zip(numbers, people, strict=True)]),
            "This row lacks its pool or person.",
        )
        subpools, seconds = (table.id_texts(table.has(name), name) for name in ("subpool", "second_pool"))
        for names in (numbers, subpools, seconds):
            is_missing = np.array([bool(name) and (cells.is_blank(name) or name in MISSING_VALUES) for name in names])
            message = f"{names[is_missing.argmax()]!r} stands for a missing value, and is no pool."
            table.fail(is_missing, message)
        if any(subpools) and any(seconds):
            raise InputError("A plan has subpools or second pools, not both.")
        for number, person in (*zip(numbers, people, strict=True), *zip(seconds, people, strict=True)):
            if number:
                pools.setdefault(number, []).append(person)
    place = {name: at for at, name in enumerate(dict.fromkeys(subpools))}
    if any(subpools):
        return GivenPools(
            list(pools.values()), "three-stage", dict(zip(people, map(place.__getitem__, subpools), strict=True))
        )
    return GivenPools(list(pools.values()), "overlapping" if any(seconds) else "dorfman")
