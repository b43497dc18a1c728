"""How a job moves between states. Every change locks the parent before its shards, so none deadlock."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from service.context import Installation
from service.jobs.states import UNFINISHED, Kind, State
from service.jobs.submission import ring_after_commit
from service.storage.base import Json, now
from service.storage.tables import Job


def lock(session: Session, job_id: int) -> Job | None:
    if parent_id := session.scalar(select(Job.parent_id).where(Job.id == job_id)):
        session.get(Job, parent_id, with_for_update=True, populate_existing=True)
    return session.get(Job, job_id, with_for_update=True, populate_existing=True)


def requeue(installation: Installation, session: Session, job: Job, at: datetime | None = None) -> None:
    job.state, job.sent_at, job.lease_holder, job.lease_until = State.QUEUED, at or now(), None, None
    ring_after_commit(installation, session, [job])


def wait_for_shards(installation: Installation, session: Session, job: Job, shards: Sequence[Json]) -> None:
    """Free the worker. The job is queued again when the last shard succeeds."""
    job.state, job.attempts, job.lease_holder, job.lease_until = State.WAITING, 0, None, None
    shared = {name: getattr(job, name) for name in ("queue", "author", "owner_id", "site_id", "graph_id", "request_id")}
    children = [
        Job(kind=Kind.SHARD, state=State.QUEUED, parameters=shard, parent_id=job.id, sent_at=now(), **shared)
        for shard in shards
    ]
    session.add_all(children)
    session.flush()
    ring_after_commit(installation, session, children)


def succeed(installation: Installation, session: Session, job: Job) -> None:
    _finish(session, job, State.SUCCEEDED)
    job.progress, job.error = 1.0, None
    if job.parent_id and (parent := session.get(Job, job.parent_id)):
        update_parent_progress(session, job)
        if not session.scalar(select(Job.id).where(Job.parent_id == parent.id, Job.state.in_(UNFINISHED)).limit(1)):
            requeue(installation, session, parent)


def update_parent_progress(session: Session, shard: Job) -> None:
    done = session.scalar(select(func.sum(Job.progress)).where(Job.parent_id == shard.parent_id)) or 0
    progress = min(done / shard.parameters["steps"], 0.99)
    session.execute(update(Job).where(Job.id == shard.parent_id, Job.progress < progress).values(progress=progress))


def fail(session: Session, job: Job, cause: str, question: Json | None = None) -> None:
    """A shard's failure is its parent's."""
    failed = (job.parent_id and session.get(Job, job.parent_id)) or job
    failed.error, failed.question = cause.replace("\0", " ")[:4000], question
    _finish(session, failed, State.FAILED)


def retry_or_fail(installation: Installation, session: Session, job: Job, cause: str, at: datetime) -> None:
    if job.attempts < installation.settings.job_attempts:
        requeue(installation, session, job, at)
    else:
        fail(session, job, f"{cause} Gave up after {job.attempts} attempts.")


def cancel(session: Session, job: Job) -> None:
    """Workers notice at their next lease renewal."""
    if job.state in UNFINISHED:
        _finish(session, job, State.CANCELLED)


def _finish(session: Session, job: Job, state: State) -> None:
    job.state, job.finished_at, job.lease_holder, job.lease_until = state, now(), None, None
    session.execute(delete(Job).where(Job.parent_id == job.id))
