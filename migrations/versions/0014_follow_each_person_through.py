"""Store consent, families' addresses, letters, reports, resolutions and invitations, and count each day's results."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"

WHOLE = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
PARENTS = {"site_id": "sites.id", "day_id": "days.id", "inviter_id": "users.id"}
OPTIONAL = {("invitations", "inviter_id"), ("resolutions", "person")}


def upgrade() -> None:
    text, time, json = sa.Text(), sa.DateTime(), sa.JSON()
    of_person = {"site_id": WHOLE, "person": text, "label": text, "changed_at": time}
    _create("consents", ["site_id", "person"], **of_person, said=json, answer=text, since=sa.Date(), source=text)
    _create("families", ["site_id", "person"], **of_person, current=json, in_files=json)
    _create("issued_reports", ["day_id", "person", "result"], day_id=WHOLE, person=text, result=text, created_at=time)
    record = {"id": WHOLE, "created_at": time, "author": text}
    _create("resolutions", ["id"], **record, day_id=WHOLE, person=text, note=text)
    _create(
        "invitations",
        ["id"],
        **record,
        site_id=WHOLE,
        inviter_id=WHOLE,
        name=text,
        role=text,
        digest=text,
        expires_at=time,
    )
    for table, flag in (("days", "contacts_done"), ("samples", "lacks_consent"), ("sites", "needs_consent")):
        op.add_column(table, sa.Column(flag, sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("sites", sa.Column("letters", json))
    _count_results()


def _create(table: str, key: list[str], **columns: Any) -> None:
    links = [name for name in columns if name in PARENTS]
    op.create_table(
        table,
        *(sa.Column(name, kind, nullable=(table, name) in OPTIONAL) for name, kind in columns.items()),
        *(
            sa.ForeignKeyConstraint([name], [PARENTS[name]], name=f"fk_{table}_{name}", ondelete="CASCADE")
            for name in links
        ),
        *(sa.UniqueConstraint(name, name=f"uq_{table}_{name}") for name in columns if name == "digest"),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{table}"),
        sqlite_autoincrement=key == ["id"],
    )
    for name in (one for one in links if one not in key):
        op.create_index(f"ix_{table}_{name}", table, [name])


def _count_results() -> None:
    connection = op.get_bind()
    days = sa.table("days", sa.column("id", WHOLE), sa.column("figures", sa.JSON()))
    results = _by_day("samples WHERE status IN ('positive', 'negative', 'presumed negative')")
    positive_pools = _by_day("tubes WHERE round = 1 AND result = 'positive'")
    for id, figures in connection.execute(sa.select(days)).all():
        if figures:
            counts = {"results": results.get(id, 0), "positive_pools": positive_pools.get(id, 0)}
            connection.execute(days.update().where(days.c.id == id).values(figures=figures | counts))


def _by_day(rows: str) -> dict[int, int]:
    counts = op.get_bind().execute(sa.text(f"SELECT day_id, count(*) FROM {rows} GROUP BY day_id"))
    return dict(counts.all())
