"""Ask what a term of testing will cost and prevent, read the answer, and have a site run it."""

from typing import Any

from flask import Blueprint, flash, url_for

from poolwise.charts.terms import term_charts
from poolwise.reading.options import ReadOptions
from poolwise.terms.advice import shortlist_of
from poolwise.terms.options import TermOptions
from poolwise.terms.results import TermResult
from service.accounts.access import fetch
from service.analyses import graphs
from service.handling.current import context, session, uploaded_files
from service.pages import fields
from service.pages.forms import BOTH, Field, Form, Values, page
from service.pages.jobs import job_url
from service.pages.site_form import AT_HOME, TIME_ZONE
from service.pages.term_form import TERM_FIELDS, asked_for, start_term, term_form
from service.sites.programmes import Adoption, adopt_programme, site_name_for
from service.storage.base import now
from service.storage.tables import Graph, Site, Term

blueprint = Blueprint("term_pages", __name__)


@blueprint.route("/terms/new", methods=BOTH)
def from_a_file() -> Any:
    """The file's page then shows how it was read, above this form as it was filled in."""
    form = Form("term", [fields.CONTACT_FILES, *TERM_FIELDS])

    def read_file(values: Values) -> str:
        TermOptions.parse(asked_for(values))
        return job_url(graphs.request_graph(context(), uploaded_files(), ReadOptions(), for_term=values))

    return form.handle(read_file) or page("new_term.html", form=form, graph=None)


@blueprint.route("/graphs/<int:id>/term", methods=BOTH)
def new_term(id: int) -> Any:
    graph = fetch(context(), Graph, id, "manage")
    form = term_form(graph, {"within": session().get_one(Site, graph.site_id).within} if graph.site_id else None)
    return form.handle(lambda values: start_term(values, graph_id=id)) or page("new_term.html", form=form, graph=graph)


@blueprint.route("/terms/<int:id>/again", methods=BOTH)
def again(id: int) -> Any:
    term = fetch(context(), Term, id, "manage")
    graph, options = session().get_one(Graph, term.graph_id), term.result["options"]
    before = {name: value for name, value in options.items() if value is not None}
    if "hold" in before:
        before["hold"] = ["yes" if hold else "no" for hold in before["hold"]]
    form = term_form(graph, before)

    def start(values: Values) -> str:
        not_on_the_form = {name: before[name] for name in ("courses", "prevalence", "effort") if name in before}
        return start_term(not_on_the_form | values, graph_id=graph.id, plan_id=term.plan_id)

    return form.handle(start) or page("new_term.html", form=form, graph=graph, has_courses="courses" in before)


@blueprint.route("/terms/<int:id>", methods=BOTH)
def term(id: int) -> Any:
    term = fetch(context(), Term, id)
    result, graph = TermResult(**term.result), session().get_one(Graph, term.graph_id)
    programmes = {str(place): f"Test {row.programme}" for place, row in enumerate(result.rows) if row.testing_days}
    choice = Field("row", "Programme", "select", "", str(result.recommended), programmes, is_wide=True)
    naming = [Field("name", "Name of the site", default=site_name_for(graph), required=True), TIME_ZONE, AT_HOME]
    adopt = Form("adopt", [choice] if term.site_id else [choice, *naming])

    def run_at_a_site(values: Values) -> str:
        site, notes = adopt_programme(context(), id, Adoption.parse(values), now())
        flash(" ".join(notes))
        return url_for("site_pages.site", id=site.id)

    return adopt.handle(run_at_a_site) or page(
        "term.html",
        term=term,
        result=result,
        graph=graph,
        own_site=session().get(Site, term.site_id) if term.site_id else None,
        adopt=adopt if programmes else None,
        charts=term_charts(result),
        shortlist=shortlist_of(result.rows, result.recommended),
    )
