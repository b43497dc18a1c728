"""Each positive's contacts, and who of them has been told."""

import datetime as dt
from collections.abc import Sequence

from pydantic import BaseModel, Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from poolwise.days.names import reading_order
from poolwise.errors import InputError, counted, listed
from poolwise.graph import NO_CONTACTS, ContactGraph, in_id_order
from poolwise.options import Name, Options
from poolwise.reading.people.regrouping import regrouped
from service.accounts import audit
from service.context import Context
from service.days.changes import DayChange
from service.days.ledger import Ledger
from service.days.population import load_population
from service.days.recent_positives import recent_positives
from service.days.statuses import page_of_statuses
from service.storage.paging import Page, Search
from service.storage.tables import Day, SampleRow, Site, TakenBack, Told

CONTACTS_LISTED = 300


class Contact(BaseModel):
    person: str
    label: str
    through: list[str] = Field(description="The groups that they share; none for a recorded contact.")
    status: str | None = Field(description="On this day; null if they were not to be tested.")
    told_by: str | None


class Case(BaseModel):
    person: str
    label: str
    group: str
    sample: int
    diseases: list[str] = []
    told_by: str | None
    contacts: list[Contact] = Field(description=f"The closest {CONTACTS_LISTED}, closest first.")
    contact_count: int


class Telling(Options):
    told: list[Name] = Field([], max_length=10_000, description="Their ids.")
    not_told: list[Name] = Field([], max_length=10_000, description="Ids to take the tick from.")
    as_positive: bool = Field(False, description="Of their own result, and not that they are a contact.")


def page_of_cases(session: Session, day: Day, search: Search) -> Page[Case]:
    positives = page_of_statuses(session, day, search, "positive")
    if not positives.items:
        return Page([], None)
    ledger = Ledger(session, day)
    graph, gone = as_on_the_day(ledger)
    told = {(one.person, one.as_positive): one.author for one in session.scalars(select(Told).filter_by(day_id=day.id))}
    return Page([_case(ledger, graph, gone, sample, told) for sample in positives.items], positives.after)


def record_telling(context: Context, site_id: int, date: dt.date, request: Telling) -> Day:
    """A contact's tick stands for the day, however many positives someone met."""
    change = DayChange.begin(context, site_id, date)
    session, day, wanted = context.session, change.day, set(request.told)
    known = {sample.person for sample in change.load_people(wanted)}
    if unknown := wanted - known:
        unknown -= load_population(session, site_id, change.plan.graph_id).graph.number.keys()
    if unknown:
        raise InputError(f"Nothing was saved: the site has nobody called {listed(sorted(unknown))}.", field="told")
    own = {"day_id": day.id, "as_positive": request.as_positive}
    before = ticked(change, as_positive=request.as_positive)
    new, gone = wanted - before, set(request.not_told) & before - wanted
    session.add_all(Told(person=person, author=context.actor.name, **own) for person in new)
    if request.as_positive:  # that replaces whatever they had heard before
        cases = [sample.person for sample in change.load_people(new) if sample.status == "positive"]
        for row in change.rows(TakenBack, TakenBack.person, cases):
            row.told_by = row.told_by or context.actor.name
    session.execute(delete(Told).filter_by(**own).where(Told.person.in_(gone)))
    if new or gone:
        day.contacts_done = (day.contacts_done and not gone) or not untold_contacts(change)
        audit.record(context, f"changed {counted(len(new | gone), 'tick')} for who was told of {date}", site_id)
    return day


def contacts_of_the_day(ledger: Ledger) -> tuple[ContactGraph, list[str]]:
    """Of all its positives, each once. Whoever is positive too, or at home for that, hears of that instead."""
    cases = set(ledger.session.scalars(select(SampleRow.person).filter_by(day_id=ledger.day.id, status="positive")))
    if not cases:
        return NO_CONTACTS, []
    graph, gone = as_on_the_day(ledger)
    site = ledger.session.get_one(Site, ledger.day.site_id)
    at_home = recent_positives(ledger.session, site.id, ledger.day.date, site.leave_out_days)
    return graph, in_id_order({one for case in cases for one in contacts_of(graph, case)} - cases - at_home - gone)


def ticked(ledger: Ledger, *, as_positive: bool) -> set[str]:
    return set(ledger.session.scalars(select(Told.person).filter_by(day_id=ledger.day.id, as_positive=as_positive)))


def untold_contacts(ledger: Ledger) -> set[str]:
    return set(contacts_of_the_day(ledger)[1]) - ticked(ledger, as_positive=False)


def as_on_the_day(ledger: Ledger) -> tuple[ContactGraph, set[str]]:
    """Everyone is in the class that they were tested with, whatever was changed since. Also return who had left."""
    session, day = ledger.session, ledger.day
    population = load_population(session, day.site_id, ledger.plan.graph_id)
    then = dict(session.execute(select(SampleRow.person, SampleRow.group_name).filter_by(day_id=day.id)).all())
    graph, now = population.graph, population.group_names(day.grouped_by)
    moved = {person: name.split("; ") for person, name in then.items() if name and name != now.get(person)}
    if moved and day.grouped_by and day.grouped_by in graph.groups:
        graph = regrouped(graph, {day.grouped_by: moved})
    return graph, population.gone - then.keys()


def _case(
    ledger: Ledger, graph: ContactGraph, gone: set[str], sample: SampleRow, told: dict[tuple[str, bool], str]
) -> Case:
    shared = contacts_of(graph, sample.person)
    closest: Sequence[str] = [person for person in shared if person not in gone]
    today = {one.person: one for one in ledger.load_people(closest[:CONTACTS_LISTED])}
    contacts = [
        Contact(
            person=person,
            label=today[person].label if person in today else graph.labels.get(person, ""),
            through=shared[person],
            status=today[person].status if person in today else None,
            told_by=told.get((person, False)),
        )
        for person in closest[:CONTACTS_LISTED]
    ]
    who: dict[str, object] = {
        "person": sample.person,
        "label": sample.label,
        "group": sample.group_name,
        "sample": sample.number,
    }
    who |= {"diseases": sample.diseases or []}
    return Case.model_validate(
        who | {"told_by": told.get((sample.person, True)), "contacts": contacts, "contact_count": len(closest)}
    )


def contacts_of(graph: ContactGraph, person: str) -> dict[str, list[str]]:
    """With the groups that they share, closest first. The model links only some of a large group; all count here."""
    if person not in graph.number:
        return {}
    row = graph.adjacency[[graph.number[person]]]
    strength = {graph.people[other]: round(value, 6) for other, value in zip(row.indices, row.data, strict=True)}
    shared: dict[str, list[str]] = {other: [] for other in strength}
    for column, groups in graph.groups.items():
        for name, members in groups.items():
            for other in members if person in members and column not in graph.unlinked else ():
                shared.setdefault(other, []).append(f"{column} {name}")
    shared.pop(person, None)
    order = sorted(shared, key=lambda one: (-strength.get(one, 0), reading_order(graph.labels.get(one, one))))
    return {other: shared[other] for other in order}
