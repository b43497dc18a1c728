"""A site's recent days, as figures and charts."""

import datetime as dt

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.charts.canvas import Chart, curves
from poolwise.days.figures import DayFigures
from poolwise.lab.positivity import Monitoring, moving_positivity
from service.storage.base import Json
from service.storage.tables import Day

CHART_DAYS = 90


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
    records = [(date, DayFigures(**figures)) for date, figures in days]
    moving = (moving_positivity(records, date, Monitoring()) for date, one in records if one.prevalence is not None)
    positivity = [("7 days", one.until, 100 * (one.positivity or 0), None, None) for one in moving]
    tests = [
        (series, date, figures[name], None, None)
        for series, name in (
            ("used", "tests_used"),
            ("predicted", "tests_predicted"),
            ("single testing", "results"),
        )
        for date, figures in days
        if figures["closed"]
    ]
    charts = {
        "prevalence": curves("Prevalence, with its 95% interval", "Date", "Prevalence (%)", prevalence),
        "positivity": curves("Positivity over 7 days", "Date", "Positive (%)", positivity),
        "tests": curves("Tests on finished days", "Date", "Tests", tests),
    }
    return {name: chart for name, chart in charts.items() if chart.rows}
