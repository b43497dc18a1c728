"""Stored plans. A plan never changes; a revision is a new plan."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from poolwise.catalogue import Method
from poolwise.charts.canvas import Chart
from poolwise.charts.dendrogram import DENDROGRAM_TITLE, MOST_LEAVES, dendrogram_chart
from poolwise.charts.network import Picture, lay_out_network, network_chart
from poolwise.errors import InputError
from poolwise.graph import ContactGraph
from poolwise.options import HIERARCHICAL_PEOPLE, PlanOptions
from poolwise.planning.groups import column_called
from poolwise.planning.plans import Fit, LearnedRisk, PlanSummary, Previous
from poolwise.planning.plans import Plan as MadePlan
from poolwise.planning.suspects import Suspects
from poolwise.progress import Progress
from poolwise.reading.rosters import RosterEntry, roster_labels
from service.accounts.access import fetch, page_of_visible
from service.analyses.seats import Seat
from service.broker.queues import Queue
from service.context import Context
from service.jobs.states import Kind
from service.jobs.submission import submit
from service.storage.base import Id
from service.storage.paging import Page, Search
from service.storage.tables import Graph, Job, Member, Plan

SMALL_SECONDS = 12


class PlanRequest(PlanOptions):
    graph_id: Id


@dataclass(frozen=True)
class Draft:
    """A plan that is ready to store."""

    summary: PlanSummary
    seats: list[Seat]
    picture: Picture | None = None
    merges: list[tuple[str, str]] | None = None


def request_plan(context: Context, request: PlanRequest) -> Job:
    graph = fetch(context, Graph, request.graph_id, "manage")
    check_method(graph, request.method)
    check_within(graph, request.within)
    queue = queue_for_plan(graph, request)
    options = request.model_dump(exclude={"graph_id"})
    return submit(context, Kind.PLAN, queue, options, site_id=graph.site_id, graph_id=graph.id)


def check_within(graph: Graph, within: str | None) -> None:
    """Graphs of 0.1.0 may not list their groups yet; their plan says so instead."""
    if within and "groups" in graph.report:
        column_called(graph.report["groups"], within)


def check_method(graph: Graph, method: Method) -> None:
    if method == "hierarchical" and graph.people - graph.report["isolated"] > HIERARCHICAL_PEOPLE:
        raise InputError(
            f"The hierarchical method takes at most {HIERARCHICAL_PEOPLE:,} people. Use the optimized method.",
            field="method",
        )


def queue_for_plan(graph: Graph, options: PlanOptions) -> Queue:
    return Queue.SMALL if rough_seconds(graph, options) <= SMALL_SECONDS else Queue.LARGE


def rough_seconds(graph: Graph, options: PlanOptions) -> float:
    """Only good enough to choose a queue."""
    if options.method == "optimized":
        seconds = {"quick": 0.5, "normal": 3, "thorough": 25}[options.effort] * (graph.people / 1000) ** 0.7
        return seconds if options.design == "dorfman" else 2.5 * seconds
    return graph.people / 10_000 + (options.method == "hierarchical") * (graph.people / 8000) ** 2


def draft_plan(
    graph: ContactGraph,
    options: PlanOptions,
    progress: Progress,
    roster: Sequence[RosterEntry] = (),
    previous: Previous | None = None,
    fit: Fit | None = None,
    suspects: Suspects | None = None,
    learned: LearnedRisk | None = None,
) -> Draft:
    """With no roster, everyone is tested."""
    from poolwise.planning.planner import make_plan  # the web process imports this module, and needs no compiler

    alone = [entry.person for entry in roster if entry.alone]
    tested = [entry.person for entry in roster] or None
    return as_draft(make_plan(graph, options, tested, alone, progress, previous, fit, suspects, learned), graph, roster)


def as_draft(plan: MadePlan, graph: ContactGraph, roster: Sequence[RosterEntry] = ()) -> Draft:
    labels = {**graph.labels, **roster_labels(roster)}
    barcodes = {entry.person: entry.barcode for entry in roster}
    subpool_of = plan.given.subpool_of or {}
    seats = [
        Seat(number, person, labels.get(person, ""), barcodes.get(person, ""), len(pool) == 1, subpool_of.get(person))
        for number, pool in enumerate(plan.pools, 1)
        for person in pool
    ]
    return Draft(plan.summary, seats, lay_out_network(graph, plan.pools), plan.merges)


def store_plan(session: Session, draft: Draft, **columns: object) -> Plan:
    picture = draft.picture and draft.picture.model_dump()
    row = Plan(summary=draft.summary.model_dump(), picture=picture, merges=draft.merges, **columns)
    session.add(row)
    session.flush()
    members = [{"plan_id": row.id, "position": at, **seat._asdict()} for at, seat in enumerate(draft.seats, 1)]
    session.execute(insert(Member), members)
    return row


def list_plans(context: Context, search: Search, graph_id: int | None = None) -> Page[Plan]:
    query = select(Plan)
    if graph_id:
        query = query.where(Plan.graph_id == graph_id)
    if search.q:
        query = query.join(Graph).where(search.finds(Graph.name))
    return page_of_visible(context, Plan, query, search)


def plan_charts(session: Session, plan: Plan) -> dict[str, Chart]:
    charts = {"network": network_chart(Picture(**plan.picture))} if plan.picture else {}
    if plan.summary["options"]["method"] == "hierarchical" and plan.merges:
        heads = {person for merge in plan.merges[-MOST_LEAVES:] for person in merge}
        pools = session.execute(
            select(Member.person, Member.pool).where(Member.plan_id == plan.id, Member.person.in_(heads))
        )
        charts["dendrogram"] = dendrogram_chart(plan.merges, dict(pools.all()))
    return charts


def chart_titles(plan: Plan) -> dict[str, str]:
    """What `plan_charts` would draw, without loading a merge tree that grows with the plan."""
    titles = {"network": network_chart(Picture(**plan.picture)).title} if plan.picture else {}
    if titles and plan.summary["options"]["method"] == "hierarchical" and plan.summary["people"] > 1:
        titles["dendrogram"] = DENDROGRAM_TITLE
    return titles
