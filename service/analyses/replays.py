"""Replays of past results on a stored graph. Each is kept as a calculation."""

from collections.abc import Sequence

from poolwise.errors import InputError
from poolwise.learning.replay_results import ReplayResult
from poolwise.options import ReplayOptions
from poolwise.reading import limits
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions
from service.accounts import audit
from service.accounts.access import fetch
from service.analyses.choices import as_json
from service.analyses.plans import check_method, check_within
from service.broker.queues import Queue
from service.context import Context
from service.errors import NotFoundError
from service.jobs.states import Kind
from service.jobs.submission import submit
from service.storage.base import Id
from service.storage.tables import Calculation, Graph, Job


class ReplayRequest(ReplayOptions, ReadOptions):
    graph_id: Id


def request_replay(context: Context, files: Sequence[File], request: ReplayRequest) -> Job:
    graph = fetch(context, Graph, request.graph_id, "manage")
    if not files:
        raise InputError("Choose a file.", field="file")
    limits.check(len(files), 1, "files")
    for method in request.method:
        check_method(graph, method)
    check_within(graph, request.within)
    parameters = {
        "read": as_json(request),
        "options": request.model_dump(include=set(ReplayOptions.model_fields)),
    }
    job = submit(context, Kind.REPLAY, Queue.STUDIES, parameters, site_id=graph.site_id, graph_id=graph.id, files=files)
    audit.record(context, f"uploaded past results (job {job.id})", job.site_id)
    return job


def fetch_replay(context: Context, id: int) -> ReplayResult:
    calculation = fetch(context, Calculation, id)
    if calculation.kind != Kind.REPLAY:
        raise NotFoundError(f"Calculation {id} is not a replay.")
    return ReplayResult(**calculation.result)
