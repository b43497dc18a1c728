"""Jobs that read a graph, make a plan or run a calculator."""

from pydantic import BaseModel
from sqlalchemy.orm import Session

from poolwise.charts.network import lay_out_network
from poolwise.options import PlanOptions
from poolwise.planning.planner import make_plan
from poolwise.progress import portion
from poolwise.reading.contacts import read_contacts
from poolwise.reading.lists import read_history
from poolwise.statistics import graph_statistics
from poolwise.theory.arrivals import simulate_line
from poolwise.theory.dilution import study_dilution
from poolwise.theory.estimates import estimate_line
from poolwise.theory.options import DilutionOptions, SimulationOptions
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
    return _calculation(simulate_line(SimulationOptions.parse(task.job.parameters), task.progress))


def dilution(task: Task) -> Store:
    graph = task.graph() if task.job.graph_id else None
    return _calculation(study_dilution(DilutionOptions.parse(task.job.parameters), graph, task.progress))


def history(task: Task) -> Store:
    results, report = read_history(task.files()[0], task.read_options())
    estimate = estimate_line(results, task.job.parameters["max_pool_size"])
    estimate.notes += report.notes
    return _calculation(estimate)


def _calculation(result: BaseModel) -> Store:
    def store(session: Session, job: Job) -> None:
        inputs = {"kind": job.kind, "options": job.parameters, "graph_id": job.graph_id, "upload_id": job.upload_id}
        keep(session, job, Calculation(result=result.model_dump(), **inputs))

    return store
