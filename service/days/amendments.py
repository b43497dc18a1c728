"""The reasons that are kept when something is taken back, and what follows from doing so."""

import datetime as dt
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.errors import InputError, counted
from service.context import Context
from service.days.changes import DayChange
from service.days.finding import fetch_day
from service.days.ledger import StatusChange
from service.days.setting_apart import update_later_days
from service.days.taken_back import verdict_of
from service.storage.paging import Page, Search, page_of
from service.storage.tables import Amendment, Day

Kind = Literal["run", "tube", "plate"]


def _not_blank(text: str) -> str:
    if not text.strip():
        raise InputError("Write the reason.", field="reason")
    return text.strip()


Reason = Annotated[
    str,
    Field(max_length=2000, pattern=r"^[^\x00]*$", description="It is kept, under your name."),
    AfterValidator(_not_blank),
]


class Amended(BaseModel):
    statuses: list[StatusChange] = []
    notes: list[str] = Field([], description="They name nobody.")

    def __str__(self) -> str:
        taken_back = sum(verdict_of(one.before) not in (None, verdict_of(one.after)) for one in self.statuses)
        told = [f"{counted(taken_back, 'person is', 'people are')} listed to be told again."] if taken_back else []
        return " ".join([f"{counted(len(self.statuses), 'status', 'statuses')} changed.", *told, *self.notes])


def keep_reason(change: DayChange, kind: Kind, subject: str, text: str, reason: str) -> None:
    row = Amendment(day_id=change.day.id, kind=kind, subject=subject, text=text, reason=reason, author=change.author)
    change.session.add(row)


def finish_amending(change: DayChange) -> Amended:
    statuses = change.finish()
    return Amended(statuses=statuses, notes=update_later_days(change, statuses))


def amendments_of(session: Session, day: Day, kind: Kind, subject: str) -> Sequence[Amendment]:
    query = select(Amendment).filter_by(day_id=day.id, kind=kind, subject=subject)
    return session.scalars(query.order_by(Amendment.id)).all()


def list_amendments(context: Context, site_id: int, date: dt.date, search: Search) -> Page[Amendment]:
    query = select(Amendment).filter_by(day_id=fetch_day(context, site_id, date).id)
    found = search.finds(Amendment.text, Amendment.reason, Amendment.author)
    return page_of(context.session, query.where(found), Amendment.id, search)
