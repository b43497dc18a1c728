"""The queries that every poll makes. Run the usual way, they cost more than the rest of the request."""

import threading
from types import SimpleNamespace
from typing import Any

from sqlalchemy import Engine, Select
from sqlalchemy.exc import OperationalError

from service.storage import postgres

Query = Select[*tuple[Any, ...]]


class Lookups:
    """Each thread keeps one connection in autocommit, so a lookup is a single round trip."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._thread = engine, threading.local()
        self._compiled: dict[Query, tuple[str, Any]] = {}
        self._readers: dict[Query, dict[str, Any]] = {}

    def rows(self, query: Query, **values: object) -> list[Any]:
        """`query` must be a constant, with named parameters that are plain numbers or text."""
        failure = self._engine.dialect.loaded_dbapi.OperationalError
        try:
            return self._run(query, values)
        except failure:  # perhaps only a connection from before a restart
            vars(self._thread).clear()
        try:
            return self._run(query, values)
        except failure as error:
            vars(self._thread).clear()
            raise OperationalError(None, None, error) from None

    def _run(self, query: Query, values: dict[str, object]) -> list[Any]:
        if not hasattr(self._thread, "cursor"):
            self._thread.cursor = self._connect().cursor()
        dialect, cursor = self._engine.dialect, self._thread.cursor
        if query not in self._compiled:
            compiled = query.compile(dialect=dialect)
            self._compiled[query] = str(compiled), compiled.positiontup
        sql, order = self._compiled[query]
        with postgres.waiting(postgres.QUICK_SECONDS):
            rows = cursor.execute(sql, [values[name] for name in order] if order else values).fetchall()
        if query not in self._readers:
            self._readers[query] = {
                column.name: column.type.dialect_impl(dialect).result_processor(dialect, described[1])
                for column, described in zip(query.selected_columns, cursor.description, strict=True)
            }
        readers = self._readers[query].items()
        return [
            SimpleNamespace(
                **{name: read(cell) if read else cell for (name, read), cell in zip(readers, row, strict=True)}
            )
            for row in rows
        ]

    def _connect(self) -> Any:
        pooled = self._engine.raw_connection()
        connection: Any = pooled.driver_connection
        pooled.detach()
        self._thread.owner = pooled  # closes the connection when the thread ends
        self._engine.dialect.set_isolation_level(connection, "AUTOCOMMIT")
        return connection
