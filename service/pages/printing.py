"""Sheets to take to each class: who gives a sample, and who needs a retest."""

import datetime as dt
from typing import Any

from flask import Blueprint, request

from service.accounts import audit
from service.days.group_lists import by_group, listed_samples
from service.days.handouts import record_handout
from service.days.labels import LABELS_PER_FILE
from service.days.ledger import Ledger
from service.handling.current import DAY, context, session
from service.pages.days import about
from service.pages.forms import page, search
from service.storage.paging import Page

blueprint = Blueprint("print_pages", __name__)


@blueprint.get(f"{DAY}/collection-sheets")
def collection_sheets(id: int, date: dt.date) -> Any:
    return _sheets(id, date, "the collection sheets")


@blueprint.get(f"{DAY}/retest-list")
def retest_list(id: int, date: dt.date) -> Any:
    return _sheets(id, date, "the retest list", status="retest")


def _sheets(id: int, date: dt.date, name: str, **equal: str) -> Any:
    shown = about(id, date)
    plan, samples = Ledger(session(), shown["day"]).plan, listed_samples(session(), shown["day"], **equal)
    if "group" in request.args:
        samples = [sample for sample in samples if sample.group_name == request.args["group"]]
    part = Page.of_list(samples, search().model_copy(update={"limit": LABELS_PER_FILE}))
    audit.record_download(context(), f"{name} for {date}", id)
    record_handout(context(), plan, "members")
    return page("class_sheets.html", plan=plan, part=part, groups=by_group(part.items), is_retests=bool(equal), **shown)
