"""Every guess at a password or a code passes through here, so each is limited and each wrong one is audited."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import ColumnElement, delete, func, select
from sqlalchemy.orm import Session

from service.accounts import audit
from service.accounts.digests import digest
from service.context import Context
from service.errors import TooManyError
from service.storage.base import now
from service.storage.database import commit
from service.storage.tables import SignInAttempt


@dataclass(frozen=True)
class Limit:
    most: int
    what: str
    minutes: int

    @property
    def period(self) -> str:
        return f"{self.minutes // 60} hours" if self.minutes > 60 else f"{self.minutes} minutes"

    def __str__(self) -> str:
        return f"{self.most} {self.what} in {self.period}"


PASSWORDS = Limit(10, "wrong passwords", 15)
# Three of the million codes are right at any moment, so far fewer guesses can be allowed.
APP_CODES = Limit(10, "wrong codes", 24 * 60)
RECOVERY_CODES = Limit(10, "wrong recovery codes", 15)
OF_A_USER = (PASSWORDS, APP_CODES, RECOVERY_CODES)
LINKS = Limit(10, "wrong links", 15)
FROM_ONE_ADDRESS = Limit(100, "failures from one address", 15)


def check_guess(context: Context, limit: Limit, name: str, is_right: Callable[[], bool], failure: str) -> bool:
    """`failure` is what the audit trail is to say. This commits, so call it before changing anything."""
    session, key = context.session, _key(limit, name)
    used = _count_attempt(context, limit, key)
    if was_right := is_right():
        session.execute(delete(SignInAttempt).filter_by(name_digest=key))
    else:
        origin = f", from {context.address}" if context.address else ""
        reached = "".join(f"; that is the limit of {one}" for one, count in used.items() if count == one.most)
        audit.record(context, failure + origin + reached)
    commit(session)
    return was_right


def forget_guesses(session: Session, name: str) -> None:
    keys = [_key(limit, name) for limit in OF_A_USER]
    session.execute(delete(SignInAttempt).where(SignInAttempt.name_digest.in_(keys)))


def is_locked_out(session: Session, name: str) -> bool:
    return any(
        _count(session, limit, SignInAttempt.name_digest == _key(limit, name)) >= limit.most for limit in OF_A_USER
    )


def _count_attempt(context: Context, limit: Limit, key: str) -> dict[Limit, int]:
    """It is committed before it is counted, so that parallel guesses see each other."""
    session, attempt = context.session, SignInAttempt(name_digest=key, address=context.address)
    session.execute(
        delete(SignInAttempt).where(SignInAttempt.created_at < now() - timedelta(minutes=APP_CODES.minutes))
    )
    session.add(attempt)
    commit(session)
    used = {
        limit: _count(session, limit, SignInAttempt.name_digest == key),
        FROM_ONE_ADDRESS: _count(session, FROM_ONE_ADDRESS, SignInAttempt.address == context.address),
    }
    passed = next((one for one, count in used.items() if count > one.most), None)
    if passed:
        session.execute(delete(SignInAttempt).filter_by(id=attempt.id))  # or trying would prolong the wait
    commit(session)  # SQLite's write lock must not be held while a password is hashed
    if passed:
        raise TooManyError(f"The limit is {passed}. Wait up to {passed.period}, or ask an administrator to unlock you.")
    return used


def _count(session: Session, limit: Limit, condition: ColumnElement[bool]) -> int:
    is_recent = SignInAttempt.created_at >= now() - timedelta(minutes=limit.minutes)
    return session.scalar(select(func.count()).where(condition, is_recent)) or 0


def _key(limit: Limit, name: str) -> str:
    """Each kind has its own count, so a right password buys no further guesses at a code."""
    return f"{limit.what} {digest(name)}"
