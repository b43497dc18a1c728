"""Check samples in, and seal the pools that they went into."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field
from sqlalchemy import select

from poolwise.days import tubes as rules
from poolwise.days.names import is_tube_id
from poolwise.errors import InputError, counted, listed
from poolwise.options import Name, Options
from service.accounts import audit
from service.analyses.graphs import load_graph
from service.context import Context
from service.days.changes import DayChange
from service.days.class_sheets import coordinators_list
from service.days.consent import refuse_unplanned, require_consent
from service.days.holding import kept_at_home
from service.days.identities import People, Tubes, find_people, find_pools
from service.days.ledger import Ledger, as_sample
from service.days.placing import Placer
from service.days.revisions import PersonId, is_in_no_tube
from service.errors import ConflictError
from service.storage.tables import Day, SampleRow, TubeRow

PoolName = Annotated[Name, Field(coerce_numbers_to_str=True)]


class Group(Options):
    column: Name = Field(description="A column of the contact file, such as class.")
    name: Name


class CheckInRequest(Options):
    people: list[PersonId] = Field([], max_length=10_000, description="Ids, barcodes or names.")
    only_awaited: bool = Field(False, description="Pass over any of the people who are absent or too late.")
    group: Group | None = Field(None, description="Everyone in it whose sample is awaited, unless kept at home.")
    only_on_sheet: bool = Field(False, description="Of the group, pass over those on the coordinator's list.")


class SealRequest(Options):
    pools: list[PoolName] = Field(min_length=1, max_length=10_000, description="Ids or numbers.")


class TieRequest(Options):
    pool: PoolName = Field(description="Its id or number.")
    barcode: PersonId | None = Field(description="What is printed on its tube. Null removes it.")


@dataclass
class CheckedIn:
    day: Day
    received: list[SampleRow] = field(default_factory=list)
    moved: list[SampleRow] = field(default_factory=list)  # they came too late for their pool, and got another
    unchanged: list[SampleRow] = field(default_factory=list)
    held: list[SampleRow] = field(default_factory=list)  # those of all these who are to stay at home


@dataclass
class Sealed:
    day: Day
    sealed: list[TubeRow] = field(default_factory=list)
    unchanged: list[TubeRow] = field(default_factory=list)
    left_out: list[SampleRow] = field(default_factory=list)  # they had not been checked in


def check_in(context: Context, site_id: int, date: dt.date, request: CheckInRequest) -> CheckedIn:
    change = DayChange.begin(context, site_id, date)
    if not change.day.check_in:
        raise ConflictError("This day has no check-in: everyone planned is taken to have come, unless marked absent.")
    if not request.people and not request.group:
        raise InputError("Name at least one person, or a group.", field="people")
    refuse_unplanned(change, request.people)
    named = find_people(change, request.people, "people")
    members = change.load_people(members_of(change, request.group)) if request.group else []
    if request.only_on_sheet:
        apart = coordinators_list(context.session, change.day)
        members = [sample for sample in members if sample.person not in apart]
    asked = dict.fromkeys([*named, *members])
    at_home = kept_at_home(context.session, change.day, asked)
    awaited = [sample for sample in members if sample.status == "awaiting sample" and sample.person not in at_home]
    if request.only_awaited:
        named = [sample for sample in named if sample.status == "awaiting sample"]
    wanted = dict.fromkeys([*named, *awaited])
    done = receive(change, wanted, "check-in")
    done.unchanged[:0] = [sample for sample in asked if sample not in wanted]
    done.held = [sample for sample in asked if sample.person in at_home]
    if count := len(done.received) + len(done.moved):
        change.finish()
        audit.record(context, f"checked in {counted(count, 'sample')} for {date}", site_id)
    return done


def receive(change: DayChange, samples: Collection[SampleRow], ground: str) -> CheckedIn:
    placer, done = Placer(change), CheckedIn(change.day)
    require_consent(change, [sample for sample in samples if sample.state != "received"])
    for sample in samples:
        if is_in_no_tube(change, sample):
            placer.place(sample)
            done.moved.append(sample)
        elif sample.state == "expected":
            change.receive(sample, ground)
            done.received.append(sample)
        else:
            done.unchanged.append(sample)
    return done


def start_check_in(change: DayChange, found: Collection[SampleRow]) -> list[str]:
    """Once a file says who came, nobody else is assumed to have, even in a fixed pool. Return a note if so."""
    if change.day.check_in:
        return []
    change.day.check_in = True
    change.touch_everything()
    fixed = [tube for tube in change.load_tubes(change.touched_tubes) if tube.sealed_size is not None]
    change.samples_in(fixed)
    for tube in fixed:
        is_own_test = tube.code.startswith("R") or not rules.absence_removes(change.as_tube(tube))
        for sample in () if is_own_test else change.samples_in([tube]):
            if sample.state == "expected" and sample not in found:
                change.set_ground(tube, sample.person, "unconfirmed")
    return ["This day now has check-in: only a sample that is known to have come can be cleared."]


def tie(context: Context, site_id: int, date: dt.date, request: TieRequest, *, scanned: bool = False) -> TubeRow:
    change = DayChange.begin(context, site_id, date)
    (tube,) = find_pools(change, [request.pool], "pool", plain_numbers=not scanned)
    if request.barcode is None:
        tube.barcode = None
    else:
        tie_barcode(change, tube, request.barcode)
    audit.record(context, f"changed the barcode of pool {tube.pool} for {date}", site_id)
    return tube


def tie_barcode(change: DayChange, tube: TubeRow, barcode: str) -> None:
    code = Tubes(change, [barcode]).code(barcode, plain_numbers=True)
    if tube.barcode not in (None, barcode):
        raise ConflictError(
            f"Pool {tube.pool} already has the barcode {tube.barcode!r}. Remove that on its page first."
        )
    if is_tube_id(barcode) or (code in change.tubes and code != tube.code):
        raise ConflictError(f"{barcode!r} already names a pool.", field="barcode")
    if People(change, [barcode]).matches(barcode):
        raise ConflictError(f"{barcode!r} is a person's id or barcode, so it cannot be a pool's.", field="barcode")
    tube.barcode = barcode


def seal(context: Context, site_id: int, date: dt.date, request: SealRequest, *, scanned: bool = False) -> Sealed:
    change = DayChange.begin(context, site_id, date)
    pools, done = find_pools(change, request.pools, "pools", plain_numbers=not scanned), Sealed(change.day)
    change.samples_in(pools)
    if empty := [pool.pool for pool in pools if pool.sealed_size is None and not has_samples(change, pool)]:
        raise ConflictError(f"Nothing was sealed: pool {listed(empty)} has no sample checked in.", field="pools")
    for pool in pools:
        if pool.sealed_size is None:
            done.left_out += change.fix_contents(pool, "seal")
        (done.unchanged if pool.sealed_by else done.sealed).append(pool)
        pool.sealed_by = pool.sealed_by or change.author
    if done.sealed:
        change.finish()
        audit.record(context, f"sealed {counted(len(done.sealed), 'pool')} for {date}", site_id)
    return done


def has_samples(change: DayChange, tube: TubeRow) -> bool:
    return any(rules.has_come(as_sample(sample), change.day.check_in) for sample in change.samples_in([tube]))


def apply_check_in_setting(context: Context, site_id: int, wanted: bool, today: dt.date) -> None:
    """It reaches the days that are planned, but on which no sample has been checked in, sealed or tested."""
    session = context.session
    ahead = select(Day).where(Day.site_id == site_id, Day.date >= today, Day.plan_id.is_not(None)).order_by(Day.date)
    for day in session.scalars(ahead.with_for_update().execution_options(populate_existing=True)).all():
        sealed = select(TubeRow.code).where(TubeRow.day_id == day.id, TubeRow.sealed_size.is_not(None))
        received = select(SampleRow.person).filter_by(day_id=day.id, state="received")
        if not session.scalar(sealed.limit(1)) and (wanted or not session.scalar(received.limit(1))):
            day.check_in, change = wanted, DayChange(context, day)
            change.touch_everything()
            change.finish()


def members_of(ledger: Ledger, group: Group) -> list[str]:
    """Where the day has sheets by that column, exactly those who are on the group's sheet."""
    if group.column == ledger.day.grouped_by and (on_sheet := ledger.samples_where(SampleRow.group_name, [group.name])):
        return [sample.person for sample in on_sheet]
    groups = load_graph(ledger.session, ledger.plan.graph_id).groups
    if group.name not in groups.get(group.column, {}):
        known = list(groups[group.column]) if group.column in groups else list(groups)
        message = (
            f"There is no {group.column!r} called {group.name!r}. The contact file has {listed(known) or 'no groups'}."
        )
        raise InputError(message, field="group")
    return list(groups[group.column][group.name])
