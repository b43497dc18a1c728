"""A day at the lab: its racks, plates and runs."""

import datetime as dt
from collections.abc import Callable
from functools import partial
from typing import Any

from flask import Blueprint, flash, request, url_for

from poolwise.days.names import short_name
from poolwise.errors import counted
from poolwise.reading.options import ReadOptions
from service.analyses.uploads import files_of, read_job_again
from service.days.amendments import amendments_of
from service.days.ledger import Ledger
from service.days.well_doubts import doubted_on, outdated_plates
from service.handling.current import DAY, context, session, uploaded_files
from service.jobs.states import Kind
from service.lab import plates, racks, result_files, runs, sample_files
from service.lab.plate_files import PlateWork
from service.lab.worklists import WorklistAnswer, answer_for_worklist
from service.pages.days import FORMS, about
from service.pages.forms import BOTH, Field, Form, Values, page, search
from service.pages.jobs import job_url
from service.pages.plate_pictures import WellView, control_wells
from service.pages.reading_form import reading_fields
from service.pages.robot_views import opentrons_view, tecan_view
from service.pages.taking_back import REASON

blueprint = Blueprint("lab_pages", __name__)
_CONFIRM_DATE = Field("confirm_date", "This file is of this day's samples", "checkbox")
_FILLED = Field(
    "filled_right",
    "When it was filled",
    "select",
    choices={
        "": "Choose",
        "true": "Every tube stood where the worklist that was used says",
        "false": "Tubes stood elsewhere, or nobody knows",
    },
    required=True,
    is_wide=True,
)
_FORMS = {
    "racks": [Field("file", "Rack scan", "file", "The scanner's file: rack, position and barcode.", required=True)],
    "pools": [
        Field("file", "Pools as made", "file", "A row for each sample: its pool, and its barcode.", required=True)
    ],
    "place": [
        Field("rack", "Rack", required=True),
        Field("position", "Position", help="Such as B1.", required=True),
        Field("barcode", "Barcode or id", required=True),
    ],
    "follow_up": [],
    "upload": FORMS["upload"],
}


@blueprint.route(f"{DAY}/lab", methods=BOTH)
def lab(id: int, date: dt.date) -> Any:
    shown, forms = about(id, date), {name: Form(name, fields) for name, fields in _FORMS.items()}

    def read_samples(kind: Kind, _values: Values) -> str:
        asked = sample_files.SampleFileRequest(preview=True)
        return job_url(sample_files.request_import(context(), kind, id, date, uploaded_files(), asked))

    def read_run(_values: Values) -> str:
        asked = result_files.ResultsFileRequest(preview=True)
        return job_url(result_files.request_import(context(), id, date, uploaded_files(), asked))

    def place(values: Values) -> str:
        flash(str(racks.place_tube(context(), id, date, racks.Placement.parse(values))))
        return request.path

    def follow_up(_values: Values) -> str:
        return url_for(".plate", id=id, date=date, name=plates.make_follow_up_plates(context(), id, date)[0].name)

    actions: dict[str, Callable[[Values], str]] = {
        "racks": partial(read_samples, Kind.RACKS),
        "pools": partial(read_samples, Kind.POOLS),
        "place": place,
        "follow_up": follow_up,
        "upload": read_run,
    }
    for name, action in actions.items():
        if response := forms[name].handle(action):
            return response
    ledger = Ledger(session(), shown["day"])
    return page(
        "lab.html",
        plates=plates.plates_of(ledger),
        outdated=outdated_plates(ledger),
        due=len(plates.without_a_plate(ledger)),
        runs=runs.list_runs(context(), id, date, search(100)),
        **forms,
        **shown,
    )


@blueprint.route(f"{DAY}/plates/<name>", methods=BOTH)
def plate(id: int, date: dt.date, name: str) -> Any:
    seal, filling = Form("seal"), Form("filling", [_FILLED, REASON])

    def seal_it(_values: Values) -> str:
        late = plates.seal_plate(context(), id, date, name)
        flash(
            "The plate is sealed."
            + f" Not checked in, so not tested: {counted(len(late), 'person', 'people')}." * bool(late)
        )
        return request.path

    def answer(values: Values) -> str:
        flash(str(answer_for_worklist(context(), id, date, name, WorklistAnswer.parse(values))))
        return request.path

    if response := seal.handle(seal_it) or filling.handle(answer):
        return response
    shown = about(id, date)
    work = PlateWork(Ledger(session(), shown["day"]), name)
    wells = {
        well: WellView(short_name(work.plate.tubes[well]), f"×{len(samples)}")
        for well, samples in work.contents.items()
    }
    return page(
        "plate.html",
        work=work,
        wells=wells | control_wells(work.plate.layout),
        is_open=bool(plates.open_tubes(work.ledger, work.plate)),
        opentrons=opentrons_view(work),
        tecan=tecan_view(work),
        seal=seal,
        filling=filling,
        moved=doubted_on(work.ledger, work.plate.name, "moved"),
        filled_wrongly=doubted_on(work.ledger, work.plate.name, "filled wrongly"),
        amendments=amendments_of(session(), shown["day"], "plate", work.plate.name),
        **shown,
    )


@blueprint.route(f"{DAY}/sample-files/<int:job_id>", methods=BOTH)
def sample_file(id: int, date: dt.date, job_id: int) -> Any:
    job, preview = sample_files.fetch_preview(context(), id, date, job_id)
    asked = ((_CONFIRM_DATE, preview.date_doubts), (REASON, preview.overrules))
    apply = Form("apply", [field for field, is_needed in asked if is_needed])
    reread = Form("reread", reading_fields(job.kind, preview.report.columns), job.parameters["read"])

    def apply_it(values: Values) -> str:
        flash(str(sample_files.apply_preview(context(), id, date, job_id, sample_files.SampleConsent.parse(values))))
        return url_for(".lab", id=id, date=date)

    return (
        apply.handle(apply_it)
        or reread.handle(lambda values: job_url(read_job_again(context(), job_id, ReadOptions.parse(values))))
        or page("sample_file.html", kind=job.kind, preview=preview, apply=apply, reread=reread, **about(id, date))
    )


@blueprint.get(f"{DAY}/runs/<int:run_id>")
def run(id: int, date: dt.date, run_id: int) -> Any:
    row = runs.fetch_run(context(), id, date, run_id)
    files = len(files_of(session(), row.upload_id)) if row.upload_id else 0
    shown = about(id, date)
    return page(
        "run.html",
        row=row,
        files=files,
        run=runs.MatchedRun(**row.details),
        amendments=amendments_of(session(), shown["day"], "run", str(row.id)),
        other_parts=[(other, part) for other, part in runs.parts_of(session(), row) if part is not row],
        **shown,
    )
