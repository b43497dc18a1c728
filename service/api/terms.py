"""Ask for term studies, fetch them, and have a site run their advice."""

from typing import Any

from apiflask import APIBlueprint
from flask import Response
from pydantic import BaseModel

from poolwise.charts.terms import term_charts
from poolwise.terms.results import TermResult
from service.accounts.access import fetch
from service.analyses import terms
from service.api.conventions import CHART, Accepted, accepted, list_of, listing, sends_chart, sends_file
from service.api.sites import SiteDetail
from service.api.studies import StudyLinks, with_links
from service.handling.current import context
from service.handling.downloads import CSV, attachment, chart_file
from service.jobs.tracking import JobStatus
from service.sites.programmes import Adoption, adopt_programme
from service.storage.base import now
from service.storage.paging import Search
from service.storage.tables import Term

blueprint = APIBlueprint("terms", __name__)


class TermItem(StudyLinks):
    people: int
    verdict: str
    caveat: str


class TermDetail(TermResult, StudyLinks):
    pass


class Adopted(BaseModel):
    site: SiteDetail
    notes: list[str]


def _result(id: int) -> TermResult:
    return TermResult(**fetch(context(), Term, id).result)


@blueprint.post("/terms")
@blueprint.input(terms.TermRequest, arg_name="request")
@blueprint.output(JobStatus, status_code=202)
def create_term(request: terms.TermRequest) -> Accepted:
    """Compare programmes of testing over a term"""
    return accepted(terms.request_term(context(), request))


@blueprint.get("/terms")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(TermItem))
def list_terms(search: Search) -> Any:
    return listing(terms.list_terms(context(), search), with_links)


@blueprint.get("/terms/<int:id>")
@blueprint.output(TermDetail)
def get_term(id: int) -> Any:
    return with_links(fetch(context(), Term, id))


@blueprint.get("/terms/<int:id>/<any(rows,groups):sheet>.csv")
@sends_file(blueprint, CSV)
def download_term(id: int, sheet: str) -> Response:
    """Download each programme's figures, or each group's"""
    return attachment(_result(id).to_csv(by_group=sheet == "groups"), f"term-{id}-{sheet}.csv")


@blueprint.get(f"/terms/<int:id>/{CHART}")
@sends_chart(blueprint)
def term_chart(id: int, chart: str, extension: str) -> Response:
    """Get the chart of money against infections, or its data"""
    return chart_file(term_charts(_result(id)), chart, extension)


@blueprint.post("/terms/<int:id>/site")
@blueprint.input(Adoption, arg_name="adoption")
@blueprint.output(Adopted)
def run_at_a_site(id: int, adoption: Adoption) -> Any:
    """Have the study's site, or a new one, run a programme"""
    site, notes = adopt_programme(context(), id, adoption, now())
    return {"site": site, "notes": notes}
