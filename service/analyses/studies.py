"""Stored cost studies."""

from typing import TypeVar

from pydantic import Field
from sqlalchemy import select

from poolwise.errors import InputError
from poolwise.options import PlanOptions, StudyOptions
from poolwise.planning.plans import RISK_NOT_STUDIED
from poolwise.studies.cases import count_cases, list_cases
from service.accounts.access import fetch, page_of_visible
from service.analyses.plans import SMALL_SECONDS, check_method, rough_seconds
from service.broker.queues import Queue
from service.context import Context
from service.jobs.states import Kind
from service.jobs.submission import submit
from service.storage.base import Id
from service.storage.paging import Page, Search
from service.storage.tables import Comparison, Graph, Job, Plan, Study

MOST_ROWS = 300
PERSON_RUNS_PER_SECOND = 1e9
Stored = TypeVar("Stored", bound=Comparison)


class StudyRequest(StudyOptions):
    graph_id: Id | None = Field(None, description="Needed unless plan_id is given.")
    plan_id: Id | None = Field(None, description="Score this stored plan; its assumptions are the defaults.")


def request_study(context: Context, request: StudyRequest) -> Job:
    graph, plan = subject_of(context, request.graph_id, request.plan_id)
    options, stored = StudyOptions(**request.model_dump(exclude={"graph_id", "plan_id"})), None
    if plan and (plan.summary.get("learned") or {}).get("used"):
        raise InputError(RISK_NOT_STUDIED, field="plan_id")
    if plan:
        made_with = PlanOptions(**plan.summary["options"])
        options, stored = request.for_plan(made_with), made_with.design
    for method in options.method:
        check_method(graph, method)
    if (rows := count_cases(options)) > MOST_ROWS:
        raise InputError(f"This study has {rows:,} rows; the limit is {MOST_ROWS}. Compare fewer things at once.")
    cases = list_cases(options, stored)
    work, limit = options.runs * graph.people * len(cases), context.installation.settings.max_study_work
    if work > limit:
        raise InputError(f"Runs × people × rows is {work:,}; the limit is {limit:,.0f}. Use fewer runs.", field="runs")
    planning = sum(rough_seconds(graph, case.recipe.options) for case in cases if not case.recipe.stored)
    queue = Queue.SMALL if planning + work / PERSON_RUNS_PER_SECOND <= SMALL_SECONDS else Queue.STUDIES
    parameters = {"options": options.model_dump(), "plan_id": request.plan_id}
    return submit(context, Kind.STUDY, queue, parameters, site_id=graph.site_id, graph_id=graph.id)


def subject_of(context: Context, graph_id: int | None, plan_id: int | None) -> tuple[Graph, Plan | None]:
    """The graph that a study is about, and its stored plan if it has one."""
    if plan_id:
        plan = fetch(context, Plan, plan_id, "manage")
        if graph_id not in (None, plan.graph_id):
            raise InputError("That plan was made for another graph.", field="graph_id")
        return fetch(context, Graph, plan.graph_id, "manage"), plan
    if graph_id is None:
        raise InputError("Give a graph_id or a plan_id.", field="graph_id")
    return fetch(context, Graph, graph_id, "manage"), None


def list_studies(context: Context, search: Search, graph_id: int | None = None) -> Page[Study]:
    return page_of_comparisons(context, Study, search, graph_id)


def page_of_comparisons(context: Context, table: type[Stored], search: Search, graph_id: int | None) -> Page[Stored]:
    query = select(table)
    if graph_id:
        query = query.where(table.graph_id == graph_id)
    if search.q:
        query = query.join(Graph, Graph.id == table.graph_id).where(search.finds(Graph.name))
    return page_of_visible(context, table, query, search)
