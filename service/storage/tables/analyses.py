"""Uploads, and what is computed from them."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey, Index, false
from sqlalchemy.orm import Mapped, mapped_column

from poolwise.version import __version__
from service.storage.base import Base, Json, Owned, Record, link


class Upload(Owned):
    __tablename__ = "uploads"


class UploadedFile(Record):
    __tablename__ = "uploaded_files"
    upload_id: Mapped[int] = link("uploads.id")
    name: Mapped[str]
    content: Mapped[bytes]


class Computed(Owned):
    __abstract__ = True
    version: Mapped[str] = mapped_column(default=__version__)


class Graph(Computed):
    __tablename__ = "graphs"
    upload_id: Mapped[int] = link("uploads.id")
    name: Mapped[str]
    people: Mapped[int]
    contacts: Mapped[int]
    options: Mapped[Json]
    report: Mapped[Json]
    statistics: Mapped[Json]
    lacks_groups: Mapped[bool] = mapped_column(server_default=false(), default=False, index=True)  # stored by 0.1.0
    content: Mapped[bytes] = mapped_column(deferred=True)


class Plan(Computed):
    __tablename__ = "plans"
    graph_id: Mapped[int] = link("graphs.id")
    date: Mapped[dt.date | None]  # set on a site's plan for one day
    edition: Mapped[int] = mapped_column(default=1)  # goes up when that day's pools are made afresh
    base_id: Mapped[int | None]  # a revision stores no members of its own, and amends those of this plan
    summary: Mapped[Json]
    layout: Mapped[Json | None]  # of its plates; None is 96 wells with no controls
    picture: Mapped[Json | None] = mapped_column(deferred=True)
    merges: Mapped[list[Any] | None] = mapped_column(deferred=True)


class Member(Base):
    """A seat in a pool. With overlap, a person has two."""

    __tablename__ = "members"
    __table_args__ = (Index(None, "plan_id", "pool", "position"),)
    plan_id: Mapped[int] = mapped_column(ForeignKey("plans.id", ondelete="CASCADE"), primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    pool: Mapped[int]
    person: Mapped[str]
    label: Mapped[str]
    barcode: Mapped[str]
    alone: Mapped[bool]
    subpool: Mapped[int | None]  # its number within the pool
    since: Mapped[int | None]  # the id of the revised plan in which they joined the pool
    until: Mapped[int | None]  # and of the one in which they left it


class Comparison(Computed):
    __abstract__ = True
    graph_id: Mapped[int] = link("graphs.id")
    plan_id: Mapped[int | None] = link("plans.id")
    result: Mapped[Json]


class Study(Comparison):
    __tablename__ = "studies"


class Term(Comparison):
    __tablename__ = "terms"


class Calculation(Computed):
    __tablename__ = "calculations"
    graph_id: Mapped[int | None] = link("graphs.id")
    upload_id: Mapped[int | None] = link("uploads.id")
    kind: Mapped[str]
    options: Mapped[Json]
    result: Mapped[Json]
