"""Who must hear that what they were told no longer holds."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from poolwise.days.names import reading_order
from poolwise.errors import InputError, counted, listed
from poolwise.options import Name, Options
from service.accounts import audit
from service.context import Context
from service.days.changes import DayChange
from service.days.ledger import Ledger
from service.days.tracing import as_on_the_day, contacts_of
from service.storage.tables import Day, SampleRow, TakenBack, Told


class ToTellAgain(BaseModel):
    person: str
    label: str
    group: str
    sample: int | None
    was: Literal["negative", "presumed negative", "positive", "a contact"]
    status: str | None = Field(description="Theirs now; null if they were not to be tested.")
    was_ticked: bool = Field(description="They were ticked as told. Nobody is ticked for a negative.")


class TellingAgain(Options):
    people: list[Name] = Field(min_length=1, max_length=10_000, description="The ids of those who now know.")


def to_tell_again(session: Session, day: Day) -> list[ToTellAgain]:
    """Those who think that they are negative come first."""
    rows = session.scalars(select(TakenBack).filter_by(day_id=day.id)).all()
    if not rows:
        return []
    ledger = Ledger(session, day)
    ticks = {(one.person, one.as_positive) for one in session.scalars(select(Told).filter_by(day_id=day.id))}
    found = [(row.person, row.was, (row.person, True) in ticks) for row in rows if not row.told_by]
    labels: dict[str, str] = {}
    if told_as_contacts := {person for person, as_positive in ticks if not as_positive}:
        graph, _ = as_on_the_day(ledger)
        cases = session.scalars(select(SampleRow.person).filter_by(day_id=day.id, status="positive")).all()
        former = [row.person for row in rows if row.was == "positive"]
        were, are = ({one for case in some for one in contacts_of(graph, case)} for some in (former, cases))
        found += [(person, "a contact", True) for person in told_as_contacts & were - are - set(cases)]
        labels = dict(graph.labels)
    ledger.load_people(person for person, _, _ in found)
    items = [_item(ledger.samples.get(person), person, labels, was, is_ticked) for person, was, is_ticked in found]
    urgency = {"positive": 1, "a contact": 2}
    return sorted(
        items,
        key=lambda one: (urgency.get(one.was, 0), reading_order(one.group), reading_order(one.label or one.person)),
    )


def record_telling_again(context: Context, site_id: int, date: dt.date, request: TellingAgain) -> None:
    """Their old ticks go, so that they show as untold if the result comes back."""
    change = DayChange.begin(context, site_id, date)
    session, day, people = context.session, change.day, set(request.people)
    listed_now = [one for one in to_tell_again(session, day) if one.person in people]
    rows = list(change.rows(TakenBack, TakenBack.person, people))
    if unknown := people - {one.person for one in listed_now} - {row.person for row in rows}:
        raise InputError(f"Nothing was saved: {listed(sorted(unknown))} is not to be told again.", field="people")
    for row in rows:
        row.told_by = row.told_by or change.author
    for as_positive, was in ((True, "positive"), (False, "a contact")):
        outdated = [one.person for one in listed_now if one.was == was]
        session.execute(delete(Told).filter_by(day_id=day.id, as_positive=as_positive).where(Told.person.in_(outdated)))
    audit.record(context, f"told {counted(len(people), 'person', 'people')} again of {date}", site_id)


def _item(sample: SampleRow | None, person: str, labels: dict[str, str], was: str, is_ticked: bool) -> ToTellAgain:
    known: dict[str, object] = {"label": labels.get(person, ""), "group": "", "sample": None, "status": None}
    if sample:
        known = {"label": sample.label, "group": sample.group_name, "sample": sample.number, "status": sample.status}
    return ToTellAgain.model_validate(known | {"person": person, "was": was, "was_ticked": is_ticked})
