"""Widen ids, and all other whole numbers, to 64 bits. SQLite's always were."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

TABLES = (
    "audit_events calculations days graphs jobs members plans revisions roles rosters samples scans settlements "
    "sign_in_attempts sites studies tests tokens tubes uploaded_files uploads users"
)


def upgrade() -> None:
    connection = op.get_bind()
    for table in TABLES.split() if connection.dialect.name == "postgresql" else ():
        columns = [one["name"] for one in sa.inspect(connection).get_columns(table) if type(one["type"]) is sa.INTEGER]
        op.execute(f"ALTER TABLE {table} " + ", ".join(f'ALTER "{name}" TYPE bigint' for name in columns))
        if "id" in columns:
            sequence = connection.scalar(sa.select(sa.func.pg_get_serial_sequence(table, "id")))
            op.execute(f"ALTER SEQUENCE {sequence} AS bigint")
