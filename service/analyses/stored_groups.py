"""Give a graph that was stored without its groups those of its upload. Its people and contacts stay as they are."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sqlalchemy import select

from poolwise.errors import InputError
from poolwise.graph import ContactGraph
from poolwise.reading.contacts import read_unchecked
from poolwise.reading.files.unpack import File, unpack
from poolwise.reading.options import ReadOptions
from poolwise.reading.people.parts import Part, merged_groups
from poolwise.reading.report import FileReport, GraphReport
from service.actor import SCHEDULE
from service.broker.queues import Queue
from service.context import Context, Installation
from service.jobs.states import Kind
from service.jobs.submission import submit
from service.storage.base import Json
from service.storage.tables import Graph

GRAPHS_PER_TICK = 20


def start_recovering_groups(installation: Installation) -> None:
    waiting = select(Graph).where(Graph.lacks_groups).order_by(Graph.id.desc()).limit(GRAPHS_PER_TICK)
    with installation.database.read() as session:
        if session.scalar(waiting) is None:
            return
    with installation.database.write() as session:
        for graph in session.scalars(waiting.with_for_update(skip_locked=True, key_share=True)).all():
            graph.lacks_groups = False
            if any(_may_have_groups(file, graph.options) for file in GraphReport(**graph.report).files):
                context = Context(installation, session, SCHEDULE)
                submit(context, Kind.GROUPS, Queue.LARGE, {}, site_id=graph.site_id, graph_id=graph.id)


def with_groups(graph: ContactGraph, files: Sequence[File], options: Json, report: GraphReport) -> ContactGraph:
    """Each file is read by the columns that it was read by before, so that its ids are the stored ones."""
    parts = [Part(graph)]
    for file, before in zip(unpack(files), report.files, strict=False):
        with suppress(InputError):  # a file that would now be refused gives no groups
            if _may_have_groups(before, options):
                found = read_unchecked(file, _as_before(before, options), graph.number)
                groups = {
                    column: {
                        name: kept
                        for name, group in named.items()
                        if (kept := [one for one in group if one in graph.number])
                    }
                    for column, named in found.groups.items()
                }
                parts.append(Part(graph, groups={column: named for column, named in groups.items() if named}))
    return replace(graph, groups=merged_groups(parts))


def _may_have_groups(file: FileReport, options: Json) -> bool:
    return file.shape == "membership" or (file.shape == "network" and bool(options.get("groups")))


def _as_before(file: FileReport, options: Json) -> ReadOptions:
    kept = {name: options.get(name) for name in ("sheet", "header", "delimiter", "encoding")} | {"same_name": "one"}
    if file.shape == "network":
        return ReadOptions.parse(kept | {"groups": options["groups"]})
    person = next((column for column, role in file.used.items() if role == "person"), None)
    groups = [column for column, role in file.used.items() if role.startswith("group")]
    return ReadOptions.parse(kept | {"person": person, "groups": groups or None})
