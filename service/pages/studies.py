"""Ask for a cost study, and read it."""

from dataclasses import replace
from typing import Any

from flask import Blueprint

from poolwise.charts.costs import study_charts
from poolwise.options import ReplayOptions
from poolwise.studies.results import StudyResult
from poolwise.studies.verdicts import ONE_DAY_ONLY
from service.accounts.access import fetch
from service.analyses import studies
from service.analyses.replays import ReplayRequest, request_replay
from service.handling.current import context, session, uploaded_files
from service.pages import fields
from service.pages.fields import advanced_wins
from service.pages.forms import BOTH, Field, Form, Values, page
from service.pages.jobs import job_url
from service.storage.tables import Graph, Study

blueprint = Blueprint("study_pages", __name__)
STUDY_FIELDS = [
    Field("method", "Methods to compare", "checkboxes", default=list(fields.METHODS), choices=fields.METHODS),
    Field("design", "Designs to compare", "checkboxes", default=["dorfman"], choices=fields.DESIGNS),
    Field("prevalence", "Shares who are positive", "percents", "Put spaces between values.", [0.01, 0.02, 0.05]),
    Field("max_pool_size", "Pool limits", "numbers", "Put spaces between values.", [10]),
    replace(fields.TEST_PRICE, help="Optional, to see the day's cost."),
    fields.SAMPLE_PRICE,
    Field(
        "viral_loads",
        "Miss cases by their viral load and dilution",
        "checkbox",
        "In place of a fixed sensitivity, which charges a strong case the same chance of a miss in every round.",
    ),
    Field("pool_size", "Exact pool sizes", "numbers", "Compare these instead of limits.", advanced=True),
    Field("index_cases", "Index cases", "numbers", "Compare these instead of shares.", advanced=True),
    Field("runs", "Runs", "number", "Simulated outbreaks for each row.", 10_000, advanced=True),
    Field("subpool_size", "Subpool size", "number", "For three rounds. Empty plans the best.", advanced=True),
    fields.EFFORT,
    *fields.SPREAD,
    *fields.ASSAY,
    fields.DETECTION_LIMIT,
    fields.SEED,
    fields.DROP_ISOLATED,
]
REPLAY_FIELDS = [
    fields.PAST_RESULTS,
    fields.RISK_FROM,
    fields.POOL_LIMIT,
    Field("method", "Methods", "checkboxes", default=ReplayOptions().method, choices=fields.METHODS),
    Field("design", "Designs", "checkboxes", default=list(fields.DESIGNS), choices=fields.DESIGNS),
    replace(fields.EFFORT, default="quick"),
    fields.SEED,
]


@blueprint.route("/graphs/<int:id>/study", methods=BOTH)
def new_study(id: int) -> Any:
    graph = fetch(context(), Graph, id, "manage")
    form = Form("study", [*STUDY_FIELDS, *fields.collection(graph)])

    def start(values: Values) -> str:
        request = studies.StudyRequest.parse(
            advanced_wins(values) | {"graph_id": id, "design": values["design"] or "dorfman"}
        )
        return job_url(studies.request_study(context(), request))

    return form.handle(start) or page("new_study.html", graph=graph, form=form)


@blueprint.route("/graphs/<int:id>/replay", methods=BOTH)
def new_replay(id: int) -> Any:
    graph = fetch(context(), Graph, id, "manage")
    form = Form("replay", REPLAY_FIELDS, fields.risk_columns_of(graph))

    def start(values: Values) -> str:
        return job_url(request_replay(context(), uploaded_files(), ReplayRequest.parse(values | {"graph_id": id})))

    return form.handle(start) or page("new_replay.html", graph=graph, form=form)


@blueprint.get("/studies/<int:id>")
def study(id: int) -> Any:
    study = fetch(context(), Study, id)
    result = StudyResult(**study.result)
    graph = session().get_one(Graph, study.graph_id)
    return page(
        "study.html", study=study, result=result, graph=graph, charts=study_charts(result), one_day_only=ONE_DAY_ONLY
    )
