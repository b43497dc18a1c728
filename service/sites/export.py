"""Everything that a site holds, but for its notifications' secret addresses and its invitations, as one zip."""

import json
import re
import tempfile
import zipfile
from typing import IO, Any

from sqlalchemy import ColumnElement, Select, case, func, select

from poolwise.days.statuses import POOLING_CAVEAT
from poolwise.writing.spreadsheets import csv_lines
from service.accounts import audit
from service.accounts.access import fetch_site
from service.analyses.seats import load_seats
from service.context import Context
from service.days.plan_sheets import pools_sheet
from service.days.statuses import status_sheet
from service.storage import tables
from service.storage.tables import Calculation, Day, Graph, Plan, Roster, Site, Study, TestRow, Upload, UploadedFile


def export_site(context: Context, site_id: int) -> IO[bytes]:
    """A zip of every record as JSON lines, the uploaded files, and each plan and day as CSV."""
    session = context.session
    fetch_site(context, site_id, "manage")
    audit.record_download(context, "the site's export", site_id)
    days = select(Day.id).where(Day.site_id == site_id)
    owned = (
        Graph,
        Plan,
        Study,
        tables.Term,
        Calculation,
        Roster,
        Day,
        tables.PersonEdit,
        tables.ConsentRow,
        tables.FamilyRow,
        tables.Role,
        tables.AuditEvent,
    )
    selections: list[tuple[Any, ColumnElement[bool]]] = [(Site, Site.id == site_id)]
    selections += [(table, table.site_id == site_id) for table in owned]
    of_days = (
        tables.Revision,
        tables.SampleRow,
        tables.TubeRow,
        TestRow,
        tables.Settlement,
        tables.PlateRow,
        tables.RunRow,
        tables.Told,
        tables.Handout,
        tables.Worklist,
        tables.Amendment,
        tables.TakenBack,
        tables.Resolution,
        tables.IssuedReport,
    )
    selections += [(table, table.day_id.in_(days)) for table in of_days]
    queries = {
        table.__tablename__: select(*(column for column in table.__table__.columns if column.name != "content")).where(
            condition
        )
        for table, condition in selections
    } | _results_by_subject(days)
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for table_name, query in queries.items():
            with archive.open(f"{table_name}.jsonl", "w", force_zip64=True) as entry:
                for row in session.execute(query).mappings():
                    entry.write(json.dumps(dict(row), default=str).encode() + b"\n")
        for file_id in session.scalars(select(UploadedFile.id).join(Upload).where(Upload.site_id == site_id)).all():
            upload = session.get_one(UploadedFile, file_id)
            name = re.sub(r"[^\w.-]", "_", upload.name)
            archive.writestr(f"uploads/{upload.upload_id}/{file_id}-{name}", upload.content)
        # A day may have hundreds of revisions. `revisions.jsonl` says what those in between changed.
        first_or_current = Plan.base_id.is_(None) | Plan.id.in_(select(Day.plan_id).where(Day.site_id == site_id))
        for plan in session.scalars(select(Plan).where(Plan.site_id == site_id, first_or_current)).all():
            archive.writestr(f"plans/{plan.id}.csv", "".join(csv_lines(*pools_sheet(plan, load_seats(session, plan)))))
        for day in session.scalars(select(Day).where(Day.site_id == site_id)).all():
            archive.writestr(f"statuses/{day.date}.csv", "".join(csv_lines(*status_sheet(session, day))))
    file.seek(0)
    return file


def _results_by_subject(days: Select[int]) -> dict[str, Any]:
    """The tests once more, as each pool's or person's entries and latest result."""
    subject, own = (TestRow.day_id, TestRow.kind, TestRow.subject), TestRow.day_id.in_(days)
    note = case(((TestRow.kind == "pool") & (TestRow.result == "negative"), POOLING_CAVEAT), else_="").label("note")
    entry = (TestRow.id, TestRow.created_at, *subject, TestRow.former, TestRow.result, TestRow.author, TestRow.doubt)
    standing = select(func.max(TestRow.id).label("id"), func.count().label("tests")).where(own, TestRow.stands)
    latest = standing.group_by(*subject).subquery()
    return {
        "result_changes": select(*entry, note, TestRow.diseases).where(own),
        "results": select(*subject, TestRow.result, latest.c.tests, note, TestRow.doubt, TestRow.diseases).join(
            latest, latest.c.id == TestRow.id
        ),
    }
