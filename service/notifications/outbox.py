"""Turn events into notices, and give each a job until it is delivered."""

import datetime as dt

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from service.actor import SCHEDULE
from service.broker.queues import Queue
from service.context import Context, Installation
from service.jobs import lifecycle
from service.jobs.states import UNFINISHED, Kind
from service.jobs.submission import submit
from service.notifications.delivery.message import Message, Outcome
from service.notifications.events import WATCHED, Event, events_of
from service.sites.schedule import local_time
from service.storage.tables import Destination, Job, Notice, Site

RETRY_MINUTES = (1, 5, 15, 60, 240)


def send_due_notices(installation: Installation, now: dt.datetime) -> None:
    with installation.database.read() as session:
        due = {
            destination.id: events
            for destination in session.scalars(select(Destination))
            if (events := _untold(session, destination, now)) or _to_try(session, destination, now)
        }
    for id, events in due.items():
        with installation.database.write() as session:
            # The lock makes a second tick find these notices.
            if destination := session.get(Destination, id, with_for_update=True):
                told = set(session.scalars(select(Notice.key).filter_by(destination_id=id)))
                for key in [key for key in events if key not in told]:
                    add_notice(session, destination, key, events[key].text, events[key].date, now)
                for notice in _to_try(session, destination, now):
                    start_sending(Context(installation, session, SCHEDULE), destination, notice, now)


def add_notice(
    session: Session, destination: Destination, key: str, text: str, date: dt.date | None, now: dt.datetime
) -> Notice:
    link = f"{destination.base_url}/sites/{destination.site_id}" + f"/days/{date}" * bool(date)
    title = " ".join(f"Poolwise: {session.get_one(Site, destination.site_id).name}".split())
    notice = Notice(destination_id=destination.id, key=key, title=title, text=text, link=link, next_try_at=now)
    session.add(notice)
    session.flush()
    return notice


def start_sending(context: Context, destination: Destination, notice: Notice, now: dt.datetime) -> Job:
    """The next try is set now, so that it comes however this one ends."""
    waits = RETRY_MINUTES[notice.tries :]
    notice.tries, notice.next_try_at = notice.tries + 1, now + dt.timedelta(minutes=waits[0]) if waits else None
    notice.job = submit(context, Kind.NOTICE, Queue.SMALL, {"notice_id": notice.id}, site_id=destination.site_id)
    return notice.job


def message_of(notice: Notice) -> Message:
    key = f"poolwise-{notice.id}-{notice.created_at:%Y%m%d%H%M%S%f}"
    return Message(notice.title, f"{notice.text}\n{notice.link}", key, notice.reached or ())


def record_outcome(session: Session, job: Job, outcome: Outcome, now: dt.datetime) -> None:
    failure = outcome.failure
    job.result_path = f"/sites/{job.site_id}/notifications"
    if notice := session.get(Notice, job.parameters["notice_id"]):
        notice.failure, notice.reached = failure, list(outcome.reached)
        if failure is None:
            notice.sent_at, notice.next_try_at = now, None
    if failure:
        again = " It will be tried again." if notice and notice.next_try_at else ""
        to_whom = " to everyone" if outcome.reached else ""
        lifecycle.fail(session, job, f"The message was not delivered{to_whom}. {failure}{again}")
    else:
        job.notes = ["The message was sent."]


def expire_notices(installation: Installation, now: dt.datetime) -> None:
    """Long after their events have stopped being watched. The one about a run that never starts is told again."""
    with installation.database.write() as session:
        session.execute(delete(Notice).where(Notice.created_at < now - 4 * WATCHED))


def _untold(session: Session, destination: Destination, now: dt.datetime) -> dict[str, Event]:
    """A new destination is not told of the positives of earlier days."""
    site = session.get_one(Site, destination.site_id)
    first = local_time(destination.created_at, site).date() - dt.timedelta(1)
    events = {
        f"{event.kind} {event.key}": event
        for event in events_of(session, site, now)
        if event.kind in destination.events and (event.kind != "positives" or (event.date or first) >= first)
    }
    told = set(
        session.scalars(select(Notice.key).filter_by(destination_id=destination.id).where(Notice.key.in_(events)))
    )
    return {key: event for key, event in events.items() if key not in told}


def _to_try(session: Session, destination: Destination, now: dt.datetime) -> list[Notice]:
    due = select(Notice).filter_by(destination_id=destination.id).where(Notice.next_try_at <= now).order_by(Notice.id)
    return [notice for notice in session.scalars(due) if not (notice.job and notice.job.state in UNFINISHED)]
