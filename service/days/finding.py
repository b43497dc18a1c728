"""Find a site's days, and say where each stands."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal

from sqlalchemy import ColumnElement, Select, select
from sqlalchemy.orm import Session, joinedload

from service.accounts.access import fetch_site
from service.actor import RoleName
from service.context import Context
from service.errors import ConflictError, NotFoundError
from service.jobs.states import UNFINISHED
from service.storage.paging import Page, Search
from service.storage.tables import Day, SampleRow

NEAR = dt.timedelta(days=7)
Stage = Literal["planning", "failed", "plan ready", "awaiting results", "retests due", "to settle", "closed"]
IS_OPEN = Day.figures["closed"].as_boolean().is_(False)


def stage_of(day: Day) -> Stage:
    if day.job and day.job.state in UNFINISHED:
        return "planning"
    if day.figures is None:
        return "failed"
    if day.figures["closed"]:
        return "closed"
    if day.figures["retests_due"] or day.figures.get("subpools_due"):
        return "retests due"
    if day.figures["flagged_pools"] and not day.figures["pools_awaiting"]:
        return "to settle"
    return "awaiting results" if day.figures["tests_used"] else "plan ready"


def failure_of(day: Day) -> str | None:
    if stage_of(day) != "failed":
        return None
    return (day.job and day.job.error) or "Planning was cancelled."


def fetch_day(context: Context, site_id: int, date: dt.date, role: RoleName = "view") -> Day:
    site = fetch_site(context, site_id, role)
    day = context.session.scalar(select(Day).where(Day.site_id == site.id, Day.date == date))
    if day is None:
        raise NotFoundError(f"The site has no plan for {date}.")
    return day


def lock_day(session: Session, site_id: int | None, date: dt.date) -> Day:
    """Changes to one day take turns, so two people entering results lose nothing."""
    query = select(Day).where(Day.site_id == site_id, Day.date == date).with_for_update()
    day = session.scalar(query.execution_options(populate_existing=True))
    if day is None:
        raise NotFoundError(f"The site has no plan for {date}.")
    return day


def lock_days_around(session: Session, site_id: int | None, *dates: dt.date) -> None:
    """For a change that may reach other days. Days are always locked in date order."""
    session.execute(select(Day.id).where(is_near(site_id, *dates)).order_by(Day.date).with_for_update())


def is_near(site_id: int | None, *dates: dt.date) -> ColumnElement[bool]:
    """The days whose tubes may be at the lab together with theirs."""
    return (Day.site_id == site_id) & Day.date.between(min(dates) - NEAR, max(dates) + NEAR)


def days_around(session: Session, day: Day) -> Sequence[Day]:
    """The other planned days that are near, latest first."""
    query = select(Day).where(is_near(day.site_id, day.date), Day.id != day.id, Day.plan_id.is_not(None))
    return session.scalars(query.order_by(Day.date.desc())).all()


def require_plan(day: Day) -> int:
    if day.plan_id is None:
        raise ConflictError(f"The plan for {day.date} is not ready.")
    return day.plan_id


def list_days(context: Context, site_id: int, search: Search, *, planned_only: bool = False) -> Page[Day]:
    """Latest date first. The cursor is a date's ordinal."""
    site = fetch_site(context, site_id)
    query = select(Day).where(Day.site_id == site.id, search.finds(Day.date)).options(joinedload(Day.job))
    if planned_only:
        query = query.where(Day.plan_id.is_not(None))
    if search.after:
        query = query.where(Day.date < dt.date.fromordinal(min(search.after, dt.date.max.toordinal())))
    days = context.session.scalars(query.order_by(Day.date.desc()).limit(search.limit + 1)).all()
    return Page.cut(days, search, lambda day: day.date.toordinal())


def planned_dates(session: Session, site_id: int, first: dt.date) -> list[dt.date]:
    planned = select(Day.date).where(Day.site_id == site_id, Day.date >= first, Day.plan_id.is_not(None))
    return list(session.scalars(planned.order_by(Day.date)))


def sample_of(day: Day, person: str) -> Select[SampleRow]:
    return select(SampleRow).filter_by(day_id=day.id, person=person)
