"""Each class's collection sheet, and the coordinator's own lists."""

import datetime as dt
from typing import Any

from flask import Blueprint, request

from service.accounts import audit
from service.days.class_sheets import sheets_of
from service.days.finding import fetch_day, require_plan
from service.days.group_lists import by_group, listed_samples
from service.days.handouts import record_handout
from service.days.labels import LABELS_PER_FILE
from service.days.ledger import Ledger
from service.handling.current import DAY, context, session
from service.pages.days import about
from service.pages.forms import page, search
from service.storage.paging import Page
from service.storage.tables import Day, SampleRow

blueprint = Blueprint("print_pages", __name__)


@blueprint.get(f"{DAY}/collection-sheets")
def collection_sheets(id: int, date: dt.date) -> Any:
    sheets = sheets_of(session(), _planned(id, date))
    return _sheets(id, date, "collection sheets", sheets.of_classes, apart=len(sheets.why), is_for_classes=True)


@blueprint.get(f"{DAY}/coordinators-list")
def coordinators_list(id: int, date: dt.date) -> Any:
    sheets = sheets_of(session(), _planned(id, date))
    return _sheets(id, date, "coordinator's list", sheets.of_the_coordinator, why=sheets.why)


@blueprint.get(f"{DAY}/retest-list")
def retest_list(id: int, date: dt.date) -> Any:
    samples = listed_samples(session(), _planned(id, date), status="retest")
    return _sheets(id, date, "retest list", samples, is_retests=True)


def _planned(id: int, date: dt.date) -> Day:
    require_plan(day := fetch_day(context(), id, date))
    return day


def _sheets(id: int, date: dt.date, name: str, samples: list[SampleRow], **details: Any) -> Any:
    shown = about(id, date)
    plan = Ledger(session(), shown["day"]).plan
    if "group" in request.args:
        samples = [sample for sample in samples if sample.group_name == request.args["group"]]
    part = Page.of_list(samples, search().model_copy(update={"limit": LABELS_PER_FILE}))
    audit.record_download(context(), f"the {name} for {date}", id)
    record_handout(context(), plan, "members")
    return page("class_sheets.html", plan=plan, part=part, groups=by_group(part.items), title=name, **details, **shown)
