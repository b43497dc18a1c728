"""Record what each result rests on, the sheets that went out, and what was taken back."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "amendments",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("day_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["day_id"], ["days.id"], name=op.f("fk_amendments_day_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_amendments")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_amendments_day_id"), "amendments", ["day_id"], unique=False)
    op.create_table(
        "handouts",
        sa.Column("day_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("edition", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("shows", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["day_id"], ["days.id"], name=op.f("fk_handouts_day_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("day_id", "edition", "shows", name=op.f("pk_handouts")),
    )
    op.create_table(
        "taken_back",
        sa.Column("day_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("person", sa.Text(), nullable=False),
        sa.Column("was", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("told_by", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["day_id"], ["days.id"], name=op.f("fk_taken_back_day_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("day_id", "person", name=op.f("pk_taken_back")),
    )
    op.create_table(
        "worklists",
        sa.Column("day_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("plate", sa.Text(), nullable=False),
        sa.Column("for_robot", sa.Boolean(), nullable=False),
        sa.Column("after_entry", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("is_logged", sa.Boolean(), nullable=False),
        sa.Column("sources", sa.JSON(), nullable=False),
        sa.Column("doubts", sa.JSON(), nullable=False),
        sa.Column("has_doubts", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["day_id"], ["days.id"], name=op.f("fk_worklists_day_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("day_id", "plate", name=op.f("pk_worklists")),
    )
    op.add_column("runs", sa.Column("part_of", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True))
    op.add_column("runs", sa.Column("voided", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("samples", sa.Column("given_by", sa.Text(), nullable=True))
    op.add_column("tests", sa.Column("named_by", sa.Text(), nullable=True))
    op.add_column("tests", sa.Column("doubt", sa.Text(), nullable=True))
    op.add_column("tubes", sa.Column("fixed_by", sa.Text(), nullable=True))
    op.add_column("tubes", sa.Column("grounds", sa.JSON(), nullable=True))
    op.add_column("tubes", sa.Column("may_hold_others", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("tubes", sa.Column("was_added", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("tubes", sa.Column("well", sa.Text(), nullable=True))
    _give_grounds()


def _give_grounds() -> None:
    """A record with no ground proves nothing, and those that are stored were accepted."""
    earlier = "earlier release"
    samples = sa.table("samples", sa.column("state"), sa.column("given_by"))
    op.execute(samples.update().where(samples.c.state == "received").values(given_by=earlier))
    op.execute(sa.table("tests", sa.column("named_by")).update().values(named_by=earlier))
    tubes = sa.table(
        "tubes", *map(sa.column, ("day_id", "pool", "round", "result", "sealed_size", "fixed_by", "was_added"))
    )
    op.execute(tubes.update().where(tubes.c.sealed_size.is_not(None)).values(fixed_by=earlier))
    days = sa.table("days", sa.column("id"), sa.column("plan_id"))
    plans = sa.table("plans", sa.column("id"), sa.column("base_id"))
    members = sa.table("members", sa.column("plan_id"), sa.column("pool"), sa.column("since"))
    planned = sa.select(members.c.pool).where(
        days.c.id == tubes.c.day_id,
        plans.c.id == days.c.plan_id,
        members.c.plan_id == sa.func.coalesce(plans.c.base_id, plans.c.id),
        members.c.pool == tubes.c.pool,
        members.c.since.is_(None),
    )
    is_waiting = sa.and_(tubes.c.round == 1, tubes.c.result.is_(None))
    op.execute(tubes.update().where(is_waiting, ~planned.correlate(tubes).exists()).values(was_added=sa.true()))
