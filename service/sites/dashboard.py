"""Where a site stands today, and what is late."""

import datetime as dt
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from poolwise.days.figures import DayFigures
from poolwise.lab.positivity import Positivity, moving_positivity
from service.days.finding import failure_of, stage_of
from service.lab.settings import lab_of
from service.sites.schedule import local_time
from service.storage.tables import Day, Site

LATE_AFTER = dt.timedelta(minutes=30)


@dataclass(frozen=True)
class Overview:
    """A site on the dashboard."""

    site: Site
    today: dt.date
    next_run: dt.datetime
    current: list[Day]  # today's, and any planned ahead
    late: list[str]
    positivity: Positivity


def overview(session: Session, site: Site, now: dt.datetime) -> Overview:
    today = local_time(now, site).date()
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
    current = [day for day in days if day.date >= today][:2]
    positivity = moving_positivity(
        [(day.date, DayFigures(**day.figures)) for day in days if day.figures], today, lab_of(site)
    )
    return Overview(site, today, local_time(site.next_run_at, site), current, late + positivity.warnings, positivity)
