"""Find a site's people, and each one's record."""

import datetime as dt
import re
import unicodedata
from functools import cached_property
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.consent import ConsentWord
from poolwise.days.folding import fold, is_name
from poolwise.days.names import reading_order
from poolwise.days.statuses import REASONS, Status
from poolwise.options import Name, Options
from poolwise.reading.rosters import RosterEntry
from service.accounts import audit
from service.accounts.access import fetch_site
from service.context import Context
from service.days.consent import lacking_consent
from service.days.ledger import pools_of
from service.days.population import load_population
from service.errors import NotFoundError
from service.sites.addresses import Family, families_of
from service.sites.rosters import standing_roster
from service.storage.paging import Page, Search, name_of
from service.storage.tables import (
    ConsentRow,
    Day,
    FamilyRow,
    OfPerson,
    Roster,
    SampleRow,
    Site,
)

Standing = Literal["tested", "not on the roster", "left", "not listed"]
FORMER_FOUND = 200
_DETAILS: tuple[type[OfPerson], ...] = (ConsentRow, FamilyRow)
_NO_CONSENT = re.compile(r"(?i)\b(no|without) consent\b")


class Whom(Options):
    """In the query, since a path would put the id in a proxy's log."""

    person: Name = Field(description="Their id.")


class Person(BaseModel):
    person: str
    label: str
    groups: dict[str, list[str]] = Field(description="By column.")
    standing: Standing = Field(description="`not listed` is a walk-in, or someone whom only older files had.")
    edited: bool = Field(description="They were added or changed here, and the contact file does not say so yet.")
    may_be_tested: bool = Field(True, description="As far as consent goes.")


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
    consent: ConsentWord | None = Field(None, description="Null if no file or manager has said.")
    consent_date: dt.date | None = None
    consent_source: str | None = Field(None, description="The kind of file, or the user, that it came from.")
    family: Family | None = Field(None, description="Only for those who may enter results.")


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
        lacking = self.without_consent if person in self.labels else lacking_consent(self.session, self.site, [person])
        standing, is_allowed = self._standing(person), person not in lacking
        return Person(
            person=person, label=label, groups=groups, standing=standing, edited=edited, may_be_tested=is_allowed
        )

    @cached_property
    def without_consent(self) -> set[str]:
        """Of those who are listed."""
        return lacking_consent(self.session, self.site, self.labels)

    def record(self, person: str, *, with_family: bool = False) -> PersonRecord:
        query = select(Day.date, SampleRow).join(SampleRow).where(Day.site_id == self.site.id)
        rows = self.session.execute(query.where(SampleRow.person == person).order_by(Day.date.desc())).all()
        kept = [row for table in _DETAILS if (row := self.session.get(table, (self.site.id, person)))]
        if not (rows or kept or person in self.labels or roster_entries(self.session, self.site.id, person)):
            raise NotFoundError("The site has nobody with that id.")
        days = [
            {"date": date, "sample": one.number, "group": one.group_name, "barcode": one.barcode}
            | {"pools": pools_of(one), "status": one.status, "reason": REASONS[one.reason].text}
            | {"diseases": one.diseases or []}
            for date, one in rows
        ]
        labels = [*(sample.label for _, sample in rows), *(row.label for row in kept), ""]
        found = dict(self.describe(person, labels[0])) | {"days": days}
        if consent := self.session.get(ConsentRow, (self.site.id, person)):
            found |= {"consent": consent.answer, "consent_date": consent.since, "consent_source": consent.source}
        if with_family:
            found["family"] = families_of(self.session, self.site.id, {person: found["label"]})[person]
        return PersonRecord.model_validate(found)

    def search(self, search: Search) -> Page[Person]:
        """In name order. A search also finds those whom only past days or files know. The cursor counts rows."""
        labels, words = self.labels, _typed_words(_NO_CONSENT.sub(" ", search.q))
        if _NO_CONSENT.search(search.q):
            labels = {person: labels[person] for person in self.untested_for_consent()}
        elif words:
            past = select(SampleRow.person, SampleRow.label).join(Day).where(Day.site_id == self.site.id).distinct()
            found = search.finds(SampleRow.person, names=[name_of(SampleRow.person, SampleRow.label)])
            labels = dict(self.session.execute(past.where(found).limit(FORMER_FOUND)).all()) | labels
            for table in _DETAILS:
                kept = select(table.person, table.label).filter_by(site_id=self.site.id)
                found = search.finds(table.person, names=[name_of(table.person, table.label)])
                labels = dict(self.session.execute(kept.where(found).limit(FORMER_FOUND)).all()) | labels

        def matches(person: str) -> bool:
            groups = (f"{column} {name}" for column, of in self._groups.items() for name in of.get(person, ()))
            name = person if is_name(person, labels[person]) else labels[person]
            text = fold(" ".join([name, *groups, "left" * (self._standing(person) == "left")]))
            return all(folded in text or typed in person.casefold() for typed, folded in words)

        people = sorted(filter(matches, labels) if words else labels, key=lambda one: reading_order(labels[one] or one))
        page = Page.of_list(people, search)
        return Page([self.describe(person, labels[person]) for person in page.items], page.after)

    def untested_for_consent(self) -> list[str]:
        return [person for person in self.without_consent if self._standing(person) != "left"]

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
    directory = Directory(context.session, fetch_site(context, site_id))
    return directory.record(person, with_family=context.actor.may("enter", site_id))


def open_person(context: Context, site_id: int, person: str) -> PersonRecord:
    record = fetch_person(context, site_id, person)
    record_opening(context, site_id)
    return record


def record_opening(context: Context, site_id: int) -> None:
    audit.record_reading(context, "opened a person's record", site_id)


def count_without_consent(session: Session, site: Site) -> int:
    refusals = select(ConsentRow.person).filter_by(site_id=site.id, answer="no").limit(1)
    return len(Directory(session, site).untested_for_consent()) if site.needs_consent or session.scalar(refusals) else 0


def roster_entries(session: Session, site_id: int, person: str) -> list[tuple[Roster, RosterEntry]]:
    rosters = session.scalars(select(Roster).filter_by(site_id=site_id).order_by(Roster.id))
    return [(one, RosterEntry(**entry)) for one in rosters for entry in one.entries if entry["person"] == person]
