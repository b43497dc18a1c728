"""Past work."""

from collections.abc import Callable
from typing import Any

from flask import Blueprint

from service.analyses.calculations import list_calculations
from service.analyses.graphs import list_graphs
from service.analyses.plans import list_plans
from service.analyses.studies import list_studies
from service.analyses.terms import list_terms
from service.context import Context
from service.handling.current import context
from service.jobs.tracking import JobStatus, list_jobs
from service.pages.forms import page, search
from service.storage.paging import Page, Search

blueprint = Blueprint("lists", __name__)
LISTS: dict[str, Callable[[Context, Search], Page[Any]]] = {
    "graphs": list_graphs,
    "plans": list_plans,
    "studies": list_studies,
    "terms": list_terms,
    "calculations": list_calculations,
    "jobs": list_jobs,
}


@blueprint.get("/<any(graphs,plans,studies,terms,calculations,jobs):kind>")
def past(kind: str) -> Any:
    return page("lists.html", kind=kind, found=LISTS[kind](context(), search()), status_of=JobStatus.of)
