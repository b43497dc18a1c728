"""Turn a password, a code or a link into a session, and a token into an actor."""

import hmac
import secrets
from dataclasses import replace
from functools import cache

from itsdangerous import BadData, URLSafeTimedSerializer
from sqlalchemy import bindparam, select
from werkzeug.security import check_password_hash, generate_password_hash

from service.accounts import attempts, audit, second_factor, sessions
from service.accounts.digests import digest
from service.actor import ADMINISTRATOR, Actor
from service.context import Context, Installation
from service.errors import NotSignedInError
from service.settings import Settings
from service.storage.tables import Role, Token, User

LINK_HOURS = 12
_NO_MATCH = "That name and password do not match."

_users, _roles, _tokens = User.__table__, Role.__table__, Token.__table__
_BY_TOKEN = (
    select(_users.c.id, _users.c.name, _users.c.is_admin, _roles.c.site_id, _roles.c.role)
    .outerjoin_from(_users, _roles)
    .where(~_users.c.disabled, _tokens.c.user_id == _users.c.id, _tokens.c.digest == bindparam("digest"))
)


def link_code(settings: Settings) -> str:
    """The start-up link carries this short-lived code, so the token itself is never in a URL."""
    return _links(settings).dumps(secrets.token_hex(8))


def sign_in_link(settings: Settings, address: str) -> str:
    return f"{address.rstrip('/')}/sign-in?code={link_code(settings)}"


def by_link(context: Context, code: str) -> str:
    """A link stays in the browser's history, so signing out ends it too."""
    link_id = _link_id(context.installation.settings, code)
    if link_id is None or sessions.is_signed_out_of(context.session, link_id):
        failure = "failed to sign in as the administrator: a wrong or old link"
        attempts.check_guess(context, attempts.LINKS, context.address, lambda: False, failure)
        raise NotSignedInError(
            "This link is wrong, has expired, or was ended by signing out. Run `poolwise link` for a new one."
        )
    audit.record(replace(context, actor=ADMINISTRATOR), "signed in by link")
    return sessions.start(context.session, None, link_id=link_id)


def by_admin_token(context: Context, token: str) -> str:
    if not attempts.check_guess(
        context,
        attempts.PASSWORDS,
        "",
        lambda: _is_admin_token(context.installation.settings, token),
        "failed to sign in as the administrator: a wrong token",
    ):
        raise NotSignedInError("That is not the administrator's token. Is your user name missing?", field="password")
    audit.record(replace(context, actor=ADMINISTRATOR), "signed in")
    return sessions.start(context.session, None)


def by_password(context: Context, name: str, password: str) -> str:
    """If they have a second factor, the session waits for its code."""
    session, name = context.session, name.strip().lower().replace("\0", " ")
    user = session.scalar(select(User).where(User.name == name))
    # An unknown name takes as long as a wrong password, so timing does not reveal who has an account.
    checked_hash = user.password_hash if user else _decoy_hash()

    def is_right() -> bool:
        return check_password_hash(checked_hash, password) and user is not None and not user.disabled

    if not attempts.check_guess(context, attempts.PASSWORDS, name, is_right, _failure_of(user)) or user is None:
        raise NotSignedInError(_NO_MATCH, field="password")
    session.refresh(user, with_for_update=True)  # a reset may have come while the password was checked
    if user.disabled or user.password_hash != checked_hash:
        raise NotSignedInError(_NO_MATCH, field="password")
    action = "gave the right password, and was asked for a code" if user.has_second_factor else "signed in"
    audit.record(replace(context, actor=Actor(user.name)), action)
    return sessions.start(session, user.id)


def by_code(context: Context, waiting_secret: str, code: str) -> str:
    """Exchange a session that waits for a code for one that does not."""
    user = _waiting_user(context, waiting_secret)
    second_factor.require_code(context, user, code)
    context.session.refresh(user, with_for_update=True)
    _waiting_user(context, waiting_secret)  # a reset may have ended it meanwhile
    way = "a recovery code" if second_factor.is_recovery_code(code) else "a code"
    audit.record(replace(context, actor=Actor(user.name)), f"signed in with {way}")
    return sessions.start(context.session, user.id, gave_code=True)


def sign_out(context: Context, secret: str) -> None:
    """Everywhere, unless they had only got as far as their password."""
    visit = sessions.visit_for(context.installation, secret)
    if visit is None or visit.waits_for:
        sessions.forget(context.session, secret)
        return
    sessions.end_all(context.session, visit.actor.user_id)
    audit.record(replace(context, actor=visit.actor), "signed out")


def actor_for_token(installation: Installation, token: str) -> Actor | None:
    if _is_admin_token(installation.settings, token):
        return ADMINISTRATOR
    rows = installation.database.lookups.rows(_BY_TOKEN, digest=digest(token))
    if not rows:
        return None
    return Actor(rows[0].name, rows[0].id, rows[0].is_admin, {row.site_id: row.role for row in rows if row.role})


def _waiting_user(context: Context, secret: str) -> User:
    visit = sessions.visit_for(context.installation, secret)
    if visit is None or visit.waits_for != "code":
        raise NotSignedInError("Start again, with your name and password.")
    return context.session.get_one(User, visit.actor.user_id)


def _failure_of(user: User | None) -> str:
    if user is None:
        return "failed to sign in under an unknown name"  # which is not kept, as it may be a mistyped password
    return f"failed to sign in as {user.name}: {'the user is disabled' if user.disabled else 'a wrong password'}"


def _link_id(settings: Settings, code: str) -> str | None:
    try:
        return str(_links(settings).loads(code, max_age=LINK_HOURS * 3600))
    except BadData:
        return None


def _is_admin_token(settings: Settings, token: str) -> bool:
    return hmac.compare_digest(digest(token), digest(settings.admin_token))


def _links(settings: Settings) -> URLSafeTimedSerializer:
    return URLSafeTimedSerializer(settings.secret_key, salt="sign-in link")


@cache
def _decoy_hash() -> str:
    return generate_password_hash("")
