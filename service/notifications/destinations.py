"""Where a site's messages go. Only administrators set these, and nobody can read an address back."""

import datetime as dt
import secrets
from typing import cast, get_args

from pydantic import Field
from sqlalchemy import select

from poolwise.options import Name, Options
from service.accounts import audit
from service.accounts.access import fetch_site, require_admin
from service.context import Context
from service.errors import NotFoundError
from service.notifications import outbox
from service.notifications.addresses import Address, Mail, Slack, Teams, Webhook
from service.notifications.addresses.stored import to_store
from service.notifications.addresses.urls import read_url
from service.notifications.events import Kind
from service.storage.database import after_commit
from service.storage.paging import Page, Search, page_of
from service.storage.tables import Destination, Job, Notice


class About(Options):
    name: Name = Field(description="Whom it reaches, such as School office.")
    events: list[Kind] = Field(list(get_args(Kind)), min_length=1, max_length=len(get_args(Kind)))


class NewDestination(About):
    url: str = Field(max_length=2000, pattern=r"^[^\x00-\x1f]+$", description="An Apprise address. It is kept secret.")


class NewMail(Mail, About):
    pass


class NewTeams(Teams, About):
    pass


class NewSlack(Slack, About):
    pass


class NewWebhook(Webhook, About):
    pass


def add_destination(context: Context, site_id: int, new: About, base_url: str) -> Destination:
    """Links in its messages start with `base_url`, the address by which the administrator reached the service."""
    require_admin_of(context, site_id)
    address = read_url(new.url) if isinstance(new, NewDestination) else cast(Address, new)
    destination = Destination(
        site_id=site_id,
        name=new.name,
        events=new.events,
        service=address.service,
        url=to_store(context.installation.cipher, address),
        base_url=base_url.rstrip("/"),
    )
    context.session.add(destination)
    context.session.flush()
    audit.record(context, f"added destination {destination.id} ({destination.service})", site_id)
    return destination


def list_destinations(context: Context, site_id: int, search: Search) -> Page[Destination]:
    query = select(Destination).filter_by(site_id=fetch_site(context, site_id, "manage").id)
    return page_of(context.session, query.where(search.finds(Destination.name)), Destination.id, search)


def list_notices(context: Context, site_id: int, search: Search) -> Page[Notice]:
    query = select(Notice).join(Destination).where(Destination.site_id == fetch_site(context, site_id, "manage").id)
    return page_of(context.session, query.where(search.finds(Notice.text, Destination.name)), Notice.id, search)


def remove_destination(context: Context, site_id: int, id: int) -> None:
    context.session.delete(_fetch(context, site_id, id))
    after_commit(context.session, context.installation.database.erase_traces)
    audit.record(context, f"removed destination {id}", site_id)


def send_test(context: Context, site_id: int, id: int, now: dt.datetime) -> Job:
    """It is tried once, since someone is watching."""
    destination, text = _fetch(context, site_id, id), "This is a test. Messages about this site will come here."
    notice = outbox.add_notice(context.session, destination, f"test {secrets.token_hex(8)}", text, None, now)
    job = outbox.start_sending(context, destination, notice, now)
    notice.next_try_at = None
    return job


def require_admin_of(context: Context, site_id: int) -> None:
    fetch_site(context, site_id)
    require_admin(context.actor)


def _fetch(context: Context, site_id: int, id: int) -> Destination:
    require_admin_of(context, site_id)
    destination = context.session.get(Destination, id)
    if destination is None or destination.site_id != site_id:
        raise NotFoundError(f"There is no destination {id}.")
    return destination
