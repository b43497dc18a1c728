"""A browser's session is a row. Its cookie only names the row, so ending the row ends every copy of the cookie."""

import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

from sqlalchemy import bindparam, delete, select, update
from sqlalchemy.orm import Session

from service.accounts.digests import digest
from service.actor import ADMINISTRATOR, Actor
from service.context import Installation
from service.storage.base import now
from service.storage.tables import BrowserSession, Role, SignInRule, User

LONGEST = timedelta(hours=12)
Step = Literal["code", "set-up"]

_sessions, _users, _roles = BrowserSession.__table__, User.__table__, Role.__table__
_BY_DIGEST = (
    select(
        *_sessions.c["created_at", "user_id", "gave_code"],
        *_users.c["name", "is_admin", "disabled", "needs_second_factor"],
        *_roles.c["site_id", "role"],
        _users.c.totp_secret.is_not(None).label("has_second_factor"),
        select(SignInRule.__table__.c.needs_second_factor).scalar_subquery().label("everyone_needs_one"),
    )
    .select_from(_sessions.outerjoin(_users).outerjoin(_roles))
    .where(_sessions.c.digest == bindparam("digest"), ~_sessions.c.has_ended)
)


@dataclass(frozen=True)
class Visit:
    """Whose session it is. They are not signed in while it `waits_for` a step."""

    actor: Actor
    waits_for: Step | None
    ends_at: datetime


def start(session: Session, user_id: int | None, *, gave_code: bool = False, link_id: str | None = None) -> str:
    """With no user, for the holder of the administrator's token. Return the cookie's secret."""
    secret = secrets.token_urlsafe(32)
    session.execute(delete(BrowserSession).where(BrowserSession.created_at < now() - LONGEST))
    session.add(BrowserSession(user_id=user_id, digest=digest(secret), gave_code=gave_code, link_id=link_id))
    return secret


def visit_for(installation: Installation, secret: str) -> Visit | None:
    rows = installation.database.lookups.rows(_BY_DIGEST, digest=digest(secret))
    if not rows or rows[0].disabled:
        return None
    found = rows[0]
    ends_at = found.created_at + LONGEST
    if ends_at <= now():
        return None
    if found.user_id is None:
        return Visit(ADMINISTRATOR, None, ends_at)
    roles = {row.site_id: row.role for row in rows if row.role}
    return Visit(Actor(found.name, found.user_id, found.is_admin, roles), _missing_step(found), ends_at)


def end_all(session: Session, user_id: int | None) -> None:
    """The rows stay, since they say which start-up links have been signed out of."""
    session.execute(update(BrowserSession).filter_by(user_id=user_id).values(has_ended=True))


def forget(session: Session, secret: str) -> None:
    """For one that a newer session in the same browser replaces."""
    session.execute(delete(BrowserSession).filter_by(digest=digest(secret), has_ended=False))


def is_signed_out_of(session: Session, link_id: str) -> bool:
    return session.scalar(select(BrowserSession.id).filter_by(link_id=link_id, has_ended=True).limit(1)) is not None


def _missing_step(found: Any) -> Step | None:
    """Worked out at each request, so a new rule holds for those who are signed in already."""
    if found.has_second_factor:
        return None if found.gave_code else "code"
    return "set-up" if found.needs_second_factor or found.everyone_needs_one else None
