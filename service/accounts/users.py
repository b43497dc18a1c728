"""Users, and what ends or restores their access."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field, StringConstraints
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from poolwise.errors import InputError, counted
from poolwise.options import Options
from service.accounts import attempts, audit, second_factor, sessions
from service.accounts.access import require_admin, visible_sites
from service.accounts.passwords import Password, hash_new_password, require_current_password
from service.context import Context
from service.errors import ConflictError, NotFoundError
from service.storage.paging import Page, Search, page_of
from service.storage.tables import Invitation, Site, Token, User

SITE_NAMES_TRIED = 100
UserName = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, pattern=r"^[\w.@+-]{1,100}$")]


class NewUser(Options):
    name: UserName = Field(description="Letters, digits and . @ + - _ only.")
    password: Password
    is_admin: bool = False
    needs_second_factor: bool = False


class UserChanges(Options):
    password: Password | None = Field(None, description="Ends their sessions, API tokens and open invitations.")
    current_password: str | None = Field(None, max_length=200, description="Needed to change your own.")
    keep_tokens: bool = Field(False, description="With a new password, leave their API tokens working.")
    is_admin: bool | None = None
    disabled: bool | None = Field(None, description="Ends their sessions, API tokens and open invitations for good.")
    needs_second_factor: bool | None = Field(None, description="They must set one up before they use the pages.")


class Unlocking(Options):
    remove_second_factor: bool = Field(False, description="For someone who has lost their app and recovery codes.")


def create_user(context: Context, new: NewUser) -> User:
    require_admin(context.actor)
    user = add_user(context.session, new.name, new.password, _site_names(context))
    user.is_admin, user.needs_second_factor = new.is_admin, new.needs_second_factor
    audit.record(context, f"created {'administrator' if new.is_admin else 'user'} {new.name}")
    return user


def add_user(session: Session, name: str, password: str, site_names: Sequence[str]) -> User:
    user = User(name=name, password_hash=hash_new_password(password, [name, *site_names]), is_admin=False)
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


def user_called(context: Context, name: str) -> User:
    require_admin(context.actor)
    user = context.session.scalar(select(User).filter_by(name=name.strip().lower()))
    if user is None:
        raise NotFoundError(f"There is no user called {name!r}.")
    return user


def list_users(context: Context, search: Search) -> Page[User]:
    require_admin(context.actor)
    return page_of(context.session, select(User).where(search.finds(names=[User.name])), User.id, search)


def change_user(context: Context, id: int, changes: UserChanges) -> User:
    user, is_self = fetch_user(context, id), id == context.actor.user_id
    flags = changes.model_dump(include={"is_admin", "disabled", "needs_second_factor"}, exclude_none=True)
    if flags:
        require_admin(context.actor)
    if changes.keep_tokens and not changes.password:
        raise InputError("This goes with a new password.", field="keep_tokens")
    if changes.password and is_self:
        require_current_password(context, user, changes.current_password)
    for name, value in flags.items():
        if value != getattr(user, name):
            _set_flag(context, user, name, value)
    if changes.password:
        user.password_hash = hash_new_password(changes.password, [user.name, *_site_names(context)])
        audit.record(context, f"changed the password of {user.name}")
        attempts.forget_guesses(context.session, user.name)
        _end_access(context, user, keep_tokens=changes.keep_tokens)
    return user


def sign_out_user(context: Context, id: int) -> None:
    user = fetch_user(context, id)
    sessions.end_all(context.session, user.id)
    audit.record(context, f"signed {user.name} out everywhere")


def unlock_user(context: Context, id: int, unlocking: Unlocking) -> User:
    user = fetch_user(context, id)
    require_admin(context.actor)
    if id == context.actor.user_id:  # or whoever found their browser open could guess without limit
        raise ConflictError("You cannot unlock yourself. Ask another administrator, or run `poolwise unlock`.")
    attempts.forget_guesses(context.session, user.name)
    audit.record(context, f"unlocked {user.name}")
    if unlocking.remove_second_factor and user.has_second_factor:
        second_factor.remove(context, user)
    return user


def _site_names(context: Context) -> Sequence[str]:
    """Those that whoever is choosing the password can see, since a new user has none yet."""
    query = select(Site.name).where(visible_sites(context.actor)).order_by(Site.id.desc()).limit(SITE_NAMES_TRIED)
    return context.session.scalars(query).all()


def _set_flag(context: Context, user: User, name: str, value: bool) -> None:
    if user.id == context.actor.user_id and name != "needs_second_factor":
        raise ConflictError("You cannot disable or demote yourself.", field=name)
    setattr(user, name, value)
    if name == "needs_second_factor":
        audit.record(context, f"{'required' if value else 'stopped requiring'} a second factor of {user.name}")
    else:
        audit.record(context, f"set {name} to {value} for {user.name}")
    if name == "disabled":  # on enabling too, since release 0.2.0 let a disabled user keep their tokens
        _end_access(context, user)


def _end_access(context: Context, user: User, *, keep_tokens: bool = False) -> None:
    """End every way in that someone who held the account could have made."""
    session = context.session
    sessions.end_all(session, user.id)
    session.execute(delete(Invitation).filter_by(inviter_id=user.id))
    if keep_tokens:
        return
    if revoked := session.scalars(delete(Token).filter_by(user_id=user.id).returning(Token.id)).all():
        audit.record(context, f"revoked {counted(len(revoked), 'token')} of {user.name}")
