"""Stored plans. A plan never changes; a revision is a new plan."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Annotated, Any, NamedTuple

from pydantic import Field
from sqlalchemy import Select, insert, or_, select
from sqlalchemy.orm import Session

from poolwise.charts.canvas import Chart
from poolwise.charts.dendrogram import DENDROGRAM_TITLE, MOST_LEAVES, dendrogram_chart
from poolwise.charts.network import Picture, network_chart
from poolwise.errors import InputError
from poolwise.options import HIERARCHICAL_PEOPLE, Method, PlanOptions
from poolwise.planning import plans
from service.accounts.access import fetch, page_of_visible
from service.context import Context
from service.jobs.states import Kind, Queue
from service.jobs.submission import submit
from service.storage.base import LARGEST_ID
from service.storage.database import Database
from service.storage.paging import Page, Search
from service.storage.tables import Graph, Job, Member, Plan

Id = Annotated[int, Field(ge=1, le=LARGEST_ID)]
SMALL_SECONDS = 12


class PlanRequest(PlanOptions):
    graph_id: Id


class Seat(NamedTuple):
    """A person's place in a plan."""

    pool: int
    person: str
    label: str = ""
    barcode: str = ""
    alone: bool = False


def request_plan(context: Context, request: PlanRequest) -> Job:
    graph = fetch(context, Graph, request.graph_id, "manage")
    check_method(graph, request.method)
    queue = queue_for_plan(graph, request.method, request.effort)
    options = request.model_dump(exclude={"graph_id"})
    return submit(context, Kind.PLAN, queue, options, site_id=graph.site_id, graph_id=graph.id)


def check_method(graph: Graph, method: Method) -> None:
    if method == "hierarchical" and graph.people - graph.report["isolated"] > HIERARCHICAL_PEOPLE:
        raise InputError(
            f"The hierarchical method takes at most {HIERARCHICAL_PEOPLE:,} people. Use the optimized method.",
            field="method",
        )


def queue_for_plan(graph: Graph, method: str, effort: str) -> Queue:
    return Queue.SMALL if rough_seconds(graph, method, effort) <= SMALL_SECONDS else Queue.LARGE


def rough_seconds(graph: Graph, method: str, effort: str) -> float:
    """Only good enough to choose a queue."""
    if method == "optimized":
        return {"quick": 0.5, "normal": 3, "thorough": 25}[effort] * (graph.people / 1000) ** 0.7
    return graph.people / 10_000 + (method == "hierarchical") * (graph.people / 8000) ** 2


def seats_of(plan: plans.Plan, labels: Mapping[str, str], barcodes: Mapping[str, str]) -> list[Seat]:
    return [
        Seat(number, person, labels.get(person, ""), barcodes.get(person, ""), len(pool) == 1)
        for number, pool in enumerate(plan.pools, 1)
        for person in pool
    ]


def store_plan(session: Session, row: Plan, seats: Iterable[Seat]) -> Plan:
    session.add(row)
    session.flush()
    members = [{"plan_id": row.id, "position": at, **seat._asdict()} for at, seat in enumerate(seats, 1)]
    session.execute(insert(Member), members)
    return row


def _seats(plan_id: int | None) -> Select[int, str, str, str, bool]:
    columns = (Member.pool, Member.person, Member.label, Member.barcode, Member.alone)
    return select(*columns).where(Member.plan_id == plan_id).order_by(Member.position)


def load_seats(session: Session, plan_id: int | None) -> list[Seat]:
    return [Seat(*row) for row in session.execute(_seats(plan_id))]


def stream_seats(database: Database, plan_id: int) -> Iterator[Seat]:
    """Use a connection of its own, since a download outlives its request."""
    with database.engine.connect() as connection:
        for row in connection.execute(_seats(plan_id).execution_options(yield_per=2000)):
            yield Seat(*row)


def by_pool(seats: Iterable[Any]) -> dict[int, list[Any]]:
    return {pool: list(members) for pool, members in groupby(seats, lambda seat: seat.pool)}


def load_pools(session: Session, plan_id: int) -> list[list[str]]:
    return [[seat.person for seat in pool] for pool in by_pool(load_seats(session, plan_id)).values()]


def page_of_pools(session: Session, plan: Plan, search: Search) -> Page[tuple[int, list[Member]]]:
    """Whole pools. A search finds the pools that hold an id, barcode or name; exact matches win."""
    own = Member.plan_id == plan.id
    numbers = select(Member.pool).where(own).distinct()
    if text := search.q.strip():
        exact = numbers.where(or_(Member.person == text, Member.barcode == text))
        partly = (Member.person + " " + Member.label + " " + Member.barcode).icontains(text, autoescape=True)
        numbers = exact if session.scalar(exact.limit(1)) else numbers.where(partly)
    found = session.scalars(
        numbers.where(Member.pool > (search.after or 0)).order_by(Member.pool).limit(search.limit + 1)
    ).all()
    shown = found[: search.limit]
    members = session.scalars(select(Member).where(own, Member.pool.in_(shown)).order_by(Member.pool, Member.position))
    return Page(list(by_pool(members).items()), shown[-1] if len(found) > len(shown) else None)


def list_plans(context: Context, search: Search, graph_id: int | None = None) -> Page[Plan]:
    query = select(Plan)
    if graph_id:
        query = query.where(Plan.graph_id == graph_id)
    if search.q:
        query = query.join(Graph).where(Graph.name.icontains(search.q, autoescape=True))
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
