"""Make one day's plan for a site: gather its inputs, plan, and adopt the result."""

from dataclasses import dataclass, replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.charts.network import lay_out_network
from poolwise.errors import counted
from poolwise.graph import ContactGraph, in_id_order
from poolwise.options import PlanOptions
from poolwise.progress import Progress, silent
from poolwise.reading.lists import RosterEntry
from service.analyses.graphs import load_graph
from service.analyses.plans import Seat, seats_of, store_plan
from service.errors import ConflictError
from service.sites import learning
from service.sites.rosters import roster_for
from service.sites.statuses import DayFigures, refresh_figures
from service.storage.base import Json
from service.storage.tables import Day, Plan, Result, Revision, Site

_SITE_OPTIONS = ("method", "effort", "max_pool_size", "transmission", "generations", "sensitivity", "specificity")


@dataclass(frozen=True)
class DayInputs:
    graph_id: int
    graph: ContactGraph
    options: PlanOptions
    roster: list[RosterEntry]
    left_out: list[str]
    prevalence_reason: str
    notes: list[str]


def gather_inputs(session: Session, day: Day) -> DayInputs:
    site = session.get_one(Site, day.site_id)
    graph = load_graph(session, site.graph_id)
    recent = learning.days_with_results(session, site, day.date, learning.WINDOW_DAYS)
    history = [(past.date, DayFigures.model_validate(past.figures)) for past in recent]
    prevalence, reason = learning.smoothed_prevalence(site.prevalence, history, day.date)
    risk = learning.raised_risk(graph, learning.recent_positives(session, site, day.date, learning.EXPOSURE_DAYS))
    roster = roster_for(session, site.id, day.date) or [RosterEntry(person=person) for person in graph.people]
    resting = learning.recent_positives(session, site, day.date, site.leave_out_days)
    left_out = in_id_order(entry.person for entry in roster if entry.person in resting)
    roster = [entry for entry in roster if entry.person not in resting]
    notes = [
        text.format(counted(count, "person", "people"))
        for count, text in (
            (len(risk), "Raised the risk of {} who met a recent positive."),
            (len(left_out), "Left out {} who tested positive recently."),
            (sum(entry.person not in graph.number for entry in roster), "Pooled {} missing from the contact file."),
            (sum(entry.alone for entry in roster), "Gave {} a pool of their own, as the roster asks."),
        )
        if count
    ]
    settings = {name: getattr(site, name) for name in _SITE_OPTIONS}
    options = PlanOptions(prevalence=prevalence, seed=day.date.toordinal(), **settings)
    return DayInputs(
        site.graph_id, replace(graph, risk={**graph.risk, **risk}), options, roster, left_out, reason, notes
    )


def plan_day(inputs: DayInputs, progress: Progress = silent) -> tuple[Json, list[Seat]]:
    """Return the columns of the plan's row, and its seats."""
    from poolwise.planning.planner import make_plan  # the web process imports this module, and needs no compiler

    roster, graph = inputs.roster, inputs.graph
    alone = [entry.person for entry in roster if entry.alone]
    plan = make_plan(graph, inputs.options, [entry.person for entry in roster], alone, progress)
    plan.summary.notes += inputs.notes
    labels = {**graph.labels, **{entry.person: entry.label for entry in roster if entry.label}}
    picture = lay_out_network(graph, plan.pools).model_dump()
    columns = {"summary": plan.summary.model_dump(), "picture": picture, "merges": plan.merges}
    return columns, seats_of(plan, labels, {entry.person: entry.barcode for entry in roster})


def adopt_plan(session: Session, day: Day, inputs: DayInputs, columns: Json, seats: list[Seat], author: str) -> None:
    refuse_if_results(session, day)
    day.prevalence_used, day.prevalence_reason = inputs.options.prevalence, inputs.prevalence_reason
    day.left_out, day.last_pool = inputs.left_out, 0
    add_revision(session, day, Plan(graph_id=inputs.graph_id, **columns), seats, author, [])


def add_revision(session: Session, day: Day, plan: Plan, seats: list[Seat], author: str, changes: list[Json]) -> None:
    plan.site_id, plan.date = day.site_id, day.date
    store_plan(session, plan, seats)
    day.plan_id, day.revision, day.last_pool = plan.id, day.revision + 1, max(day.last_pool, seats[-1].pool)
    session.add(Revision(day_id=day.id, plan_id=plan.id, number=day.revision, author=author, changes=changes))
    refresh_figures(session, day, seats)


def refuse_if_results(session: Session, day: Day) -> None:
    if session.scalar(select(Result.day_id).where(Result.day_id == day.id).limit(1)):
        raise ConflictError("This day already has results, so its pools are fixed. Add walk-ins instead.")
