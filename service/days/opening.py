"""Turn a plan into a day's expected samples and open tubes."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import delete, insert, or_, select, update
from sqlalchemy.orm import Session

from poolwise.days.figures import tube_tally
from poolwise.days.names import pool_code, subpool_code
from poolwise.days.records import Sample, Tube
from poolwise.days.statuses import REASONS, judge
from poolwise.reading.rosters import RosterEntry
from service.analyses.plans import Draft, store_plan
from service.analyses.seats import Seat, by_pool
from service.context import Context
from service.days.changes import DayChange, sample_columns
from service.days.ledger import store_tally
from service.days.missed_retests import owing_a_retest
from service.days.plan_sheets import site_layout
from service.days.recent_positives import recent_positives
from service.days.setting_apart import set_apart
from service.days.withdrawals import apply_to_new_plan
from service.errors import ConflictError
from service.storage.base import Json
from service.storage.tables import Day, Plan, PlateRow, Revision, SampleRow, Site, TestRow, TubeRow, Worklist

_KEPT = ("state", "given_by", "changed_by", "changed_at", "rack", "position", "was_held")


class Grouping(NamedTuple):
    """What the day's sheets and lists go by."""

    column: str | None
    group_of: Mapping[str, str]


def attendance(session: Session, day: Day) -> dict[str, SampleRow]:
    """Those of whom something has been recorded. Planning again keeps that."""
    query = select(SampleRow).filter_by(day_id=day.id).where(SampleRow.state.in_(("received", "missing")))
    return {sample.person: sample for sample in session.scalars(query.order_by(SampleRow.number))}


def is_started(session: Session, day: Day) -> bool:
    started = or_(TubeRow.result.is_not(None), TubeRow.sealed_by.is_not(None))
    return bool(session.scalar(select(TubeRow.code).where(TubeRow.day_id == day.id, started).limit(1)))


def refuse_if_started(session: Session, day: Day) -> None:
    if is_started(session, day):
        raise ConflictError("This day has sealed pools or results, so its pools are fixed. Add walk-ins instead.")


def open_day(
    context: Context,
    day: Day,
    draft: Draft,
    graph_id: int,
    left_out: Sequence[RosterEntry],
    alone: Collection[str],
    grouping: Grouping,
) -> None:
    """The day is locked. Whatever was recorded while the plan was being made is applied to it as a revision."""
    session = context.session
    refuse_if_started(session, day)
    recorded = attendance(session, day)
    site = session.get_one(Site, day.site_id)
    edition = session.get_one(Plan, day.plan_id).edition + 1 if day.plan_id else 1
    plan = store_plan(
        session,
        draft,
        graph_id=graph_id,
        site_id=day.site_id,
        date=day.date,
        edition=edition,
        layout=site_layout(site).model_dump(),
    )
    day.plan_id, day.revision, day.last_pool = plan.id, day.revision + 1, draft.seats[-1].pool
    day.check_in = day.check_in if recorded else site.check_in
    day.left_out, day.figures = [entry.person for entry in left_out], None
    session.add(Revision(day_id=day.id, plan_id=plan.id, number=day.revision, author=context.actor.name, changes=[]))
    samples = _samples(day, draft, left_out, recorded, alone)
    day.grouped_by = grouping.column
    for person, sample_row in samples.items():
        sample_row["group_name"] = grouping.group_of.get(person, "")
    session.execute(update(TestRow).filter_by(day_id=day.id).values(tube=None))
    for table in (SampleRow, TubeRow, PlateRow, Worklist):
        session.execute(delete(table).filter_by(day_id=day.id))
    _store(session, day, plan, draft, samples)

    change = DayChange(context, day)
    apply_to_new_plan(change)
    for sample in change.load_people(recorded):
        if sample.state == "missing":
            for tube in change.tubes_of([sample]):
                change.leave(tube, sample, "no-show")
        elif not sample.tubes and not sample.lacks_consent:
            change.join(change.new_pool(), sample, "walk-in")
    lately = recent_positives(session, site.id, day.date, max(site.alone_days, site.leave_out_days))
    set_apart(change, {*lately, *day.left_out, *owing_a_retest(session, site.id, day.date)}, is_new_plan=True)


def _samples(
    day: Day, draft: Draft, left_out: Sequence[RosterEntry], recorded: dict[str, SampleRow], alone: Collection[str]
) -> dict[str, Json]:
    samples: dict[str, Json] = {}
    everyone: list[Seat | RosterEntry | SampleRow] = [*draft.seats, *left_out, *recorded.values()]
    for one in everyone:
        if one.person not in samples:
            samples[one.person] = sample_columns(day, one.person, one.label, one.barcode, len(samples) + 1)
            samples[one.person]["alone"] = one.person in alone
    for seat in draft.seats:
        samples[seat.person]["pool"] = samples[seat.person]["pool"] or seat.pool
    for entry in left_out:
        samples[entry.person]["state"] = "left out"
    for person, sample in recorded.items():
        samples[person] |= {name: getattr(sample, name) for name in _KEPT}
        samples[person]["alone"] |= sample.alone and sample.state == "missing"
    return samples


def _tubes(draft: Draft) -> Iterator[Json]:
    """Subpools are there from the start, and wait until their pool calls for them."""
    for pool, seats in by_pool(draft.seats).items():
        code = pool_code(pool)
        yield {"code": code, "pool": pool, "round": 1, "follows": None, "people": [seat.person for seat in seats]}
        for number, members in groupby(seats, lambda seat: seat.subpool):
            if number and len(people := [seat.person for seat in members]) > 1:
                yield {"code": subpool_code(pool, number), "pool": pool, "round": 2, "follows": code, "people": people}


def _store(session: Session, day: Day, plan: Plan, draft: Draft, samples: dict[str, Json]) -> None:
    """In bulk: the ledger would take many times as long over a whole day."""
    planned = list(_tubes(draft))
    tubes = [Tube(row["code"], frozenset(row["people"]), row["round"], row["follows"]) for row in planned]
    records = (Sample(person, sample["state"]) for person, sample in samples.items())
    reasons = judge(records, tubes, day.check_in).reasons
    tally = Counter(reasons.values())
    for row, tube in zip(planned, tubes, strict=True):
        row |= {"day_id": day.id, "tally": tube_tally(tube, [reasons[person] for person in tube.people], None)}
        tally.update(row["tally"])
        for person in row["people"]:
            samples[person]["tubes"].append(tube.id)
    for person, reason in reasons.items():
        samples[person] |= {"reason": reason, "status": REASONS[reason].status}
    session.execute(insert(TubeRow).execution_options(render_nulls=True), planned)
    session.execute(insert(SampleRow).execution_options(render_nulls=True), list(samples.values()))
    store_tally(day, tally, plan)
