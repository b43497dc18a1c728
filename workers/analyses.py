"""Jobs that read a graph, make a plan or run a calculator."""

from datetime import date

from pydantic import BaseModel
from sqlalchemy.orm import Session

import poolwise
from poolwise.errors import InputError
from poolwise.options import PlanOptions
from poolwise.progress import portion
from poolwise.reading.contacts import Reading, read_contacts
from poolwise.reading.lab.past_results import read_past_results
from poolwise.reading.options import ReadOptions
from poolwise.reading.report import FileReport, GraphReport, describe
from poolwise.statistics import graph_statistics
from service.analyses.graphs import drop_if_unused, graph_row, load_graph
from service.analyses.learned_plans import with_risk_columns
from service.analyses.plans import Draft, as_draft, draft_plan, store_plan
from service.analyses.stored_groups import with_groups
from service.analyses.uploads import files_of
from service.people.contact_files import put_to_use
from service.sites.learning import settled_days
from service.storage.tables import Calculation, Graph, Job, Site
from workers.task import Store, Task, keep


def read_graph(task: Task) -> Store:
    files, known = task.files(), {}
    if task.job.parameters["replaces"]:  # people keep their ids, where the new file has them
        with task.installation.database.read() as session:
            known = load_graph(session, session.get_one(Site, task.job.site_id).graph_id).number

    def reader(options: ReadOptions) -> tuple[Reading, list[FileReport]]:
        reading = read_contacts(files, options, portion(task.progress, 0, 0.5), known)
        return reading, reading.report.files

    chosen = task.read(reader)
    reading = chosen.content
    reading.report.notes += chosen.notes
    statistics = graph_statistics(reading.graph, portion(task.progress, 0.5, 1))

    def store(session: Session, job: Job) -> None:
        graph = graph_row(files, reading, statistics, upload_id=job.upload_id, options=chosen.options)
        keep(session, job, graph)
        job.graph_id = graph.id
        if job.parameters["replaces"] and not job.parameters.get("review"):
            job.notes = put_to_use(task.context(session), session.get_one(Site, job.site_id), graph) or None
        if earlier := job.parameters.get("supersedes"):
            drop_if_unused(session, earlier)

    return store


def recover_groups(task: Task) -> Store:
    with task.installation.database.read() as session:
        row = session.get_one(Graph, task.job.graph_id)
        files, as_stored = files_of(session, row.upload_id), load_graph(session, row.id)
    graph = with_groups(as_stored, files, row.options, GraphReport(**row.report))

    def store(session: Session, job: Job) -> None:
        stored = session.get_one(Graph, job.graph_id)
        stored.content, stored.report = graph.to_bytes(), stored.report | describe(graph)
        job.result_path = f"/graphs/{stored.id}"

    return store


def plan(task: Task) -> Store:
    if "read" in task.job.parameters:
        draft = _learned_plan(task)
    else:
        draft = draft_plan(task.graph(), PlanOptions.parse(task.job.parameters), task.progress)
    return lambda session, job: keep(session, job, store_plan(session, draft, graph_id=job.graph_id))


def _learned_plan(task: Task) -> Draft:
    how, graph = ReadOptions.parse(task.job.parameters["read"]), task.graph()
    with task.installation.database.read() as session:
        graph = with_risk_columns(session, task.job.graph_id or 0, graph, how.risk_from)
    past, report = read_past_results(task.files()[0], how, graph)
    made = poolwise.plan(graph, past_results=past, progress=task.progress, **task.job.parameters["options"])
    made.summary.notes += [f"{report.name}: {note}" for note in report.notes]
    return as_draft(made, graph)


def simulation(task: Task) -> Store:
    return _calculation(poolwise.simulate(progress=task.progress, **task.job.parameters))


def dilution(task: Task) -> Store:
    graph = task.graph() if task.job.graph_id else None
    return _calculation(poolwise.dilution(graph, progress=task.progress, **task.job.parameters))


def history(task: Task) -> Store:
    asked = task.job.parameters
    return _calculation(poolwise.history(task.files()[0], asked["max_pool_size"], **asked["read"]))


def replay(task: Task) -> Store:
    asked, graph, notes = task.job.parameters, task.graph(), list[str]()
    if "read" in asked:
        past, report = read_past_results(task.files()[0], ReadOptions.parse(asked["read"]), graph)
        notes = report.notes
    else:
        with task.installation.database.read() as session:
            past = settled_days(session, task.job.site_id or 0, *map(date.fromisoformat, asked["dates"]))
        if not past:
            raise InputError("No closed day has results any more.")
    found = poolwise.replay(graph, past, progress=task.progress, **asked["options"])
    found.notes += notes
    return _calculation(found)


def _calculation(result: BaseModel) -> Store:
    def store(session: Session, job: Job) -> None:
        inputs = {"kind": job.kind, "options": job.parameters, "graph_id": job.graph_id, "upload_id": job.upload_id}
        keep(session, job, Calculation(result=result.model_dump(mode="json"), **inputs))

    return store
