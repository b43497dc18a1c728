"""Files of results. A program's file is applied at once; a person sees first what theirs would change."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import select

from poolwise.errors import InputError
from poolwise.lab.assay import PcrAssay
from poolwise.lab.assay_choice import assay_for_a_table
from poolwise.lab.runs import Run
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.results import ResultsFile, read_results
from poolwise.reading.lab.runs import read_run
from poolwise.reading.options import ASSAY_OPTIONS, ReadOptions
from poolwise.reading.report import FileReport
from service.accounts.access import fetch_site
from service.analyses import uploads
from service.analyses.choices import remember
from service.context import Context
from service.days.amendments import amendments_of
from service.days.changes import DayChange
from service.days.entering import Entered
from service.days.finding import fetch_day, lock_day, require_plan
from service.days.ledger import StatusChange
from service.days.results import Consent, Recorded, record_results
from service.days.sources import Source
from service.errors import ConflictError
from service.jobs.states import Kind
from service.lab.previews import OVERTAKEN, fetch_previewed
from service.lab.run_parts import Part, match_run, split_table
from service.lab.runs import ControlConsent, MatchedRun, adopt_assay, earlier_copy, keep_run, require_sound
from service.storage.base import Json
from service.storage.tables import Job, RunRow, Site

_PARTS = TypeAdapter(list[Part])


class FileConsent(Consent, ControlConsent):
    pass


class ResultsFileRequest(FileConsent, ReadOptions):
    preview: bool = Field(False, description="Store nothing, and show what the file would change.")


class OtherDay(BaseModel):
    date: dt.date
    entered: list[Entered]
    statuses: list[StatusChange]


class Preview(BaseModel):
    """What applying a file would do."""

    report: FileReport
    entered: list[Entered]
    statuses: list[StatusChange]
    doubts: list[str]
    date_doubts: list[str] = Field(description="Applying the file then needs `confirm_date`.")
    run: MatchedRun | None = Field(None, description="Set if the file is an instrument's export.")
    other_days: list[OtherDay] = Field([], description="Those that have results in the file too.")
    applied: bool = False

    @property
    def corrections(self) -> int:
        return sum(one.act == "correction" for entered, _ in self.effects for one in entered)

    @property
    def effects(self) -> list[tuple[list[Entered], list[StatusChange]]]:
        return [(self.entered, self.statuses), *((day.entered, day.statuses) for day in self.other_days)]


def request_import(
    context: Context, site_id: int, date: dt.date, files: Sequence[File], request: ResultsFileRequest
) -> Job:
    require_plan(fetch_day(context, site_id, date, "enter"))
    site, asked = fetch_site(context, site_id), request.model_dump(include={*FileConsent.model_fields, "preview"})
    return uploads.request_reading(context, Kind.RESULTS, files, request, site, date=str(date), **asked)


def read_file(
    files: Sequence[File], options: ReadOptions, day: dt.date, assay: PcrAssay | None, *, remembered: bool
) -> tuple[ResultsFile | Run, FileReport]:
    if run := read_run(files, options):
        return run
    if options.repeat:
        raise InputError(
            "Only an instrument's run can be a repeat. Add other repeats on the tube's page.", field="repeat"
        )
    given = options.model_dump(include=set(ASSAY_OPTIONS), exclude_none=True)
    return read_results(files[0], options, day, remembered=remembered, assay=assay_for_a_table(assay, given))


def import_file(change: DayChange, job: Job, content: ResultsFile | Run, report: FileReport, options: Json) -> None:
    """End the job: apply what it read, or keep that beside a preview."""
    at_day, by_manager = f"/sites/{job.site_id}/days/{change.day.date}", job.parameters.get("by_manager", False)
    consent = FileConsent(**{name: job.parameters[name] for name in FileConsent.model_fields if name in job.parameters})
    if isinstance(content, Run):
        parts = match_run(change, content, report.name, ReadOptions.parse(options), by_manager)
    else:
        parts = split_table(change, content)
    read = _Read(parts, report, options, job.upload_id)
    if job.parameters.get("preview"):
        job.output = {
            "parts": _PARTS.dump_python(parts, mode="json", exclude_defaults=True),
            "options": options,
            "preview": _preview(change, read, consent).model_dump(mode="json"),
        }
        job.result_path = f"{at_day}/result-files/{job.id}"
    else:
        done = _apply(change, read, consent, by_manager, overwrite=False)
        job.notes = [
            str(_summed_up(done)),
            *([report.columns_note()] if report.used else []),
            *parts[0].file.doubts,
            *report.notes,
        ]
        job.result_path = at_day


def fetch_preview(context: Context, site_id: int, date: dt.date, job_id: int) -> tuple[Job, Preview]:
    job, output = fetch_previewed(context, site_id, date, job_id, [Kind.RESULTS])
    return job, Preview(**output["preview"])


def apply_preview(context: Context, site_id: int, date: dt.date, job_id: int, consent: FileConsent) -> Recorded:
    """Only what was shown is applied."""
    change = DayChange.begin(context, site_id, date, reaches_other_days=True)
    job, output = fetch_previewed(context, site_id, date, job_id, [Kind.RESULTS])
    shown = Preview(**output["preview"])
    if shown.applied:
        raise ConflictError("This file has already been applied.")
    if shown.corrections and not consent.correct:
        raise ConflictError("This file replaces results. Confirm that, or mend the file.", field="correct")
    if shown.run and job.upload_id is None:
        raise ConflictError("The file is no longer kept. Upload it again.")
    if "parts" not in output:  # an earlier release asked less of it
        raise ConflictError(OVERTAKEN)
    agreed = consent.model_copy(update={"correct": job.parameters["correct"]})
    read = _Read(_PARTS.validate_python(output["parts"]), shown.report, output["options"], job.upload_id)
    if shown.run and _was_voided_since(change, shown.run, job):
        raise ConflictError(OVERTAKEN)
    done = _apply(change, read, agreed, context.actor.may("manage", site_id), overwrite=True)
    if [(one.entered, one.statuses) for one in done] != shown.effects:
        raise ConflictError(OVERTAKEN)
    job.output = {"preview": output["preview"] | {"applied": True}}
    return _summed_up(done)


class _Read(NamedTuple):
    parts: list[Part]  # the first is for the day that the file was sent to
    report: FileReport
    options: Json
    upload_id: int | None


def _was_voided_since(change: DayChange, run: MatchedRun, job: Job) -> bool:
    copies = select(RunRow.id).filter_by(day_id=change.day.id, fingerprint=run.fingerprint, voided=True)
    voids = (
        void
        for id in change.session.scalars(copies).all()
        for void in amendments_of(change.session, change.day, "run", str(id))
    )
    return any(void.created_at > job.created_at for void in voids)


def _apply(
    change: DayChange, read: _Read, consent: FileConsent, by_manager: bool, *, overwrite: bool
) -> list[Recorded]:
    run = read.parts[0].run
    if run:
        require_sound(run, consent, by_manager)
    done = _record(change.context, change.day.site_id, read, consent, overwrite)
    if run:
        adopt_assay(change.context, change.day.site_id, run)
    if read.report.has_header:  # without one, pool numbers and people's ids look alike
        lasting = {name: value for name, value in read.options.items() if not run or name not in ("pool", "person")}
        remember(change.session.get_one(Site, change.day.site_id), Kind.RESULTS, lasting, [read.report])
    return done


def _record(context: Context, site_id: int, read: _Read, consent: FileConsent, overwrite: bool) -> list[Recorded]:
    """Later days go first, so that their pools are fixed before an earlier day's positive could move anyone."""
    done, rows = {}, list[RunRow]()
    for part in sorted(read.parts, key=lambda part: part.date, reverse=True):
        change = DayChange(context, lock_day(context.session, site_id, part.date))
        if change.plan.edition != part.edition:
            raise ConflictError(OVERTAKEN)
        done[part.date], row = _record_part(change, part, read, consent, overwrite)
        if row:
            row.part_of = rows[0].id if rows else None
            rows.append(row)
    return [done[part.date] for part in read.parts]


def _record_part(
    change: DayChange, part: Part, read: _Read, consent: FileConsent, overwrite: bool
) -> tuple[Recorded, RunRow | None]:
    """A run that is sent again is never a repeat, and is kept again only if it changes something."""
    doubts = tuple(doubt.removesuffix(".") for doubt in part.file.date_doubts)
    source, row = Source("table", read.report.name, doubts), None
    if part.run:
        is_new = earlier_copy(change, part.run) is None
        row = keep_run(change.context, change.day, part.run, read.report.name, read.upload_id, consent)
        source = Source(
            "run", row.name, doubts, row.id, is_new, part.sure_plate, part.ended, is_shared=len(read.parts) > 1
        )
    repeat = source.is_new_run and bool(read.options.get("repeat"))
    recorded = record_results(change, part.file.entries, consent, repeat=repeat, overwrite=overwrite, source=source)
    if row and not source.is_new_run and not recorded.changed:
        change.session.delete(row)
        return recorded, None
    return recorded, row


def _summed_up(done: Sequence[Recorded]) -> Recorded:
    own, *others = done
    return replace(own, notes=own.notes + [f"For {one.day.date}: {one}" for one in others])


def _preview(change: DayChange, read: _Read, consent: FileConsent) -> Preview:
    """Enter the results and undo that, so that the preview cannot differ from the real thing."""
    flagged_before = (change.day.figures or {})["flagged_pools"]
    agreed = FileConsent(correct=consent.correct, confirm_date=True)
    with change.session.begin_nested() as trial:
        done = _record(change.context, change.day.site_id, read, agreed, overwrite=True)
        flagged = [pool for pool in (change.day.figures or {})["flagged_pools"] if pool not in flagged_before]
        trial.rollback()
    doubts = read.parts[0].file.doubts + [note for one in done for note in one.notes]
    doubts += [f"The results of pool {pool} and its members would disagree." for pool in flagged]
    return Preview(
        report=read.report,
        run=read.parts[0].run,
        entered=done[0].entered,
        statuses=done[0].statuses,
        doubts=doubts,
        date_doubts=[f"{doubt[0].upper()}{doubt[1:]}." for one in done for doubt in one.date_doubts],
        other_days=[OtherDay(date=one.day.date, entered=one.entered, statuses=one.statuses) for one in done[1:]],
    )
