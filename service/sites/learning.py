"""What recent results tell the next plan."""

from collections.abc import Sequence
from datetime import date, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.days.figures import DayFigures, pool_counts
from poolwise.days.statuses import CLEARED
from poolwise.errors import counted
from poolwise.learning.clustering import fit_omega
from poolwise.learning.forecast import recent_average, within_bounds
from poolwise.learning.past import TestedDay
from poolwise.learning.records import MOST_DATES, MOST_RECORDS
from poolwise.planning.plans import PlanSummary, Previous
from poolwise.theory.line import MEASURED_OMEGA
from service.analyses.seats import given_pools
from service.storage.tables import Day, Plan, SampleRow, Site

WINDOW_DAYS = 28


def days_with_results(session: Session, site: Site, before: date, days: int) -> list[Day]:
    query = select(Day).where(Day.site_id == site.id, Day.date < before, Day.date >= before - timedelta(days=days))
    return [day for day in session.scalars(query.order_by(Day.date)) if day.figures and day.figures["tests_used"]]


def smoothed_prevalence(starting: float, history: Sequence[tuple[date, DayFigures]], day: date) -> tuple[float, str]:
    """Return the prevalence to plan for, and the reason."""
    days, sources = [], []
    for when, figures in history:
        if figures.prevalence is not None:
            all_pools_positive = figures.prevalence == 1 and figures.prevalence_source == "pool results"
            share = (figures.prevalence_low or 0) if all_pools_positive else figures.prevalence
            days.append((when, figures.people_with_results, share))
            sources.append(figures.prevalence_source)
    if not sources:
        return starting, f"The site's starting prevalence, as there are no results from the last {WINDOW_DAYS} days."
    reason = (
        f"An average of {counted(len(sources), 'day')} of results and the starting prevalence, favouring recent days."
    )
    if from_pools := sources.count("pool results"):
        reason += f" For {counted(from_pools, 'day')} retests were still out, so pool results were used."
    average = recent_average(starting, days, day)
    if (prevalence := within_bounds(average, starting)) > average:
        reason += f" Raised to the floor of {prevalence:.2%}, since negative days do not rule out a case tomorrow."
    return prevalence, reason


def omega_of(days: Sequence[Day], *, is_shuffled: bool) -> float:
    """How much the site's cases share pools, by its closed days."""
    closed = [
        (day.figures["prevalence"], pool_counts(day.tally))
        for day in days
        if day.tally and day.figures and day.figures["closed"]
        if day.figures["prevalence_source"] == "individual results"
    ]
    return fit_omega(closed, 0 if is_shuffled else MEASURED_OMEGA)


def settled_days(session: Session, site_id: int, first: date, last: date) -> list[TestedDay]:
    """Each person's result on the closed days. An open day's cases may still be hidden in its pools."""
    days = select(Day).where(Day.site_id == site_id, Day.date.between(first, last)).order_by(Day.date)
    return [found for day in session.scalars(days).all() if (found := _settled(session, day))]


def days_with_risk_columns(session: Session, site_id: int, before: date) -> list[TestedDay]:
    """The latest closed ones, as far back as a model of risk would look."""
    days = select(Day).where(Day.site_id == site_id, Day.date < before, Day.risk_values.is_not(None))
    past: list[TestedDay] = []
    for day in session.scalars(days.order_by(Day.date.desc()).limit(MOST_DATES)).all():
        if sum(len(one.tested) for one in past) < MOST_RECORDS and (found := _settled(session, day)):
            past.insert(0, found)
    return past


def _settled(session: Session, day: Day) -> TestedDay | None:
    if not (day.figures and day.figures["closed"]):
        return None
    results = select(SampleRow.person, SampleRow.status).filter_by(day_id=day.id)
    known = session.execute(results.where(SampleRow.status.in_(("positive", *CLEARED)))).all()
    positive = [person for person, status in known if status == "positive"]
    return TestedDay(day.date, [person for person, _ in known], positive, day.risk_values or {}) if known else None


def last_plan(session: Session, day: Day) -> Previous | None:
    """As it was made: that day's no-shows are expected back."""
    latest = select(Plan).where(Plan.site_id == day.site_id, Plan.date <= day.date, Plan.base_id.is_(None))
    plan = session.scalar(latest.order_by(Plan.date.desc(), Plan.id.desc()).limit(1))
    return Previous.of(given_pools(session, plan.id), PlanSummary(**plan.summary)) if plan else None
