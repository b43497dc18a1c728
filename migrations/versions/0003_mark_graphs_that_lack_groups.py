"""Mark the graphs that were stored without their groups. A worker reads those from their uploads."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("graphs", sa.Column("lacks_groups", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.create_index(op.f("ix_graphs_lacks_groups"), "graphs", ["lacks_groups"], unique=False)
    op.execute(sa.table("graphs", sa.column("lacks_groups")).update().values(lacks_groups=sa.true()))
