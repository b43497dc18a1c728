"""A testing day, step by step: what to do, its results, its follow-up, and its lists."""

import datetime as dt
from collections.abc import Callable
from typing import Any, get_args

from flask import Blueprint, flash, redirect, request, url_for

from poolwise.days.statuses import Status
from poolwise.errors import InputError, counted
from service.accounts.access import fetch_site
from service.days import closing, finding, results, revisions, statuses, tracing
from service.days.amendments import list_amendments
from service.days.class_sheets import coordinators_list
from service.days.follow_ups import due_subpools
from service.days.group_lists import by_group, in_list_order, listed_samples
from service.days.holding import home_lists
from service.days.identities import find_people
from service.days.ledger import Ledger
from service.days.missed_retests import missed_retests
from service.days.opening import is_started
from service.days.resolutions import resolutions_of
from service.days.telling_again import to_tell_again
from service.days.well_doubts import outdated_plates, plates_in_doubt
from service.handling.current import DAY, context, session, uploaded_files
from service.lab import result_files
from service.pages.forms import BOTH, Field, Form, Values, page, record_id, search
from service.pages.jobs import job_url
from service.sites import nightly
from service.sites.schedule import local_time
from service.storage.base import now
from service.storage.paging import Search
from service.storage.tables import Day, Site

blueprint = Blueprint("day_pages", __name__)
GROUPS_OFFERED = 200  # of one column; more are households, which nobody picks from a list
RETESTS_SHOWN = 300
CASES_SHOWN, NAMES_SHOWN = 5, 12
MISSED = "missed"
CONFIRM_DATE = Field("confirm_date", "These results are of this day's current tubes", "checkbox")
FORMS = {
    "table": [CONFIRM_DATE],
    "upload": [
        Field(
            "file",
            "Results file",
            "files",
            "The instrument's own export, or a table of pools or people and their results.",
            required=True,
        ),
    ],
    "revise": [
        Field("no_shows", "No-shows", "lines", "People who gave no sample. One id, barcode or name on each line."),
        Field("walk_ins", "Walk-ins", "lines", "One id on each line. Put a semicolon before a barcode."),
        Field("pool", "Into pool", help="Only one that you know is still open. Leave it empty to be told where."),
        Field("alone", "Test these walk-ins alone", "checkbox"),
        Field("new_person", "They are new, though someone has nearly the same id or name", "checkbox"),
        Field("has_consent", "I have their consent, and am a manager", "checkbox", if_asked=True),
    ],
    "told": [],
    "replan": [],
    "close": [],
}


def about(id: int, date: dt.date) -> dict[str, Any]:
    """What every page of a day shows."""
    day, site = finding.fetch_day(context(), id, date), fetch_site(context(), id)
    return {"day": day, "site": site, "today": local_time(now(), site).date()}


def day_url(day: Day) -> str:
    return url_for("day_pages.day", id=day.site_id, date=day.date)


@blueprint.route(DAY, methods=BOTH)
def day(id: int, date: dt.date) -> Any:
    shown = about(id, date)
    day, forms = shown["day"], _forms()
    if response := _handle(day, forms):
        return response
    if request.args.get("q") and day.plan_id:
        return redirect(url_for(".people", id=id, date=date, q=request.args["q"]))
    errors = [form.error for form in forms.values() if form.error]
    return page("day.html", failure=finding.failure_of(day), errors=errors, **shown, **forms, **_to_do(day))


@blueprint.route(f"{DAY}/results", methods=BOTH)
def enter_results(id: int, date: dt.date) -> Any:
    def lists(ledger: Ledger) -> Values:
        return {"pools": statuses.page_of_tubes(ledger, search(50), only_awaited="show" in request.args)}

    return _step("day_results.html", id, date, lists)


@blueprint.route(f"{DAY}/follow-up", methods=BOTH)
def follow_up(id: int, date: dt.date) -> Any:
    def lists(ledger: Ledger) -> Values:
        missed = [one for day, one in missed_retests(session(), id) if day is ledger.day and one.tubes]
        return {
            "missed": missed[:RETESTS_SHOWN],
            "subpools": [(tube, ledger.samples_in([tube])) for tube in due_subpools(ledger)[:RETESTS_SHOWN]],
            "retests": by_group(listed_samples(session(), ledger.day, status="retest")[:RETESTS_SHOWN]),
            "retests_shown": RETESTS_SHOWN,
        }

    return _step("day_follow_up.html", id, date, lists)


@blueprint.route(f"{DAY}/positives", methods=BOTH)
def positives(id: int, date: dt.date) -> Any:
    return _step(
        "day_positives.html", id, date, lambda one: {"cases": tracing.page_of_cases(session(), one.day, search(10))}
    )


@blueprint.get(f"{DAY}/at-home")
def at_home(id: int, date: dt.date) -> Any:
    shown = about(id, date)
    return page("day_at_home.html", at_home=home_lists(session(), shown["site"], date), **shown)


@blueprint.get(f"{DAY}/people")
def people(id: int, date: dt.date) -> Any:
    shown, only = about(id, date), request.args.get("status") or None
    if only not in (None, *get_args(Status)):
        raise InputError("There is no such status.")
    found = statuses.page_of_statuses(session(), shown["day"], search(100), only)
    doubts = statuses.doubts_of(session(), shown["day"], found.items)
    return page("day_people.html", found=found, doubts=doubts, only=only, statuses=get_args(Status), **shown)


@blueprint.get(f"{DAY}/log")
def log(id: int, date: dt.date) -> Any:
    return page(
        "day_log.html",
        site=fetch_site(context(), id),
        date=date,
        changes=statuses.list_entries(context(), id, date, search(100)),
        amendments=list_amendments(context(), id, date, Search(limit=100)).items,
        resolutions=resolutions_of(session(), finding.fetch_day(context(), id, date)),
        revisions=revisions.list_revisions(context(), id, date, Search(limit=100)).items,
    )


def _forms() -> dict[str, Form]:
    return {name: Form(name, fields) for name, fields in FORMS.items()}


def _handle(day: Day, forms: dict[str, Form]) -> Any:
    """Any step of the day takes any of its forms."""
    id, date = day.site_id, day.date

    def import_file(_values: Values) -> str:
        request = result_files.ResultsFileRequest(preview=True)
        return job_url(result_files.request_import(context(), id, date, uploaded_files(), request))

    def plan_again(_values: Values) -> str:
        return job_url(nightly.run_now(context(), id, nightly.RunRequest(date=date, replan=True), now()))

    return (
        forms["table"].handle(lambda values: _save_tables(day, values))
        or forms["upload"].handle(import_file)
        or forms["revise"].handle(lambda values: revise_day(day, values))
        or forms["told"].handle(lambda _: _save_ticks(day))
        or forms["replan"].handle(plan_again)
        or forms["close"].handle(lambda _: day_url(closing.close_day(context(), id, date)))
    )


def _step(template: str, id: int, date: dt.date, lists: Callable[[Ledger], Values]) -> Any:
    shown, forms = about(id, date), _forms()
    if response := _handle(shown["day"], forms):
        return response
    ledger, seen = Ledger(session(), shown["day"]), statuses.latest_entry(session(), shown["day"])
    return page(template, plan=ledger.plan, seen=seen, **shown, **forms, **lists(ledger))


def _to_do(day: Day) -> Values:
    if day.plan_id is None:
        return {"plan": None, "is_started": False}
    ledger = Ledger(session(), day)
    return {
        "plan": ledger.plan,
        "is_started": is_started(session(), day),
        "to_fill_again": plates_in_doubt(ledger, "filled wrongly"),
        "outdated": outdated_plates(ledger),
        "to_tell_again": len(to_tell_again(session(), day)),
        "at_home": home_lists(session(), session().get_one(Site, day.site_id), day.date),
        "set_apart": revisions.was_changed_from_elsewhere(session(), day),
        "apart": len(ledger.load_people(coordinators_list(session(), day))),
        "flagged": statuses.flagged_tubes(session(), day),
        "cases": tracing.page_of_cases(session(), day, Search(limit=CASES_SHOWN)),
        "waiting": {
            status: in_list_order(statuses.page_of_statuses(session(), day, Search(limit=NAMES_SHOWN), status).items)
            for status in ("retest", "not tested", "unresolved")
        },
    }


def _save_ticks(day: Day) -> str:
    """Only what this user changed is sent on, so two people can tick at once."""
    for role in ("positive", "contact"):
        ticked, before = (
            {value.removeprefix(f"{role} ") for value in request.form.getlist(name) if value.startswith(f"{role} ")}
            for name in ("told", "was_told")
        )
        changes = {
            "told": sorted(ticked - before),
            "not_told": sorted(before - ticked),
            "as_positive": role == "positive",
        }
        tracing.record_telling(context(), day.site_id, day.date, tracing.Telling.parse(changes))
    flash("Saved who was told.")
    return request.full_path.removesuffix("?")


def _save_tables(day: Day, values: Values) -> str:
    chosen = [(*name.split(":", 1), result) for name, result in request.form.items() if ":" in name and result]
    missed = [subject for _, subject, result in chosen if result == MISSED]
    entries = [{kind: subject, "result": result} for kind, subject, result in chosen if result != MISSED]
    if not chosen:
        raise InputError("Choose at least one result first.")
    # These go through the session cookie, so they name no person.
    notes = []
    if entries:
        asked = results.ResultsRequest.parse({"results": entries, **values})
        seen = record_id(request.form.get("seen", 0, type=int))
        notes.append(str(results.enter_unless_overtaken(context(), day.site_id, day.date, asked, seen)))
    if missed:
        closing.record_missed_retests(context(), day.site_id, day.date, closing.MissedRetests.parse({"people": missed}))
        notes.append(
            f"Listed {counted(len(missed), 'person', 'people')} as unresolved. They stay on the site's open list."
        )
    flash(" ".join(notes))
    return request.full_path.removesuffix("?")


def revise_day(day: Day, values: Values) -> str:
    shared = {name: values.get(name) for name in ("alone", "pool", "new_person", "group", "has_consent")}
    walk_ins = [
        {"person": person, "barcode": barcode.strip() or None, **shared}
        for person, _, barcode in (line.partition(";") for line in values.get("walk_ins", ()))
    ]
    changes = revisions.RevisionRequest.parse({"no_shows": values.get("no_shows", []), "walk_ins": walk_ins})
    revised = revisions.revise(context(), day.site_id, day.date, changes)
    ledger = Ledger(session(), revised)
    came = find_people(ledger, [one.person for one in changes.walk_ins], "walk_ins")
    where = f"The walk-in's sample goes into pool {statuses.pools_named(came[0])}. " if len(came) == 1 else ""
    flash(f"{where}This is now revision {revised.revision}. Everyone else keeps their pool.")
    absent = find_people(ledger, changes.no_shows, "no_shows")
    if positive := sum(sample.status == "positive" for sample in absent):
        flash(f"Still positive by their own test: {positive} of the no-shows. Withdraw that result if it is wrong.")
    return f"{day_url(day)}/log"
