"""Store browsers' sessions and second factors, and whom each notice has reached."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"

WHOLE = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _create_for_user(
        "browser_sessions",
        sa.Column("user_id", WHOLE),
        sa.Column("gave_code", sa.Boolean(), nullable=False),
        sa.Column("link_id", sa.Text()),
        sa.Column("has_ended", sa.Boolean(), nullable=False),
    )
    _create_for_user("recovery_codes", sa.Column("user_id", WHOLE, nullable=False))
    op.create_table(
        "sign_in_rules",
        sa.Column("scope", sa.Text(), nullable=False),
        sa.Column("needs_second_factor", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("scope", name="pk_sign_in_rules"),
    )
    op.add_column("users", sa.Column("needs_second_factor", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("users", sa.Column("totp_secret", sa.Text()))
    op.add_column("users", sa.Column("totp_step", WHOLE))
    op.drop_column("users", "session_version")
    op.add_column("notices", sa.Column("reached", sa.JSON()))


def _create_for_user(table: str, *columns: sa.Column[Any]) -> None:
    op.create_table(
        table,
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        *columns,
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=f"fk_{table}_user_id", ondelete="CASCADE"),
        sa.UniqueConstraint("digest", name=f"uq_{table}_digest"),
        sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
        sqlite_autoincrement=True,
    )
    op.create_index(f"ix_{table}_user_id", table, ["user_id"])
