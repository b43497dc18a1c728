"""Connections to PostgreSQL that give up on a link that has gone silent.

A relay or firewall can drop a connection's bytes and keep it open. TCP's keepalives do not notice that.
"""

import threading
import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import psycopg
from sqlalchemy import Connection, Engine, event

CONNECT_SECONDS = 4
QUICK_SECONDS = 3  # for a query that needs no lock and no work
CONNECT_ARGUMENTS = {
    "connect_timeout": CONNECT_SECONDS,
    "client_encoding": "utf8",
    "prepare_threshold": None,  # behind a pooler, the next transaction may get another server connection
}
_patience: ContextVar[float | None] = ContextVar("patience", default=None)


@contextmanager
def waiting(seconds: float) -> Iterator[None]:
    """Change, for this thread, how long a statement may go unanswered."""
    token = _patience.set(seconds)
    try:
        yield
    finally:
        _patience.reset(token)


def patiently() -> Any:
    """For a statement that may rightly take long."""
    return waiting(3600)


def guard_against_silence(engine: Engine, writer: Engine, seconds: float) -> None:
    connector, ping = _Connector(seconds), engine.dialect.do_ping

    def quick_ping(connection: Any) -> bool:
        with waiting(QUICK_SECONDS):
            return ping(connection)

    def limit_idleness(connection: Connection) -> None:
        # The server would otherwise keep a lost client's locks.
        limit = round(2000 * (_patience.get() or seconds))
        connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = {limit}")

    engine.dialect.do_ping = quick_ping  # type: ignore[method-assign, assignment]
    event.listen(engine, "do_connect", connector.connect)
    event.listen(writer, "begin", limit_idleness)


class _Connection(psycopg.Connection[Any]):
    patience = float(CONNECT_SECONDS)

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        return super().wait(self._watched(gen), *arguments, **options)

    def _watched(self, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg resumes `steps` several times a second, with nothing ready while the server is silent."""
        patience, heard = _patience.get() or self.patience, time.monotonic()
        try:
            wanted = next(steps)
            while True:
                if ready := (yield wanted):
                    heard = time.monotonic()
                elif time.monotonic() - heard > patience:
                    self.pgconn.finish()
                    raise psycopg.OperationalError(f"no answer in {patience:g} seconds")
                wanted = steps.send(ready)
        except StopIteration as done:
            return done.value


class _Connector:
    """Once connecting has timed out, one thread at a time tries again. The others fail at once, and stay free."""

    def __init__(self, patience: float) -> None:
        self._patience, self._is_silent, self._trying = patience, False, threading.Lock()

    def connect(self, _dialect: Any, _record: Any, arguments: Any, options: dict[str, Any]) -> _Connection:
        is_first = self._trying.acquire(blocking=False)
        try:
            if self._is_silent and not is_first:
                raise psycopg.OperationalError("the database is not answering")
            try:
                connection = _Connection.connect(*arguments, **options)
            except psycopg.OperationalError as error:
                self._is_silent = isinstance(error, psycopg.errors.ConnectionTimeout)
                raise
            connection.patience, self._is_silent = self._patience, False
            return connection
        finally:
            if is_first:
                self._trying.release()
