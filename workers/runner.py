"""Run one job to exactly one ending."""

import logging
import time
from collections.abc import Callable, Mapping

from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from poolwise.errors import InputError
from poolwise.reading.report import StoppedError
from service.context import Installation
from service.jobs import lifecycle
from service.jobs.leases import Lease, LeaseLostError
from service.jobs.states import Kind, State
from service.storage.base import now
from service.storage.database import DISK_FULL, is_disk_full
from service.storage.tables import Job
from workers import analyses, notices, sites, studies
from workers.task import Store, Task
from workers.watchdog import OverLimitError, Watchdog

log = logging.getLogger(__name__)
DATABASE_PATIENCE_SECONDS = 60

WORK: Mapping[str, Callable[[Task], Store]] = {
    Kind.GRAPH: analyses.read_graph,
    Kind.GROUPS: analyses.recover_groups,
    Kind.PLAN: analyses.plan,
    Kind.SIMULATION: analyses.simulation,
    Kind.DILUTION: analyses.dilution,
    Kind.HISTORY: analyses.history,
    Kind.REPLAY: analyses.replay,
    Kind.STUDY: studies.advance,
    Kind.TERM: studies.advance,
    Kind.SHARD: studies.run_shard,
    Kind.DAY: sites.day_plan,
    Kind.ROSTER: sites.roster,
    Kind.RESULTS: sites.results,
    Kind.RACKS: sites.samples,
    Kind.POOLS: sites.samples,
    Kind.DEMO: sites.demo,
    Kind.NOTICE: notices.send,
}


def run_job(
    installation: Installation,
    job_id: int,
    abort: Callable[[], None] = lambda: None,
    announce: Callable[[], None] = lambda: None,
) -> None:
    """`abort` ends the process, when work that should stop does not. `announce` says that its worker is alive."""
    lease = Lease.claim(installation, job_id)
    if lease is None:
        return
    job, started = lease.job, time.monotonic()
    ids = {"job_id": job.id, "request_id": job.request_id, "kind": job.kind}
    log.info("job started", extra=ids)

    def stuck(reason: Exception) -> None:
        try:
            log.warning("job did not stop: %s", _end_badly(lease, reason), extra=ids)
        finally:
            abort()

    try:
        with Watchdog(lease, stuck, announce) as watchdog:
            store = WORK[job.kind](Task(installation, job, watchdog.progress))

        def finish(session: Session, row: Job) -> None:
            store(session, row)
            if row.state == State.RUNNING:
                lifecycle.succeed(installation, session, row)

        _commit(lease, finish)
        outcome = "stored"
    except Exception as error:
        if not isinstance(error, InputError | LeaseLostError | OverLimitError):
            log.exception("job crashed", extra=ids)
        outcome = _end_badly(lease, error)
    log.info("job ended: %s", outcome, extra=ids | {"ms": round(1000 * (time.monotonic() - started))})


def _end_badly(lease: Lease, error: Exception) -> str:
    """Only a crash is tried again: bad input, a limit or a full disk would end the same way."""

    def record(session: Session, job: Job) -> None:
        if isinstance(error, InputError):
            rivals = [rival._asdict() for rival in getattr(error, "rivals", [])]
            question = {"field": error.field, "choices": getattr(error, "choices", []), "rivals": rivals}
            if isinstance(error, StoppedError):
                question |= {"report": error.report.model_dump(mode="json"), "options": error.options}
            is_answerable = job.kind != Kind.TERM and (error.field or isinstance(error, StoppedError))
            lifecycle.fail(session, job, str(error), question if job.upload_id and is_answerable else None)
        elif isinstance(error, OverLimitError) or is_disk_full(error):
            lifecycle.fail(session, job, str(error) if isinstance(error, OverLimitError) else DISK_FULL)
        else:
            cause = "ran out of memory" if isinstance(error, MemoryError) else f"crashed with {type(error).__name__}"
            lifecycle.retry_or_fail(lease.installation, session, job, f"The job {cause}.", now())

    try:
        _commit(lease, record)
    except LeaseLostError:
        return "lease lost"
    except OperationalError:
        return "left for the sweep"
    return type(error).__name__


def _commit(lease: Lease, change: Store) -> None:
    """Ride out a database restart. If an earlier try did commit, the lease is gone and nothing is doubled."""
    deadline = time.monotonic() + DATABASE_PATIENCE_SECONDS
    while True:
        try:
            with lease.holding() as (session, job):
                change(session, job)
            return
        except OperationalError as error:
            if is_disk_full(error) or time.monotonic() > deadline:
                raise
            time.sleep(1)
