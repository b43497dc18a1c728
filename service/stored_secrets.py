"""Keep the stored secrets under the right key, and say which cannot be used."""

from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import InstrumentedAttribute, joinedload, undefer

from poolwise.errors import counted, listed
from service.context import Installation
from service.encryption import MARK
from service.notifications.addresses.stored import LOST_KEY, problem_of
from service.storage.tables import Destination, User

COLUMNS: tuple[InstrumentedAttribute[Any], ...] = (Destination.url, User.totp_secret)


def encrypt_plain_secrets(installation: Installation) -> None:
    """Those of release 0.2.0. A migration cannot, since it has no key."""
    _encrypt_again(installation, only_plain=True)


def settle_secrets(installation: Installation) -> list[str]:
    """After a migration or a restore. Return what the operator should know."""
    settings, notes = installation.settings, []
    if settings.has_the_services_key and (count := _encrypt_again(installation, only_plain=not settings.given_keys)):
        notes.append(f"Encrypted {counted(count, 'stored secret')} with {settings.key_place}.")
    if settings.given_keys and settings.database_is_in_folder and _stored(installation):
        notes.append("Keep POOLWISE_ENCRYPTION_KEY set for every part and command that uses this data folder.")
    return notes + [f"Warning: {warning}" for warning in _warnings(installation)]


def key_reminder(installation: Installation) -> str | None:
    """What a backup's secrets need."""
    stored = _stored(installation)
    if not stored:
        return None
    secrets, cipher = counted(len(stored), "stored secret"), installation.cipher
    if all(map(cipher.has_first_key, stored)):
        return f"Keep {installation.settings.key_place} too, apart from the backup, for its {secrets}."
    if all(map(cipher.can_read, stored)):
        return f"Not all of its {secrets} are under the current key. Run `poolwise migrate`, and back up again."
    return f"Warning: This command was not given the key to its {secrets}. Keep the key that the service runs with."


def _stored(installation: Installation) -> list[str]:
    with installation.database.read() as session:
        return [one for column in COLUMNS for one in session.scalars(select(column).where(column.is_not(None)))]


def _encrypt_again(installation: Installation, *, only_plain: bool) -> int:
    count = sum(_encrypt_column(installation, column, only_plain=only_plain) for column in COLUMNS)
    if count:
        installation.database.erase_traces()
    return count


def _encrypt_column(installation: Installation, column: InstrumentedAttribute[Any], *, only_plain: bool) -> int:
    wanted = ~column.startswith(MARK) if only_plain else column.is_not(None)
    with installation.database.read() as session:
        stored = session.scalars(select(column).where(wanted)).all()
    if not stored:  # as at nearly every tick
        return 0
    cipher = installation.cipher
    due = [one for one in stored if cipher.can_read(one) and not cipher.has_first_key(one)]
    with installation.database.write() as session:
        for old in due:
            new = cipher.encrypt(cipher.decrypt(old))
            session.execute(update(column.class_).where(column == old).values({column: new}))
    return len(due)


def _warnings(installation: Installation) -> list[str]:
    with installation.database.read() as session:
        query = select(Destination).options(undefer(Destination.url), joinedload(Destination.site))
        problems = [
            (f"{one.name} at {one.site.name}", problem_of(installation.cipher, one))
            for one in session.scalars(query.order_by(Destination.id))
        ]
        users = session.scalars(select(User).where(User.totp_secret.is_not(None)).order_by(User.id))
        locked = [user.name for user in users if not installation.cipher.can_read(user.totp_secret or "")]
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
