"""Recover jobs whose worker died or whose message was lost."""

from datetime import datetime, timedelta

from sqlalchemy import func, select

from service.context import Installation
from service.jobs import lifecycle
from service.jobs.states import State
from service.jobs.submission import ring_after_commit
from service.storage.tables import Job

IN_FLIGHT = timedelta(seconds=3)
CLOCK_STEP = timedelta(seconds=45)  # more than hosts' clocks differ, or a sweep takes
LONGEST_SILENCE = timedelta(minutes=10)
WORKER_DIED = "The worker died or stalled while running this job; it may have run out of memory."


def sweep(installation: Installation, now: datetime) -> None:
    _recover_expired(installation, now)
    _resend_lost(installation, now)


def _recover_expired(installation: Installation, now: datetime) -> None:
    # A lease that runs too far ahead is from before the clock was set back. A live worker would have renewed it.
    latest = now + timedelta(seconds=installation.settings.lease_seconds) + CLOCK_STEP
    with installation.database.read() as session:
        is_over = ~Job.lease_until.between(now, latest)
        expired = session.scalars(select(Job.id).where(Job.state == State.RUNNING, is_over)).all()
    for job_id in expired:
        with installation.database.write() as session:
            job = lifecycle.lock(session, job_id)
            if job and job.lease_until and not now <= job.lease_until <= latest:
                lifecycle.retry_or_fail(installation, session, job, WORKER_DIED, now)


def _resend_lost(installation: Installation, now: datetime) -> None:
    """Resend only when the broker holds fewer messages than there are jobs, so a backlog is not doubled."""
    lengths = installation.broker.lengths()
    if lengths is None:
        return
    waiting = (Job.state == State.QUEUED) & ~Job.sent_at.between(now - IN_FLIGHT, now + CLOCK_STEP)
    with installation.database.read() as session:
        queues = session.execute(
            select(Job.queue, func.count(), func.min(Job.sent_at)).where(waiting).group_by(Job.queue)
        )
        short = [queue for queue, jobs, oldest in queues if lengths[queue] < jobs or oldest < now - LONGEST_SILENCE]
    if short:
        with installation.database.write() as session:
            lost = select(Job).where(waiting, Job.queue.in_(short)).order_by(Job.id).with_for_update(skip_locked=True)
            jobs = session.scalars(lost).all()
            for job in jobs:
                job.sent_at = now
            ring_after_commit(installation, session, jobs)
