"""Who may see or change a record."""

from typing import TypeVar

from sqlalchemy import ColumnElement, Select, and_, or_, select, true

from service.accounts.actor import Actor, RoleName
from service.context import Context
from service.errors import ForbiddenError, NotFoundError
from service.storage.base import Owned
from service.storage.tables import Site

OwnedRecord = TypeVar("OwnedRecord", bound=Owned)


def require_admin(actor: Actor) -> None:
    if not actor.is_admin:
        raise ForbiddenError("Only an administrator can do this.")


def fetch(context: Context, table: type[OwnedRecord], id: int, role: RoleName = "view") -> OwnedRecord:
    """Another site's record is reported as missing, so that its existence stays private too."""
    actor, record = context.actor, context.session.get(table, id)
    if record is None or not actor.may_use("view", record.site_id, record.owner_id):
        raise NotFoundError(f"There is no {table.__name__.lower()} {id}.")
    if not actor.may_use(role, record.site_id, record.owner_id):
        raise _needs(role)
    return record


def fetch_site(context: Context, id: int, role: RoleName = "view") -> Site:
    site = context.session.get(Site, id) if context.actor.may("view", id) else None
    if site is None:
        raise NotFoundError(f"There is no site {id}.")
    if not context.actor.may(role, id):
        raise _needs(role)
    return site


def visible(actor: Actor, table: type[OwnedRecord]) -> Select[OwnedRecord]:
    own = and_(table.site_id.is_(None), table.owner_id == actor.user_id)
    return select(table).where(true() if actor.is_admin else or_(own, table.site_id.in_(list(actor.roles))))


def visible_sites(actor: Actor) -> ColumnElement[bool]:
    return true() if actor.is_admin else Site.id.in_(list(actor.roles))


def _needs(role: RoleName) -> ForbiddenError:
    return ForbiddenError(f"This needs the {role!r} role at the site. Ask an administrator for it.")
