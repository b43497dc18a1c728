"""Letters and result reports: choosing and printing them, and their wording."""

import datetime as dt
from typing import Any

from flask import Blueprint, flash, request

from service.accounts.access import fetch_site
from service.days.group_lists import awaited_by_group
from service.days.ledger import Ledger
from service.families.letters import LetterChoice, letters_for, recipients
from service.families.reports import ReportChoice, reports_for
from service.families.wording import LETTERS, LetterKind, Wording, change_wording, wording_of
from service.handling.current import DAY, LETTER, context, session
from service.pages.days import GROUPS_OFFERED, about
from service.pages.forms import BOTH, Field, Form, Values, from_query, page, search
from service.sites.addresses import families_of
from service.storage.paging import Page

blueprint = Blueprint("family_pages", __name__)
PRINTED_AT_ONCE = 500
WORDING = [
    Field("subject", "Subject", required=True, is_wide=True),
    Field("text", "Text", "prose", required=True, is_wide=True),
]


@blueprint.get(f"{DAY}/letters")
def letters(id: int, date: dt.date) -> Any:
    shown = about(id, date)
    ledger, may_enter = Ledger(session(), shown["day"]), context().actor.may("enter", id)
    found = {kind: recipients(ledger, kind) for kind in LETTERS if may_enter}
    families = families_of(session(), id, {one.person: one.label for people in found.values() for one in people})
    groups = list(awaited_by_group(session(), ledger.day)) if ledger.day.grouped_by else []
    offered = groups if len(groups) <= GROUPS_OFFERED else []
    return page("day_letters.html", kinds=LETTERS, found=found, families=families, groups=offered, **shown)


@blueprint.get(f"{DAY}/{LETTER}")
def print_letters(id: int, date: dt.date, letter: LetterKind) -> Any:
    found = letters_for(context(), id, date, letter, from_query(LetterChoice))
    part = Page.of_list(found, search(PRINTED_AT_ONCE))
    return page("letters.html", title=LETTERS[letter].title, part=part, **about(id, date))


@blueprint.get(f"{DAY}/reports")
def print_reports(id: int, date: dt.date) -> Any:
    part = reports_for(context(), id, date, from_query(ReportChoice, limit=PRINTED_AT_ONCE))
    return page("reports.html", part=part, **about(id, date))


@blueprint.route(f"/sites/<int:id>/{LETTER}", methods=BOTH)
def wording(id: int, letter: LetterKind) -> Any:
    site = fetch_site(context(), id, "manage")
    form, reset = Form("wording", WORDING, wording_of(site, letter).model_dump()), Form("reset")

    def save(values: Values) -> str:
        change_wording(context(), id, letter, Wording.parse(values) if values else None)
        flash("Saved. Letters printed from now on have this wording.")
        return request.path

    return (
        form.handle(save)
        or reset.handle(save)
        or page("letter_wording.html", site=site, kinds=LETTERS, letter=letter, form=form, reset=reset)
    )
