"""No-shows and walk-ins. Nobody else changes pool."""

import datetime as dt
from collections import Counter
from typing import Annotated, Any

from pydantic import BeforeValidator, Field
from sqlalchemy import select

from poolwise.errors import InputError, listed
from poolwise.graph import ContactGraph
from poolwise.options import Name, Options
from poolwise.planning.plans import PlanSummary
from poolwise.reading.tables.cells import clean
from service.accounts import audit
from service.analyses.graphs import load_graph
from service.analyses.plans import Draft
from service.analyses.seats import Seat, by_pool, load_seats
from service.context import Context
from service.errors import ConflictError
from service.sites.day_plans import add_revision
from service.sites.days import fetch_day, lock_day, require_plan
from service.sites.statuses import DayResults
from service.storage.paging import Page, Paging, page_of
from service.storage.tables import Day, Plan, Revision

REVISED_NOTE = "Revised for no-shows or walk-ins. Tests per person are as estimated for the first plan."

PersonId = Annotated[Name, BeforeValidator(lambda text: clean(text) if isinstance(text, str) else text)]


class WalkIn(Options):
    person: PersonId
    barcode: PersonId | None = None
    alone: bool = False


def _id_as_walk_in(value: Any) -> Any:
    return {"person": value} if isinstance(value, str) else value


class RevisionRequest(Options):
    no_shows: list[PersonId] = Field([], max_length=10_000, description="Ids or barcodes.")
    walk_ins: list[Annotated[WalkIn, BeforeValidator(_id_as_walk_in)]] = Field([], max_length=2000)


def revise(context: Context, site_id: int, date: dt.date, request: RevisionRequest) -> Day:
    session = context.session
    fetch_day(context, site_id, date, "enter")
    if not request.no_shows and not request.walk_ins:
        raise InputError("Name at least one no-show or walk-in.", field="no_shows")
    day = lock_day(session, site_id, date)
    plan = session.get_one(Plan, require_plan(day))
    summary, results = PlanSummary(**plan.summary), DayResults.load(session, day)
    seats = load_seats(session, plan.id)
    leaving = _no_shows(seats, request.no_shows, results)
    staying = [seat for seat in seats if seat.person not in leaving]
    limit = summary.options.pool_limit if summary.largest_pool > 1 else 1
    graph = load_graph(session, plan.graph_id)
    arriving = _seat_walk_ins(staying, request.walk_ins, graph, results, limit, day.last_pool)
    revised = sorted(staying + arriving, key=lambda seat: seat.pool)
    if not revised:
        raise InputError("That would leave nobody to test.", field="no_shows")

    pools = by_pool(revised)
    share = len(revised) / summary.people
    summary.people, summary.pool_count, summary.largest_pool = len(revised), len(pools), max(map(len, pools.values()))
    summary.estimate.expected_tests *= share
    summary.estimate.tests_p95 = round(summary.estimate.tests_p95 * share)
    summary.notes = list(dict.fromkeys([*summary.notes, REVISED_NOTE]))
    changes = [
        {"change": change, "person": seat.person, "pool": seat.pool}
        for change, moved in (("no-show", leaving.values()), ("walk-in", arriving))
        for seat in moved
    ]
    draft = Draft(summary, revised)
    add_revision(session, day, draft, context.actor.name, changes, graph_id=plan.graph_id, edition=plan.edition)
    audit.record(context, f"made revision {day.revision} of the plan for {date}", site_id)
    return day


def list_revisions(context: Context, site_id: int, date: dt.date, paging: Paging) -> Page[Revision]:
    query = select(Revision).where(Revision.day_id == fetch_day(context, site_id, date).id)
    return page_of(context.session, query, Revision.id, paging)


def _no_shows(seats: list[Seat], names: list[str], results: DayResults) -> dict[str, Seat]:
    known = {seat.barcode: seat for seat in seats if seat.barcode} | {seat.person: seat for seat in seats}
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"These people are not in the plan: {listed(unknown)}.", field="no_shows")
    if fixed := [
        name for name in names if known[name].pool in results.of_pool or known[name].person in results.of_person
    ]:
        raise ConflictError(f"There is already a result for {listed(fixed)} or their pool.", field="no_shows")
    return {known[name].person: known[name] for name in names}


def _seat_walk_ins(
    seats: list[Seat], walk_ins: list[WalkIn], graph: ContactGraph, results: DayResults, limit: int, last_pool: int
) -> list[Seat]:
    """Each joins the open pool where they have most contact, else the smallest, else a new one."""
    pool_of, barcodes = {seat.person: seat.pool for seat in seats}, {seat.barcode for seat in seats}
    closed = {seat.pool for seat in seats if seat.alone or seat.person in results.of_person} | set(results.of_pool)
    sizes = Counter(pool_of.values())
    arriving = []
    for walk_in in walk_ins:
        person, barcode = walk_in.person, walk_in.barcode or ""
        if person in pool_of:
            raise ConflictError(f"{person!r} is already in pool {pool_of[person]}.", field="walk_ins")
        if barcode and barcode in barcodes:
            raise ConflictError(f"The barcode {barcode!r} is already in use.", field="walk_ins")
        contact: Counter[int | None] = Counter()
        if person in graph.number:
            row = graph.adjacency[[graph.number[person]]]
            for other, strength in zip(row.indices, row.data, strict=True):
                contact[pool_of.get(graph.people[other])] += strength
        with_room = (
            [] if walk_in.alone else [pool for pool, size in sizes.items() if size < limit and pool not in closed]
        )
        pool = max(with_room, key=lambda pool: (contact[pool], -sizes[pool]), default=last_pool + 1)
        last_pool, pool_of[person] = max(last_pool, pool), pool
        sizes[pool] += 1
        barcodes.add(barcode)
        if walk_in.alone:
            closed.add(pool)
        arriving.append(Seat(pool, person, graph.labels.get(person, ""), barcode, walk_in.alone))
    return arriving
