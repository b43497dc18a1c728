"""Uploaded files. They are kept, so that a reading can be corrected without uploading again."""

from collections.abc import Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from poolwise.errors import InputError
from poolwise.reading import limits
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions
from service.accounts import audit
from service.analyses.choices import NEVER_REMEMBERED, as_json
from service.broker.queues import Queue
from service.context import Context
from service.errors import ConflictError
from service.jobs.states import Kind
from service.jobs.submission import submit
from service.jobs.tracking import fetch_to_change
from service.storage.base import Json
from service.storage.tables import Job, Site, UploadedFile

SMALL_BYTES = 4 * 2**20
PAST_RESULT_QUEUES = {Kind.REPLAY: Queue.STUDIES, Kind.PLAN: Queue.LARGE}  # whatever the size of the file


def request_reading(
    context: Context, kind: Kind, files: Sequence[File], options: ReadOptions, site: Site | None = None, **extra: object
) -> Job:
    """Unless columns are chosen, the site's earlier choices for this kind of file apply."""
    if not files:
        raise InputError("Choose a file.", field="file")
    limits.check(len(files), limits.FILES if kind in (Kind.GRAPH, Kind.RESULTS) else 1, "files")
    chosen = as_json(options)
    parameters = {"read": chosen, **extra, **_rights(context, site.id if site else None)}
    if site and chosen.keys() <= NEVER_REMEMBERED:
        parameters["as_before"] = True
    queue = _queue(sum(len(file.content) for file in files))
    job = submit(context, kind, queue, parameters, site_id=site.id if site else None, files=files)
    audit.record(context, f"uploaded a {kind} file (job {job.id})", job.site_id)
    return job


def read_job_again(context: Context, job_id: int, options: ReadOptions) -> Job:
    job = fetch_to_change(context, job_id)
    if job.kind == Kind.TERM:
        raise ConflictError("A file of viral loads has one layout. Mend it, and start the term study again.")
    again = read_again(context, Kind(job.kind), job.upload_id, job.site_id, options, job.parameters)
    if job.kind in PAST_RESULT_QUEUES:
        again.graph_id = job.graph_id
    return again


def read_again(
    context: Context, kind: Kind, upload_id: int | None, site_id: int | None, options: ReadOptions, extra: Json
) -> Job:
    if upload_id is None:
        raise ConflictError("There is no file here, or it is no longer kept. Upload it again.")
    size = select(func.sum(func.length(UploadedFile.content))).where(UploadedFile.upload_id == upload_id)
    queue = PAST_RESULT_QUEUES.get(kind) or _queue(context.session.scalar(size) or 0)
    parameters = extra | {"read": as_json(options)} | _rights(context, site_id)
    parameters.pop("as_before", None)
    job = submit(context, kind, queue, parameters, site_id=site_id, upload_id=upload_id)
    audit.record(context, f"had a {kind} file read again (job {job.id})", site_id)
    return job


def files_of(session: Session, upload_id: int | None) -> list[File]:
    query = select(UploadedFile).where(UploadedFile.upload_id == upload_id).order_by(UploadedFile.id)
    files = [File(row.name, row.content) for row in session.scalars(query)]
    if not files:
        raise ConflictError("The file is no longer kept. Upload it again.")
    return files


def _rights(context: Context, site_id: int | None) -> Json:
    """A worker cannot tell later what whoever asked was allowed."""
    return {"by_manager": context.actor.may("manage", site_id)} if site_id else {}


def _queue(size: int) -> Queue:
    return Queue.SMALL if size <= SMALL_BYTES else Queue.LARGE
