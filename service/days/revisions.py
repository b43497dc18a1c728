"""No-shows and walk-ins. Nobody else changes pool."""

import datetime as dt
from itertools import chain, takewhile
from typing import Annotated, Any

from pydantic import BeforeValidator, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.days import tubes as rules
from poolwise.days.names import loose_id, loose_name, names_a_tube
from poolwise.errors import InputError, listed
from poolwise.options import Name, Options
from poolwise.reading.tables.cells import clean
from service.accounts import audit
from service.context import Context
from service.days.changes import DayChange
from service.days.consent import record_first_yes
from service.days.finding import fetch_day
from service.days.group_lists import awaited_by_group
from service.days.identities import People, described, find_people, find_pools
from service.days.placing import Placer
from service.days.setting_apart import update_later_days
from service.errors import ConflictError
from service.storage.base import now
from service.storage.paging import Page, Paging, page_of
from service.storage.tables import Day, Revision, SampleRow

_FROM_ELSEWHERE = ("recent positive", "no longer left out", "missed retest", "no consent", "consent again")
PersonId = Annotated[Name, BeforeValidator(lambda text: clean(text) if isinstance(text, str) else text)]


class WalkIn(Options):
    person: PersonId
    barcode: PersonId | None = Field(None, description="Someone who was recorded as absent keeps theirs.")
    alone: bool = False
    pool: Name | None = Field(
        None, coerce_numbers_to_str=True, description="The id or number of a pool that you know to be still open."
    )
    new_person: bool = Field(False, description="They are not the person whose id or name is nearly the same.")
    group: PersonId | None = Field(None, description="Their class, as the day's sheets go by, if the site knows none.")
    has_consent: bool = Field(False, description="A manager records a yes for them, unless they have a no.")


def _id_as_walk_in(value: Any) -> Any:
    return {"person": value} if isinstance(value, str) else value


class RevisionRequest(Options):
    no_shows: list[PersonId] = Field([], max_length=10_000, description="Ids, barcodes or names.")
    walk_ins: list[Annotated[WalkIn, BeforeValidator(_id_as_walk_in)]] = Field([], max_length=2000)


def revise(context: Context, site_id: int, date: dt.date, request: RevisionRequest) -> Day:
    change = DayChange.begin(context, site_id, date)
    if not request.no_shows and not request.walk_ins:
        raise InputError("Name at least one no-show or walk-in.", field="no_shows")
    absent = find_people(change, request.no_shows, "no_shows")
    change.tubes_of(absent)
    for sample in absent:
        record_absence(change, sample)
    if request.walk_ins:
        placer = Placer(change)
        for walk_in in request.walk_ins:
            named = find_pools(change, [walk_in.pool], "walk_ins")[0] if walk_in.pool else None
            sample = _sample_of(change, placer, walk_in)
            if walk_in.has_consent:
                record_first_yes(context, site_id, sample, now())
            placer.place(sample, named)
    update_later_days(change, change.finish())
    audit.record(context, f"recorded no-shows or walk-ins for {date} (revision {change.day.revision})", site_id)
    return change.day


def record_absence(change: DayChange, sample: SampleRow) -> None:
    """Their sample was never in any tube, whatever results those have by now."""
    if sample.state not in ("missing", "left out"):
        change.set_state(sample, "missing")
    sample.given_by = None
    for tube in change.tubes_of([sample]):
        if rules.absence_removes(change.as_tube(tube)):
            change.leave(tube, sample, "no-show")


def is_in_no_tube(change: DayChange, sample: SampleRow) -> bool:
    """Someone absent stays in a tube only for the sake of its positive, which may since have been withdrawn."""
    if sample.state == "missing":
        record_absence(change, sample)
    return not sample.tubes


def list_revisions(context: Context, site_id: int, date: dt.date, paging: Paging) -> Page[Revision]:
    query = select(Revision).where(Revision.day_id == fetch_day(context, site_id, date).id)
    return page_of(context.session, query, Revision.id, paging)


def was_changed_from_elsewhere(session: Session, day: Day) -> bool:
    """Nobody at the bench asked for such a change, so their sheet may be out of date."""
    changes = session.scalars(select(Revision.changes).filter_by(day_id=day.id).order_by(Revision.id.desc()))
    since_planning = chain.from_iterable(takewhile(bool, changes.all()))
    return any(one["change"] in _FROM_ELSEWHERE for one in since_planning)


def _sample_of(change: DayChange, placer: Placer, walk_in: WalkIn) -> SampleRow:
    people = People(change, [walk_in.person, walk_in.barcode or ""])
    if people.matches(walk_in.person):
        sample = people.one(walk_in.person)
        if not is_in_no_tube(change, sample):
            where = f"in pool {sample.pool}" if sample.pool else "positive"
            raise ConflictError(f"{sample.person!r} is already {where}.", field="walk_ins")
    else:
        _refuse_lookalikes(change, placer, walk_in)
        sample = change.add_sample(walk_in.person, placer.graph.labels.get(walk_in.person, ""), "")
        sample.group_name = placer.group_names.get(sample.person, "")
    if walk_in.group and not sample.group_name:
        sample.group_name = _group_called(change, walk_in.group)
    if walk_in.barcode:
        owners = {one.person for one in people.matches(walk_in.barcode)} | placer.owners_of(walk_in.barcode)
        if names_a_tube(walk_in.barcode) or change.tubes_with_barcodes([walk_in.barcode]) or owners - {sample.person}:
            raise ConflictError(f"The barcode {walk_in.barcode!r} is already in use.", field="walk_ins")
        sample.barcode = walk_in.barcode
    sample.alone = sample.alone or walk_in.alone
    return sample


def _group_called(change: DayChange, name: str) -> str:
    known = [one for one in awaited_by_group(change.session, change.day) if one]
    found = name if name in known else next((one for one in known if one.casefold() == name.casefold()), None)
    if found is None:
        kind = change.day.grouped_by or "group"
        raise InputError(f"This day has no {kind} {name!r}. It has {listed(known, 20) or 'none'}.", field="group")
    return found


def _refuse_lookalikes(change: DayChange, placer: Placer, walk_in: WalkIn) -> None:
    """A slip would make a second person, and leave the first untested."""
    text, graph = walk_in.person, placer.graph
    if names_a_tube(text) or change.tubes_with_barcodes([text]):
        raise InputError(f"{text!r} names a tube, not a person.", field="walk_ins")
    if walk_in.new_person or text in graph.number:
        return
    as_id, as_name = loose_id(text), loose_name(text)
    today = [
        *change.samples_where(SampleRow.loose_id, [as_id]),
        *change.samples_where(SampleRow.loose_name, [as_name] if as_name else []),
    ]
    alike = list(dict.fromkeys(map(described, today))) or placer.lookalikes(text)
    if alike:
        raise ConflictError(
            f"{text!r} looks like {listed(alike)}. Give that id, or confirm that this is a different person.",
            field="new_person",
        )
