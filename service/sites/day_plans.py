"""Make one day's plan for a site: gather its inputs, plan, and adopt the result."""

from dataclasses import dataclass, replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.errors import InputError, counted
from poolwise.graph import ContactGraph, in_id_order
from poolwise.options import PlanOptions
from poolwise.progress import Progress, silent
from poolwise.reading.lists import RosterEntry
from service.analyses.graphs import load_graph
from service.analyses.plans import Draft, draft_plan, store_plan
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
    if not roster:
        raise InputError("There is nobody to test: everyone is left out after a recent positive.")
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


def plan_day(inputs: DayInputs, progress: Progress = silent) -> Draft:
    draft = draft_plan(inputs.graph, inputs.options, progress, inputs.roster)
    draft.summary.notes += inputs.notes
    return draft


def adopt_plan(session: Session, day: Day, inputs: DayInputs, draft: Draft, author: str) -> None:
    refuse_if_results(session, day)
    day.prevalence_used, day.prevalence_reason = inputs.options.prevalence, inputs.prevalence_reason
    day.left_out, day.last_pool = inputs.left_out, 0
    edition = session.get_one(Plan, day.plan_id).edition + 1 if day.plan_id else 1
    add_revision(session, day, draft, author, [], graph_id=inputs.graph_id, edition=edition)


def add_revision(
    session: Session, day: Day, draft: Draft, author: str, changes: list[Json], *, graph_id: int, edition: int
) -> None:
    plan = store_plan(session, draft, graph_id=graph_id, site_id=day.site_id, date=day.date, edition=edition)
    day.plan_id, day.revision, day.last_pool = plan.id, day.revision + 1, max(day.last_pool, draft.seats[-1].pool)
    session.add(Revision(day_id=day.id, plan_id=plan.id, number=day.revision, author=author, changes=changes))
    refresh_figures(session, day, draft.seats)


def refuse_if_results(session: Session, day: Day) -> None:
    if session.scalar(select(Result.day_id).where(Result.day_id == day.id).limit(1)):
        raise ConflictError("This day already has results, so its pools are fixed. Add walk-ins instead.")
