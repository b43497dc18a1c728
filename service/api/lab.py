"""A day at the lab: racks and pools in, plates and worklists out, and the runs that were applied."""

import datetime as dt
from typing import Any

from apiflask import APIBlueprint
from flask import Response
from pydantic import BaseModel, Field
from werkzeug.utils import secure_filename

from poolwise.days.statuses import POOLING_CAVEAT
from service.accounts import audit
from service.analyses.uploads import files_of
from service.api.conventions import Accepted, Stored, accepted, list_of, listing, sends_file, with_file
from service.days.amendments import Amended
from service.days.finding import fetch_day
from service.days.ledger import Ledger
from service.days.tube_ids import plate_id, tube_id
from service.days.well_doubts import outdated_plates
from service.errors import NotFoundError
from service.handling.current import DAY, context, session, uploaded_files
from service.handling.downloads import attachment
from service.jobs.states import Kind
from service.jobs.tracking import JobStatus
from service.lab import plate_files, plates, racks, runs, sample_files, voiding, worklists
from service.lab.arrivals import Arrivals
from service.storage.paging import Search

blueprint = APIBlueprint("lab", __name__)
SampleUpload = with_file(sample_files.SampleFileRequest)
BYTES = "application/octet-stream"


class PlateItem(BaseModel):
    name: str = Field(description="1, 2 for pools; F1, F2 for follow-ups.")
    plate_wells: int
    tubes: dict[str, str] = Field(description="The id of the tube in each well.")
    controls: dict[str, str]
    id: str = Field(description="Put it in the name of the run's export, and that needs no names in its wells.")
    worklist_outdated: bool = Field(description="Tubes have moved since it went out, and nobody has answered for that.")


class Plates(BaseModel):
    plates: list[PlateItem]
    without_a_plate: list[str] = Field(description="Follow-up tubes that are due.")


class PlateSealed(BaseModel):
    not_checked_in: list[str] = Field(description="They were planned for this plate, and are not tested.")


class Part(BaseModel):
    part: int | None = Field(
        None, ge=1, le=10_000, description="Which load of an Opentrons deck, or which file of a run."
    )


class RunItem(Stored):
    name: str
    plate: str | None
    override: str | None = Field(description="Why a manager used it, although it was stopped.")
    voided: bool
    author: str


class RunDetail(RunItem):
    details: runs.MatchedRun
    note: str = POOLING_CAVEAT


@blueprint.post(f"{DAY}/rack-scans")
@blueprint.input(SampleUpload, location="files", arg_name="request")
@blueprint.output(JobStatus, status_code=202)
def import_rack_scan(id: int, date: dt.date, request: sample_files.SampleFileRequest) -> Accepted:
    """Check samples in from a rack scanner's file"""
    return accepted(sample_files.request_import(context(), Kind.RACKS, id, date, uploaded_files(), request))


@blueprint.post(f"{DAY}/made-pools")
@blueprint.input(SampleUpload, location="files", arg_name="request")
@blueprint.output(JobStatus, status_code=202)
def import_made_pools(id: int, date: dt.date, request: sample_files.SampleFileRequest) -> Accepted:
    """Import the pools that were really made"""
    return accepted(sample_files.request_import(context(), Kind.POOLS, id, date, uploaded_files(), request))


@blueprint.get(f"{DAY}/sample-files/<int:job_id>")
@blueprint.output(sample_files.SamplePreview)
def get_sample_file(id: int, date: dt.date, job_id: int) -> sample_files.SamplePreview:
    """See how a rack scan or a list of pools differs from the plan"""
    return sample_files.fetch_preview(context(), id, date, job_id)[1]


@blueprint.post(f"{DAY}/sample-files/<int:job_id>")
@blueprint.input(sample_files.SampleConsent, arg_name="consent")
@blueprint.output(Arrivals)
def apply_sample_file(id: int, date: dt.date, job_id: int, consent: sample_files.SampleConsent) -> Arrivals:
    """Apply one that was sent with `preview`"""
    return sample_files.apply_preview(context(), id, date, job_id, consent)


@blueprint.post(f"{DAY}/rack-positions")
@blueprint.input(racks.Placement, arg_name="request")
@blueprint.output(Arrivals)
def place_tube(id: int, date: dt.date, request: racks.Placement) -> Arrivals:
    """Check in one tube, and say where it stands"""
    return racks.place_tube(context(), id, date, request)


@blueprint.get(f"{DAY}/plates")
@blueprint.output(Plates)
def list_plates(id: int, date: dt.date) -> Plates:
    return _plates(id, date)


def _plates(id: int, date: dt.date) -> Plates:
    ledger = Ledger(session(), fetch_day(context(), id, date))
    outdated = outdated_plates(ledger)
    items = [
        PlateItem(
            id=plate_id(ledger.plan, plate.name),
            worklist_outdated=plate.name in outdated,
            name=plate.name,
            plate_wells=plate.layout.plate_wells,
            tubes={well: tube_id(ledger.plan, code) for well, code in plate.tubes.items()},
            controls=dict(plate.layout.controls),
        )
        for plate in plates.plates_of(ledger).values()
    ]
    return Plates(plates=items, without_a_plate=[tube_id(ledger.plan, code) for code in plates.without_a_plate(ledger)])


@blueprint.post(f"{DAY}/plates")
@blueprint.output(Plates, status_code=201)
def make_follow_up_plates(id: int, date: dt.date) -> Plates:
    """Put the follow-up tubes that are due on new plates"""
    plates.make_follow_up_plates(context(), id, date)
    return _plates(id, date)


@blueprint.post(f"{DAY}/plates/<name>/seal")
@blueprint.output(PlateSealed)
def seal_plate(id: int, date: dt.date, name: str) -> PlateSealed:
    """Seal every pool of a plate, as its worklists need"""
    return PlateSealed(not_checked_in=[sample.person for sample in plates.seal_plate(context(), id, date, name)])


@blueprint.post(f"{DAY}/plates/<name>/filling")
@blueprint.input(worklists.WorklistAnswer, arg_name="answer")
@blueprint.output(Amended)
def answer_for_worklist(id: int, date: dt.date, name: str, answer: worklists.WorklistAnswer) -> Amended:
    """Say whether a plate was filled rightly, though its tubes moved after the worklist went out"""
    return worklists.answer_for_worklist(context(), id, date, name, answer)


@blueprint.get(f"{DAY}/plates/<name>/<any({','.join(map(repr, plate_files.FILES))}):file>")
@blueprint.input(Part, location="query", arg_name="query")
@sends_file(blueprint, *{file.mimetype: None for file in plate_files.FILES.values()})
def download_plate_file(id: int, date: dt.date, name: str, file: str, query: Part) -> Response:
    """Download a plate's map, a sample sheet or a worklist"""
    file_name, content = plate_files.plate_file(context(), id, date, name, file, query.part)
    return attachment([content], file_name, plate_files.FILES[file].mimetype)


@blueprint.get(f"{DAY}/runs")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(RunItem))
def list_runs(id: int, date: dt.date, search: Search) -> Any:
    return listing(runs.list_runs(context(), id, date, search))


@blueprint.get(f"{DAY}/runs/<int:run_id>")
@blueprint.output(RunDetail)
def get_run(id: int, date: dt.date, run_id: int) -> Any:
    """See a run's wells, Ct values and controls"""
    return runs.fetch_run(context(), id, date, run_id)


@blueprint.post(f"{DAY}/runs/<int:run_id>/void")
@blueprint.input(voiding.Voiding, arg_name="request")
@blueprint.output(Amended)
def void_run(id: int, date: dt.date, run_id: int, request: voiding.Voiding) -> Amended:
    """Take back every result of a run"""
    return voiding.void_run(context(), id, date, run_id, request)


@blueprint.get(f"{DAY}/runs/<int:run_id>/file")
@blueprint.input(Part, location="query", arg_name="query")
@sends_file(blueprint, BYTES)
def download_run(id: int, date: dt.date, run_id: int, query: Part) -> Response:
    """Download the export as it was uploaded"""
    files = files_of(session(), runs.fetch_run(context(), id, date, run_id).upload_id)
    if (query.part or 1) > len(files):
        raise NotFoundError("The run has no such file.")
    file = files[(query.part or 1) - 1]
    audit.record_download(context(), f"the file of run {run_id}", id)
    return attachment([file.content], secure_filename(f"run-{run_id}-{file.name}"), BYTES)
