"""A colleague joins a site by a link that works once, and chooses their own password."""

import datetime as dt
import secrets
from dataclasses import replace
from typing import cast

from pydantic import Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from poolwise.options import Name, Options
from service.accounts import audit
from service.accounts.access import fetch_site
from service.accounts.digests import digest
from service.accounts.passwords import Password
from service.accounts.users import UserName, add_user
from service.actor import Actor, RoleName
from service.context import Context
from service.errors import ConflictError, NotFoundError
from service.storage.paging import Page, Search, page_of
from service.storage.tables import Invitation, Role, Site, User

_GONE = "This link has been used, has expired or was withdrawn. Ask a manager of the site for a new one."


class NewInvitation(Options):
    name: Name = Field(description="Whom it is for, so that you know it in the list.")
    role: RoleName
    days: int = Field(7, ge=1, le=30, description="Until it expires.")


class Newcomer(Options):
    name: UserName = Field(description="Letters, digits and . @ + - _ only.")
    password: Password


def invite(context: Context, site_id: int, new: NewInvitation, now: dt.datetime) -> tuple[Invitation, str]:
    """The code is returned once; only its digest is kept."""
    site, code, actor = fetch_site(context, site_id, "manage"), secrets.token_urlsafe(32), context.actor
    invitation = Invitation(
        site_id=site.id,
        inviter_id=actor.user_id,
        name=new.name,
        role=new.role,
        digest=digest(code),
        expires_at=now + dt.timedelta(new.days),
        author=actor.name,
    )
    context.session.add(invitation)
    context.session.flush()
    audit.record(context, f"made invitation {invitation.id}, for the {new.role} role", site.id)
    return invitation, code


def list_invitations(context: Context, site_id: int, search: Search, now: dt.datetime) -> Page[Invitation]:
    query = select(Invitation).filter_by(site_id=fetch_site(context, site_id, "manage").id)
    query = query.where(Invitation.expires_at > now, search.finds(Invitation.name, Invitation.role))
    return page_of(context.session, query, Invitation.id, search)


def withdraw(context: Context, site_id: int, id: int) -> None:
    site, invitation = fetch_site(context, site_id, "manage"), context.session.get(Invitation, id)
    if invitation is None or invitation.site_id != site.id:
        raise NotFoundError(f"There is no invitation {id}.")
    context.session.delete(invitation)
    audit.record(context, f"withdrew invitation {id}", site.id)


def invitation_for(session: Session, code: str, now: dt.datetime) -> Invitation:
    """Looking uses nothing up, since mail programs open links to preview them."""
    query = select(Invitation).where(Invitation.digest == digest(code), Invitation.expires_at > now)
    invitation = session.scalar(query)
    if invitation is None or not _inviter_still_manages(session, invitation):
        raise NotFoundError(_GONE)
    return invitation


def accept(context: Context, code: str, newcomer: Newcomer | None, now: dt.datetime) -> tuple[User, int]:
    """As a new user, or else as the one who is signed in. Return them and the site. Nobody's role is lowered."""
    session, invitation = context.session, invitation_for(context.session, code, now)
    site_id, role = invitation.site_id, invitation.role
    if newcomer is None and context.actor.may(cast(RoleName, role), site_id):
        raise ConflictError("You can do all that already. The link still works for whom it was meant.")
    if session.scalar(delete(Invitation).filter_by(id=invitation.id).returning(Invitation.id)) is None:
        raise NotFoundError(_GONE)
    user = (
        add_user(session, newcomer.name, newcomer.password, [session.get_one(Site, site_id).name])
        if newcomer
        else session.get_one(User, context.actor.user_id)
    )
    session.execute(delete(Role).filter_by(user_id=user.id, site_id=site_id))
    session.add(Role(user_id=user.id, site_id=site_id, role=role))
    action = f"joined by invitation {invitation.id} from {invitation.author}, with the {role} role"
    audit.record(replace(context, actor=Actor(user.name)), action, site_id)
    return user, site_id


def _inviter_still_manages(session: Session, invitation: Invitation) -> bool:
    if invitation.inviter_id is None:
        return True
    inviter = session.get_one(User, invitation.inviter_id)
    role = session.scalar(select(Role.role).filter_by(user_id=inviter.id, site_id=invitation.site_id))
    return not inviter.disabled and (inviter.is_admin or role == "manage")
