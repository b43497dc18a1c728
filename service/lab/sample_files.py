"""Files about samples: rack scans, and pools as made. Like results, a person sees first what theirs would change."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from poolwise.options import Options
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.dates import Dating
from poolwise.reading.lab.made_pools import PooledSample, read_made_pools
from poolwise.reading.lab.racks import RackedTube, read_rack_scan
from poolwise.reading.options import ReadOptions
from poolwise.reading.report import FileReport
from service.accounts.access import fetch_site
from service.analyses import uploads
from service.analyses.choices import remember
from service.context import Context
from service.days.amendments import Reason
from service.days.changes import DayChange
from service.days.finding import days_around, fetch_day, require_plan
from service.days.identities import refusal
from service.errors import ConflictError
from service.jobs.states import Kind
from service.lab.arrivals import Arrivals
from service.lab.made_pools import apply_made_pools
from service.lab.previews import OVERTAKEN, fetch_previewed
from service.lab.racks import apply_rack_scan
from service.storage.base import Json
from service.storage.tables import Job, Site


class Handling(NamedTuple):
    read: Callable[[File, ReadOptions, Dating], tuple[Sequence[BaseModel], FileReport]]
    row: type[BaseModel]
    apply: Callable[[DayChange, Any, str | None], Arrivals]


HANDLING: dict[str, Handling] = {
    Kind.RACKS: Handling(read_rack_scan, RackedTube, apply_rack_scan),
    Kind.POOLS: Handling(read_made_pools, PooledSample, apply_made_pools),
}


class SampleFile(NamedTuple):
    rows: Sequence[BaseModel]
    dating: Dating


class SampleConsent(Options):
    confirm_date: bool = Field(False, description="It is of this day's samples, though another day might be meant.")
    reason: Reason | None = Field(None, description="Why it is right, where it overrules a sealed pool. It is kept.")


class SampleFileRequest(SampleConsent, ReadOptions):
    preview: bool = Field(False, description="Store nothing, and show what the file would change.")


class SamplePreview(Arrivals):
    report: FileReport
    applied: bool


def request_import(
    context: Context, kind: Kind, site_id: int, date: dt.date, files: Sequence[File], request: SampleFileRequest
) -> Job:
    require_plan(fetch_day(context, site_id, date, "enter"))
    site = fetch_site(context, site_id)
    asked = request.model_dump(include={*SampleConsent.model_fields, "preview"})
    return uploads.request_reading(context, kind, files, request, site, date=str(date), **asked)


def read_file(kind: str, day: dt.date, file: File, options: ReadOptions) -> tuple[SampleFile, FileReport]:
    dating = Dating(day=day)
    rows, report = HANDLING[kind].read(file, options, dating)
    return SampleFile(rows, dating), report


def import_file(change: DayChange, job: Job, file: SampleFile, report: FileReport, options: Json) -> None:
    """End the job. A preview is the real thing, undone."""
    is_trial, edition = job.parameters["preview"], change.plan.edition
    job.result_path = f"/sites/{job.site_id}/days/{change.day.date}/sample-files/{job.id}"
    consent = SampleConsent.parse(
        {name: job.parameters[name] for name in SampleConsent.model_fields if name in job.parameters}
    )
    with change.session.begin_nested() as trial:
        done = _apply(change, job, file, report, options, consent)
        if is_trial:
            trial.rollback()
        else:
            _require_consent(done, consent, change.day.date)
    job.output = {"preview": SamplePreview(**dict(done), report=report, applied=not is_trial).model_dump(mode="json")}
    if is_trial:
        job.output |= {"edition": edition, "rows": [row.model_dump() for row in file.rows], "options": options}
        job.output["dating"] = file.dating.model_dump(mode="json")
    else:
        job.notes = [str(done), *(f"{one.subject}: {one.text}" for one in done.differences[:100])]


def fetch_preview(context: Context, site_id: int, date: dt.date, job_id: int) -> tuple[Job, SamplePreview]:
    job, output = fetch_previewed(context, site_id, date, job_id, HANDLING)
    return job, SamplePreview(**output["preview"])


def apply_preview(context: Context, site_id: int, date: dt.date, job_id: int, consent: SampleConsent) -> Arrivals:
    """Other samples may have been checked in meanwhile, but the file must depart from the plan just as was shown."""
    change = DayChange.begin(context, site_id, date, reaches_other_days=True)
    job, output = fetch_previewed(context, site_id, date, job_id, HANDLING)
    shown = SamplePreview(**output["preview"])
    if shown.applied:
        raise ConflictError("This file has already been applied.")
    rows = [HANDLING[job.kind].row(**row) for row in output["rows"]]
    if "dating" not in output:  # an earlier release did not look at its dates
        raise ConflictError(OVERTAKEN)
    done = _apply(change, job, SampleFile(rows, Dating(**output["dating"])), shown.report, output["options"], consent)
    if done.differences != shown.differences or change.plan.edition != output["edition"]:
        raise ConflictError(OVERTAKEN)
    _require_consent(done, consent, date)
    job.output = {"preview": SamplePreview(**dict(done), report=shown.report, applied=True).model_dump(mode="json")}
    return done


def _require_consent(done: Arrivals, consent: SampleConsent, date: dt.date) -> None:
    if done.date_doubts and not consent.confirm_date:
        advice = f"Upload it on its own day, or confirm that it is of the samples of {date}."
        raise ConflictError(f"Nothing was saved. {' '.join(done.date_doubts)} {advice}", field="confirm_date")
    if done.overrules and not consent.reason:
        raise ConflictError(f"{refusal(done.overrules)} If this file is right, give the reason.", field="reason")


def _date_doubts(change: DayChange, dating: Dating, done: Arrivals) -> list[str]:
    """Samples may reach the lab a day late. And racks that are filled in class order look the same every day."""
    planned = {day.date for day in days_around(change.session, change.day)} if dating.later else set()
    doubts = dating.doubts + [
        f"The file is dated {date}, which has samples of its own." for date in dating.later if date in planned
    ]
    if done.same_as and not dating.is_dated:
        alike = f"The file has no date, and is just like that of {done.same_as}."
        (doubts if done.differences else done.notes).append(alike)
    return doubts


def _apply(
    change: DayChange, job: Job, file: SampleFile, report: FileReport, options: Json, consent: SampleConsent
) -> Arrivals:
    done = HANDLING[job.kind].apply(change, file.rows, consent.reason)
    done.date_doubts = _date_doubts(change, file.dating, done)
    if report.has_header:
        remember(change.session.get_one(Site, job.site_id), job.kind, options, [report])
    return done
