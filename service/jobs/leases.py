"""A worker's hold on a job."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import func, literal, select, update
from sqlalchemy.orm import Session

from service.context import Installation
from service.jobs import lifecycle
from service.jobs.states import State
from service.storage.base import UtcTime, now
from service.storage.tables import Job


class LeaseLostError(Exception):
    """The job was cancelled, deleted or given to another worker."""


@dataclass(frozen=True)
class Lease:
    installation: Installation
    job: Job  # as it was when claimed

    @classmethod
    def claim(cls, installation: Installation, job_id: int) -> "Lease | None":
        # Only one worker can win this update, so a second delivery of the message does nothing.
        claim = (
            update(Job)
            .where(Job.id == job_id, Job.state == State.QUEUED)
            .values(
                state=State.RUNNING,
                attempts=Job.attempts + 1,
                lease_holder=secrets.token_hex(16),
                lease_until=_expiry(installation),
                started_at=func.coalesce(Job.started_at, literal(now(), UtcTime)),
            )
            .returning(Job)
        )
        with installation.database.write() as session:
            job = session.scalar(claim)
        return cls(installation, job) if job else None

    @contextmanager
    def holding(self) -> Iterator[tuple[Session, Job]]:
        """A transaction that only the current holder gets, with the job's row locked."""
        with self.installation.database.write() as session:
            if not self.installation.database.is_sqlite:
                # A worker that stalls in here, or loses its host, would otherwise block the sweep for good.
                patience = str(round(1000 * self.installation.settings.lease_seconds))
                session.execute(select(func.set_config("idle_in_transaction_session_timeout", patience, True)))
            job = lifecycle.lock(session, self.job.id)
            if job is None or job.lease_holder != self.job.lease_holder:
                raise LeaseLostError
            yield session, job

    def renew(self, progress: float) -> None:
        with self.holding() as (session, job):
            job.lease_until, job.progress = _expiry(self.installation), max(job.progress, min(progress, 0.99))
            if job.parent_id:
                lifecycle.update_parent_progress(session, job)


def _expiry(installation: Installation) -> datetime:
    return now() + timedelta(seconds=installation.settings.lease_seconds)
