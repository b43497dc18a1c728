"""The preview of a file of results."""

import datetime as dt
from collections import Counter
from typing import Any

from flask import Blueprint, flash

from poolwise.reading.options import ReadOptions
from service.analyses.uploads import read_job_again
from service.days import result_files
from service.days.results import Consent
from service.pages.days import CONFIRM_DATE, DAY, about, day_url
from service.pages.forms import BOTH, Field, Form, Values, page
from service.pages.jobs import job_url
from service.pages.reading_form import reading_fields
from service.web.current import context

blueprint = Blueprint("result_file_pages", __name__)
_CORRECT = Field("correct", "Replace the results marked as corrections", "checkbox")


@blueprint.route(f"{DAY}/result-files/<int:job_id>", methods=BOTH)
def preview(id: int, date: dt.date, job_id: int) -> Any:
    job, preview = result_files.fetch_preview(context(), id, date, job_id)
    apply = Form("apply", [_CORRECT] * bool(preview.corrections) + [CONFIRM_DATE] * bool(preview.date_doubts))
    reread = Form("reread", reading_fields(job.kind, preview.report.columns), job.parameters["read"])

    def apply_it(values: Values) -> str:
        recorded = result_files.apply_preview(context(), id, date, job_id, Consent.parse(values))
        flash(str(recorded))
        return day_url(recorded.day)

    return (
        apply.handle(apply_it)
        or reread.handle(lambda values: job_url(read_job_again(context(), job_id, ReadOptions.parse(values))))
        or page(
            "result_file.html",
            preview=preview,
            entered=sorted(preview.entered, key=lambda one: (one.act != "correction", one.act == "unchanged")),
            changes=sorted(preview.statuses, key=lambda one: (one.after != "positive", one.after != "retest")),
            counts=Counter(one.after for one in preview.statuses),
            apply=apply,
            reread=reread,
            **about(id, date),
        )
    )
