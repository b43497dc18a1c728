"""A site's days: collecting their samples, and closing them."""

import datetime as dt
from typing import Any

from apiflask import APIBlueprint
from pydantic import BaseModel, Field

from poolwise.days.figures import DayFigures
from service.api.conventions import Stored, list_of, listing
from service.api.plans import PlanItem
from service.days import amendments, closing, collecting, contents, finding, revisions, scans
from service.handling.current import DAY, context, session
from service.storage.paging import Paging, Search
from service.storage.tables import Day, Plan

blueprint = APIBlueprint("days", __name__)


class DayRecord(BaseModel, from_attributes=True):
    site_id: int
    date: dt.date
    job_id: int | None
    plan_id: int | None = Field(description="The current revision's plan.")
    revision: int
    prevalence_used: float | None
    prevalence_reason: str | None
    left_out: list[str] = Field(description="Recent positives who are not tested.")
    check_in: bool = Field(description="Only samples that were checked in can be cleared.")
    figures: DayFigures | None


class DayDetail(DayRecord):
    stage: finding.Stage
    error: str | None

    @classmethod
    def of(cls, day: Day) -> "DayDetail":
        return cls(**dict(DayRecord.model_validate(day)), stage=finding.stage_of(day), error=finding.failure_of(day))


class Placed(BaseModel, from_attributes=True):
    person: str
    pool: int | None


class SamplesCheckedIn(BaseModel):
    received: list[Placed]
    moved: list[Placed] = Field(description="They came too late for their pool, and have another.")
    unchanged: list[Placed]
    held: list[Placed] = Field(description="Those of all these who are to stay at home. A group passes them over.")
    day: DayDetail


class PoolsSealed(BaseModel):
    sealed: list[int]
    not_checked_in: list[str] = Field(description="They were planned for these pools, and are not tested.")
    day: DayDetail


class TiedTube(BaseModel, from_attributes=True):
    pool: int
    barcode: str | None


class AmendmentItem(Stored):
    kind: amendments.Kind
    subject: str = Field(description="The run's id, the tube's code or the plate's name.")
    text: str
    reason: str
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
    page = finding.list_days(context(), id, search, planned_only=True)
    return listing(page, lambda day: PlanItem.of(session().get_one(Plan, day.plan_id)))


@blueprint.get("/sites/<int:id>/days")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(DayDetail))
def list_days(id: int, search: Search) -> Any:
    return listing(finding.list_days(context(), id, search), DayDetail.of)


@blueprint.get(DAY)
@blueprint.output(DayDetail)
def get_day(id: int, date: dt.date) -> DayDetail:
    return DayDetail.of(finding.fetch_day(context(), id, date))


@blueprint.post(f"{DAY}/check-ins")
@blueprint.input(collecting.CheckInRequest, arg_name="request")
@blueprint.output(SamplesCheckedIn)
def check_in(id: int, date: dt.date, request: collecting.CheckInRequest) -> Any:
    """Check in the samples of some people, or of a group"""
    done = collecting.check_in(context(), id, date, request)
    return vars(done) | {"day": DayDetail.of(done.day)}


@blueprint.post(f"{DAY}/seals")
@blueprint.input(collecting.SealRequest, arg_name="request")
@blueprint.output(PoolsSealed)
def seal(id: int, date: dt.date, request: collecting.SealRequest) -> PoolsSealed:
    """Seal pools, so that no sample can join them"""
    done = collecting.seal(context(), id, date, request)
    late = [sample.person for sample in done.left_out]
    return PoolsSealed(sealed=[pool.pool for pool in done.sealed], not_checked_in=late, day=DayDetail.of(done.day))


@blueprint.post(f"{DAY}/tube-barcodes")
@blueprint.input(collecting.TieRequest, arg_name="request")
@blueprint.output(TiedTube)
def tie(id: int, date: dt.date, request: collecting.TieRequest) -> Any:
    """Tie a pre-printed barcode to a pool"""
    return collecting.tie(context(), id, date, request)


@blueprint.post(f"{DAY}/tube-corrections")
@blueprint.input(contents.TubeCorrections, arg_name="request")
@blueprint.output(amendments.Amended)
def correct_tubes(id: int, date: dt.date, request: contents.TubeCorrections) -> amendments.Amended:
    """Correct what sealed tubes held, as after a swap"""
    return contents.correct_tubes(context(), id, date, request)


@blueprint.get(f"{DAY}/amendments")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(AmendmentItem))
def list_amendments(id: int, date: dt.date, search: Search) -> Any:
    """List void runs, corrected tubes and answers about plates, with their reasons"""
    return listing(amendments.list_amendments(context(), id, date, search))


@blueprint.post(f"{DAY}/scans")
@blueprint.input(scans.ScanRequest, arg_name="request")
@blueprint.output(scans.ScanAnswer)
def take_scan(id: int, date: dt.date, request: scans.ScanRequest) -> scans.ScanAnswer:
    """Check in, seal or enter a result from one scan"""
    return scans.take_scan(context(), id, date, request)


@blueprint.post(f"{DAY}/missed-retests")
@blueprint.input(closing.MissedRetests, arg_name="request")
@blueprint.output(DayDetail)
def record_missed_retests(id: int, date: dt.date, request: closing.MissedRetests) -> DayDetail:
    """List people as unresolved, since their retest will not come"""
    return DayDetail.of(closing.record_missed_retests(context(), id, date, request))


@blueprint.post(f"{DAY}/settlements")
@blueprint.input(closing.SettlementRequest, arg_name="request")
@blueprint.output(DayDetail)
def settle(id: int, date: dt.date, request: closing.SettlementRequest) -> DayDetail:
    """Settle a disagreement between a pool and its members"""
    return DayDetail.of(closing.settle(context(), id, date, request))


@blueprint.post(f"{DAY}/close")
@blueprint.output(DayDetail)
def close_day(id: int, date: dt.date) -> DayDetail:
    """Close the day, listing whoever still waits as unresolved"""
    return DayDetail.of(closing.close_day(context(), id, date))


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
