"""A graph's page: how its file was read, and the form that makes pools."""

from typing import Any

from flask import Blueprint, flash, request, url_for

from poolwise.reading.options import ReadOptions
from service.accounts.access import fetch
from service.analyses import graphs, plans, studies, terms
from service.analyses.choices import SAME_LAYOUT
from service.analyses.learned_plans import LearnedPlanRequest, request_learned_plan
from service.handling.current import context, session, uploaded_files
from service.jobs.states import Kind
from service.pages import fields
from service.pages.fields import advanced_wins
from service.pages.forms import BOTH, Field, Form, Values, page
from service.pages.jobs import job_url
from service.pages.layout_form import LayoutForm
from service.pages.reading_form import ReadingForm
from service.pages.term_form import start_term, term_form
from service.people import contact_files
from service.storage.paging import Search
from service.storage.tables import Graph, Site

blueprint = Blueprint("graph_pages", __name__)
ACCEPT_FIELDS = [
    Field("most_may_go", "It is right that most of today's people are not in it", "checkbox"),
    Field("against", "Reviewed against", "number"),
]
PLAN_FIELDS = [
    fields.PREVALENCE,
    fields.POOL_LIMIT,
    fields.DESIGN,
    fields.METHOD,
    fields.EFFORT,
    Field("pool_size", "Exact pool size", "number", "Fill every pool to this size instead.", advanced=True),
    Field("index_cases", "Index cases", "number", "Start outbreaks from this many people instead.", advanced=True),
    *fields.SPREAD,
    *fields.ASSAY,
    fields.SEED,
    fields.DROP_ISOLATED,
]
LEARNED_PLAN_FIELDS = [
    fields.PAST_RESULTS,
    fields.RISK_FROM,
    fields.POOL_LIMIT,
    fields.DESIGN,
    fields.EFFORT,
    fields.SEED,
]


@blueprint.route("/graphs/<int:id>/learn", methods=BOTH)
def new_learned_plan(id: int) -> Any:
    graph = fetch(context(), Graph, id, "manage")
    form = Form("plan", [*LEARNED_PLAN_FIELDS, *fields.collection(graph)], fields.risk_columns_of(graph))

    def start(values: Values) -> str:
        request = LearnedPlanRequest.parse(values | {"graph_id": id})
        return job_url(request_learned_plan(context(), uploaded_files(), request))

    return form.handle(start) or page("new_learned_plan.html", graph=graph, form=form)


@blueprint.route("/graphs/<int:id>", methods=BOTH)
def graph(id: int) -> Any:
    graph = fetch(context(), Graph, id)
    columns = list(dict.fromkeys(column for file in graph.report["files"] for column in file["columns"]))
    plan, delete = Form("plan", [*PLAN_FIELDS, *fields.collection(graph)]), Form("delete")
    layout, accept = LayoutForm(graph.report["files"], graph.options), Form("accept", ACCEPT_FIELDS)
    reread = ReadingForm(
        Kind.GRAPH, columns, graph.options, is_beside_a_layout=all(one.columns for one in layout.files)
    )
    for_term = graphs.term_asked_with(session(), graph)
    term, site_id = term_form(graph, for_term), graph.site_id or 0
    is_awaiting_review = bool(site_id) and id > session().get_one(Site, site_id).graph_id

    def read_again(options: ReadOptions) -> str:
        return job_url(graphs.read_graph_again(context(), id, options, as_draft=True))

    def use_file(values: Values) -> str:
        contact_files.accept(context(), site_id, id, contact_files.Acceptance.parse(values))
        flash("The site now plans from this file. A day that already has its plan keeps it.")
        return request.path

    def make_plan(values: Values) -> str:
        return job_url(plans.request_plan(context(), plans.PlanRequest.parse(advanced_wins(values) | {"graph_id": id})))

    def delete_graph(_values: Values) -> str:
        graphs.delete_graph(context(), id)
        flash("The file was deleted, with its plans and studies.")
        return url_for("site_pages.files", id=site_id) if is_awaiting_review else url_for("home.dashboard")

    return (
        plan.handle(make_plan)
        or term.handle(lambda values: start_term(values, graph_id=id))
        or layout.read_again(read_again)
        or reread.read_again(read_again)
        or accept.handle(use_file)
        or delete.handle(delete_graph)
        or page(
            "graph.html",
            graph=graph,
            plan=plan,
            term=term if for_term or term.is_submitted else None,
            layout=layout,
            reread=reread,
            accept=accept,
            changes=contact_files.review(context(), site_id, id) if is_awaiting_review else None,
            is_as_before=SAME_LAYOUT in graph.report["notes"],
            delete=delete,
            plans=plans.list_plans(context(), Search(limit=5), id).items,
            terms=terms.list_terms(context(), Search(limit=5), id).items,
            studies=studies.list_studies(context(), Search(limit=5), id).items,
        )
    )
