"""Work that waits, runs or has ended."""

import datetime as dt
from typing import Any

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from service.storage.base import NEVER_REUSE_IDS, Json, Owned, link


class Job(Owned):
    __tablename__ = "jobs"
    __table_args__ = (Index(None, "state", "queue"), NEVER_REUSE_IDS)
    kind: Mapped[str]
    queue: Mapped[str]
    state: Mapped[str]
    parameters: Mapped[Json]
    author: Mapped[str]
    graph_id: Mapped[int | None] = link("graphs.id")
    upload_id: Mapped[int | None] = link("uploads.id", "SET NULL")
    parent_id: Mapped[int | None] = link("jobs.id")
    request_id: Mapped[str | None]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    fingerprint: Mapped[str | None]
    attempts: Mapped[int] = mapped_column(default=0)
    lease_holder: Mapped[str | None]
    lease_until: Mapped[dt.datetime | None]
    sent_at: Mapped[dt.datetime]
    started_at: Mapped[dt.datetime | None]
    finished_at: Mapped[dt.datetime | None] = mapped_column(index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    error: Mapped[str | None]
    question: Mapped[Json | None]
    result_path: Mapped[str | None]
    notes: Mapped[list[Any] | None]
    output: Mapped[Json | None] = mapped_column(deferred=True)  # a shard's, until its parent is done
