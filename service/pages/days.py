"""A testing day: enter results, retest, and report no-shows and walk-ins."""

import datetime as dt
import re
from typing import Any

from flask import Blueprint, flash, request

from poolwise.errors import InputError
from poolwise.reading.lists import ResultEntry
from poolwise.reading.tables import cells
from service.accounts.access import fetch_site
from service.analyses.seats import page_of_pools
from service.pages.forms import BOTH, Field, Form, Values, page, search
from service.pages.jobs import job_url
from service.sites import days, nightly, results, revisions
from service.sites.statuses import DayResults, page_of_statuses
from service.storage.base import now
from service.storage.paging import Search
from service.storage.tables import Day, Plan
from service.web.current import context, session, uploaded_files

blueprint = Blueprint("day_pages", __name__)
DAY = "/sites/<int:id>/days/<date:date>"
RETESTS_SHOWN = 300
_CORRECT = Field("correct", "This corrects an earlier result", "checkbox")
SCAN_FIELDS = [
    Field(
        "subject", "Pool or sample", help="Scan a barcode, or type “pool 3” or “person 12”, then Enter.", required=True
    ),
    Field("result", "Result", help="Scan it from the sheet, or type n, p, ind or invalid.", required=True),
    _CORRECT,
]
IMPORT_FIELDS = [
    Field("file", "Results file", "file", "A pool or person column, and a result column.", required=True),
    _CORRECT,
]
REVISION_FIELDS = [
    Field("no_shows", "No-shows", "lines", "One id or barcode on each line."),
    Field("walk_ins", "Walk-ins", "lines", "One id on each line. Put a semicolon before a barcode."),
    Field("alone", "Test these walk-ins alone", "checkbox"),
]


@blueprint.route(DAY, methods=BOTH)
def day(id: int, date: dt.date) -> Any:
    day = days.fetch_day(context(), id, date)
    forms = {"scan": SCAN_FIELDS, "table": [], "upload": IMPORT_FIELDS, "revise": REVISION_FIELDS, "replan": []}
    scan, table, upload, revise, replan = made = [Form(name, fields) for name, fields in forms.items()]

    def import_file(values: Values) -> str:
        request = results.ResultsFileRequest.parse(values)
        return job_url(results.request_import(context(), id, date, uploaded_files(), request))

    if response := (
        scan.handle(lambda values: _enter(day, [_scanned(values)], values["correct"]))
        or table.handle(lambda _: _enter(day, _chosen_in_tables(), correct=False))
        or upload.handle(import_file)
        or revise.handle(lambda values: _revise(day, values))
        or replan.handle(
            lambda _: job_url(nightly.run_now(context(), id, nightly.RunRequest(date=date, replan=True), now()))
        )
    ):
        return response
    plan = day.plan_id and session().get(Plan, day.plan_id)
    has_retests = day.figures and day.figures["retests_due"]
    return page(
        "day.html",
        site=fetch_site(context(), id),
        day=day,
        failure=days.failure_of(day),
        plan=plan,
        pools=plan and page_of_pools(session(), plan, search(50)),
        results=DayResults.load(session(), day),
        retests=has_retests and page_of_statuses(session(), day, Search(limit=RETESTS_SHOWN), "retest"),
        **{form.name: form for form in made},
    )


@blueprint.get(f"{DAY}/log")
def log(id: int, date: dt.date) -> Any:
    return page(
        "day_log.html",
        site=fetch_site(context(), id),
        date=date,
        changes=results.list_changes(context(), id, date, search(100)),
        revisions=revisions.list_revisions(context(), id, date, Search(limit=100)).items,
    )


def _enter(day: Day, entries: list[ResultEntry], correct: bool) -> str:
    if not entries:
        raise InputError("Choose at least one result first.")
    recorded = results.enter_results(context(), day.site_id, day.date, entries, correct)
    # This goes through the session cookie, so it names no person.
    flash(f"Recorded as {entries[0].result or 'withdrawn'}." if len(entries) == 1 else str(recorded))
    return request.full_path.removesuffix("?")


def _scanned(values: Values) -> ResultEntry:
    result, subject = cells.result(values["result"]), cells.clean(values["subject"])
    if result is None and values["result"].casefold() != "withdraw":
        message = "Type negative, positive, indeterminate or invalid; or withdraw, to take a result back."
        raise InputError(message, field="result")
    person = re.sub(r"(?i)^person +", "", subject)
    return ResultEntry(kind=None if person == subject else "person", subject=person, result=result)


def _chosen_in_tables() -> list[ResultEntry]:
    chosen = ((*name.split(":", 1), result) for name, result in request.form.items() if ":" in name and result)
    return [results.OneResult.parse({kind: subject, "result": result}).entry() for kind, subject, result in chosen]


def _revise(day: Day, values: Values) -> str:
    walk_ins = [
        {"person": person, "barcode": barcode or None, "alone": values["alone"]}
        for person, _, barcode in (line.partition(";") for line in values.get("walk_ins", ()))
    ]
    changes = revisions.RevisionRequest.parse({"no_shows": values.get("no_shows", []), "walk_ins": walk_ins})
    revised = revisions.revise(context(), day.site_id, day.date, changes)
    flash(f"This is now revision {revised.revision}. Everyone else keeps their pool.")
    return f"{request.path}/log"
