"""A site's records as a whole: export them, delete them, and let old ones expire."""

import datetime as dt
import json
import re
import tempfile
import zipfile
from typing import IO, Any

from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.orm import Session

from poolwise.spreadsheets import csv_lines
from service.accounts import audit
from service.accounts.access import fetch_site
from service.analyses.plans import load_seats
from service.context import Context, Installation
from service.jobs.states import UNFINISHED
from service.sites.bench import Sheet, pools_sheet
from service.sites.schedule import Schedule
from service.sites.statuses import DayResults, statuses
from service.storage import tables
from service.storage.tables import Calculation, Day, Graph, Job, Plan, Roster, Site, Study, Upload, UploadedFile

UNUSED_UPLOAD_DAYS = 1


def status_sheet(session: Session, day: Day) -> Sheet:
    results = DayResults.load(session, day)
    rows = [
        (day.date.isoformat(), seat.person, seat.label, seat.barcode, seat.pool, *found, status)
        for seat, status in statuses(load_seats(session, day.plan_id), results)
        for found in [(results.of_pool.get(seat.pool, ""), results.of_person.get(seat.person, ""))]
    ]
    return ("date", "person", "label", "barcode", "pool", "pool_result", "own_result", "status"), rows


def export_site(context: Context, site_id: int) -> IO[bytes]:
    """A zip of every record as JSON lines, the uploaded files, and each plan and day as CSV."""
    session = context.session
    fetch_site(context, site_id, "manage")
    audit.record_download(context, "the site's export", site_id)
    days = select(Day.id).where(Day.site_id == site_id)
    owned = (Graph, Plan, Study, Calculation, Roster, Day, tables.Role, tables.AuditEvent)
    selections: list[tuple[Any, ColumnElement[bool]]] = [(Site, Site.id == site_id)]
    selections += [(table, table.site_id == site_id) for table in owned]
    selections += [(table, table.day_id.in_(days)) for table in (tables.Revision, tables.Result, tables.ResultChange)]
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for table, condition in selections:
            columns = [column for column in table.__table__.columns if column.name != "content"]
            with archive.open(f"{table.__tablename__}.jsonl", "w", force_zip64=True) as entry:
                for row in session.execute(select(*columns).where(condition)).mappings():
                    entry.write(json.dumps(dict(row), default=str).encode() + b"\n")
        for file_id in session.scalars(select(UploadedFile.id).join(Upload).where(Upload.site_id == site_id)).all():
            upload = session.get_one(UploadedFile, file_id)
            name = re.sub(r"[^\w.-]", "_", upload.name)
            archive.writestr(f"uploads/{upload.upload_id}/{file_id}-{name}", upload.content)
        for plan in session.scalars(select(Plan).where(Plan.site_id == site_id)).all():
            archive.writestr(
                f"plans/{plan.id}.csv", "".join(csv_lines(*pools_sheet(plan, load_seats(session, plan.id))))
            )
        for day in session.scalars(select(Day).where(Day.site_id == site_id)).all():
            archive.writestr(f"statuses/{day.date}.csv", "".join(csv_lines(*status_sheet(session, day))))
    file.seek(0)
    return file


def delete_site(context: Context, site_id: int) -> None:
    """Everything the site owns goes with it. Its audit trail stays, and names no tested person."""
    fetch_site(context, site_id, "manage")
    context.session.execute(delete(Site).where(Site.id == site_id))
    audit.record(context, f"deleted site {site_id}", site_id)


def expire_records(installation: Installation, now: dt.datetime) -> None:
    """Apply each site's retention period, and drop files that nothing was made from."""
    with installation.database.read() as session:
        site_ids = session.scalars(select(Site.id).where(Site.retention_days.is_not(None))).all()
    for site_id in site_ids:
        with installation.database.write() as session:
            if (site := session.get(Site, site_id)) and site.retention_days:
                _expire_site(session, site, now, dt.timedelta(days=site.retention_days))
    with installation.database.write() as session:
        unused = [
            ~select(table.id).where(table.upload_id == Upload.id).exists() for table in (Graph, Calculation, Roster)
        ]
        unread = select(Job.id).where(Job.upload_id == Upload.id, Job.state.in_(UNFINISHED)).exists()
        old = Upload.created_at < now - dt.timedelta(days=UNUSED_UPLOAD_DAYS)
        session.execute(delete(Upload).where(old, ~unread, *unused))


def _expire_site(session: Session, site: Site, now: dt.datetime, period: dt.timedelta) -> None:
    first_kept = Schedule.of(site).today(now) - period
    for dated in (Day, Plan, Roster):
        session.execute(delete(dated).where(dated.site_id == site.id, dated.date < first_kept))
    has_plans = select(Plan.id).where(Plan.graph_id == Graph.id).exists()
    conditions: list[tuple[Any, Any]] = [
        (Plan, Plan.date.is_(None)),
        (Study, True),
        (Calculation, True),
        (Job, Job.state.not_in(UNFINISHED)),
        (Graph, (Graph.id != site.graph_id) & ~has_plans),
    ]
    for table, condition in conditions:
        session.execute(delete(table).where(table.site_id == site.id, table.created_at < now - period, condition))
