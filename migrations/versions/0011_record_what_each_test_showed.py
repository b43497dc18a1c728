"""Record which diseases each test showed, and keep every doubt of a well."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("samples", sa.Column("diseases", sa.JSON(), nullable=True))
    op.add_column("tests", sa.Column("signals", sa.JSON(), nullable=True))
    op.add_column("tests", sa.Column("diseases", sa.JSON(), nullable=True))
    worklists = sa.table("worklists", sa.column("day_id"), sa.column("plate"), sa.column("doubts", sa.JSON()))
    connection = op.get_bind()
    for day_id, plate, doubts in connection.execute(worklists.select()).all():
        as_lists = {code: [doubt] for code, doubt in doubts.items()}
        connection.execute(worklists.update().filter_by(day_id=day_id, plate=plate).values(doubts=as_lists))
