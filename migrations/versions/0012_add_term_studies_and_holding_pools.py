"""Store term studies, and let a site test every few weeks and keep a positive pool at home."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

WHOLE = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
LINKS = {
    "graph_id": ("graphs.id", "CASCADE"),
    "plan_id": ("plans.id", "CASCADE"),
    "owner_id": ("users.id", "SET NULL"),
    "site_id": ("sites.id", "CASCADE"),
}
MAY_HAVE_SHOWN_VIRUS = (
    "own positive", "own unclear", "pool positive", "pool signal", "pool contradicted", "pool unexplained",
    "subpool due", "missed retest",
)  # fmt: skip


def upgrade() -> None:
    op.create_table(
        "terms",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("result", sa.JSON(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        *(sa.Column(name, WHOLE, nullable=name != "graph_id") for name in LINKS),
        *(
            sa.ForeignKeyConstraint([name], [target], name=f"fk_terms_{name}", ondelete=on_delete)
            for name, (target, on_delete) in LINKS.items()
        ),
        sa.PrimaryKeyConstraint("id", name="pk_terms"),
        sqlite_autoincrement=True,
    )
    for name in LINKS:
        op.create_index(f"ix_terms_{name}", "terms", [name])
    op.add_column("sites", sa.Column("weeks_apart", WHOLE, nullable=False, server_default="1"))
    op.add_column("sites", sa.Column("hold", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("sites", sa.Column("starts_on", sa.Date()))
    op.add_column("samples", sa.Column("was_held", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.create_index("ix_samples_was_held_day_id", "samples", ["was_held", "day_id"])
    samples = sa.table("samples", sa.column("was_held", sa.Boolean()), sa.column("reason"))
    op.execute(samples.update().where(samples.c.reason.in_(MAY_HAVE_SHOWN_VIRUS)).values(was_held=True))
