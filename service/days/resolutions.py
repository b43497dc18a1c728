"""Take something off a site's open list with a note. That changes no status."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.errors import InputError
from poolwise.options import Name, Options
from service.accounts import audit
from service.context import Context
from service.days.changes import DayChange
from service.days.missed_retests import missed_retests
from service.errors import ConflictError
from service.storage.tables import Day, Resolution


class ResolutionRequest(Options):
    kind: Literal["missed retest", "tell contacts"] = "missed retest"
    person: Name | None = Field(None, description="The id of whoever missed the retest.")
    note: str = Field(min_length=1, max_length=2000, pattern=r"^[^\x00]*$", description="What was found or decided.")


def resolve(context: Context, site_id: int, date: dt.date, request: ResolutionRequest) -> None:
    day = DayChange.begin(context, site_id, date).day
    if not request.note.strip():
        raise InputError("Write what was found or decided.", field="note")
    if (request.kind == "missed retest") != (request.person is not None):
        raise InputError("A missed retest takes a person, and nothing else does.", field="person")
    missed = {sample.person for its_day, sample in missed_retests(context.session, site_id) if its_day.id == day.id}
    if request.person is None:
        day.contacts_done = True
    elif request.person not in missed:
        raise ConflictError(f"{request.person!r} has no missed retest that is open for {date}.", field="person")
    note = request.note.strip()
    context.session.add(Resolution(day_id=day.id, person=request.person, note=note, author=context.actor.name))
    what = "a missed retest" if request.person else "the telling of contacts"
    audit.record(context, f"resolved {what} with a note for {date}", site_id)


def resolutions_of(session: Session, day: Day) -> Sequence[Resolution]:
    return session.scalars(select(Resolution).filter_by(day_id=day.id).order_by(Resolution.id)).all()
