"""Replays of past results on a stored graph. Each is kept as a calculation."""

from collections.abc import Sequence

from poolwise.learning.replay_results import ReplayResult
from poolwise.options import ReplayOptions
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions
from service.accounts.access import fetch
from service.analyses.choices import as_json
from service.analyses.past_results import submit_with_past_results
from service.context import Context
from service.errors import NotFoundError
from service.jobs.states import Kind
from service.storage.base import Id
from service.storage.tables import Calculation, Job


class ReplayRequest(ReplayOptions, ReadOptions):
    graph_id: Id


def request_replay(context: Context, files: Sequence[File], request: ReplayRequest) -> Job:
    options = request.model_dump(include=set(ReplayOptions.model_fields))
    return submit_with_past_results(
        context, Kind.REPLAY, request.graph_id, files, request.method, read=as_json(request), options=options
    )


def fetch_replay(context: Context, id: int) -> ReplayResult:
    calculation = fetch(context, Calculation, id)
    if calculation.kind != Kind.REPLAY:
        raise NotFoundError(f"Calculation {id} is not a replay.")
    return ReplayResult(**calculation.result)
