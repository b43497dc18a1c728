"""Rosters: who is tested, every day or on one date."""

import datetime as dt
from collections.abc import Sequence

from pydantic import Field
from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.orm import Session

from poolwise.errors import InputError, listed
from poolwise.reading.files.unpack import File
from poolwise.reading.options import ReadOptions
from poolwise.reading.report import FileReport
from poolwise.reading.reused_ids import column_that_shows_reuse
from poolwise.reading.rosters import RosterEntry, roster_risk_values
from poolwise.reading.tables.risk_cells import RISK_COLUMN
from poolwise.risk_values import RiskValues, column_key, values_in
from service.accounts import audit
from service.accounts.access import fetch_site
from service.analyses import uploads
from service.context import Context
from service.days.population import Population
from service.errors import NotFoundError
from service.jobs.states import Kind
from service.sites.file_details import forget_roster
from service.storage.base import now
from service.storage.database import after_commit
from service.storage.paging import Page, Search, page_of
from service.storage.tables import Job, Roster


class RosterRequest(ReadOptions):
    date: dt.date | None = Field(None, description="Leave out for a standing roster.")


def request_roster(context: Context, site_id: int, files: Sequence[File], request: RosterRequest) -> Job:
    site = fetch_site(context, site_id, "manage")
    return uploads.request_reading(context, Kind.ROSTER, files, request, site, date=request.date and str(request.date))


def read_roster_again(context: Context, site_id: int, roster_id: int, options: ReadOptions) -> Job:
    fetch_site(context, site_id, "manage")
    roster = fetch_roster(context, site_id, roster_id)
    extra = {"date": roster.date and str(roster.date)}
    return uploads.read_again(context, Kind.ROSTER, roster.upload_id, site_id, options, extra)


def store_roster(session: Session, job: Job, entries: Sequence[RosterEntry], report: FileReport) -> Roster:
    """It replaces the roster for the same date."""
    date = job.parameters["date"] and dt.date.fromisoformat(job.parameters["date"])
    session.execute(delete(Roster).where(Roster.site_id == job.site_id, Roster.date == date))
    rows = [entry.model_dump(exclude={"family"}) for entry in entries]  # the site keeps that by person
    roster = Roster(
        site_id=job.site_id,
        upload_id=job.upload_id,
        date=date,
        people=len(rows),
        entries=rows,
        report=report.model_dump(),
    )
    session.add(roster)
    session.flush()
    return roster


def latest_risk_values(session: Session, site_id: int) -> RiskValues:
    """Those of the roster that was uploaded last."""
    latest = select(Roster.entries).filter_by(site_id=site_id).order_by(Roster.id.desc()).limit(1)
    return roster_risk_values([RosterEntry(**entry) for entry in session.scalar(latest) or ()])


def stale_risk_columns(session: Session, site_id: int, date: dt.date) -> list[str]:
    """Those that the site's rosters give date by date, and not for this one. An undated file's values are old."""

    def columns(which: ColumnElement[bool]) -> dict[str, str]:
        latest = select(Roster.report).where(Roster.site_id == site_id, which).order_by(Roster.id.desc()).limit(1)
        used = (session.scalar(latest) or {}).get("used", {})
        return {column_key(name): name for name, role in used.items() if role == RISK_COLUMN}

    daily, own = columns(Roster.date.is_not(None)), columns(Roster.date == date)
    return [name for key, name in daily.items() if key not in own]


def check_risk_columns(entries: Sequence[RosterEntry], earlier: RiskValues) -> list[str]:
    """Return notes. At a site an id is one person for good, whose positive would keep a stranger out of the plan."""
    values = roster_risk_values(entries)
    if column := column_that_shows_reuse(values, earlier):
        raise InputError(
            f"Many ids have another {column!r} than on the last roster, so they seem to be given out afresh. A site "
            "takes an id for one person on every day. Use a column that never repeats, or join two, as in Date+Number.",
            field="person",
        )
    lacking = [column for column in earlier if values_in(values, column) is None]
    return [f"Check the columns: the last roster also had {listed(lacking)} to learn risk from."] if lacking else []


def standing_roster(session: Session, site_id: int) -> list[RosterEntry]:
    return _entries(session, site_id, None)


def expected_on(session: Session, site_id: int, date: dt.date, population: Population) -> list[RosterEntry]:
    """Those who have left are still among them. A date's own roster says exactly who comes, so it gains nobody."""
    if of_date := _entries(session, site_id, date):
        return of_date
    usual = standing_roster(session, site_id) or [RosterEntry(person=one) for one in population.from_file.people]
    listed = {entry.person for entry in usual}
    return usual + [RosterEntry(person=person) for person in population.added if person not in listed]


def _entries(session: Session, site_id: int, date: dt.date | None) -> list[RosterEntry]:
    latest = select(Roster.entries).filter_by(site_id=site_id, date=date).order_by(Roster.id.desc()).limit(1)
    return [RosterEntry(**entry) for entry in session.scalar(latest) or ()]


def list_rosters(context: Context, site_id: int, search: Search) -> Page[Roster]:
    site = fetch_site(context, site_id)
    query = select(Roster).where(Roster.site_id == site.id, search.finds(Roster.date))
    return page_of(context.session, query, Roster.id, search)


def fetch_roster(context: Context, site_id: int, roster_id: int) -> Roster:
    site, roster = fetch_site(context, site_id), context.session.get(Roster, roster_id)
    if roster is None or roster.site_id != site.id:
        raise NotFoundError(f"There is no roster {roster_id}.")
    return roster


def delete_roster(context: Context, site_id: int, roster_id: int) -> None:
    site, roster = fetch_site(context, site_id, "manage"), fetch_roster(context, site_id, roster_id)
    context.session.refresh(site, with_for_update={"key_share": True})
    forget_roster(context, site, roster, now())
    context.session.delete(roster)
    after_commit(context.session, context.installation.database.erase_traces)
    audit.record(context, f"deleted roster {roster_id}", site_id)
