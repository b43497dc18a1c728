"""Stored contact graphs."""

from collections.abc import Sequence

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from poolwise.graph import ContactGraph
from poolwise.reading.contacts import Reading
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions
from poolwise.statistics import GraphStatistics
from service.accounts import audit
from service.accounts.access import fetch, fetch_site, page_of_visible
from service.analyses import uploads
from service.context import Context
from service.errors import ConflictError, NotFoundError
from service.jobs.states import Kind
from service.storage.base import Json
from service.storage.database import after_commit
from service.storage.paging import Page, Search
from service.storage.tables import Calculation, Graph, Job, Plan, Site, Study, Term, Upload


def request_graph(
    context: Context,
    files: Sequence[File],
    options: ReadOptions,
    site_id: int | None = None,
    *,
    review: bool = False,
    for_term: Json | None = None,
) -> Job:
    """With a site, the new graph replaces the one it plans from; with `review`, only once someone accepts it."""
    site = None if site_id is None else fetch_site(context, site_id, "manage")
    extra: Json = {"replaces": site is not None, "review": review} | ({"for_term": for_term} if for_term else {})
    return uploads.request_reading(context, Kind.GRAPH, files, options, site, **extra)


def term_asked_with(session: Session, graph: Graph) -> Json | None:
    """What was typed beside its file, if that was uploaded for a term study."""
    readings = select(Job.parameters).where(Job.upload_id == graph.upload_id, Job.kind == Kind.GRAPH)
    return next((asked["for_term"] for asked in session.scalars(readings) if "for_term" in asked), None)


def read_graph_again(context: Context, id: int, options: ReadOptions, *, as_draft: bool = False) -> Job:
    """A draft replaces no site's graph, and takes the place of this reading if nothing was made from it."""
    graph = fetch(context, Graph, id, "manage")
    extra: Json = {"replaces": _is_in_use(context.session, graph)}
    if as_draft:
        extra = {"replaces": graph.site_id is not None, "review": True, "supersedes": id}
    return uploads.read_again(context, Kind.GRAPH, graph.upload_id, graph.site_id, options, extra)


def drop_if_unused(session: Session, id: int) -> None:
    work = select(Job.id).where(Job.graph_id == id, Job.kind != Kind.GRAPH)
    made = [select(table.id).where(table.graph_id == id) for table in (Site, Plan, Study, Term, Calculation)]
    session.execute(delete(Graph).where(Graph.id == id, *(~query.exists() for query in (work, *made))))


def graph_row(files: Sequence[File], reading: Reading, statistics: GraphStatistics, **columns: object) -> Graph:
    return Graph(
        name=", ".join(file.name for file in files)[:200],
        people=reading.report.people,
        contacts=reading.report.contacts,
        report=reading.report.model_dump(),
        statistics=statistics.model_dump(),
        content=reading.graph.to_bytes(),
        **columns,
    )


def load_graph(session: Session, id: int | None) -> ContactGraph:
    content = session.scalar(select(Graph.content).where(Graph.id == id))
    if content is None:
        raise NotFoundError("The contact graph has been deleted.")
    return ContactGraph.from_bytes(content)


def list_graphs(context: Context, search: Search) -> Page[Graph]:
    query = select(Graph).where(search.finds(Graph.name))
    return page_of_visible(context, Graph, query, search)


def delete_graph(context: Context, id: int) -> None:
    """Its plans, studies and jobs go with it, and its files unless another reading needs them."""
    session = context.session
    graph = fetch(context, Graph, id, "manage")
    if _is_in_use(session, graph) or session.scalar(select(Plan.id).where(Plan.graph_id == id, Plan.date.is_not(None))):
        raise ConflictError("A site's plans use this graph. Delete the site, or set its retention period.")
    session.execute(delete(Graph).where(Graph.id == id))
    if not session.scalar(select(Graph.id).where(Graph.upload_id == graph.upload_id)):
        session.execute(delete(Upload).where(Upload.id == graph.upload_id))
    after_commit(session, context.installation.database.erase_traces)
    audit.record(context, f"deleted graph {id}", graph.site_id)


def _is_in_use(session: Session, graph: Graph) -> bool:
    return bool(session.scalar(select(Site.id).where(Site.id == graph.site_id, Site.graph_id == graph.id)))
