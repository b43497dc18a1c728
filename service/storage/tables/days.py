"""A testing day: its samples, tubes and results, and who was told."""

import datetime as dt
from types import MappingProxyType
from typing import Any

from sqlalchemy import JSON, ForeignKey, Index, UniqueConstraint, false
from sqlalchemy.orm import Mapped, mapped_column, relationship

from service.storage.base import NEVER_REUSE_IDS, Base, Json, Record, link, now
from service.storage.tables.jobs import Job


class Day(Record):
    __tablename__ = "days"
    __table_args__ = (UniqueConstraint("site_id", "date"), NEVER_REUSE_IDS)
    site_id: Mapped[int] = link("sites.id")
    date: Mapped[dt.date] = mapped_column(index=True)
    job_id: Mapped[int | None] = link("jobs.id", "SET NULL")
    plan_id: Mapped[int | None] = link("plans.id", "SET NULL")
    revision: Mapped[int] = mapped_column(default=0)
    last_pool: Mapped[int] = mapped_column(default=0)
    prevalence_used: Mapped[float | None]
    prevalence_reason: Mapped[str | None]
    left_out: Mapped[list[Any]] = mapped_column(default=list)
    check_in: Mapped[bool] = mapped_column(server_default=false(), default=False)
    grouped_by: Mapped[str | None]  # the column of its samples' groups
    tally: Mapped[Json | None]  # None until the day's samples and tubes have been counted
    figures: Mapped[Json | None]
    contacts_done: Mapped[bool] = mapped_column(server_default=false(), default=False)  # until there is a new positive
    # As they were when it was planned.
    risk_values: Mapped[Json | None] = mapped_column(JSON(none_as_null=True), deferred=True)
    job: Mapped[Job | None] = relationship()


class Revision(Record):
    __tablename__ = "revisions"
    day_id: Mapped[int] = link("days.id")
    plan_id: Mapped[int] = link("plans.id")
    number: Mapped[int]
    author: Mapped[str]
    changes: Mapped[list[Any]]


class OfDay(Base):
    __abstract__ = True
    day_id: Mapped[int] = mapped_column(ForeignKey("days.id", ondelete="CASCADE"), primary_key=True, sort_order=-1)


class SampleRow(OfDay):
    __tablename__ = "samples"
    __table_args__ = (
        *(Index(None, column, "day_id") for column in ("barcode", "loose_id", "loose_name")),
        Index(None, "day_id", "number", unique=True),
        Index(None, "status", "day_id", "number"),
        Index(None, "was_held", "day_id"),
    )
    # For a new day, PostgreSQL may take either unique index. An update that names both keys is quick on each.
    __mapper_args__ = MappingProxyType({"primary_key": ("day_id", "person", "number")})
    person: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int]  # the position of their seat in the plan
    label: Mapped[str]
    barcode: Mapped[str]
    group_name: Mapped[str] = mapped_column(server_default="")
    loose_id: Mapped[str]
    loose_name: Mapped[str]
    state: Mapped[str]
    given_by: Mapped[str | None]  # this and the other grounds are keys of `poolwise.days.proof`
    alone: Mapped[bool]
    recently_positive: Mapped[bool] = mapped_column(default=False)
    lacks_consent: Mapped[bool] = mapped_column(server_default=false(), default=False)
    given_up: Mapped[str | None]
    changed_by: Mapped[str | None]  # who last checked them in, recorded their absence or gave up on them
    changed_at: Mapped[dt.datetime | None]
    rack: Mapped[str | None]
    position: Mapped[str | None]
    # They were ever suspected. It outlasts any correction, so that whoever was sent home is also called back.
    was_held: Mapped[bool] = mapped_column(server_default=false())
    # The rest follows from the tubes. It is kept so that no request has to read the whole day.
    tubes: Mapped[list[Any]]
    pool: Mapped[int | None]
    status: Mapped[str]
    reason: Mapped[str]
    diseases: Mapped[list[Any] | None]  # those that a positive is known to have


class TubeRow(OfDay):
    __tablename__ = "tubes"
    __table_args__ = (Index(None, "barcode", "day_id"),)
    code: Mapped[str] = mapped_column(primary_key=True)  # the end of its id
    pool: Mapped[int]  # its own number, or that of the pool it follows up
    round: Mapped[int]
    follows: Mapped[str | None]
    barcode: Mapped[str | None]  # one that was printed on it beforehand
    people: Mapped[list[Any]]
    sealed_size: Mapped[int | None]
    sealed_by: Mapped[str | None]  # None if it was a test or a download that fixed the contents
    sealed_at: Mapped[dt.datetime | None]
    fixed_by: Mapped[str | None]
    grounds: Mapped[Json | None]  # by person, where theirs differs
    may_hold_others: Mapped[bool] = mapped_column(server_default=false(), default=False)
    was_added: Mapped[bool] = mapped_column(server_default=false(), default=False)  # and is on no list of transfers yet
    well: Mapped[str | None]  # where a log says that it was made, if not as mapped; empty if that is no well of its own
    settled: Mapped[str | None]  # the evidence of the disagreement that a user last settled
    # The rest follows from the tests.
    result: Mapped[str | None]
    disagreement: Mapped[str | None]
    flagged: Mapped[bool] = mapped_column(default=False)
    tally: Mapped[Json | None]


class PlateRow(Record):
    """A plate of follow-up tubes."""

    __tablename__ = "plates"
    day_id: Mapped[int] = link("days.id")
    name: Mapped[str]
    layout: Mapped[Json]
    tubes: Mapped[Json]  # each well's tube
    after_entry: Mapped[int]  # the day's latest test when it was made


class Handout(OfDay):
    """Sheets of an edition that have been downloaded, and so may be in use."""

    __tablename__ = "handouts"
    edition: Mapped[int] = mapped_column(primary_key=True)
    shows: Mapped[str] = mapped_column(primary_key=True)


class Worklist(OfDay):
    """A plate whose list of transfers has gone out, for a robot or for pipetting by hand."""

    __tablename__ = "worklists"
    plate: Mapped[str] = mapped_column(primary_key=True)
    for_robot: Mapped[bool]
    after_entry: Mapped[int]  # tests up to this one were made before it last went out
    is_logged: Mapped[bool] = mapped_column(default=False)
    sources: Mapped[Json] = mapped_column(deferred=True)  # by tube: the rack and position of each sample's number
    doubts: Mapped[Json]  # by tube: each reason why its well may hold something else
    has_doubts: Mapped[bool] = mapped_column(default=False)


class RunRow(Record):
    """An instrument's export that was applied. One with the tubes of several days has a row for each."""

    __tablename__ = "runs"
    day_id: Mapped[int] = link("days.id")
    upload_id: Mapped[int | None] = link("uploads.id", "SET NULL")
    name: Mapped[str]
    plate: Mapped[str | None]
    fingerprint: Mapped[str] = mapped_column(index=True)
    details: Mapped[Json] = mapped_column(deferred=True)
    override: Mapped[str | None]  # why a manager used it, although it was stopped
    part_of: Mapped[int | None]  # the id of the first of those rows, in the others
    voided: Mapped[bool] = mapped_column(server_default=false(), default=False)
    author: Mapped[str]


class TestRow(Record):
    """Every entry of a result. A correction is a new row; so is a withdrawal, which has no result."""

    __tablename__ = "tests"
    __table_args__ = (Index(None, "tube", "day_id"), NEVER_REUSE_IDS)
    day_id: Mapped[int] = link("days.id")
    tube: Mapped[str | None]  # None once the day has been planned again
    kind: Mapped[str]  # whether it was entered for a pool or for a person
    subject: Mapped[str]
    act: Mapped[str]
    former: Mapped[str | None]
    result: Mapped[str | None]
    stands: Mapped[bool]
    run: Mapped[str | None]  # the name of the file that it came in
    run_id: Mapped[int | None]  # no link: a run goes only with its day
    readings: Mapped[list[Any] | None]
    signals: Mapped[Json | None]  # as in `poolwise.days.records.TubeTest`
    diseases: Mapped[list[Any] | None]
    named_by: Mapped[str | None]
    doubt: Mapped[str | None]  # while it is set, it is the ground in place of `named_by`
    author: Mapped[str]


class Settlement(Record):
    __tablename__ = "settlements"
    day_id: Mapped[int] = link("days.id")
    tube: Mapped[str]
    disagreement: Mapped[str]
    note: Mapped[str]
    author: Mapped[str]


class Told(OfDay):
    """A positive, or a contact of one, who has been told."""

    __tablename__ = "told"
    person: Mapped[str] = mapped_column(primary_key=True)
    as_positive: Mapped[bool] = mapped_column(primary_key=True)  # being told as a contact does not count for that
    author: Mapped[str]
    created_at: Mapped[dt.datetime] = mapped_column(default=now)


class Amendment(Record):
    """Something that was taken back or vouched for, and why."""

    __tablename__ = "amendments"
    day_id: Mapped[int] = link("days.id")
    kind: Mapped[str]  # `run`, `tube` or `plate`
    subject: Mapped[str]  # its id, code or name
    text: Mapped[str]
    reason: Mapped[str]
    author: Mapped[str]


class TakenBack(OfDay):
    """Someone whose negative or positive no longer holds."""

    __tablename__ = "taken_back"
    person: Mapped[str] = mapped_column(primary_key=True)
    was: Mapped[str]
    created_at: Mapped[dt.datetime] = mapped_column(default=now)
    told_by: Mapped[str | None]  # who has told them so


class Resolution(Record):
    """Why something that was open needs no more doing."""

    __tablename__ = "resolutions"
    day_id: Mapped[int] = link("days.id")
    person: Mapped[str | None]  # who missed a retest; None is about the day's contacts
    note: Mapped[str]
    author: Mapped[str]


class IssuedReport(OfDay):
    """A result that has gone out in someone's report."""

    __tablename__ = "issued_reports"
    person: Mapped[str] = mapped_column(primary_key=True)
    result: Mapped[str] = mapped_column(primary_key=True)
    created_at: Mapped[dt.datetime] = mapped_column(default=now)


class Scan(OfDay):
    """A station sends a scan until it hears back, so the answer is kept to be given again."""

    __tablename__ = "scans"
    key: Mapped[str] = mapped_column(primary_key=True)
    request: Mapped[Json]
    answer: Mapped[Json]
