"""What a browser's cookie holds: its session's secret, and when it was last used.

That time is signed, so it needs no row. Staying signed in then writes nothing, and works on a full or busy disk.
"""

from flask import g, session

from service.accounts import sessions
from service.handling.current import installation
from service.storage.base import now

NOTED_EVERY_SECONDS = 60


def secret() -> str:
    return session.get("secret", "")


def keep(new_secret: str) -> None:
    session.update(secret=new_secret, active_at=now().timestamp())


def current_visit() -> sessions.Visit | None:
    """A cookie that has run out is left as it is: an answer that cleared it could undo a sign-in in another tab."""
    return sessions.visit_for(installation(), secret()) if secret() and not has_idled() else None


def has_idled() -> bool:
    return bool(secret()) and _idle_seconds() >= _allowed_seconds()


def note_activity() -> None:
    if secret() and _idle_seconds() > min(NOTED_EVERY_SECONDS, _allowed_seconds() / 10):
        session["active_at"] = now().timestamp()


def seconds_left() -> float:
    """Of a visit that goes on, if nothing more is done."""
    return min(_allowed_seconds() - _idle_seconds(), (g.visit.ends_at - now()).total_seconds())


def _idle_seconds() -> float:
    return abs(now().timestamp() - session["active_at"])  # a clock that is set back gives no extra time


def _allowed_seconds() -> float:
    return 60 * installation().settings.idle_minutes
