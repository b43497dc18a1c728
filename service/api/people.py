"""A site's people, the contacts of its positives, and who is still to be told or followed up."""

import datetime as dt
from typing import Any

from apiflask import APIBlueprint
from flask import Response

from poolwise.writing.workbooks import xlsx_chunks
from service.accounts.access import fetch_site
from service.api.conventions import list_of, listing, sends_file
from service.days import telling_again, tracing
from service.days.finding import fetch_day
from service.days.resolutions import ResolutionRequest, resolve
from service.handling.current import DAY, context, session
from service.handling.downloads import XLSX, attachment
from service.people import directory, editing, export
from service.people.directory import Person, PersonRecord, Whom
from service.people.erasure import erase_person
from service.sites.open_items import OpenItem, open_items
from service.sites.schedule import local_time
from service.storage.base import now
from service.storage.paging import Page, Paging, Search

blueprint = APIBlueprint("people", __name__)


@blueprint.get("/sites/<int:id>/people")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(Person))
def list_people(id: int, search: Search) -> Any:
    """List the site's people, or find them by id, name or group"""
    return listing(directory.list_people(context(), id, search))


@blueprint.post("/sites/<int:id>/people")
@blueprint.input(editing.NewPerson, arg_name="new")
@blueprint.output(editing.Edited, status_code=201)
def add_person(id: int, new: editing.NewPerson) -> editing.Edited:
    return editing.add_person(context(), id, new, now())


@blueprint.get("/sites/<int:id>/person")
@blueprint.input(Whom, location="query", arg_name="whom")
@blueprint.output(PersonRecord)
def get_person(id: int, whom: Whom) -> PersonRecord:
    """See a person's groups, pools and results over time"""
    return directory.open_person(context(), id, whom.person)


@blueprint.patch("/sites/<int:id>/person")
@blueprint.input(Whom, location="query", arg_name="whom")
@blueprint.input(editing.PersonChanges, arg_name="changes")
@blueprint.output(editing.Edited)
def change_person(id: int, whom: Whom, changes: editing.PersonChanges) -> editing.Edited:
    """Change their groups, consent or family's address, or mark them as left"""
    edited = editing.change_person(context(), id, whom.person, changes, now())
    directory.record_opening(context(), id)  # the answer holds it, even if nothing changed
    return edited


@blueprint.delete("/sites/<int:id>/person")
@blueprint.input(Whom, location="query", arg_name="whom")
@blueprint.output({}, status_code=204)
def erase(id: int, whom: Whom) -> str:
    """Erase a person, and the uploaded files that name them"""
    erase_person(context(), id, whom.person, now())
    return ""


@blueprint.get("/sites/<int:id>/person.xlsx")
@blueprint.input(Whom, location="query", arg_name="whom")
@sends_file(blueprint, XLSX)
def export_person(id: int, whom: Whom) -> Response:
    return attachment(xlsx_chunks(export.export_person(context(), id, whom.person)), "person.xlsx", XLSX)


@blueprint.get(f"{DAY}/positives")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(tracing.Case))
def list_positives(id: int, date: dt.date, search: Search) -> Any:
    """List the day's positives with their contacts"""
    return listing(tracing.page_of_cases(session(), fetch_day(context(), id, date), search))


@blueprint.post(f"{DAY}/told")
@blueprint.input(tracing.Telling, arg_name="request")
@blueprint.output({}, status_code=204)
def record_telling(id: int, date: dt.date, request: tracing.Telling) -> str:
    """Tick who has been told"""
    tracing.record_telling(context(), id, date, request)
    return ""


@blueprint.get(f"{DAY}/to-tell-again")
@blueprint.input(Paging, location="query", arg_name="paging")
@blueprint.output(list_of(telling_again.ToTellAgain))
def list_to_tell_again(id: int, date: dt.date, paging: Paging) -> Any:
    """List whoever may have been told something that no longer holds"""
    return listing(Page.of_list(telling_again.to_tell_again(session(), fetch_day(context(), id, date)), paging))


@blueprint.post(f"{DAY}/told-again")
@blueprint.input(telling_again.TellingAgain, arg_name="request")
@blueprint.output({}, status_code=204)
def record_telling_again(id: int, date: dt.date, request: telling_again.TellingAgain) -> str:
    """Take people off that list"""
    telling_again.record_telling_again(context(), id, date, request)
    return ""


@blueprint.get("/sites/<int:id>/open")
@blueprint.input(Paging, location="query", arg_name="paging")
@blueprint.output(list_of(OpenItem))
def list_open_items(id: int, paging: Paging) -> Any:
    """List what is open, from any day, most urgent first"""
    site = fetch_site(context(), id)
    return listing(Page.of_list(open_items(session(), site, local_time(now(), site).date()), paging))


@blueprint.post(f"{DAY}/resolutions")
@blueprint.input(ResolutionRequest, arg_name="request")
@blueprint.output({}, status_code=204)
def add_resolution(id: int, date: dt.date, request: ResolutionRequest) -> str:
    """Take a missed retest, or the day's untold contacts, off that list with a note"""
    resolve(context(), id, date, request)
    return ""
