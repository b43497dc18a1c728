"""Users, their API tokens, and their roles at sites."""

import hashlib
import secrets
from typing import Annotated

from pydantic import Field, StringConstraints
from sqlalchemy import delete, select
from sqlalchemy.orm import Session
from werkzeug.security import check_password_hash, generate_password_hash

from poolwise.errors import InputError
from poolwise.options import Name, Options
from service.accounts import audit
from service.accounts.access import fetch_site, require_admin
from service.actor import RoleName
from service.context import Context
from service.errors import ConflictError, NotFoundError
from service.storage.paging import Page, Search, page_of
from service.storage.tables import Role, Site, Token, User

UserName = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, pattern=r"^[\w.@+-]{1,100}$")]
Password = Annotated[str, Field(min_length=10, max_length=200)]


class NewUser(Options):
    name: UserName = Field(description="Letters, digits and . @ + - _ only.")
    password: Password
    is_admin: bool = False


class UserChanges(Options):
    password: Password | None = None
    current_password: str | None = Field(None, max_length=200, description="Needed to change your own.")
    is_admin: bool | None = None
    disabled: bool | None = None


class NewToken(Options):
    name: Name = Field(description="What the token is for.")


class RoleGrant(Options):
    user_name: UserName
    role: RoleName


def digest(secret: str) -> str:
    """Enough for tokens, which are long and random. Passwords use scrypt."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def create_user(context: Context, new: NewUser) -> User:
    require_admin(context.actor)
    user = add_user(context.session, new.name, new.password, is_admin=new.is_admin)
    audit.record(context, f"created {'administrator' if new.is_admin else 'user'} {new.name}")
    return user


def add_user(session: Session, name: str, password: str, *, is_admin: bool = False) -> User:
    user = User(name=name, password_hash=generate_password_hash(password), is_admin=is_admin)
    if session.scalar(select(User.id).where(User.name == name)):
        raise ConflictError(f"There is already a user called {name!r}.", field="name")
    session.add(user)
    session.flush()
    return user


def fetch_user(context: Context, id: int) -> User:
    user = context.session.get(User, id) if context.actor.is_admin or context.actor.user_id == id else None
    if user is None:
        raise NotFoundError(f"There is no user {id}.")
    return user


def list_users(context: Context, search: Search) -> Page[User]:
    require_admin(context.actor)
    return page_of(context.session, select(User).where(search.finds(names=[User.name])), User.id, search)


def change_user(context: Context, id: int, changes: UserChanges) -> User:
    user, is_self = fetch_user(context, id), id == context.actor.user_id
    for name, value in changes.model_dump(include={"is_admin", "disabled"}, exclude_none=True).items():
        require_admin(context.actor)
        if value != getattr(user, name):
            if is_self:
                raise ConflictError("You cannot disable or demote yourself.", field=name)
            setattr(user, name, value)
            audit.record(context, f"set {name} to {value} for {user.name}")
    if changes.password:
        if is_self and not check_password_hash(user.password_hash, changes.current_password or ""):
            raise InputError("The current password is wrong.", field="current_password")
        user.password_hash = generate_password_hash(changes.password)
        user.session_version += 1
        audit.record(context, f"changed the password of {user.name}")
    return user


def create_token(context: Context, user_id: int, new: NewToken) -> tuple[Token, str]:
    """The secret is returned once; only its digest is kept."""
    user, secret = fetch_user(context, user_id), f"pw_{secrets.token_urlsafe(32)}"
    token = Token(user_id=user.id, name=new.name, digest=digest(secret))
    context.session.add(token)
    context.session.flush()
    audit.record(context, f"created token {token.id} for {user.name}")
    return token, secret


def list_tokens(context: Context, user_id: int, search: Search) -> Page[Token]:
    query = select(Token).where(Token.user_id == fetch_user(context, user_id).id, search.finds(Token.name))
    return page_of(context.session, query, Token.id, search)


def revoke_token(context: Context, user_id: int, token_id: int) -> None:
    user, token = fetch_user(context, user_id), context.session.get(Token, token_id)
    if token is None or token.user_id != user.id:
        raise NotFoundError(f"There is no token {token_id}.")
    context.session.delete(token)
    audit.record(context, f"revoked token {token_id} of {user.name}")


def list_roles(context: Context, site_id: int, search: Search) -> Page[Role]:
    site = fetch_site(context, site_id, "manage")
    query = select(Role).join(User).where(Role.site_id == site.id, search.finds(Role.role, names=[User.name]))
    return page_of(context.session, query, Role.id, search)


def grant_role(context: Context, site_id: int, grant: RoleGrant) -> Role:
    session = context.session
    site = fetch_site(context, site_id, "manage")
    user = session.scalar(select(User).where(User.name == grant.user_name))
    if user is None:
        raise InputError(
            f"There is no user called {grant.user_name!r}. Invite them by a link instead.", field="user_name"
        )
    if grant.role != "manage":
        _keep_a_manager(context, site.id, user.id)
    session.execute(delete(Role).where(Role.user_id == user.id, Role.site_id == site.id))
    role = Role(user=user, site_id=site.id, role=grant.role)
    session.add(role)
    session.flush()
    audit.record(context, f"gave {user.name} the {grant.role} role", site.id)
    return role


def remove_role(context: Context, site_id: int, user_id: int) -> None:
    site = fetch_site(context, site_id, "manage")
    role = context.session.scalar(select(Role).filter_by(user_id=user_id, site_id=site.id))
    user = role.user if role else fetch_user(context, user_id)
    _keep_a_manager(context, site.id, user.id)
    context.session.execute(delete(Role).where(Role.user_id == user.id, Role.site_id == site.id))
    audit.record(context, f"removed the role of {user.name}", site.id)


def roles_of(context: Context, user_id: int, search: Search) -> Page[Role]:
    query = select(Role).join(Site).where(Role.user_id == fetch_user(context, user_id).id)
    return page_of(context.session, query.where(search.finds(Role.role, names=[Site.name])), Role.id, search)


def _keep_a_manager(context: Context, site_id: int, losing_user_id: int) -> None:
    managers = context.session.scalars(select(Role.user_id).filter_by(site_id=site_id, role="manage")).all()
    if not context.actor.is_admin and managers == [losing_user_id]:
        raise ConflictError("You are the site's only manager. Give someone else that role first.")
