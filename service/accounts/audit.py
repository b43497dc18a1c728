"""The audit trail: who did what, and when. It names no tested person and no result."""

from dataclasses import replace

from sqlalchemy import select
from sqlalchemy.orm import contains_eager

from service.accounts.access import fetch_site, require_admin
from service.context import Context
from service.storage.paging import Page, Search, page_of
from service.storage.tables import AuditEvent, Site


def record(context: Context, action: str, site_id: int | None = None) -> None:
    context.session.add(AuditEvent(site_id=site_id, author=context.actor.name, action=action))


def list_events(context: Context, site_id: int | None, search: Search) -> Page[AuditEvent]:
    query = select(AuditEvent).outerjoin(AuditEvent.site).options(contains_eager(AuditEvent.site))
    query = query.where(search.finds(AuditEvent.author, AuditEvent.action, *[Site.name] * (site_id is None)))
    if site_id is None:
        require_admin(context.actor)
    else:
        query = query.where(AuditEvent.site_id == fetch_site(context, site_id, "manage").id)
    return page_of(context.session, query, AuditEvent.id, search)


def record_reading(context: Context, action: str, site_id: int | None) -> None:
    """A request that only reads has no transaction to put the entry in, so it gets one of its own."""
    database = context.installation.database
    if context.session.bind is database.writer:
        record(context, action, site_id)
        return
    with database.write() as session:
        record(replace(context, session=session), action, site_id)


def record_download(context: Context, what: str, site_id: int | None) -> None:
    record_reading(context, f"downloaded {what}", site_id)
