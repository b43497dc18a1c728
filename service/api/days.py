"""A site's days: results, statuses and revisions."""

import datetime as dt
from typing import Any, Literal

from apiflask import APIBlueprint
from flask import Response
from pydantic import BaseModel, Field

from poolwise.spreadsheets import csv_lines
from poolwise.workbooks import xlsx_chunks
from service.accounts import audit
from service.api.conventions import Accepted, Stored, accepted, list_of, listing, sends_file, with_file
from service.api.plans import PlanItem
from service.jobs.tracking import JobStatus
from service.sites import days, results, revisions
from service.sites.statuses import DayFigures, Status, page_of_statuses, status_sheet
from service.storage.paging import Paging, Search
from service.storage.tables import Day, Plan
from service.web.current import context, session, uploaded_files
from service.web.downloads import CSV, XLSX, attachment

blueprint = APIBlueprint("days", __name__)
DAY = "/sites/<int:id>/days/<date:date>"


class DayRecord(BaseModel, from_attributes=True):
    site_id: int
    date: dt.date
    job_id: int | None
    plan_id: int | None = Field(description="The current revision's plan.")
    revision: int
    prevalence_used: float | None
    prevalence_reason: str | None
    left_out: list[str] = Field(description="Recent positives who are not tested.")
    figures: DayFigures | None


class DayDetail(DayRecord):
    stage: days.Stage
    error: str | None

    @classmethod
    def of(cls, day: Day) -> "DayDetail":
        return cls(**dict(DayRecord.model_validate(day)), stage=days.stage_of(day), error=days.failure_of(day))


class ResultsRecorded(BaseModel):
    changed: int
    unchanged: int
    day: DayDetail


class StatusSearch(Search):
    status: Status | None = Field(None, description="Use `retest` for the retest list.")


class PersonStatus(BaseModel):
    person: str
    label: str
    barcode: str
    pool: int
    status: Status


class ResultChangeItem(Stored):
    kind: Literal["pool", "person"]
    subject: str
    former: str | None
    result: str | None
    author: str


class RevisionItem(Stored):
    number: int
    plan_id: int
    author: str
    changes: list[dict[str, Any]]


@blueprint.get("/sites/<int:id>/plans")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(PlanItem))
def list_site_plans(id: int, search: Search) -> Any:
    """List each testing date's current plan"""
    page = days.list_days(context(), id, search, planned_only=True)
    return listing(page, lambda day: PlanItem.of(session().get_one(Plan, day.plan_id)))


@blueprint.get("/sites/<int:id>/days")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(DayDetail))
def list_days(id: int, search: Search) -> Any:
    return listing(days.list_days(context(), id, search), DayDetail.of)


@blueprint.get(DAY)
@blueprint.output(DayDetail)
def get_day(id: int, date: dt.date) -> DayDetail:
    return DayDetail.of(days.fetch_day(context(), id, date))


@blueprint.post(f"{DAY}/results")
@blueprint.input(results.ResultsRequest, arg_name="request")
@blueprint.output(ResultsRecorded)
def enter_results(id: int, date: dt.date, request: results.ResultsRequest) -> Any:
    """Enter or correct pool and individual results"""
    recorded = results.enter_results(context(), id, date, [one.entry() for one in request.results], request.correct)
    return vars(recorded) | {"day": DayDetail.of(recorded.day)}


@blueprint.post(f"{DAY}/result-files")
@blueprint.input(with_file(results.ResultsFileRequest), location="files", arg_name="request")
@blueprint.output(JobStatus, status_code=202)
def import_results(id: int, date: dt.date, request: results.ResultsFileRequest) -> Accepted:
    return accepted(results.request_import(context(), id, date, uploaded_files(), request))


@blueprint.get(f"{DAY}/results")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(ResultChangeItem))
def list_result_changes(id: int, date: dt.date, search: Search) -> Any:
    """List every entry and correction, with who made it"""
    return listing(results.list_changes(context(), id, date, search))


@blueprint.get(f"{DAY}/statuses")
@blueprint.input(StatusSearch, location="query", arg_name="search")
@blueprint.output(list_of(PersonStatus))
def list_statuses(id: int, date: dt.date, search: StatusSearch) -> Any:
    """List each person's status"""
    page = page_of_statuses(session(), days.fetch_day(context(), id, date), search, search.status)
    return listing(page, lambda found: found[0]._asdict() | {"status": found[1]})


@blueprint.get(f"{DAY}/statuses.csv")
@sends_file(blueprint, CSV)
def download_statuses(id: int, date: dt.date) -> Response:
    return attachment(csv_lines(*_statuses_to_download(id, date)), f"statuses-{date}.csv")


@blueprint.get(f"{DAY}/statuses.xlsx")
@sends_file(blueprint, XLSX)
def download_statuses_as_workbook(id: int, date: dt.date) -> Response:
    return attachment(xlsx_chunks({"statuses": _statuses_to_download(id, date)}), f"statuses-{date}.xlsx", XLSX)


def _statuses_to_download(id: int, date: dt.date) -> Any:
    day = days.fetch_day(context(), id, date)
    audit.record_download(context(), f"the statuses for {date}", id)
    return status_sheet(session(), day)


@blueprint.post(f"{DAY}/revisions")
@blueprint.input(revisions.RevisionRequest, arg_name="request")
@blueprint.output(DayDetail, status_code=201)
def revise(id: int, date: dt.date, request: revisions.RevisionRequest) -> DayDetail:
    """Report no-shows and walk-ins"""
    return DayDetail.of(revisions.revise(context(), id, date, request))


@blueprint.get(f"{DAY}/revisions")
@blueprint.input(Paging, location="query", arg_name="paging")
@blueprint.output(list_of(RevisionItem))
def list_revisions(id: int, date: dt.date, paging: Paging) -> Any:
    return listing(revisions.list_revisions(context(), id, date, paging))
