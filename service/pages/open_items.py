"""A site's list of what is open."""

import datetime as dt
from typing import Any

from flask import Blueprint, flash, g, request, url_for

from poolwise.errors import InputError
from service.accounts.access import fetch_site
from service.days.finding import stage_of
from service.days.resolutions import ResolutionRequest, resolve
from service.handling.current import context, session
from service.pages.forms import BOTH, Field, Form, Values, page, search
from service.sites.open_items import Kind, OpenItem, open_items
from service.sites.schedule import local_time
from service.storage.base import now
from service.storage.paging import Page
from service.storage.tables import Day, Site

blueprint = Blueprint("open_pages", __name__)
RESOLUTION = [Field("kind", "Kind"), Field("date", "Date", "date"), Field("person", "Person"), Field("note", "Note")]
_PAGES: dict[Kind, str] = {
    "tell positives": "day_pages.positives",
    "tell again": "taking_back_pages.tell_again",
    "retests due": "day_pages.follow_up",
    "settle": "day_pages.day",
    "tell contacts": "day_pages.positives",
    "time is up": "day_pages.at_home",
    "results missing": "day_pages.day",
}


@blueprint.route("/sites/<int:id>/open", methods=BOTH)
def open_list(id: int) -> Any:
    site, form = fetch_site(context(), id), Form("resolve", RESOLUTION)

    def resolve_one(values: Values) -> str:
        try:
            date = dt.date.fromisoformat(values.pop("date", ""))
        except ValueError:
            raise InputError("That is not a day of this site.") from None
        resolve(context(), id, date, ResolutionRequest.parse({"note": " "} | values))
        flash("It is off the list. The day's log keeps your note.")
        return request.path

    return form.handle(resolve_one) or page(
        "open_items.html", site=site, found=Page.of_list(open_at(id), search(50)), form=form
    )


def open_at(site_id: int) -> list[OpenItem]:
    """Worked out once for a page, however many of its parts ask."""
    known = g.setdefault("open_items", {})
    if site_id not in known:
        site = session().get_one(Site, site_id)
        known[site_id] = open_items(session(), site, local_time(now(), site).date())
    return known[site_id]


def shown_stage(day: Day) -> str:
    """A day whose results are all in is not done while someone is still to be told or followed up."""
    if (stage := stage_of(day)) != "closed":
        return stage
    kinds = {one.kind for one in open_at(day.site_id) if one.date == day.date} - {"time is up"}
    if not kinds:
        return stage
    return "to follow up" if kinds <= {"missed retest", "withdrawn"} else "still to tell"


def url_of_item(site: Site, item: OpenItem) -> str:
    if item.kind == "unread consent":
        return url_for("site_pages.files", id=site.id)
    if item.person:
        return url_for("open_pages.open_list", id=site.id)
    return url_for(_PAGES[item.kind], id=site.id, date=item.date)
