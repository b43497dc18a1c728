"""What is worth telling about a site just now. It is read from the records, so nothing is lost in a crash."""

import datetime as dt
import hashlib
from collections.abc import Iterator
from typing import Literal, NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session, joinedload

from poolwise.days.figures import DayFigures
from poolwise.errors import counted
from service.days.finding import stage_of
from service.sites.dashboard import LATE_AFTER
from service.sites.open_items import open_items
from service.sites.schedule import local_time
from service.storage.tables import Day, Plan, SampleRow, Site, TestRow, TubeRow

Kind = Literal["plan-ready", "plan-failed", "plan-late", "positives", "retests-overdue", "still-open"]
RETESTS_OVERDUE_AFTER = dt.timedelta(hours=24)
REMINDER_HOUR = 8
REMINDED = ("tell positives", "tell again", "missed retest", "tell contacts")
WATCHED = dt.timedelta(days=7)


class Event(NamedTuple):
    kind: Kind
    key: str  # it is told once for each
    text: str
    date: dt.date | None = None


def events_of(session: Session, site: Site, now: dt.datetime) -> Iterator[Event]:
    today = local_time(now, site).date()
    if not site.paused and site.next_run_at < now - LATE_AFTER:
        yield Event("plan-late", site.next_run_at.isoformat(), "The nightly plan is overdue, and has not started.")
    yield from _reminder(session, site, local_time(now, site))
    near = select(Day).where(Day.site_id == site.id, Day.date.between(today - WATCHED, today + WATCHED))
    for day in session.scalars(near.options(joinedload(Day.job)).order_by(Day.date)):
        if day.date >= today:
            yield from _about_the_plan(session, day, now)
        if day.figures:
            yield from _about_results(session, day, DayFigures.model_validate(day.figures), now)


def _reminder(session: Session, site: Site, local_now: dt.datetime) -> Iterator[Event]:
    """Once each morning, while someone from an earlier day is still to be told or followed up."""
    today = local_now.date()
    if local_now.hour >= REMINDER_HOUR:
        earlier = [one for one in open_items(session, site, today) if one.date and one.date < today]
        if count := sum(one.kind in REMINDED for one in earlier):
            text = f"Still to tell or follow up, from earlier days: {counted(count, 'item')}."
            yield Event("still-open", str(today), text)


def _about_the_plan(session: Session, day: Day, now: dt.datetime) -> Iterator[Event]:
    """Why a plan failed stays out, since it can name someone."""
    stage, when = stage_of(day), _named(day.date)
    if stage == "planning" and day.job and day.job.created_at < now - LATE_AFTER:
        yield Event("plan-late", f"{day.job_id}", f"The plan for {when} is late.", day.date)
    elif stage == "failed" or (day.job and day.job.error):
        yield Event("plan-failed", f"{day.date} {day.job_id}", f"The plan for {when} failed.", day.date)
    elif stage == "plan ready" and day.figures:
        edition = session.get_one(Plan, day.plan_id).edition
        size = f"{counted(day.figures['people'], 'person', 'people')} in {counted(day.figures['pools'], 'pool')}"
        again = " It replaces the earlier one, so print it again." * (edition > 1)
        yield Event("plan-ready", f"{day.date} {edition}", f"The plan for {when} is ready: {size}.{again}", day.date)


def _about_results(session: Session, day: Day, figures: DayFigures, now: dt.datetime) -> Iterator[Event]:
    samples, when = select(SampleRow.number).filter_by(day_id=day.id).order_by(SampleRow.number), _named(day.date)
    if figures.positives:
        numbers = session.scalars(samples.filter_by(status="positive")).all()
        key = f"{day.date} {hashlib.sha256(repr(numbers).encode()).hexdigest()[:16]}"
        yield Event("positives", key, f"{counted(figures.positives, 'positive')} so far on {when}.", day.date)
    if due := figures.retests_due + figures.subpools_due:
        is_due = (SampleRow.status == "retest") | (SampleRow.reason == "subpool due")
        pools = select(SampleRow.pool).filter_by(day_id=day.id).where(is_due)
        tubes = select(TubeRow.code).filter_by(day_id=day.id).where(TubeRow.pool.in_(pools))
        since = select(func.min(TestRow.created_at)).filter_by(day_id=day.id).where(TestRow.tube.in_(tubes))
        if (first := session.scalar(since)) and first < now - RETESTS_OVERDUE_AFTER:
            days_over = (now - first) // RETESTS_OVERDUE_AFTER
            text = f"Still due for {when}, after more than a day: {counted(due, 'retest')}."
            yield Event("retests-overdue", f"{day.date} {days_over}", text, day.date)


def _named(date: dt.date) -> str:
    return f"{date:%A} {date.day} {date:%B}"
