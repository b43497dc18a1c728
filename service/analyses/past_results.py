"""Submit work on a stored graph and a file of past results."""

from collections.abc import Sequence

from poolwise.catalogue import Method
from poolwise.errors import InputError
from poolwise.reading import limits
from poolwise.reading.files.unpack import File
from service.accounts import audit
from service.accounts.access import fetch
from service.analyses.plans import check_method, check_within
from service.analyses.uploads import PAST_RESULT_QUEUES
from service.context import Context
from service.jobs.states import Kind
from service.jobs.submission import submit
from service.storage.base import Json
from service.storage.tables import Graph, Job


def submit_with_past_results(
    context: Context,
    kind: Kind,
    graph_id: int,
    files: Sequence[File],
    methods: Sequence[Method],
    *,
    read: Json,
    options: Json,
) -> Job:
    graph = fetch(context, Graph, graph_id, "manage")
    if not files:
        raise InputError("Choose a file.", field="file")
    limits.check(len(files), 1, "files")
    for method in methods:
        check_method(graph, method)
    check_within(graph, options.get("within"))
    parameters, queue = {"read": read, "options": options}, PAST_RESULT_QUEUES[kind]
    job = submit(context, kind, queue, parameters, site_id=graph.site_id, graph_id=graph.id, files=files)
    audit.record(context, f"uploaded past results (job {job.id})", job.site_id)
    return job
