"""Where a site's messages go, and what was sent."""

from typing import Any

from flask import Blueprint, flash, request

from service.accounts.access import fetch_site
from service.handling.current import context
from service.notifications import destinations
from service.notifications.delivery import EXAMPLES
from service.pages.forms import BOTH, Field, Form, Values, page, record_id, search
from service.pages.jobs import job_url
from service.storage.base import now
from service.storage.paging import Search

blueprint = Blueprint("notification_pages", __name__)
EVENTS = {
    "plan-ready": "Plan ready",
    "plan-failed": "Plan failed",
    "plan-late": "Plan late",
    "positives": "Positives found",
    "retests-overdue": "Retests overdue",
    "still-open": "People still to tell or follow up",
}
FIELDS = [
    Field("name", "Whom it reaches", help="Such as School office.", required=True),
    Field("url", "Address", "password", f"It is not shown again. Use {EXAMPLES}.", required=True, is_wide=True),
    Field("events", "Tell them of", "checkboxes", default=list(EVENTS), choices=EVENTS),
]
WHICH = [Field("destination_id", "Destination", "number", required=True)]


@blueprint.route("/sites/<int:id>/notifications", methods=BOTH)
def notifications(id: int) -> Any:
    site = fetch_site(context(), id, "manage")
    add, test, remove = Form("destination", FIELDS), Form("test", WHICH), Form("drop", WHICH)

    def add_one(values: Values) -> str:
        new = destinations.NewDestination.parse(values | {"url": values["url"].strip()})
        destinations.add_destination(context(), id, new, request.url_root)
        flash("Added. Send a test to check the address.")
        return request.path

    def remove_one(values: Values) -> str:
        destinations.remove_destination(context(), id, record_id(values["destination_id"]))
        return request.path

    return (
        add.handle(add_one)
        or test.handle(
            lambda one: job_url(destinations.send_test(context(), id, record_id(one["destination_id"]), now()))
        )
        or remove.handle(remove_one)
        or page(
            "notifications.html",
            site=site,
            events=EVENTS,
            destinations=destinations.list_destinations(context(), id, Search(limit=1000)),
            notices=destinations.list_notices(context(), id, search()),
            add=add,
            test=test,
            remove=remove,
        )
    )
