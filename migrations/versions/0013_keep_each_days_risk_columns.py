"""Keep what a day's risk columns said, so that later plans can learn from it."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.add_column("days", sa.Column("risk_values", sa.JSON()))
