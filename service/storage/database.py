"""Connections and transactions, alike on SQLite and PostgreSQL."""

import errno
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event
from sqlalchemy.exc import ArgumentError
from sqlalchemy.orm import Session

from poolwise.errors import InputError
from service.storage import postgres
from service.storage.lookups import Lookups

BUSY_SECONDS = 60
CHECKPOINT_SECONDS = 3  # writers wait meanwhile
DISK_FULL = "The disk is full or cannot be written to, so nothing was stored. Free some space and try again."


class Database:
    def __init__(self, url: str, timeout_seconds: float = 15) -> None:
        self.is_sqlite = url.startswith("sqlite")
        # Rows hold health data, so they stay out of error messages.
        settings: dict[str, Any] = {"hide_parameters": True, "pool_size": 8, "max_overflow": 24}
        if self.is_sqlite:
            settings["connect_args"] = {"timeout": BUSY_SECONDS, "isolation_level": None}
        else:
            settings |= {"pool_pre_ping": True, "connect_args": postgres.CONNECT_ARGUMENTS}
        try:
            self.engine = create_engine(url, **settings)
        except (ArgumentError, ImportError, TypeError, ValueError):
            raise InputError("The database URL must look like postgresql://… or sqlite:///path.") from None
        self.writer = self.engine.execution_options(writes=True)
        if self.is_sqlite:
            event.listen(self.engine, "connect", _set_up_sqlite)
            event.listen(self.writer, "begin", _take_write_lock)
        else:
            postgres.guard_against_silence(self.engine, self.writer, timeout_seconds)
        self.lookups = Lookups(self.engine)

    def close(self) -> None:
        self.engine.dispose()
        self.lookups = Lookups(self.engine)

    def erase_traces(self) -> None:
        """Empty SQLite's write-ahead log, which keeps deleted rows. If a long read is in the way, a later call will."""
        if self.is_sqlite:
            path = self.engine.url.database or ""
            with suppress(sqlite3.OperationalError), closing(sqlite3.connect(path, CHECKPOINT_SECONDS)) as connection:
                connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def session(self, *, writes: bool) -> Session:
        return Session(self.writer if writes else self.engine, expire_on_commit=False)

    @contextmanager
    def read(self) -> Iterator[Session]:
        with self.session(writes=False) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        with self.session(writes=True) as session:
            yield session
            commit(session)

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Read every table as of one moment, while others go on writing."""
        with self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection


def sqlite_url(path: Path) -> str:
    """A `?` or `%41` in a path must not be read as part of the URL."""
    return URL.create("sqlite", database=str(path)).render_as_string()


def after_commit(session: Session, action: Callable[[], None]) -> None:
    session.info.setdefault("after_commit", []).append(action)


def commit(session: Session) -> None:
    session.commit()
    for action in session.info.pop("after_commit", ()):
        action()


def roll_back(session: Session) -> None:
    session.rollback()
    session.info.pop("after_commit", None)


def is_disk_full(error: BaseException) -> bool:
    cause = getattr(error, "orig", error)
    return (
        getattr(cause, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
        or getattr(cause, "sqlstate", None) == "53100"
        or getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    )


def _set_up_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _take_write_lock(connection: Connection) -> None:
    # A reader that turns writer fails at once if another wrote first; one that starts as a writer waits.
    connection.exec_driver_sql("BEGIN IMMEDIATE")
