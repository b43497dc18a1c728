"""A site, its people, and where its notifications go."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint, false, true
from sqlalchemy.orm import Mapped, mapped_column, relationship

from service.storage.base import NEVER_REUSE_IDS, Base, Json, Owned, Record, link, now
from service.storage.tables.jobs import Job


class Site(Record):
    __tablename__ = "sites"
    name: Mapped[str]
    graph_id: Mapped[int]  # no link: graphs point here, and a cycle could not be restored in order
    timezone: Mapped[str]
    run_at: Mapped[str]
    weekdays: Mapped[list[Any]]
    weeks_apart: Mapped[int] = mapped_column(server_default="1")
    starts_on: Mapped[dt.date | None]
    paused: Mapped[bool]
    next_run_at: Mapped[dt.datetime] = mapped_column(index=True)
    method: Mapped[str]
    design: Mapped[str] = mapped_column(server_default="dorfman")
    effort: Mapped[str]
    max_pool_size: Mapped[int]
    prevalence: Mapped[float]
    transmission: Mapped[float]
    generations: Mapped[int]
    sensitivity: Mapped[float]
    specificity: Mapped[float]
    check_in: Mapped[bool] = mapped_column(server_default=false())
    hold: Mapped[bool] = mapped_column(server_default=false())
    needs_consent: Mapped[bool] = mapped_column(server_default=false(), default=False)
    within: Mapped[str | None]
    lists_by: Mapped[str | None]
    fit: Mapped[bool] = mapped_column(server_default=true())
    alone_days: Mapped[int] = mapped_column(server_default="10")
    leave_out_days: Mapped[int]
    retention_days: Mapped[int | None]
    read_options: Mapped[Json]
    lab: Mapped[Json | None]
    letters: Mapped[Json | None]  # by kind, where the site has changed the wording
    synthetic: Mapped[bool] = mapped_column(default=False)
    problem: Mapped[str | None]


class Roster(Owned):
    __tablename__ = "rosters"
    upload_id: Mapped[int | None] = link("uploads.id", "SET NULL")
    date: Mapped[dt.date | None]  # None for the standing roster
    people: Mapped[int]
    report: Mapped[Json]
    entries: Mapped[list[Any]] = mapped_column(deferred=True)


class PersonEdit(Record):
    """What a manager has said of one person since the contact file was uploaded."""

    __tablename__ = "person_edits"
    __table_args__ = (UniqueConstraint("site_id", "person"), NEVER_REUSE_IDS)
    site_id: Mapped[int] = link("sites.id")
    person: Mapped[str]
    label: Mapped[str]
    added: Mapped[bool]
    has_left: Mapped[bool] = mapped_column(default=False)
    groups: Mapped[Json]  # by column: what the file said (`was`), and what holds `now`


class OfPerson(Base):
    """It outlasts the file that it came from."""

    __abstract__ = True
    site_id: Mapped[int] = mapped_column(ForeignKey("sites.id", ondelete="CASCADE"), primary_key=True, sort_order=-1)
    person: Mapped[str] = mapped_column(primary_key=True, sort_order=-1)
    label: Mapped[str]  # whose it is, should the id pass to someone else
    changed_at: Mapped[dt.datetime] = mapped_column(default=now)


class ConsentRow(OfPerson):
    __tablename__ = "consents"
    said: Mapped[Json]  # by each kind of file, and by `manager`
    answer: Mapped[str]  # what follows from those
    since: Mapped[dt.date]
    source: Mapped[str]  # the kind of file, or the user, that last changed the answer


class FamilyRow(OfPerson):
    """Each is by `email`, `phone` and `address`."""

    __tablename__ = "families"
    current: Mapped[Json]
    in_files: Mapped[Json]


class Destination(Record):
    __tablename__ = "destinations"
    site_id: Mapped[int] = link("sites.id")
    name: Mapped[str]
    service: Mapped[str]
    url: Mapped[str] = mapped_column(deferred=True)  # encrypted: the address as JSON or, from release 0.2.0, its URL
    base_url: Mapped[str]
    events: Mapped[list[Any]]
    site: Mapped[Site] = relationship()


class Notice(Record):
    __tablename__ = "notices"
    __table_args__ = (UniqueConstraint("destination_id", "key"), NEVER_REUSE_IDS)
    destination_id: Mapped[int] = link("destinations.id")
    job_id: Mapped[int | None] = link("jobs.id", "SET NULL")
    key: Mapped[str]
    title: Mapped[str]
    text: Mapped[str]
    link: Mapped[str]
    tries: Mapped[int] = mapped_column(default=0)
    next_try_at: Mapped[dt.datetime | None]  # None once it is sent or given up
    sent_at: Mapped[dt.datetime | None]
    failure: Mapped[str | None]
    reached: Mapped[list[Any] | None]  # the places, in its list, of the recipients who have it already
    destination: Mapped[Destination] = relationship()
    job: Mapped[Job | None] = relationship()
