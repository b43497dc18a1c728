"""Check samples in from a rack scan, and keep where each stands."""

import datetime as dt
from collections.abc import Sequence

from pydantic import Field
from sqlalchemy import select

from poolwise.errors import InputError, counted, listed
from poolwise.lab.plates import Well, half_turned
from poolwise.options import Options
from poolwise.reading.lab.racks import RACK_ID, RackedTube
from service.accounts import audit
from service.context import Context
from service.days.changes import DayChange
from service.days.collecting import receive, start_check_in
from service.days.finding import days_around
from service.days.identities import People, described, refusal
from service.days.ledger import Ledger
from service.days.revisions import PersonId
from service.days.setting_apart import update_later_days
from service.lab.arrivals import Arrivals, Difference, day_like
from service.lab.settings import lab_of
from service.lab.worklists import note_moves, place_of
from service.storage.tables import SampleRow, Site

Racked = dict[SampleRow, RackedTube]


class Placement(Options):
    rack: str = Field(pattern=f"^{RACK_ID}$")
    position: Well
    barcode: PersonId = Field(description="A sample's barcode, or a person's id.")


def place_tube(context: Context, site_id: int, date: dt.date, request: Placement) -> Arrivals:
    """For a tube that the scanner could not read."""
    change = DayChange.begin(context, site_id, date)
    sample = People(change, [request.barcode]).one(request.barcode)
    there = select(SampleRow.person).filter_by(day_id=change.day.id, rack=request.rack, position=request.position)
    if (other := context.session.scalar(there)) not in (None, sample.person):
        raise InputError(
            f"The scan has {other!r} there. Scan the rack again if its tubes have moved.", field="position"
        )
    return _put_in_racks(change, {sample: RackedTube(**request.model_dump())}, [], Arrivals(), "check-in")


def apply_rack_scan(change: DayChange, tubes: Sequence[RackedTube], _reason: str | None = None) -> Arrivals:
    """A scan replaces all that was known of its racks."""
    people, done = People(change, (tube.barcode for tube in tubes)), Arrivals()
    found: Racked = {}
    problems = []
    for tube in tubes:
        where = f"{tube.rack} {tube.position}"
        if tube.is_unread:
            done.differences.append(Difference(subject=where, text="Not read. If a tube is there, place it by hand."))
        elif tube.barcode and not people.matches(tube.barcode):
            text = f"At {where}, and nobody's on this day. Add its owner as a walk-in, then read the scan again."
            done.differences.append(Difference(subject=tube.barcode, text=text))
        elif tube.barcode:
            sample = people.one(tube.barcode)
            if (first := found.setdefault(sample, tube)) is not tube and first.barcode != tube.barcode:
                problems.append(f"line {tube.line}: {first.barcode!r} and {tube.barcode!r} are both {sample.person!r}")
    if problems:
        raise InputError(refusal(problems))
    if not found:
        codes = listed([tube.barcode for tube in tubes if tube.barcode], 4)
        raise InputError(f"None of these barcodes is in the day's roster: {codes}.", field="barcode")
    gone = [one for one in change.samples_where(SampleRow.rack, {tube.rack for tube in tubes}) if one not in found]
    done.differences += _lose(change, gone, found, {f"{one.rack} {one.position}" for one in tubes if one.is_unread})
    done.same_as = day_like(change, lambda other: _is_same(other, found))
    for sample in [one for one in found if one.lacks_consent and one.status in ("not tested", "unresolved")]:
        done.differences.append(Difference(subject=described(sample), text="No consent: take this tube out."))
        if sample.state == "missing":  # which keeps it on the site's open list
            sample.given_by = "no consent"
            change.set_state(sample, "expected")
    for sample in [one for one in found if one.state == "missing"]:
        text = "Recorded as absent, which a scan does not undo. If they gave this sample, check them in by hand."
        done.differences.append(Difference(subject=described(sample), text=text))
    done.notes += _take_from_other_days(change, found)
    return _put_in_racks(change, found, gone, done, "rack scan")


def _lose(change: DayChange, gone: Sequence[SampleRow], found: Racked, unread: set[str]) -> list[Difference]:
    """A rack's id may be used again for other tubes. But where the same rack is scanned again, the new scan wins."""
    scanned_again = {sample.rack for sample, tube in found.items() if sample.rack == tube.rack}
    change.tubes_of(gone)
    differences = []
    for sample in gone:
        is_unpooled = all(tube.sealed_size is None for tube in change.tubes_of([sample]))
        rests_on_the_scan = sample.state == "received" and sample.given_by == "rack scan" and is_unpooled
        if rests_on_the_scan and sample.rack in scanned_again and place_of(sample) not in unread:
            sample.given_by = None
            change.set_state(sample, "expected")
        differences.append(Difference(subject=described(sample), text=f"No longer found at {place_of(sample)}."))
    return differences


def _is_same(other: Ledger, found: Racked) -> bool:
    theirs = {one.person: (one.rack, one.position) for one in other.load_people(sample.person for sample in found)}
    return all(theirs.get(sample.person) == (tube.rack, tube.position) for sample, tube in found.items())


def _turned(change: DayChange, found: Racked) -> list[SampleRow]:
    """Those in a rack that has turned half round since it was last scanned, or changed ids with another."""
    wells = lab_of(change.session.get_one(Site, change.day.site_id)).rack_wells
    in_use = {one.rack for one in change.samples_where(SampleRow.rack, {tube.rack for tube in found.values()})}

    def has_turned(sample: SampleRow, tube: RackedTube) -> bool:
        if sample.rack == tube.rack:
            return half_turned(sample.position or "", wells) == tube.position
        return tube.rack in in_use and sample.position == tube.position

    racks: dict[str, list[SampleRow]] = {}
    for sample in (one for one in found if one.rack):
        racks.setdefault(found[sample].rack, []).append(sample)
    turned = (
        samples for samples in racks.values() if sum(has_turned(one, found[one]) for one in samples) > len(samples) / 2
    )
    return [sample for samples in turned for sample in samples]


def _take_from_other_days(change: DayChange, found: Racked) -> list[str]:
    """A rack that is used again no longer has another day's samples where this day's now stand."""
    taken, notes = {(tube.rack, tube.position) for tube in found.values() if tube.has_rack_id}, []
    for day in days_around(change.session, change.day) if taken else ():
        other = DayChange(change.context, day)
        in_racks = other.samples_where(SampleRow.rack, {rack for rack, _ in taken})
        gone = [sample for sample in in_racks if (sample.rack, sample.position) in taken]
        for sample in gone:
            sample.rack = sample.position = None
        # Pools are filled at once, and their racks are then free. Follow-ups often wait for the next day.
        if plates := note_moves(other, gone, [], only_follow_ups=True):
            notes += [f"For {day.date}: {note}" for note in plates]
            other.finish()
        elif any(sample.status in ("retest", "awaiting pool") for sample in gone):
            notes.append(
                f"This rack had samples of {day.date}. Scan those where they now stand, if they need a worklist."
            )
    return notes


def _put_in_racks(change: DayChange, found: Racked, gone: Sequence[SampleRow], done: Arrivals, ground: str) -> Arrivals:
    """Only a person's own check-in undoes an absence."""
    came = [sample for sample in found if sample.state != "missing" or ground == "check-in"]
    came = [sample for sample in came if not sample.lacks_consent or ground == "check-in"]
    done.notes += start_check_in(change, set(came))
    were_awaited = [sample for sample in came if sample.state == "expected"]
    received, turned = receive(change, came, ground), _turned(change, found)
    before = {sample: place_of(sample) for sample in [*found, *gone]}
    for sample in gone:
        sample.rack = sample.position = None
    for sample, tube in found.items():
        sample.rack, sample.position = tube.rack, tube.position
    moved = [sample for sample, place in before.items() if place not in (None, place_of(sample))]
    done.notes += note_moves(change, moved, turned)
    for sample in received.moved:
        text = f"They had been absent or were too late, and are now in pool {sample.pool}."
        done.differences.append(Difference(subject=described(sample), text=text))
    for sample in were_awaited:
        if any(change.as_tube(tube).is_in_doubt(sample.person) for tube in change.tubes_of([sample])):
            text = "Their pool was fixed before they were checked in. It clears them only if it is filled from now on."
            done.differences.append(Difference(subject=described(sample), text=text))
    done.statuses = change.finish()
    done.notes += update_later_days(change, done.statuses)
    done.samples = len(found)
    audit.record(change.context, f"racked {counted(len(found), 'sample')} for {change.day.date}", change.day.site_id)
    return done.with_awaited(change)
