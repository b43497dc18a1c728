"""Who is in which pool of a stored plan."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, and_, func, or_, select
from sqlalchemy.orm import Session

from poolwise.catalogue import TRAITS, Design
from poolwise.planning.plans import GivenPools
from service.storage.database import Database
from service.storage.paging import Page, Search, name_of, page_of
from service.storage.tables import Member, Plan


class Seat(NamedTuple):
    """A person's place in a plan."""

    pool: int
    person: str
    label: str = ""
    barcode: str = ""
    alone: bool = False
    subpool: int | None = None


def is_member_of(plan: Plan) -> ColumnElement[bool]:
    return and_(
        Member.plan_id == (plan.base_id or plan.id),
        func.coalesce(Member.since, 0) <= plan.id,
        or_(Member.until.is_(None), Member.until > plan.id),
    )


def _seats(plan: Plan) -> Select[int, str, str, str, bool, int | None]:
    columns = (Member.pool, Member.person, Member.label, Member.barcode, Member.alone, Member.subpool)
    return select(*columns).where(is_member_of(plan)).order_by(Member.pool, Member.position)


def load_seats(session: Session, plan: Plan) -> list[Seat]:
    return [Seat(*row) for row in session.execute(_seats(plan))]


def stream_seats(database: Database, plan: Plan) -> Iterator[Seat]:
    """Use a connection of its own, since a download outlives its request."""
    with database.engine.connect() as connection:
        for row in connection.execute(_seats(plan).execution_options(yield_per=2000)):
            yield Seat(*row)


def by_pool(seats: Iterable[Any]) -> dict[int, list[Any]]:
    return {pool: list(members) for pool, members in groupby(seats, lambda seat: seat.pool)}


def design_of(plan: Plan) -> Design:
    return plan.summary["options"].get("design", "dorfman")


def given_pools(session: Session, plan_id: int) -> GivenPools:
    plan = session.get_one(Plan, plan_id)
    seats = load_seats(session, plan)
    # Someone who joined later has no subpool, and goes straight to a single test.
    subpool_of = {seat.person: seat.subpool or -at for at, seat in enumerate(seats, 1)}
    pools = [[seat.person for seat in pool] for pool in by_pool(seats).values()]
    return GivenPools(pools, design_of(plan), subpool_of if TRAITS[design_of(plan)].has_subpools else None)


def page_of_pools(session: Session, plan: Plan, search: Search) -> Page[tuple[int, list[Member]]]:
    """Whole pools. A search finds the pools that hold an id, barcode or name; exact matches win."""
    own = is_member_of(plan)
    numbers = select(Member.pool).where(own).distinct()
    if text := search.q.strip():
        exact = numbers.where(or_(Member.person == text, Member.barcode == text))
        partly = numbers.where(
            search.finds(Member.person, Member.barcode, names=[name_of(Member.person, Member.label)])
        )
        numbers = exact if session.scalar(exact.limit(1)) else partly
    found = page_of(session, numbers, Member.pool, search, newest_first=False, cursor=int)
    members = select(Member).where(own, Member.pool.in_(found.items)).order_by(Member.pool, Member.position)
    return Page(list(by_pool(session.scalars(members)).items()), found.after)
