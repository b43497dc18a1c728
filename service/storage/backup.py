"""Backups. A backup is a SQLite file, whichever database it came from, so it also moves data between them."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, LargeBinary, func, inspect, select, text, update
from sqlalchemy.exc import DatabaseError

from poolwise.errors import InputError
from service.storage.database import Database, sqlite_url
from service.storage.postgres import patiently
from service.storage.schema import migrate, require_current
from service.storage.tables import Base, BrowserSession


def back_up(database: Database, path: Path) -> int:
    """Write a snapshot, and return its number of rows. The file appears only when it has been read back whole."""
    if path.exists():
        raise InputError(f"{path} already exists. Choose a new name.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}.")
    if database.is_sqlite and not Path(source_file := database.engine.url.database or "").exists():
        raise InputError(f"There is no database at {source_file}, so there is nothing to back up.")
    require_current(database)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / "backup.db"
        draft.touch(0o600)
        with closing(Database(sqlite_url(draft))) as copy:
            migrate(copy)
            with patiently(), database.snapshot() as source, copy.writer.begin() as target:
                _copy_tables(source, target)
                expected = _row_counts(source)
        _verify(draft, expected)
        draft.rename(path)
    return sum(expected.values())


def _row_counts(connection: Connection) -> dict[str, int]:
    tables = Base.metadata.tables.items()
    return {name: connection.scalar(select(func.count()).select_from(table)) or 0 for name, table in tables}


def _verify(path: Path, expected: dict[str, int]) -> None:
    """By the file's own path, and not through the URL that wrote it."""
    try:
        with closing(sqlite3.connect(path)) as copy:
            is_sound = copy.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            found = {name: copy.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in expected}
    except sqlite3.DatabaseError:
        is_sound, found = False, {}
    if not is_sound or found != expected:
        raise InputError("The backup did not read back whole, so none was made. Check the disk.")


def restore(database: Database, path: Path, *, replace: bool) -> None:
    """Load a backup in one transaction. One from an older release is upgraded on the way."""
    with tempfile.TemporaryDirectory() as folder:
        backup = Database(sqlite_url(shutil.copyfile(path, Path(folder) / "backup.db")))
        try:
            is_ours = {"alembic_version", "jobs"} <= set(inspect(backup.engine).get_table_names())
        except DatabaseError:
            is_ours = False
        if not is_ours:
            raise InputError(f"{path} is not a Poolwise backup, or it is damaged or incomplete.")
        migrate(backup)
        migrate(database)
        with patiently(), backup.snapshot() as source, database.writer.begin() as target:
            tables = Base.metadata.sorted_tables
            if not database.is_sqlite:
                target.execute(text(f"LOCK TABLE {', '.join(table.name for table in tables)} IN EXCLUSIVE MODE"))
            if not replace and any(_row_counts(target).values()):
                raise InputError("The database already holds data. Pass --replace to overwrite it.")
            for table in reversed(tables):
                target.execute(table.delete())
            _copy_tables(source, target)
            target.execute(update(BrowserSession).values(has_ended=True))  # any may have been signed out of since
        backup.close()
    database.erase_traces()


def _copy_tables(source: Connection, target: Connection) -> None:
    for table in Base.metadata.sorted_tables:
        batch = 1 if any(isinstance(column.type, LargeBinary) for column in table.columns) else 500
        query = select(table).order_by(*table.primary_key).execution_options(yield_per=batch)
        for rows in source.execute(query).mappings().partitions():
            target.execute(table.insert(), [dict(row) for row in rows])
        if "id" in table.columns:
            _set_last_id(target, table.name, max(_last_id(source, table.name), _last_id(target, table.name)))


def _last_id(connection: Connection, table: str) -> int:
    query = "SELECT pg_sequence_last_value(pg_get_serial_sequence(:table, 'id'))"
    if connection.dialect.name == "sqlite":
        query = "SELECT seq FROM sqlite_sequence WHERE name = :table"
    return connection.scalar(text(query), {"table": table}) or 0


def _set_last_id(connection: Connection, table: str, last: int) -> None:
    """Carry the counter over, so that the id of a deleted record is not given out again."""
    queries = ["SELECT setval(pg_get_serial_sequence(:table, 'id'), :last)"]
    if connection.dialect.name == "sqlite":
        queries = [
            "DELETE FROM sqlite_sequence WHERE name = :table",
            "INSERT INTO sqlite_sequence VALUES (:table, :last)",
        ]
    for query in queries if last else ():
        connection.execute(text(query), {"table": table, "last": last})
