"""Follow, list and cancel jobs."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import bindparam, select

from poolwise.reading.report import GraphReport
from service.accounts import audit
from service.accounts.access import fetch, page_of_visible
from service.actor import Actor
from service.context import Context, Installation
from service.errors import ConflictError, NotFoundError
from service.jobs import lifecycle
from service.jobs.states import UNFINISHED, Kind, State
from service.storage.paging import Page, Search
from service.storage.tables import Job

API_PREFIX = "/api/v1"


class RivalReading(BaseModel):
    description: str
    options: dict[str, Any] = Field(description="Add these to the options to choose it.")


class Question(BaseModel):
    """Answer it by reading the file again with this option set, or with those of a rival."""

    field: str
    choices: list[str]
    rivals: list[RivalReading] = []
    report: GraphReport | None = Field(None, description="The layout that is in doubt, and the counts that it gives.")


class JobStatus(BaseModel):
    id: int
    kind: str
    state: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    progress: float
    error: str | None
    question: Question | None
    notes: list[str] = Field(description="What an import skipped or changed.")
    result_url: str | None
    attempts: int
    site_id: int | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @classmethod
    def of(cls, job: Any) -> "JobStatus":
        """Take a `Job`, or a row of its columns."""
        under_way = job.state == State.WAITING or (job.state == State.QUEUED and job.started_at)
        derived = {
            "state": "running" if under_way else str(job.state),
            "notes": job.notes or [],
            "question": job.question if job.question and job.question["field"] else None,
            "result_url": job.result_path and API_PREFIX + job.result_path,
        }
        return cls(**{name: getattr(job, name) for name in _COPIED}, **derived)


_COPIED = [name for name in JobStatus.model_fields if name not in ("state", "notes", "question", "result_url")]
# Built once and run without the ORM, because polling is most of the traffic.
_POLL = select(
    *(Job.__table__.c[name] for name in (*_COPIED, "state", "notes", "question", "result_path", "owner_id"))
).where(Job.__table__.c.id == bindparam("id"))


def poll(installation: Installation, actor: Actor, id: int) -> JobStatus:
    rows = installation.database.lookups.rows(_POLL, id=id)
    if not rows or not actor.may_use("view", rows[0].site_id, rows[0].owner_id):
        raise NotFoundError(f"There is no job {id}.")
    return JobStatus.of(rows[0])


def list_jobs(context: Context, search: Search) -> Page[Job]:
    # By kind rather than by parent, which would tempt the planner off the id index.
    query = select(Job).where(Job.kind != Kind.SHARD, search.finds(Job.kind, Job.state))
    return page_of_visible(context, Job, query, search)


def fetch_to_change(context: Context, id: int) -> Job:
    """Whoever may enter results may also cancel or redo their import."""
    job = fetch(context, Job, id)
    return fetch(context, Job, id, "enter" if job.kind in (Kind.RESULTS, Kind.RACKS, Kind.POOLS) else "manage")


def cancel_job(context: Context, id: int) -> Job:
    seen = fetch_to_change(context, id)
    job = lifecycle.lock(context.session, seen.parent_id or id)
    if job is None or job.state not in (*UNFINISHED, State.CANCELLED):
        raise ConflictError("This job has already finished.")
    lifecycle.cancel(context.session, job)
    audit.record(context, f"cancelled job {job.id}", job.site_id)
    return job
