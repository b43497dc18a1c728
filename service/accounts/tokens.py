"""Users' API tokens."""

import secrets

from pydantic import Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from poolwise.options import Name, Options
from service.accounts import audit
from service.accounts.digests import digest
from service.accounts.users import fetch_user
from service.context import Context
from service.errors import ConflictError, NotFoundError
from service.storage.paging import Page, Search, page_of
from service.storage.tables import Token, User


class NewToken(Options):
    name: Name = Field(description="What the token is for.")


def create_token(context: Context, user_id: int, new: NewToken) -> tuple[Token, str]:
    """The secret is returned once; only its digest is kept."""
    user, secret = fetch_user(context, user_id), f"pw_{secrets.token_urlsafe(32)}"
    if user.disabled:
        raise ConflictError(f"{user.name} is disabled, so the token would never work. Enable them first.")
    token = Token(user_id=user.id, name=new.name, digest=digest(secret))
    context.session.add(token)
    context.session.flush()
    audit.record(context, f"created token {token.id} for {user.name}")
    return token, secret


def list_tokens(context: Context, user_id: int, search: Search) -> Page[Token]:
    query = select(Token).where(Token.user_id == fetch_user(context, user_id).id, search.finds(Token.name))
    return page_of(context.session, query, Token.id, search)


def count_tokens(session: Session, user: User) -> int:
    return session.scalar(select(func.count()).where(Token.user_id == user.id)) or 0


def revoke_token(context: Context, user_id: int, token_id: int) -> None:
    user, token = fetch_user(context, user_id), context.session.get(Token, token_id)
    if token is None or token.user_id != user.id:
        raise NotFoundError(f"There is no token {token_id}.")
    context.session.delete(token)
    audit.record(context, f"revoked token {token_id} of {user.name}")
