"""Watch a job, cancel it, or answer its question."""

from typing import Any

from flask import Blueprint, flash, redirect, request, url_for

from poolwise.errors import InputError
from poolwise.reading.options import ReadOptions
from service.accounts.access import fetch
from service.analyses.uploads import read_job_again
from service.handling.current import context
from service.jobs.states import Kind, State
from service.jobs.tracking import JobStatus, cancel_job
from service.pages.forms import BOTH, Field, Form, Values, page
from service.pages.layout_form import LayoutForm
from service.pages.reading_form import ReadingForm
from service.storage.tables import Job

blueprint = Blueprint("job_pages", __name__)


def job_url(job: Job) -> str:
    return url_for("job_pages.watch", id=job.id)


@blueprint.route("/jobs/<int:id>", methods=BOTH)
def watch(id: int) -> Any:
    job = fetch(context(), Job, id)
    if job.state == State.SUCCEEDED and job.result_path:
        if job.notes:
            flash(str(job.id), "job")  # notes can name people, so only the id goes through the cookie
        return redirect(request.script_root + job.result_path, 303)
    status = JobStatus.of(job)
    asked, choices = (status.question.field, status.question.choices) if status.question else (None, [])
    cancel, pick = Form("cancel"), Form("pick", [Field("rival", "Reading", "number", required=True)])
    stopped = job.question or {}
    options, report = stopped.get("options") or job.parameters.get("read", {}), stopped.get("report")
    layout = (
        LayoutForm(report["files"], options, is_roster=job.kind == Kind.ROSTER) if report and job.upload_id else None
    )
    reread = (
        ReadingForm(job.kind, choices, options, None if layout else asked, is_beside_a_layout=bool(layout))
        if job.upload_id and job.kind != Kind.TERM
        else None
    )

    def read_again(options: ReadOptions) -> str:
        return job_url(read_job_again(context(), id, options))

    def pick_rival(values: Values) -> str:
        rivals = status.question.rivals if status.question else []
        if values["rival"] not in range(len(rivals)):
            raise InputError("There is no such reading.")
        return read_again(ReadOptions.parse(options).with_answer(rivals[int(values["rival"])].options))

    return (
        pick.handle(pick_rival)
        or cancel.handle(lambda _: job_url(cancel_job(context(), id)))
        or (layout and layout.read_again(read_again))
        or (reread and reread.read_again(read_again))
        or page(
            "doubted_file.html" if layout else "job.html",
            layout=layout,
            report=report,
            job=status,
            date=job.parameters.get("date"),
            graph_id=job.graph_id,
            cancel=cancel,
            pick=pick,
            reread=reread,
        )
    )
