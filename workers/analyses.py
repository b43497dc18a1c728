"""Jobs that read a graph, make a plan or run a calculator."""

from pydantic import BaseModel
from sqlalchemy.orm import Session

import poolwise
from poolwise.charts.network import lay_out_network
from poolwise.options import PlanOptions
from poolwise.planning.planner import make_plan
from poolwise.progress import portion
from poolwise.reading.contacts import read_contacts
from poolwise.statistics import graph_statistics
from service.analyses.graphs import graph_row
from service.analyses.plans import seats_of, store_plan
from service.analyses.uploads import remember_choices
from service.storage.tables import Calculation, Job, Plan, Site
from workers.task import Store, Task, keep


def read_graph(task: Task) -> Store:
    files = task.files()
    reading = read_contacts(files, task.read_options(), portion(task.progress, 0, 0.5))
    statistics = graph_statistics(reading.graph, portion(task.progress, 0.5, 1))

    def store(session: Session, job: Job) -> None:
        graph = graph_row(files, reading, statistics, upload_id=job.upload_id, options=job.parameters["read"])
        keep(session, job, graph)
        job.graph_id = graph.id
        if job.parameters["replaces"]:
            site = session.get_one(Site, job.site_id)
            site.graph_id = graph.id
            remember_choices(site, job.kind, graph.options)

    return store


def plan(task: Task) -> Store:
    graph = task.graph()
    made = make_plan(graph, PlanOptions.parse(task.job.parameters), progress=task.progress)
    picture = lay_out_network(graph, made.pools).model_dump()

    def store(session: Session, job: Job) -> None:
        row = Plan(graph_id=job.graph_id, summary=made.summary.model_dump(), picture=picture, merges=made.merges)
        keep(session, job, row)
        store_plan(session, row, seats_of(made, made.labels, {}))

    return store


def simulation(task: Task) -> Store:
    return _calculation(poolwise.simulate(progress=task.progress, **task.job.parameters))


def dilution(task: Task) -> Store:
    graph = task.graph() if task.job.graph_id else None
    return _calculation(poolwise.dilution(graph, progress=task.progress, **task.job.parameters))


def history(task: Task) -> Store:
    asked = task.job.parameters
    return _calculation(poolwise.history(task.files()[0], asked["max_pool_size"], **asked["read"]))


def _calculation(result: BaseModel) -> Store:
    def store(session: Session, job: Job) -> None:
        inputs = {"kind": job.kind, "options": job.parameters, "graph_id": job.graph_id, "upload_id": job.upload_id}
        keep(session, job, Calculation(result=result.model_dump(), **inputs))

    return store
