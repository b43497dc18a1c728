"""Bring a database to this release's revision, or refuse it."""

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, select

from poolwise.errors import InputError
from service.storage.database import Database

_MIGRATION_LOCK = 7_001


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "migrations:")
    return config


def migrate(database: Database) -> None:
    with database.writer.begin() as connection:
        if not database.is_sqlite:
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        if not _is_current(connection):
            command.upgrade(alembic_config(connection), "head")


def require_current(database: Database) -> None:
    with database.engine.connect() as connection:
        if not _is_current(connection):
            raise InputError("The database is not set up for this release. Run `poolwise migrate` first.")


def _is_current(connection: Connection) -> bool:
    scripts = ScriptDirectory.from_config(alembic_config())
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise InputError(f"The database is from a newer Poolwise (revision {revision}). Upgrade Poolwise to use it.")
    return revision == scripts.get_current_head()
