"""Names, numbers and wells are the same on every day. Notice when a result could be another day's."""

from collections.abc import Iterator, Sequence

from sqlalchemy import select

from poolwise.days.names import pool_code, short_name
from poolwise.days.records import CLEAR
from poolwise.errors import listed
from service.days.finding import days_around
from service.days.follow_ups import due_tubes
from service.days.handouts import editions_out
from service.days.ledger import Ledger
from service.days.matching import Doubt, Match
from service.days.plan_sheets import layout_of
from service.days.sources import Source
from service.storage.tables import Day, PlateRow, SampleRow, TubeRow


def day_doubts(ledger: Ledger, undated: Sequence[Match], source: Source) -> Iterator[Doubt]:
    people = [match for match in undated if isinstance(match.target, SampleRow)]
    tubes = {match.target: match for match in undated if isinstance(match.target, TubeRow)}
    tied = [match for match in tubes.values() if match.named_by == "barcode"]
    # Whoever types a number has the day before them. A file may be anyone's, from any day.
    numbered = {tube: match for tube, match in tubes.items() if source.is_file and match.named_by != "barcode"}
    by_well = [match for match in undated if match.entry.by_well]
    for day in days_around(ledger.session, ledger.day) if people or tied or numbered else ():
        other = Ledger(ledger.session, day)
        yield from _of_people(ledger, other, people, source)
        yield from _of_barcodes(other, tied)
        yield from _of_subpools(other, numbered, source)
        is_closed, is_after_the_run = (day.figures or {}).get("closed"), source.ended and source.ended < day.date
        if not is_closed and not is_after_the_run:
            yield from _of_numbers(ledger, other, numbered, source)
            yield from _of_wells(ledger, other, by_well, source)


def _is_asked(ledger: Ledger, sample: SampleRow) -> bool:
    """Has this day called for their own test?"""
    tubes = ledger.tubes_of([sample])
    return sample.status in ("retest", "unresolved") or any(len(tube.people) == 1 for tube in tubes)


def _of_people(ledger: Ledger, other: Ledger, matches: Sequence[Match], source: Source) -> Iterator[Doubt]:
    """An id or a standing barcode is the same on every day. Lists and people are taken to answer the oldest first."""
    is_later = other.day.date > ledger.day.date
    if is_later and (source.kind != "run" or source.is_shared):
        return
    samples = {match.target: match for match in matches if isinstance(match.target, SampleRow)}
    other.tubes_of(other.load_people(sample.person for sample in samples))
    for sample, match in samples.items():
        then = other.samples.get(sample.person)
        if then is None or match.entry.subject == sample.barcode != then.barcode:
            continue
        if not _was_worked(other.day) and all(tube.sealed_size is None for tube in other.tubes_of([then])):
            continue
        if is_later:
            why = "is also due a retest from" if then.status == "retest" else None
        elif _is_beside_their_pool(ledger, sample, source) and _was_called_for(other, then):
            why = "is in one run with their own pool, so this may be a retest (see `retests_of`) from"
        else:
            why = _why_earlier(other, then, _is_asked(ledger, sample), match)
        if why:
            yield Doubt(f"{match} {why} {other.day.date}", [match])


def _is_beside_their_pool(ledger: Ledger, sample: SampleRow, source: Source) -> bool:
    """Nobody knew that this day would call for their retest when the plate was filled."""
    return any(len(tube.people) > 1 and tube.code in source.tubes for tube in ledger.tubes_of([sample]))


def _was_called_for(earlier: Ledger, then: SampleRow) -> bool:
    tubes = earlier.tubes_of([then])
    return then.status == "awaiting pool" or any(
        tube.code.startswith("R") or tube.result not in (None, "negative") for tube in tubes
    )


def _why_earlier(earlier: Ledger, then: SampleRow, is_asked: bool, match: Match) -> str | None:
    tubes = [earlier.as_tube(tube) for tube in earlier.tubes_of([then])]
    if then.status == "retest" or (then.reason == "missed retest" and not is_asked):
        return "is still due a retest from"
    if then.status == "awaiting pool" and (not is_asked or any(tube.is_single for tube in tubes)):
        return "still awaits a result from"
    was_asked = any(tube.result not in (None, "negative") for tube in tubes if not tube.is_single)
    if not is_asked and was_asked and any(tube.is_single and tube.result == match.entry.result for tube in tubes):
        return "is due no retest on this day, and had one with this result on"
    return None


def _of_barcodes(other: Ledger, matches: Sequence[Match]) -> Iterator[Doubt]:
    """Some labs use the same pool labels every day."""
    by_barcode = {match.entry.subject: match for match in matches}
    for barcode in other.tubes_with_barcodes(by_barcode):
        match = by_barcode[barcode]
        yield Doubt(f"{match} has a barcode that was also used on {other.day.date}", [match])


def _of_subpools(other: Ledger, matches: dict[TubeRow, Match], source: Source) -> Iterator[Doubt]:
    """A subpool is made once its pool has been read, so not for the same plate."""
    beside_their_pools = {tube.code: match for tube, match in matches.items() if tube.follows in source.tubes}
    for theirs in other.load_tubes(beside_their_pools):
        if theirs.result:
            match = beside_their_pools[theirs.code]
            yield Doubt(f"{match} is in one run with its own pool, and was also tested on {other.day.date}", [match])


def _of_numbers(ledger: Ledger, other: Ledger, matches: dict[TubeRow, Match], source: Source) -> Iterator[Doubt]:
    """`Pool 2` and its well are the same on every day."""
    if not matches:
        return
    other.samples_in(other.load_tubes(tube.code for tube in matches))
    pairs = [(tube, other.tubes[tube.code]) for tube in matches if tube.code in other.tubes]
    awaited = [
        theirs
        for ours, theirs in pairs
        if _is_awaited(theirs) and _may_exist(ledger, other, theirs, source, is_rerun=ours.result is not None)
    ]
    unclear = [theirs for _, theirs in pairs if _may_be_rerun(other, theirs)]
    if awaited or len(unclear) == len(matches):
        names = listed([short_name(tube.code) for tube in awaited or unclear])
        text = f"a result with no full id could as well be for {other.day.date}, which also awaits pool {names}"
        yield Doubt(text, list(matches.values()))


def _of_wells(ledger: Ledger, other: Ledger, matches: Sequence[Match], source: Source) -> Iterator[Doubt]:
    """A1 is on every plate, of pools or of follow-ups. The run may be of any that has room for what it shows."""
    if not matches:
        return
    wells = {match.entry.readings[0].well: match for match in matches if match.entry.readings}
    filled = {well for well, match in wells.items() if not match.entry.looks_empty}
    plates = other.session.scalars(select(PlateRow).filter_by(day_id=other.day.id)).all()
    due = set(due_tubes(other)) if plates else set()
    rivals = [
        plate.name
        for plate in plates
        if filled <= plate.tubes.keys() and any(plate.tubes.get(well) in due for well in wells)
    ]
    if all(match.round > 1 for match in matches):  # two plates of pools are `_of_numbers`' case
        first = layout_of(other.plan).numbers_on(1)
        pools = other.load_tubes(pool_code(first[well]) for well in wells if well in first)
        is_awaited = any(_is_awaited(pool) and _may_exist(ledger, other, pool, source) for pool in pools)
        rivals += ["1"] if is_awaited and len(pools) >= len(filled) else []
    if rivals:
        yield Doubt(
            f"wells with no names could as well be for {other.day.date}, whose plate {rivals[0]} waits", matches
        )


def _is_awaited(tube: TubeRow) -> bool:
    tally = tube.tally or {}
    return bool(tally.get("awaiting") or tally.get("subpools due"))


def _may_be_rerun(other: Ledger, tube: TubeRow) -> bool:
    is_unclear = tube.result is not None and tube.result not in CLEAR
    return is_unclear and any(sample.status in ("retest", "awaiting pool") for sample in other.samples_in([tube]))


def _may_exist(ledger: Ledger, other: Ledger, theirs: TubeRow, source: Source, *, is_rerun: bool = False) -> bool:
    """May the other day's tube have been made? Sites plan days that they never use, and print tomorrow's sheets."""
    if theirs.sealed_size is not None or theirs.round > 1:
        return True
    is_run, is_later = source.kind == "run", other.day.date > ledger.day.date
    if is_later and not is_run:
        return False
    if other.day.check_in:
        return any(sample.state == "received" for sample in other.samples_in([theirs]))
    if is_later:
        return source.ended is not None or is_rerun or _shows_work(other)
    return _shows_work(other) or (is_run and source.ended is None)


def _was_worked(day: Day) -> bool:
    figures = day.figures or {}
    has_check_ins = day.check_in and figures.get("samples_awaiting", 0) < figures.get("people", 0)
    return bool(figures.get("tests_used") or has_check_ins)


def _shows_work(ledger: Ledger) -> bool:
    has_absences = bool((ledger.day.figures or {}).get("not_tested", 0) > len(ledger.day.left_out))
    return _was_worked(ledger.day) or has_absences or bool(editions_out(ledger.session, ledger.day))
