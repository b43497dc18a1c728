"""Find a site's people, and all that it holds about one of them."""

import datetime as dt
import unicodedata
from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.days.folding import fold, is_name
from poolwise.days.names import reading_order
from poolwise.days.statuses import REASONS, Status
from poolwise.options import Name, Options
from poolwise.reading.rosters import RosterEntry, roster_risk_values
from poolwise.writing.spreadsheets import Sheet
from service.accounts import audit
from service.accounts.access import fetch_site
from service.analyses.graphs import load_graph
from service.context import Context
from service.days.ledger import pools_of
from service.days.population import load_population
from service.errors import NotFoundError
from service.sites.rosters import standing_roster
from service.storage.paging import Page, Search, name_of
from service.storage.tables import Day, Roster, SampleRow, Site, TakenBack, TestRow, Told

Standing = Literal["tested", "not on the roster", "left", "not listed"]
FORMER_FOUND = 200


class Whom(Options):
    """In the query, since a path would put the id in a proxy's log."""

    person: Name = Field(description="Their id.")


class Person(BaseModel):
    person: str
    label: str
    groups: dict[str, list[str]] = Field(description="By column.")
    standing: Standing = Field(description="`not listed` is a walk-in, or someone whom only older files had.")
    edited: bool = Field(description="They were added or changed here, and the contact file does not say so yet.")


class PersonDay(BaseModel):
    date: dt.date
    sample: int
    group: str
    barcode: str
    pools: list[int]
    status: Status
    reason: str
    diseases: list[str] = []


class PersonRecord(Person):
    days: list[PersonDay] = Field(description="Latest first.")


class Directory:
    def __init__(self, session: Session, site: Site) -> None:
        self.session, self.site = session, site
        self.population = population = load_population(session, site.id, site.graph_id)
        self.roster = {entry.person: entry for entry in standing_roster(session, site.id)}
        self.edits = {edit.person: edit for edit in population.edits}
        self.labels = {edit.person: edit.label for edit in population.edits} | dict.fromkeys(
            population.graph.people, ""
        )
        self.labels |= population.graph.labels
        self.labels |= {person: one.label or self.labels.get(person, "") for person, one in self.roster.items()}
        self._groups = {column: population.graph.groups_of(column) for column in population.graph.groups}

    def describe(self, person: str, label: str = "") -> Person:
        groups = {column: found.get(person, []) for column, found in self._groups.items()}
        label, edited = self.labels.get(person) or label, person in self.edits
        return Person(person=person, label=label, groups=groups, standing=self._standing(person), edited=edited)

    def record(self, person: str) -> PersonRecord:
        query = select(Day.date, SampleRow).join(SampleRow).where(Day.site_id == self.site.id)
        rows = self.session.execute(query.where(SampleRow.person == person).order_by(Day.date.desc())).all()
        if not rows and person not in self.labels and not roster_entries(self.session, self.site.id, person):
            raise NotFoundError("The site has nobody with that id.")
        days = [
            {"date": date, "sample": one.number, "group": one.group_name, "barcode": one.barcode}
            | {"pools": pools_of(one), "status": one.status, "reason": REASONS[one.reason].text}
            | {"diseases": one.diseases or []}
            for date, one in rows
        ]
        return PersonRecord.model_validate(
            dict(self.describe(person, rows[0][1].label if rows else "")) | {"days": days}
        )

    def search(self, search: Search) -> Page[Person]:
        """In name order. A search also finds those whom only past days know. The cursor counts rows."""
        labels, words = self.labels, _typed_words(search.q)
        if words:
            past = select(SampleRow.person, SampleRow.label).join(Day).where(Day.site_id == self.site.id).distinct()
            found = search.finds(SampleRow.person, names=[name_of(SampleRow.person, SampleRow.label)])
            labels = dict(self.session.execute(past.where(found).limit(FORMER_FOUND)).all()) | labels

        def matches(person: str) -> bool:
            groups = (f"{column} {name}" for column, of in self._groups.items() for name in of.get(person, ()))
            name = person if is_name(person, labels[person]) else labels[person]
            text = fold(" ".join([name, *groups, "left" * (self._standing(person) == "left")]))
            return all(folded in text or typed in person.casefold() for typed, folded in words)

        people = sorted(filter(matches, labels) if words else labels, key=lambda one: reading_order(labels[one] or one))
        page = Page.of_list(people, search)
        return Page([self.describe(person, labels[person]) for person in page.items], page.after)

    def _standing(self, person: str) -> Standing:
        edit = self.edits.get(person)
        if edit and (edit.has_left or edit.added):
            return "left" if edit.has_left else "tested"
        if person in self.population.from_file.number:
            return "not on the roster" if self.roster and person not in self.roster else "tested"
        return "tested" if person in self.roster else "not listed"


def _typed_words(text: str) -> list[tuple[str, str]]:
    """Each as it is looked for in an id, and in a name."""
    spaced = "".join(" " if fold(letter) == " " else letter for letter in unicodedata.normalize("NFC", text))
    return [(word.casefold(), fold(word)) for word in spaced.split() if fold(word)]


def list_people(context: Context, site_id: int, search: Search) -> Page[Person]:
    return Directory(context.session, fetch_site(context, site_id)).search(search)


def fetch_person(context: Context, site_id: int, person: str) -> PersonRecord:
    return Directory(context.session, fetch_site(context, site_id)).record(person)


def roster_entries(session: Session, site_id: int, person: str) -> list[tuple[Roster, RosterEntry]]:
    rosters = session.scalars(select(Roster).filter_by(site_id=site_id).order_by(Roster.id))
    return [(one, RosterEntry(**entry)) for one in rosters for entry in one.entries if entry["person"] == person]


def export_person(context: Context, site_id: int, person: str) -> dict[str, Sheet]:
    """The sheets of a workbook. They name nobody else who is tested."""
    fetch_site(context, site_id, "manage")
    session, record = context.session, fetch_person(context, site_id, person)
    audit.record_download(context, "one person's data", site_id)
    about = [("id", record.person), ("name", record.label), ("standing", record.standing)]
    about += [(column, "; ".join(names)) for column, names in record.groups.items()]
    own = select(Day.date, SampleRow.tubes, Day.id).join(SampleRow).where(Day.site_id == site_id)
    tests = [
        (str(date), test.tube, test.act, test.result or "", "yes" if test.stands else "no", str(test.created_at))
        for date, tubes, day_id in session.execute(own.where(SampleRow.person == person).order_by(Day.date)).all()
        for test in session.scalars(select(TestRow).filter_by(day_id=day_id).where(TestRow.tube.in_(tubes)))
    ]
    days = [
        (str(day.date), day.group, day.barcode, " ".join(map(str, day.pools)), day.status, day.reason)
        for day in reversed(record.days)
    ]
    rosters = [
        (str(roster.date or "every day"), entry.label, entry.barcode, "yes" if entry.alone else "no")
        for roster, entry in roster_entries(session, site_id, person)
    ]
    told = select(Day.date, Told.created_at).join(Told).where(Day.site_id == site_id, Told.person == person)
    taken_back = select(Day.date, TakenBack.was, TakenBack.created_at).join(TakenBack)
    taken_back = taken_back.where(Day.site_id == site_id, TakenBack.person == person)
    return {
        "person": (("what", "value"), about),
        "days": (("date", "group", "barcode", "pools", "status", "reason"), days),
        "tests": (("date", "tube", "entered as", "result", "stands", "entered at"), tests),
        "rosters": (("for", "name", "barcode", "tested alone"), rosters),
        "told": (("of a positive on", "at"), [tuple(map(str, row)) for row in session.execute(told)]),
        "taken back": (("date", "was", "at"), [tuple(map(str, row)) for row in session.execute(taken_back)]),
        "risk columns": (("from", "column", "value"), list(_risk_values_of(session, site_id, person))),
    }


def _risk_values_of(session: Session, site_id: int, person: str) -> Iterator[tuple[str, str, str]]:
    graph = load_graph(session, session.get_one(Site, site_id).graph_id)
    days = select(Day.date, Day.risk_values).join(SampleRow).where(Day.site_id == site_id, SampleRow.person == person)
    sources = [("the contact file", graph.risk_values)]
    for roster, entry in roster_entries(session, site_id, person):
        sources.append((f"the roster for {roster.date or 'every day'}", roster_risk_values([entry])))
    sources += [(f"the plan for {date}", values or {}) for date, values in session.execute(days.order_by(Day.date))]
    for source, values in sources:
        yield from ((source, column, own[person]) for column, own in values.items() if person in own)
