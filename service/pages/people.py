"""A site's people, and one person's page."""

from typing import Any

from flask import Blueprint, flash, request, url_for

from poolwise.days.names import reading_order
from poolwise.errors import InputError
from service.accounts.access import fetch_site
from service.days import revisions
from service.days.chain import Link, chain_of
from service.days.finding import fetch_day, planned_dates
from service.days.holding import home_lists
from service.days.ledger import Ledger
from service.handling.current import context, session
from service.pages.forms import BOTH, Field, Form, Values, page, search
from service.pages.open_items import open_at
from service.people import directory, editing
from service.people.directory import Directory
from service.people.erasure import erase_person
from service.sites.open_items import OpenItem
from service.sites.schedule import local_time
from service.storage.base import now
from service.storage.paging import Page
from service.storage.tables import SampleRow

blueprint = Blueprint("people_pages", __name__)
GROUPS_SUGGESTED = 500
NEW_GROUP = Field("new_group", "This is a new group", "checkbox", if_asked=True)
NEW_PERSON = Field("new_person", "Add them all the same", "checkbox", if_asked=True)
IDENTITY = [
    Field("label", "Name"),
    Field("person", "Id", help="The one that later files will use. Leave it empty if there is none yet."),
]
ANSWERS = {"": "Choose", "yes": "Yes", "no": "No, or withdrawn", "no answer": "Leave it to the files"}
CONSENT = [
    Field("consent", "Consent to be tested", "select", choices=ANSWERS),
    Field("consent_date", "Date of their answer", "date", "Leave it empty for today."),
]
FAMILY = [
    Field("email", "Family's email"),
    Field("phone", "Family's phone"),
    Field("address", "Postal address", is_wide=True),
]


@blueprint.route("/sites/<int:id>/people", methods=BOTH)
def people(id: int) -> Any:
    site = fetch_site(context(), id)
    known = Directory(session(), site)
    add = Form(
        "add", [*IDENTITY, *_group_fields(known), *(CONSENT if site.needs_consent else ()), NEW_PERSON, NEW_GROUP]
    )

    def add_person(values: Values) -> str:
        return _show(id, editing.add_person(context(), id, editing.NewPerson.parse(_with_groups(known, values)), now()))

    return add.handle(add_person) or page("people.html", site=site, add=add, found=known.search(search(50)))


@blueprint.route("/sites/<int:id>/person", methods=BOTH)
def person(id: int) -> Any:
    site, who = fetch_site(context(), id), request.args.get("person", "")
    known, today = Directory(session(), site), local_time(now(), site).date()
    record = known.record(directory.Whom.parse({"person": who}).person, with_family=context().actor.may("enter", id))
    consent, family = Form("consent", CONSENT), Form("family", FAMILY, dict(record.family or {}))
    current = {_field_name(column): "; ".join(names) for column, names in record.groups.items()}
    regroup = Form("regroup", [*_group_fields(known), NEW_GROUP], current)
    leave, walk_in = Form("leave", [Field("left", "", "checkbox")]), Form("walk_in")
    erase = Form("erase", [Field("confirm", "I understand that this cannot be undone", "checkbox")])

    def change(values: Values) -> str:
        return _show(id, editing.change_person(context(), id, who, editing.PersonChanges.parse(values), now()))

    def change_details(values: Values) -> str:
        edited = editing.change_person(context(), id, who, editing.PersonChanges.parse(values), now())
        flash(" ".join(["Saved.", *edited.notes]))
        return request.full_path

    def change_consent(values: Values) -> str:
        if "consent" not in values:
            raise InputError("Choose an answer first.", field="consent")
        return change_details(values)

    def change_family(values: Values) -> str:
        return change_details({"family": {field.name: values.get(field.name, "") for field in FAMILY}})

    def add_today(_values: Values) -> str:
        asked = revisions.RevisionRequest.parse({"walk_ins": [{"person": who, "new_person": True}]})
        revisions.revise(context(), id, today, asked)
        flash("They have a pool today; see below.")
        return request.full_path

    def erase_them(values: Values) -> str:
        if not values["confirm"]:
            raise InputError("Tick this first.", field="confirm")
        erase_person(context(), id, who, now())
        flash("The person was erased.")
        return url_for(".people", id=id)

    is_pooled_today = any(day.date == today and (day.pools or day.status == "positive") for day in record.days)
    latest = next((day for day in record.days if day.date <= today), None)
    may_walk_in = (
        record.standing != "left" and record.may_be_tested and not is_pooled_today and context().actor.may("enter", id)
    )
    if response := (
        regroup.handle(lambda values: change(_with_groups(known, values)))
        or leave.handle(change)
        or consent.handle(change_consent)
        or family.handle(change_family)
        or walk_in.handle(add_today)
        or erase.handle(erase_them)
    ):
        return response
    directory.record_opening(context(), id)
    return page(
        "person.html",
        site=site,
        record=record,
        latest=latest,
        held=[one for one in home_lists(session(), site, today, [who]).stay_at_home if one.sample.person == who],
        own_items=[one for one in open_at(id) if one.person == who],
        still_to_tell=_to_tell_about(id, record),
        chain=_chain(id, latest) if latest else [],
        days=Page.of_list(record.days, search(30)),
        walk_in_today=may_walk_in and today in planned_dates(session(), id, today),
        **{form.name: form for form in (regroup, leave, walk_in, erase, consent, family)},
    )


def _to_tell_about(site_id: int, record: directory.PersonRecord) -> list[OpenItem]:
    positive_on = {day.date for day in record.days if day.status == "positive"}
    return [
        one for one in open_at(site_id) if one.kind in ("tell positives", "tell contacts") and one.date in positive_on
    ]


def _chain(site_id: int, day: directory.PersonDay) -> list[Link]:
    ledger = Ledger(session(), fetch_day(context(), site_id, day.date))
    return chain_of(ledger, *ledger.samples_where(SampleRow.number, [day.sample]))


def _field_name(column: str) -> str:
    return f"group-{column.encode().hex()}"


def _group_fields(known: Directory) -> list[Field]:
    return [
        Field(_field_name(column), column[:60].capitalize(), choices=dict.fromkeys(suggested[:GROUPS_SUGGESTED], ""))
        for column, groups in known.population.graph.groups.items()
        for suggested in [sorted(groups, key=reading_order)]
    ]


def _with_groups(known: Directory, values: Values) -> Values:
    """Semicolons part several groups. A column that the form did not have, as after a new upload, is left alone."""
    typed = {
        column: values.pop(_field_name(column), "")
        for column in known.population.graph.groups
        if _field_name(column) in request.form
    }
    return values | {
        "groups": {one: [name.strip() for name in text.split(";") if name.strip()] for one, text in typed.items()}
    }


def _show(site_id: int, edited: editing.Edited) -> str:
    flash(" ".join(["Saved. It applies to plans made from now on.", *edited.notes]))
    return url_for(".person", id=site_id, person=edited.record.person)
