"""Where a site's notifications go, and what was sent."""

import datetime as dt
from typing import Any

from apiflask import APIBlueprint
from flask import request
from pydantic import Field

from service.api.conventions import Accepted, Stored, accepted, list_of, listing
from service.handling.current import context, installation
from service.jobs.tracking import JobStatus
from service.notifications import destinations
from service.notifications.addresses.stored import problem_of
from service.notifications.events import Kind
from service.storage.base import now
from service.storage.paging import Search
from service.storage.tables import Destination

blueprint = APIBlueprint("notifications", __name__)
DESTINATIONS = "/sites/<int:id>/destinations"


class DestinationItem(Stored):
    name: str
    service: str
    events: list[Kind]
    problem: str | None = Field(None, description="Why nothing can be sent there. Remove it and add it again.")


class NoticeItem(Stored):
    destination_id: int
    text: str
    link: str
    tries: int
    sent_at: dt.datetime | None
    failure: str | None = Field(description="Why the latest try failed.")
    next_try_at: dt.datetime | None


def _item(destination: Destination) -> DestinationItem:
    problem = problem_of(installation().cipher, destination)
    return DestinationItem.model_validate(destination).model_copy(update={"problem": problem})


def _add(site_id: int, new: destinations.About) -> DestinationItem:
    return _item(destinations.add_destination(context(), site_id, new, request.url_root))


@blueprint.post(DESTINATIONS)
@blueprint.input(destinations.NewDestination, arg_name="new")
@blueprint.output(DestinationItem, status_code=201)
def add_destination(id: int, new: destinations.NewDestination) -> DestinationItem:
    """Add a destination by its Apprise address"""
    return _add(id, new)


@blueprint.post(f"{DESTINATIONS}/mail")
@blueprint.input(destinations.NewMail, arg_name="new")
@blueprint.output(DestinationItem, status_code=201)
def add_mail_destination(id: int, new: destinations.NewMail) -> DestinationItem:
    return _add(id, new)


@blueprint.post(f"{DESTINATIONS}/teams")
@blueprint.input(destinations.NewTeams, arg_name="new")
@blueprint.output(DestinationItem, status_code=201)
def add_teams_destination(id: int, new: destinations.NewTeams) -> DestinationItem:
    return _add(id, new)


@blueprint.post(f"{DESTINATIONS}/slack")
@blueprint.input(destinations.NewSlack, arg_name="new")
@blueprint.output(DestinationItem, status_code=201)
def add_slack_destination(id: int, new: destinations.NewSlack) -> DestinationItem:
    return _add(id, new)


@blueprint.post(f"{DESTINATIONS}/webhook")
@blueprint.input(destinations.NewWebhook, arg_name="new")
@blueprint.output(DestinationItem, status_code=201)
def add_webhook_destination(id: int, new: destinations.NewWebhook) -> DestinationItem:
    return _add(id, new)


@blueprint.get(DESTINATIONS)
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(DestinationItem))
def list_destinations(id: int, search: Search) -> Any:
    return listing(destinations.list_destinations(context(), id, search), _item)


@blueprint.delete(f"{DESTINATIONS}/<int:destination_id>")
@blueprint.output({}, status_code=204)
def remove_destination(id: int, destination_id: int) -> str:
    destinations.remove_destination(context(), id, destination_id)
    return ""


@blueprint.post(f"{DESTINATIONS}/<int:destination_id>/test")
@blueprint.output(JobStatus, status_code=202)
def send_test(id: int, destination_id: int) -> Accepted:
    """Send a test message"""
    return accepted(destinations.send_test(context(), id, destination_id, now()))


@blueprint.get("/sites/<int:id>/notifications")
@blueprint.input(Search, location="query", arg_name="search")
@blueprint.output(list_of(NoticeItem))
def list_notifications(id: int, search: Search) -> Any:
    return listing(destinations.list_notices(context(), id, search))
