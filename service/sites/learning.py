"""What recent results tell the next plan."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.days.figures import DayFigures
from poolwise.errors import counted
from poolwise.graph import ContactGraph
from service.storage.tables import Day, Site

WINDOW_DAYS = 28
HALF_LIFE_DAYS = 3
STARTING_WEIGHT = 30  # the starting prevalence counts as this many tested people
LOWEST_PREVALENCE, HIGHEST_PREVALENCE = 0.001, 0.9
EXPOSURE_DAYS = 7
RISK_PER_CONTACT, HIGHEST_RISK = 4.0, 10.0


def days_with_results(session: Session, site: Site, before: date, days: int) -> list[Day]:
    query = select(Day).where(Day.site_id == site.id, Day.date < before, Day.date >= before - timedelta(days=days))
    return [day for day in session.scalars(query.order_by(Day.date)) if day.figures and day.figures["tests_used"]]


def smoothed_prevalence(starting: float, history: Sequence[tuple[date, DayFigures]], day: date) -> tuple[float, str]:
    """Average recent days by people tested, halving a day's weight every three days. Return it and the reason."""
    weight, cases, sources = float(STARTING_WEIGHT), STARTING_WEIGHT * starting, []
    for when, figures in history:
        if figures.prevalence is not None:
            all_pools_positive = figures.prevalence == 1 and figures.prevalence_source == "pool results"
            people = figures.people_with_results * 0.5 ** (((day - when).days - 1) / HALF_LIFE_DAYS)
            weight += people
            cases += people * ((figures.prevalence_low or 0) if all_pools_positive else figures.prevalence)
            sources.append(figures.prevalence_source)
    if not sources:
        return starting, f"The site's starting prevalence, as there are no results from the last {WINDOW_DAYS} days."
    reason = (
        f"An average of {counted(len(sources), 'day')} of results and the starting prevalence, favouring recent days."
    )
    if from_pools := sources.count("pool results"):
        reason += f" For {counted(from_pools, 'day')} retests were still out, so pool results were used; these run low."
    lowest = min(LOWEST_PREVALENCE, starting)
    if cases / weight < lowest:
        reason += f" Raised to the floor of {lowest:.2%}, since negative days do not rule out a case tomorrow."
    return float(np.clip(cases / weight, lowest, HIGHEST_PREVALENCE)), reason


def raised_risk(graph: ContactGraph, positives: Collection[str]) -> dict[str, float]:
    """Multiply the risk of everyone who met a recent positive, more for stronger or more contacts."""
    is_positive = np.zeros(graph.size)
    is_positive[graph.numbers(person for person in positives if person in graph.number)] = 1
    factor = np.minimum(1 + RISK_PER_CONTACT * (graph.adjacency @ is_positive), HIGHEST_RISK)
    exposed = (graph.people[number] for number in np.flatnonzero(factor > 1))
    return {person: graph.risk.get(person, 1.0) * float(factor[graph.number[person]]) for person in exposed}
