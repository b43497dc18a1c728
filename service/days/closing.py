"""Stop waiting: for one person's retest, for a disagreement, or for the whole day."""

import datetime as dt

from pydantic import Field
from sqlalchemy import select

from poolwise.days.statuses import PENDING, judge
from poolwise.errors import InputError, counted, listed
from poolwise.options import Name, Options
from service.accounts import audit
from service.context import Context
from service.days.changes import DayChange
from service.days.identities import find_people, find_pools
from service.days.revisions import PersonId, record_absence
from service.days.setting_apart import update_later_days
from service.errors import ConflictError
from service.storage.tables import Day, SampleRow, Settlement


class MissedRetests(Options):
    people: list[PersonId] = Field(min_length=1, max_length=10_000, description="Ids, barcodes or names.")


class SettlementRequest(Options):
    pool: Name = Field(coerce_numbers_to_str=True, description="A pool's number, or any tube's id.")
    note: str = Field(min_length=1, max_length=2000, pattern=r"^[^\x00]*$", description="What was found or decided.")


def record_missed_retests(context: Context, site_id: int, date: dt.date, request: MissedRetests) -> Day:
    """Unlike an absence, this leaves their sample in its pool."""
    change = DayChange.begin(context, site_id, date)
    samples = find_people(change, request.people, "people")
    for sample in (one for one in samples if one.reason == "subpool due"):  # where that takes a new swab
        change.take_out_of_subpools(sample)
    change.rejudge()
    if others := [sample.person for sample in samples if sample.status not in ("retest", "unresolved")]:
        raise ConflictError(f"No retest is due for {listed(others)}.", field="people")
    for sample in samples:
        if sample.status == "retest":
            _give_up(change, sample)
    update_later_days(change, change.finish())
    audit.record(context, f"recorded {counted(len(samples), 'missed retest')} for {date}", site_id)
    return change.day


def settle(context: Context, site_id: int, date: dt.date, request: SettlementRequest) -> Day:
    """It takes the disagreement out of view, and clears nobody."""
    change = DayChange.begin(context, site_id, date)
    if not request.note.strip():
        raise InputError("Write what was found or decided.", field="note")
    (named,) = find_pools(change, [request.pool], "pool")
    around = {named, *change.tubes_of(change.samples_in([named]))}
    flagged = [tube for tube in around if tube.flagged and (tube is named or (named.round == 1 and tube.round > 1))]
    if not flagged:
        raise ConflictError("There is no disagreement to settle here.", field="pool")
    found = judge([], [change.as_tube(tube) for tube in around], change.day.check_in).disagreements
    for tube in flagged:
        kind, tube.settled = found[tube.code]
        note = request.note.strip()
        context.session.add(
            Settlement(day_id=change.day.id, tube=tube.code, disagreement=kind, note=note, author=change.author)
        )
        change.touch(tube)
    change.finish()
    audit.record(context, f"settled a disagreement for {date}", site_id)
    return change.day


def close_day(context: Context, site_id: int, date: dt.date) -> Day:
    """Whoever still waits is listed as unresolved, or as not tested if no sample came. Late results are still taken."""
    change = DayChange.begin(context, site_id, date)
    waiting = select(SampleRow.person).where(SampleRow.day_id == change.day.id, SampleRow.status.in_(PENDING))
    samples = change.load_people(context.session.scalars(waiting))
    change.tubes_of(samples)
    for sample in samples:
        if sample.status == "awaiting sample":
            record_absence(change, sample)
        else:
            _give_up(change, sample)
    update_later_days(change, change.finish())
    figures = change.day.figures or {}
    if not figures["closed"]:
        raise ConflictError(f"Settle the disagreement in pool {listed(figures['flagged_pools'])} first.")
    audit.record(context, f"closed {date}", site_id)
    return change.day


def _give_up(change: DayChange, sample: SampleRow) -> None:
    sample.given_up = sample.status
    change.set_state(sample, sample.state)
