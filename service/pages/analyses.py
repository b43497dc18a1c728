"""A graph's page, and cost studies."""

from typing import Any

from flask import Blueprint, flash, url_for

from poolwise.charts.costs import study_charts
from poolwise.reading.options import ReadOptions
from poolwise.studies.results import StudyResult
from service.accounts.access import fetch
from service.analyses import graphs, plans, studies
from service.jobs.states import Kind
from service.pages import fields
from service.pages.display import BOTH
from service.pages.forms import Field, Form, Values, page
from service.pages.jobs import job_url
from service.storage.paging import Search
from service.storage.tables import Graph, Study
from service.web.current import context, session

blueprint = Blueprint("analysis_pages", __name__)
PLAN_FIELDS = [
    fields.PREVALENCE,
    fields.POOL_LIMIT,
    fields.METHOD,
    fields.EFFORT,
    Field("pool_size", "Exact pool size", "number", "Fill every pool to this size instead.", advanced=True),
    Field("index_cases", "Index cases", "number", "Start outbreaks from this many people instead.", advanced=True),
    *fields.SPREAD,
    *fields.ASSAY,
    fields.SEED,
    fields.DROP_ISOLATED,
]
STUDY_FIELDS = [
    Field("method", "Methods to compare", "checkboxes", default=list(fields.METHODS), choices=fields.METHODS),
    Field("prevalence", "Shares who are positive", "percents", "Put spaces between values.", [0.01, 0.02, 0.05]),
    Field("max_pool_size", "Pool limits", "numbers", "Put spaces between values.", [10]),
    Field("pool_size", "Exact pool sizes", "numbers", "Compare these instead of limits.", advanced=True),
    Field("index_cases", "Index cases", "numbers", "Compare these instead of shares.", advanced=True),
    Field("runs", "Runs", "number", "Simulated outbreaks for each row.", 10_000, advanced=True),
    Field(
        "design",
        "Design",
        "select",
        "How a positive pool is resolved.",
        advanced=True,
        choices={"dorfman": "Retest everyone (Dorfman)", "three-stage": "Smaller pools first (three-stage)"},
    ),
    Field(
        "subpool_size", "Subpool size", "number", "For three-stage testing. Empty takes the square root.", advanced=True
    ),
    fields.EFFORT,
    *fields.SPREAD,
    *fields.ASSAY,
    fields.SEED,
    fields.DROP_ISOLATED,
]


def _advanced_wins(values: Values) -> Values:
    """The plain fields are always filled, so an advanced rival takes their place."""
    for plain, rival in (("prevalence", "index_cases"), ("max_pool_size", "pool_size")):
        if rival in values:
            values.pop(plain, None)
    return values


@blueprint.route("/graphs/<int:id>", methods=BOTH)
def graph(id: int) -> Any:
    graph = fetch(context(), Graph, id)
    columns = list(dict.fromkeys(column for file in graph.report["files"] for column in file["columns"]))
    plan, delete = Form("plan", PLAN_FIELDS), Form("delete")
    reread = Form("reread", fields.reading_fields(Kind.GRAPH, columns), graph.options)

    def make_plan(values: Values) -> str:
        return job_url(
            plans.request_plan(context(), plans.PlanRequest.parse(_advanced_wins(values) | {"graph_id": id}))
        )

    def delete_graph(_values: Values) -> str:
        graphs.delete_graph(context(), id)
        flash("The file was deleted, with its plans and studies.")
        return url_for("home.dashboard")

    return (
        plan.handle(make_plan)
        or reread.handle(lambda values: job_url(graphs.read_graph_again(context(), id, ReadOptions.parse(values))))
        or delete.handle(delete_graph)
        or page(
            "graph.html",
            graph=graph,
            plan=plan,
            reread=reread,
            delete=delete,
            plans=plans.list_plans(context(), Search(limit=5), id).items,
            studies=studies.list_studies(context(), Search(limit=5), id).items,
        )
    )


@blueprint.route("/graphs/<int:id>/study", methods=BOTH)
def new_study(id: int) -> Any:
    graph, form = fetch(context(), Graph, id, "manage"), Form("study", STUDY_FIELDS)

    def start(values: Values) -> str:
        request = studies.StudyRequest.parse(_advanced_wins(values) | {"graph_id": id})
        return job_url(studies.request_study(context(), request))

    return form.handle(start) or page("new_study.html", graph=graph, form=form)


@blueprint.get("/studies/<int:id>")
def study(id: int) -> Any:
    study = fetch(context(), Study, id)
    result = StudyResult(**study.result)
    graph = session().get_one(Graph, study.graph_id)
    return page("study.html", study=study, result=result, graph=graph, charts=study_charts(result))
