"""Find a site's days, and say where each stands."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from poolwise.charts.canvas import Chart, curves
from service.accounts.access import fetch_site
from service.accounts.actor import RoleName
from service.context import Context
from service.errors import ConflictError, NotFoundError
from service.jobs.states import UNFINISHED
from service.storage.base import Json
from service.storage.paging import Page, Paging
from service.storage.tables import Day, Site

LATE_AFTER = dt.timedelta(minutes=30)
CHART_DAYS = 90
Stage = Literal["planning", "failed", "plan ready", "awaiting results", "retests due", "closed"]


def stage_of(day: Day) -> Stage:
    if day.job and day.job.state in UNFINISHED:
        return "planning"
    if day.figures is None:
        return "failed"
    if day.figures["closed"]:
        return "closed"
    if day.figures["retests_due"]:
        return "retests due"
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


def require_plan(day: Day) -> int:
    if day.plan_id is None:
        raise ConflictError(f"The plan for {day.date} is not ready.")
    return day.plan_id


def list_days(context: Context, site_id: int, paging: Paging, *, planned_only: bool = False) -> Page[Day]:
    """Latest date first. The cursor is a date's ordinal."""
    site = fetch_site(context, site_id)
    query = select(Day).where(Day.site_id == site.id).options(joinedload(Day.job))
    if planned_only:
        query = query.where(Day.plan_id.is_not(None))
    if paging.after:
        query = query.where(Day.date < dt.date.fromordinal(min(paging.after, dt.date.max.toordinal())))
    days = list(context.session.scalars(query.order_by(Day.date.desc()).limit(paging.limit + 1)))
    return Page(days[: paging.limit], days[-2].date.toordinal() if len(days) > paging.limit else None)


@dataclass(frozen=True)
class Overview:
    """A site on the dashboard."""

    site: Site
    today: dt.date
    next_run: dt.datetime
    current: list[Day]  # today's, and any planned ahead
    late: list[str]


def overview(session: Session, site: Site, now: dt.datetime) -> Overview:
    try:
        local = now.astimezone(ZoneInfo(site.timezone))
    except ZoneInfoNotFoundError:  # one broken site must not take the dashboard down
        local = now
    today = local.date()
    query = select(Day).where(Day.site_id == site.id, Day.date >= today - dt.timedelta(days=7))
    days = session.scalars(query.options(joinedload(Day.job)).order_by(Day.date)).all()
    late = [site.problem] if site.problem else []
    if not site.paused and site.next_run_at < now - LATE_AFTER:
        late.append("The nightly run is overdue. Ask the operator whether the scheduler is running.")
    for day in days:
        stage = stage_of(day)
        if stage == "planning" and day.job and day.job.created_at < now - LATE_AFTER:
            late.append(f"The plan for {day.date} is late.")
        elif stage == "failed":
            late.append(f"The plan for {day.date} failed: {failure_of(day)}")
    if unfinished := [str(day.date) for day in days if day.date < today and day.figures and not day.figures["closed"]]:
        late.append(f"Results are still missing for {', '.join(unfinished)}.")
    current = [day for day in days if day.date >= today][:2]
    return Overview(site, today, site.next_run_at.astimezone(local.tzinfo), current, late)


def recent_figures(session: Session, site_id: int) -> list[tuple[dt.date, Json]]:
    query = select(Day.date, Day.figures).where(Day.site_id == site_id).order_by(Day.date.desc()).limit(CHART_DAYS)
    return [(date, figures) for date, figures in session.execute(query) if figures]


def history_charts(session: Session, site_id: int) -> dict[str, Chart]:
    days = recent_figures(session, site_id)
    prevalence = [
        ("measured", date, *(100 * figures[name] for name in ("prevalence", "prevalence_low", "prevalence_high")))
        for date, figures in days
        if figures["prevalence"] is not None
    ]
    tests = [
        (series, date, figures[name], None, None)
        for series, name in (
            ("used", "tests_used"),
            ("predicted", "tests_predicted"),
            ("single testing", "tests_single"),
        )
        for date, figures in days
        if figures["closed"]
    ]
    charts = {
        "prevalence": curves("Prevalence, with its 95% interval", "Date", "Prevalence (%)", prevalence),
        "tests": curves("Tests on finished days", "Date", "Tests", tests),
    }
    return {name: chart for name, chart in charts.items() if chart.rows}
