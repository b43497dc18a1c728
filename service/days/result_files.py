"""Files of results. A program's file is applied at once; a person sees first what theirs would change."""

import datetime as dt
from collections.abc import Sequence

from pydantic import BaseModel, Field, TypeAdapter

from poolwise.days.names import is_tube_id
from poolwise.reading.lab.results import ResultsFile
from poolwise.reading.options import ReadOptions
from poolwise.reading.report import FileReport
from poolwise.reading.unpack import File
from service.accounts.access import fetch, fetch_site
from service.analyses import uploads
from service.analyses.choices import remember
from service.context import Context
from service.days.changes import DayChange
from service.days.earlier_days import recent_days
from service.days.finding import fetch_day, require_plan
from service.days.ledger import StatusChange
from service.days.results import Consent, Entered, Recorded, record_results
from service.errors import ConflictError, NotFoundError
from service.jobs.states import Kind
from service.storage.tables import Job, Site

_FILE = TypeAdapter(ResultsFile)


class ResultsFileRequest(Consent, ReadOptions):
    preview: bool = Field(False, description="Store nothing, and show what the file would change.")


class Preview(BaseModel):
    """What applying a file would do."""

    report: FileReport
    entered: list[Entered]
    statuses: list[StatusChange]
    doubts: list[str]
    date_doubts: list[str] = Field(description="Applying the file then needs `confirm_date`.")
    applied: bool = False

    @property
    def corrections(self) -> int:
        return sum(one.act == "correction" for one in self.entered)


def request_import(
    context: Context, site_id: int, date: dt.date, files: Sequence[File], request: ResultsFileRequest
) -> Job:
    require_plan(fetch_day(context, site_id, date, "enter"))
    site, asked = fetch_site(context, site_id), request.model_dump(include={"correct", "confirm_date", "preview"})
    return uploads.request_reading(context, Kind.RESULTS, files, request, site, date=str(date), **asked)


def import_file(change: DayChange, job: Job, file: ResultsFile, report: FileReport, options: dict[str, object]) -> None:
    """End the job: apply what it read, or keep that beside a preview."""
    at_day = f"/sites/{job.site_id}/days/{change.day.date}"
    consent = Consent(**{name: job.parameters.get(name, False) for name in Consent.model_fields})
    if job.parameters.get("preview"):
        edition, preview = change.plan.edition, _preview(change, file, report, consent)
        job.output = {
            "edition": edition,
            "file": _FILE.dump_python(file, exclude_defaults=True),
            "options": options,
            "preview": preview.model_dump(mode="json"),
        }
        job.result_path = f"{at_day}/result-files/{job.id}"
    else:
        recorded = _apply(change, file, report, options, consent, overwrite=False)
        job.notes = [str(recorded), report.columns_note(), *file.doubts, *report.notes]
        job.result_path = at_day


def fetch_preview(context: Context, site_id: int, date: dt.date, job_id: int) -> tuple[Job, Preview]:
    fetch_day(context, site_id, date)
    job = fetch(context, Job, job_id)
    if (job.site_id, job.kind, job.parameters.get("date")) != (site_id, Kind.RESULTS, str(date)) or not job.output:
        raise NotFoundError(f"Job {job_id} is not the preview of a file for this day.")
    return job, Preview(**job.output["preview"])


def apply_preview(context: Context, site_id: int, date: dt.date, job_id: int, consent: Consent) -> Recorded:
    """Only what was shown is applied."""
    change = DayChange.begin(context, site_id, date)
    job, shown = fetch_preview(context, site_id, date, job_id)
    assert job.output is not None
    if shown.applied:
        raise ConflictError("This file has already been applied.")
    if shown.corrections and not consent.correct:
        raise ConflictError("This file replaces results. Confirm that, or mend the file.", field="correct")
    agreed = Consent(correct=job.parameters["correct"], confirm_date=consent.confirm_date)
    file = _FILE.validate_python(job.output["file"])
    recorded = _apply(change, file, shown.report, job.output["options"], agreed, overwrite=True)
    is_as_shown = (recorded.entered, recorded.statuses) == (shown.entered, shown.statuses)
    if not is_as_shown or change.plan.edition != job.output["edition"]:
        raise ConflictError("The day has changed since this preview, so nothing was saved. Read the file again.")
    job.output = {"preview": job.output["preview"] | {"applied": True}}
    return recorded


def _apply(
    change: DayChange,
    file: ResultsFile,
    report: FileReport,
    options: dict[str, object],
    consent: Consent,
    *,
    overwrite: bool,
) -> Recorded:
    if file.date_doubts and not consent.confirm_date:
        advice = f"Confirm that the results are of the samples of {change.day.date}, or enter them on their own day."
        raise ConflictError(f"Nothing was saved. {' '.join(file.date_doubts)} {advice}", field="confirm_date")
    recorded = record_results(change, file.entries, consent, overwrite=overwrite, run=report.name)
    if report.has_header:  # without one, pool numbers and people's ids look alike
        remember(change.session.get_one(Site, change.day.site_id), Kind.RESULTS, options, [report])
    return recorded


def _preview(change: DayChange, file: ResultsFile, report: FileReport, consent: Consent) -> Preview:
    """Enter the results and undo that, so that the preview cannot differ from the real thing."""
    flagged_before = (change.day.figures or {})["flagged_pools"]
    doubts = file.doubts + _doubts_about_numbers(change, file)
    with change.session.begin_nested() as trial:
        lenient = Consent(correct=consent.correct, confirm_date=True)
        recorded = record_results(change, file.entries, lenient, overwrite=True)
        flagged = [pool for pool in (change.day.figures or {})["flagged_pools"] if pool not in flagged_before]
        trial.rollback()
    doubts += recorded.notes + [f"The results of pool {pool} and its members would disagree." for pool in flagged]
    date_doubts = file.date_doubts + [f"{doubt[0].upper()}{doubt[1:]}." for doubt in recorded.date_doubts]
    return Preview(
        report=report, entered=recorded.entered, statuses=recorded.statuses, doubts=doubts, date_doubts=date_doubts
    )


def _doubts_about_numbers(change: DayChange, file: ResultsFile) -> list[str]:
    by_number = [
        one for one in file.entries if one.kind == "pool" and not any(map(is_tube_id, (one.subject, *one.pools)))
    ]
    doubts = []
    if by_number and change.plan.edition > 1:
        doubts.append("Pools are named only by number, and this day was planned again. Was the latest sheet used?")
    waiting = [str(day.date) for day in recent_days(change) if day.figures and day.figures["pools_awaiting"]]
    if waiting and not all(one.is_dated for one in by_number):
        doubts.append(f"Pools are named only by number, and those of {', '.join(waiting)} also await results.")
    return doubts
