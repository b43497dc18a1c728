"""Draft a revision from the change to the tables: python -m migrations.new 0011 "Add a column"."""

import sys
import tempfile
from pathlib import Path

from alembic import command

from service.storage.database import Database, sqlite_url
from service.storage.schema import alembic_config

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        Database(sqlite_url(Path(folder, "draft.db"))).writer.begin() as connection,
    ):
        command.upgrade(alembic_config(connection), "head")
        command.revision(alembic_config(connection), sys.argv[2], autogenerate=True, rev_id=sys.argv[1])
