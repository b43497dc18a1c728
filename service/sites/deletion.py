"""Delete a site, and let old records expire."""

import datetime as dt
from typing import Any

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from service.accounts import audit
from service.accounts.access import fetch_site
from service.context import Context, Installation
from service.days.population import load_population
from service.jobs.states import UNFINISHED
from service.sites.schedule import local_time
from service.storage.database import after_commit
from service.storage.postgres import patiently
from service.storage.tables import (
    Calculation,
    ConsentRow,
    Day,
    FamilyRow,
    Graph,
    Invitation,
    Job,
    OfPerson,
    Plan,
    Roster,
    RunRow,
    SampleRow,
    Site,
    Study,
    Term,
    Upload,
)

UNUSED_UPLOAD_DAYS = 1


def delete_site(context: Context, site_id: int) -> None:
    """Everything the site owns goes with it. Its audit trail stays, and names no tested person."""
    name = fetch_site(context, site_id, "manage").name
    with patiently():
        context.session.execute(delete(Site).where(Site.id == site_id))
    after_commit(context.session, context.installation.database.erase_traces)
    audit.record(context, f"deleted site {site_id} ({name})", site_id)


def expire_records(installation: Installation, now: dt.datetime) -> None:
    """Apply each site's retention period, and drop expired links and files that nothing was made from."""
    with installation.database.read() as session:
        site_ids = session.scalars(select(Site.id).where(Site.retention_days.is_not(None))).all()
    for site_id in site_ids:
        with installation.database.write() as session:
            if (site := session.get(Site, site_id)) and site.retention_days:
                with patiently():
                    _expire_site(session, site, now, dt.timedelta(days=site.retention_days))
    with installation.database.write() as session:
        session.execute(delete(Invitation).where(Invitation.expires_at < now))
        unused = [
            ~select(table.id).where(table.upload_id == Upload.id).exists()
            for table in (Graph, Calculation, Roster, RunRow)
        ]
        unread = select(Job.id).where(Job.upload_id == Upload.id, Job.state.in_(UNFINISHED)).exists()
        old = Upload.created_at < now - dt.timedelta(days=UNUSED_UPLOAD_DAYS)
        session.execute(delete(Upload).where(old, ~unread, *unused))
    installation.database.erase_traces()


def _expire_site(session: Session, site: Site, now: dt.datetime, period: dt.timedelta) -> None:
    first_kept = local_time(now, site).date() - period
    for dated in (Day, Plan, Roster):
        session.execute(delete(dated).where(dated.site_id == site.id, dated.date < first_kept))
    has_plans = select(Plan.id).where(Plan.graph_id == Graph.id).exists()
    conditions: list[tuple[Any, Any]] = [
        (Plan, Plan.date.is_(None)),
        (Study, True),
        (Term, True),
        (Calculation, True),
        (Job, Job.state.not_in(UNFINISHED)),
        (Graph, (Graph.id != site.graph_id) & ~has_plans),
    ]
    for table, condition in conditions:
        session.execute(delete(table).where(table.site_id == site.id, table.created_at < now - period, condition))
    _expire_details(session, site, now - period)


def _expire_details(session: Session, site: Site, before: dt.datetime) -> None:
    """Consent and a family's address go with the last trace of someone who is no longer listed."""
    on_a_day = select(SampleRow.person).join(Day).where(Day.site_id == site.id)
    unused: list[OfPerson] = []
    for table in (ConsentRow, FamilyRow):
        old = select(table).where(table.site_id == site.id, table.changed_at < before)
        unused += session.scalars(old.where(table.person.not_in(on_a_day)))
    if not unused:
        return
    population = load_population(session, site.id, site.graph_id)
    rosters = session.scalars(select(Roster.entries).filter_by(site_id=site.id))
    listed = {*population.from_file.people, *(entry["person"] for entries in rosters for entry in entries)}
    listed |= set(population.added) - population.gone
    for row in (one for one in unused if one.person not in listed):
        session.delete(row)
