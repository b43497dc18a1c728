"""Ask for plans, and download their pools."""

import datetime as dt
from typing import Any

from apiflask import APIBlueprint
from flask import Response
from pydantic import BaseModel

from poolwise.planning.plans import PlanSummary
from poolwise.writing.spreadsheets import csv_lines
from poolwise.writing.workbooks import xlsx_chunks
from service.accounts import audit
from service.accounts.access import fetch
from service.analyses import plans, seats
from service.analyses.learned_plans import LearnedPlanRequest, request_learned_plan
from service.api.conventions import (
    CHART,
    Accepted,
    Computed,
    accepted,
    list_of,
    listing,
    sends_chart,
    sends_file,
    with_file,
)
from service.days import plan_sheets, tube_ids
from service.days.handouts import Shows, record_handout
from service.handling.current import context, installation, session, uploaded_files
from service.handling.downloads import CSV, XLSX, attachment, chart_file
from service.jobs.tracking import JobStatus
from service.storage.paging import Search
from service.storage.tables import Member, Plan

blueprint = APIBlueprint("plans", __name__)
_SHOWN: dict[str, Shows] = {"pools": "members", "plates": "wells", "transfer": "transfers"}


class PlanLinks(Computed):
    graph_id: int
    date: dt.date | None


class PlanItem(PlanSummary, PlanLinks):
    @classmethod
    def of(cls, plan: Plan) -> dict[str, Any]:
        return dict(PlanLinks.model_validate(plan)) | plan.summary


class PlanDetail(PlanItem):
    pools: list[list[str]]


class PoolMember(BaseModel, from_attributes=True):
    position: int
    person: str
    label: str
    barcode: str
    subpool: int | None


class Pool(BaseModel):
    pool: int
    pool_id: str
    plate: int
    well: str
    members: list[PoolMember]


@blueprint.post("/plans")
@blueprint.input(plans.PlanRequest, arg_name="request")
@blueprint.output(JobStatus, status_code=202)
def create_plan(request: plans.PlanRequest) -> Accepted:
    return accepted(plans.request_plan(context(), request))


@blueprint.post("/plans/from-results")
@blueprint.input(with_file(LearnedPlanRequest), location="files", arg_name="request")
@blueprint.output(JobStatus, status_code=202)
def create_learned_plan(request: LearnedPlanRequest) -> Accepted:
    """Make a plan that learns from a file of past results, and from the columns in `risk_from`"""
    return accepted(request_learned_plan(context(), uploaded_files(), request))


@blueprint.get("/plans")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(PlanItem))
def list_plans(search: Search) -> Any:
    return listing(plans.list_plans(context(), search), PlanItem.of)


@blueprint.get("/plans/<int:id>")
@blueprint.output(PlanDetail)
def get_plan(id: int) -> Any:
    return PlanItem.of(fetch(context(), Plan, id)) | {"pools": seats.given_pools(session(), id).pools}


@blueprint.get("/plans/<int:id>/pools")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(Pool))
def list_pools(id: int, search: Search) -> Any:
    """List pools, or look one up by a person's id, barcode or name"""
    plan = fetch(context(), Plan, id)
    layout = plan_sheets.layout_of(plan)

    def present(pool: tuple[int, list[Member]]) -> dict[str, Any]:
        plate, well = layout.place(pool[0])
        return {
            "pool": pool[0],
            "pool_id": tube_ids.pool_id(plan, pool[0]),
            "plate": plate,
            "well": well,
            "members": pool[1],
        }

    return listing(seats.page_of_pools(session(), plan, search), present)


@blueprint.get("/plans/<int:id>/<any(pools,plates,transfer):sheet>.csv")
@sends_file(blueprint, CSV)
def download_csv(id: int, sheet: str) -> Response:
    """Download the pools, the plate map or the transfer list"""
    plan = fetch(context(), Plan, id)
    audit.record_download(context(), f"{sheet} of plan {id}", plan.site_id)
    record_handout(context(), plan, _SHOWN[sheet])
    table = plan_sheets.SHEETS[sheet](plan, seats.stream_seats(installation().database, plan))
    return attachment(csv_lines(*table), f"plan-{id}-{sheet}.csv")


@blueprint.get("/plans/<int:id>/pools.xlsx")
@sends_file(blueprint, XLSX)
def download_workbook(id: int) -> Response:
    """Download all three as a workbook"""
    plan, database = fetch(context(), Plan, id), installation().database
    audit.record_download(context(), f"the workbook of plan {id}", plan.site_id)
    record_handout(context(), plan, "transfers")
    sheets = {name: make(plan, seats.stream_seats(database, plan)) for name, make in plan_sheets.SHEETS.items()}
    return attachment(xlsx_chunks(sheets), f"plan-{id}.xlsx", XLSX)


@blueprint.get(f"/plans/<int:id>/{CHART}")
@sends_chart(blueprint)
def plan_chart(id: int, chart: str, extension: str) -> Response:
    """Get the network or dendrogram picture, or its data"""
    return chart_file(plans.plan_charts(session(), fetch(context(), Plan, id)), chart, extension)
