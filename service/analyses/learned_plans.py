"""Plans that learn from a file of past results, and from its risk columns."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy.orm import Session

from poolwise.errors import InputError
from poolwise.graph import ContactGraph
from poolwise.options import PlanOptions
from poolwise.planning.groups import matching_column
from poolwise.reading.contacts import read_contacts
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions
from poolwise.reading.risk_sources import with_own_risk_columns
from poolwise.risk_values import only_columns, overlaid, values_in
from service.analyses.choices import as_json
from service.analyses.past_results import submit_with_past_results
from service.analyses.plans import PlanRequest
from service.analyses.uploads import files_of
from service.context import Context
from service.jobs.states import Kind
from service.storage.tables import Graph, Job


class LearnedPlanRequest(PlanRequest, ReadOptions):
    """An assumption that is left out is learned. The reading options are for the past results."""


def request_learned_plan(context: Context, files: Sequence[File], request: LearnedPlanRequest) -> Job:
    given = request.model_dump(include=request.model_fields_set & PlanOptions.model_fields.keys())
    return submit_with_past_results(
        context, Kind.PLAN, request.graph_id, files, [request.method], read=as_json(request), options=given
    )


def with_risk_columns(session: Session, graph_id: int, graph: ContactGraph, names: list[str] | None) -> ContactGraph:
    """Columns that were passed over when the graph was read are taken from its files now."""
    unread = [name for name in names or () if values_in(graph.risk_values, name) is None]
    if on_sheets := [name for name in unread if matching_column(graph.groups, name)]:
        raise InputError(
            f"{on_sheets[0]!r} was read as groups, which appear on sheets. Give it another role in the file.",
            field="risk_from",
        )
    values = graph.risk_values
    if unread:
        row = session.get_one(Graph, graph_id)
        files = files_of(session, row.upload_id)
        options = with_own_risk_columns(files, ReadOptions.parse(row.options), unread)
        values = overlaid(values, read_contacts(files, options, known=graph.number).graph.risk_values)
    return replace(graph, risk_values=only_columns(values, names))
