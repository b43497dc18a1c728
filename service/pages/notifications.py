"""Where a site's messages go, and what was sent."""

from typing import Any

from flask import Blueprint, flash, request

from service.accounts.access import fetch_site
from service.handling.current import context, installation
from service.notifications import destinations
from service.notifications.addresses.stored import problem_of
from service.pages.destination_forms import EVENTS, FORMS
from service.pages.forms import BOTH, Field, Form, Values, page, record_id, search
from service.pages.jobs import job_url
from service.storage.base import now
from service.storage.paging import Search

blueprint = Blueprint("notification_pages", __name__)
WHICH = [Field("destination_id", "Destination", "number", required=True)]


@blueprint.route("/sites/<int:id>/notifications", methods=BOTH)
def notifications(id: int) -> Any:
    site = fetch_site(context(), id, "manage")
    chosen = next((one for one in (request.form.get("form"), request.args.get("add")) if one in FORMS), "mail")
    add, test, remove = Form(chosen, FORMS[chosen].fields), Form("test", WHICH), Form("drop", WHICH)

    def add_one(values: Values) -> str:
        destinations.require_admin_of(context(), id)
        destinations.add_destination(context(), id, FORMS[chosen].read(values), request.url_root)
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
            problem_of=lambda destination: problem_of(installation().cipher, destination),
            kinds=FORMS,
            add=add,
            test=test,
            remove=remove,
        )
    )
