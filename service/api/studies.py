"""Ask for cost studies, and fetch them."""

from typing import Any

from apiflask import APIBlueprint
from flask import Response

from poolwise.charts.costs import study_charts
from poolwise.options import StudyOptions
from poolwise.studies.results import StudyResult
from service.accounts.access import fetch
from service.analyses import studies
from service.api.conventions import CHART, Accepted, Computed, accepted, list_of, listing, sends_chart, sends_file
from service.handling.current import context
from service.handling.downloads import CSV, attachment, chart_file
from service.jobs.tracking import JobStatus
from service.storage.paging import Search
from service.storage.tables import Comparison, Study

blueprint = APIBlueprint("studies", __name__)


class StudyLinks(Computed):
    graph_id: int
    plan_id: int | None


class StudyItem(StudyLinks):
    people: int
    options: StudyOptions


class StudyDetail(StudyResult, StudyLinks):
    pass


def with_links(study: Comparison) -> dict[str, Any]:
    return dict(StudyLinks.model_validate(study)) | study.result


@blueprint.post("/studies")
@blueprint.input(studies.StudyRequest, arg_name="request")
@blueprint.output(JobStatus, status_code=202)
def create_study(request: studies.StudyRequest) -> Accepted:
    return accepted(studies.request_study(context(), request))


@blueprint.get("/studies")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(StudyItem))
def list_studies(search: Search) -> Any:
    return listing(studies.list_studies(context(), search), with_links)


@blueprint.get("/studies/<int:id>")
@blueprint.output(StudyDetail)
def get_study(id: int) -> Any:
    return with_links(fetch(context(), Study, id))


@blueprint.get("/studies/<int:id>/rows.csv")
@sends_file(blueprint, CSV)
def download_study(id: int) -> Response:
    return attachment(StudyResult(**fetch(context(), Study, id).result).to_csv(), f"study-{id}.csv")


@blueprint.get(f"/studies/<int:id>/{CHART}")
@sends_chart(blueprint)
def study_chart(id: int, chart: str, extension: str) -> Response:
    """Get a cost curve, or its data"""
    return chart_file(study_charts(StudyResult(**fetch(context(), Study, id).result)), chart, extension)
