"""Keep the stored secrets under the right key, and say which cannot be used."""

from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import InstrumentedAttribute, joinedload, undefer

from poolwise.errors import counted, listed
from service.context import Installation
from service.encryption import MARK, Cipher, LostKeyError
from service.notifications.addresses.stored import LOST_KEY, problem_of
from service.storage.tables import Destination, User

COLUMNS: tuple[InstrumentedAttribute[Any], ...] = (Destination.url, User.totp_secret)


def encrypt_plain_secrets(installation: Installation) -> None:
    """Those of release 0.2.0. A migration cannot, since it has no key."""
    _encrypt_again(installation, only_plain=True)


def settle_secrets(installation: Installation) -> list[str]:
    """After a migration or a restore. Return warnings for the operator."""
    if installation.settings.has_the_services_key:
        _encrypt_again(installation, only_plain=not installation.settings.given_keys)
    return _warnings(installation)


def _encrypt_again(installation: Installation, *, only_plain: bool) -> None:
    database = installation.database
    for column in COLUMNS:
        with database.read() as session:
            wanted = ~column.startswith(MARK) if only_plain else column.is_not(None)
            stored = session.scalars(select(column).where(wanted)).all()
        due = [
            one
            for one in stored
            if _is_readable(installation.cipher, one) and not installation.cipher.has_first_key(one)
        ]
        if not due:
            continue
        with database.write() as session:
            for old in due:
                new = installation.cipher.encrypt(installation.cipher.decrypt(old))
                session.execute(update(column.class_).where(column == old).values({column: new}))
        database.erase_traces()


def _is_readable(cipher: Cipher, stored: str) -> bool:
    try:
        cipher.decrypt(stored)
    except LostKeyError:
        return False
    return True


def _warnings(installation: Installation) -> list[str]:
    with installation.database.read() as session:
        query = select(Destination).options(undefer(Destination.url), joinedload(Destination.site))
        problems = [
            (f"{one.name} at {one.site.name}", problem_of(installation.cipher, one))
            for one in session.scalars(query.order_by(Destination.id))
        ]
        users = session.scalars(select(User).where(User.totp_secret.is_not(None)).order_by(User.id))
        locked = [user.name for user in users if not _is_readable(installation.cipher, user.totp_secret or "")]
    lost = [name for name, problem in problems if problem == LOST_KEY]
    warnings = [
        f"Nothing can be sent to {name!r}. {problem} Remove it and add it again."
        for name, problem in problems
        if problem not in (None, LOST_KEY)
    ]
    if lost or locked:
        warnings.append(
            f"{counted(len(lost) + len(locked), 'stored secret')} cannot be read without the key that encrypted them. "
            "All other data is whole. Set POOLWISE_ENCRYPTION_KEY to that key: it is in the file `key` of the old data "
            "folder or, where the parts shared no disk and had no key, it is the old POOLWISE_TOKEN."
        )
    if lost:
        warnings.append(f"Without it, add these destinations again: {listed(lost, 50)}.")
    if locked:
        warnings.append(
            f"Without it, these users need a recovery code, or `poolwise unlock NAME --remove-second-factor`: "
            f"{listed(locked, 50)}."
        )
    return warnings
