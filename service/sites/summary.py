"""A site's week, in counts that can be handed on. It names nobody, and hides counts that could point at someone."""

import datetime as dt
from collections import Counter

from pydantic import BaseModel, Field
from sqlalchemy import select

from poolwise.charts.canvas import Chart, curves
from poolwise.days.figures import DayFigures
from poolwise.days.names import reading_order
from poolwise.days.statuses import CLEARED
from poolwise.options import Options
from service.accounts.access import fetch_site
from service.context import Context
from service.sites.schedule import local_time
from service.storage.tables import Day, SampleRow

SMALLEST_SHOWN = 5
TREND_WEEKS = 8
WEEK = dt.timedelta(weeks=1)


class WeekRequest(Options):
    week: dt.date | None = Field(
        None, ge=dt.date(2000, 1, 1), le=dt.date(2999, 1, 1), description="Any date in it. Default: this week."
    )
    exact: bool = Field(False, description="For a manager: hide no group's count. Do not hand that on.")


class Totals(BaseModel):
    date: dt.date = Field(description="For a week, its Monday.")
    results: int
    positive_results: int
    without_result: int = Field(description="Samples that are awaited, wait for a test, or stayed unresolved.")
    tests_used: int
    tests_saved: int = Field(description="Results less tests used, on the days that are closed.")
    closed: bool

    @property
    def share_positive(self) -> float | None:
        return self.positive_results / self.results if self.results else None


class GroupCounts(BaseModel):
    group: str
    people_tested: int | None = Field(description="Null if it is hidden.")
    positives: int | None


class WeekSummary(Totals):
    site: str
    people_tested: int = Field(description="Each person once.")
    positives: int
    days: list[Totals]
    trend: list[Totals] = Field(description=f"The last {TREND_WEEKS} weeks that have results, oldest first.")
    grouped_by: str | None
    groups: list[GroupCounts]

    def charts(self) -> dict[str, Chart]:
        points = [("positive", week.date, 100 * (week.share_positive or 0), None, None) for week in self.trend]
        return (
            {"trend": curves("Share of results that were positive", "Week from", "Positive (%)", points)}
            if points
            else {}
        )


def week_summary(context: Context, site_id: int, request: WeekRequest, now: dt.datetime) -> WeekSummary:
    """Weeks always run from Monday, so that two summaries cannot be subtracted to get one day's classes."""
    site, session = fetch_site(context, site_id, "manage" if request.exact else "summary"), context.session
    today = local_time(now, site).date()
    monday = _monday(request.week or today)
    mondays = [monday - back * WEEK for back in reversed(range(TREND_WEEKS))]
    query = select(Day).where(Day.site_id == site_id, Day.date >= mondays[0], Day.date < monday + WEEK)
    days = [
        day
        for day in session.scalars(query.order_by(Day.date))
        if day.figures and (day.date <= today or day.figures["tests_used"])
    ]
    weeks = [_totals(start, [day for day in days if _monday(day.date) == start]) for start in mondays]
    own = [day for day in days if day.date >= monday]
    results = select(SampleRow.person, SampleRow.group_name, SampleRow.status).join(Day).order_by(Day.date)
    rows = session.execute(
        results.where(Day.id.in_([day.id for day in own]), SampleRow.status.in_(("positive", *CLEARED)))
    ).all()
    group_of = {person: group for person, group, _ in rows}
    positive = {person for person, _, status in rows if status == "positive"}
    tested, cases = Counter(group_of.values()), Counter(group_of[person] for person in positive)
    shown_tested = _shown(tested, dict.fromkeys(tested, True))
    shown_cases = _shown(cases, {group: tested[group] - cases[group] >= SMALLEST_SHOWN for group in tested})
    is_by_class = 1 < len(tested) < 2 * len(shown_tested)  # households would only list their names
    if request.exact:
        shown_tested, shown_cases = tested, {group: cases[group] for group in tested}
    groups = [
        GroupCounts(group=group, people_tested=shown_tested.get(group), positives=shown_cases.get(group))
        for group in sorted(tested, key=lambda group: (not group, reading_order(group)))
    ]
    return WeekSummary(
        **dict(weeks[-1]),
        site=site.name,
        people_tested=len(group_of),
        positives=len(positive),
        days=[_totals(day.date, [day]) for day in own],
        trend=[week for week in weeks if week.results],
        grouped_by=own[-1].grouped_by if own else None,
        groups=groups if is_by_class else [],
    )


def _shown(counts: Counter[str], may_show: dict[str, bool]) -> dict[str, int]:
    """Zero is hidden too, or the other hidden groups would be known to have a case.

    A single hidden count could be had from the total, so the next smallest is hidden with it.
    """
    shown = {group: counts[group] for group, may in may_show.items() if may and counts[group] >= SMALLEST_SHOWN}
    if shown and len(shown) == len(may_show) - 1:
        del shown[min(shown, key=lambda group: (shown[group], group))]
    return shown


def _monday(date: dt.date) -> dt.date:
    return date - dt.timedelta(date.weekday())


def _totals(date: dt.date, days: list[Day]) -> Totals:
    figures = [DayFigures.model_validate(day.figures) for day in days]
    results = sum(one.results for one in figures)
    return Totals(
        date=date,
        results=results,
        positive_results=sum(one.positives for one in figures),
        without_result=sum(one.people for one in figures) - results,
        tests_used=sum(one.tests_used for one in figures),
        tests_saved=sum(one.tests_saved for one in figures),
        closed=all(one.closed for one in figures),
    )
