"""Is this result of that tube? A full id says so. Any other name is proof only if nothing else could be meant.

Every result passes through `naming_doubts`, however it came.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import select

from poolwise.days.names import is_subpool, own_code, pool_code, short_name
from poolwise.days.records import CLEAR
from poolwise.errors import listed
from service.days.finding import days_around
from service.days.handouts import editions_out
from service.days.ledger import Ledger
from service.days.matching import Match
from service.days.sources import Source
from service.storage.tables import Day, Member, Plan, SampleRow, TubeRow


class Doubt(NamedTuple):
    text: str
    matches: Sequence[Match]


def naming_doubts(ledger: Ledger, matches: Sequence[Match], source: Source, refilled: Mapping[str, str]) -> list[Doubt]:
    """Call it before `matches`, which would change something, are entered. `refilled` is from `well_doubts`."""
    loose = [match for match in matches if match.entry.result and not match.names_the_edition]
    undated = [match for match in loose if not match.names_the_day]
    people = [match for match in undated if isinstance(match.target, SampleRow)]
    tied = [match for match in undated if isinstance(match.target, TubeRow) and match.named_by == "barcode"]
    short = {
        match.target: match for match in loose if isinstance(match.target, TubeRow) and match.named_by != "barcode"
    }
    # Whoever types a number has the day before them. A file may be anyone's, from any day.
    numbered = {tube: match for tube, match in short.items() if source.is_file and not match.names_the_day}
    labelled = {match.target: match for match in matches if isinstance(match.target, TubeRow) and match.entry.result}
    doubts = [
        *_of_editions(ledger, labelled if _is_relabelled(ledger, source) else short, source),
        *_of_groups(ledger, short, source),
        *_of_reruns(ledger, matches),
        *_of_fillings(matches, refilled),
    ]
    for day in days_around(ledger.session, ledger.day) if people or tied or numbered else ():
        other = Ledger(ledger.session, day)
        doubts += [*retest_doubts(ledger, other, people, source), *_of_barcodes(other, tied)]
        doubts += _of_numbers(ledger, other, numbered, source)
    return doubts


def is_asked(ledger: Ledger, sample: SampleRow) -> bool:
    """Has this day called for their own test?"""
    tubes = ledger.tubes_of([sample])
    return sample.status in ("retest", "unresolved") or any(len(tube.people) == 1 for tube in tubes)


def retest_doubts(ledger: Ledger, other: Ledger, matches: Sequence[Match], source: Source) -> Iterator[Doubt]:
    """An id or a standing barcode is the same on every day. Lists and people are taken to answer the oldest first."""
    is_later = other.day.date > ledger.day.date
    if not _was_worked(other.day) or (is_later and (source.kind != "run" or source.is_shared)):
        return
    samples = {match.target: match for match in matches if isinstance(match.target, SampleRow)}
    other.tubes_of(other.load_people(sample.person for sample in samples))
    for sample, match in samples.items():
        then = other.samples.get(sample.person)
        if then is None or match.entry.subject == sample.barcode != then.barcode:
            continue
        if is_later:
            why = "is also due a retest from" if then.status == "retest" else None
        else:
            why = _why_earlier(other, then, is_asked(ledger, sample), match)
        if why:
            yield Doubt(f"{match} {why} {other.day.date}", [match])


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


def _of_numbers(ledger: Ledger, other: Ledger, matches: dict[TubeRow, Match], source: Source) -> Iterator[Doubt]:
    """`Pool 2` and its well are the same on every day."""
    if not matches or (other.day.figures or {}).get("closed") or (source.ended and source.ended < other.day.date):
        return
    other.samples_in(other.load_tubes(tube.code for tube in matches))
    pairs = [(tube, other.tubes[tube.code]) for tube in matches if tube.code in other.tubes]
    awaited = [
        theirs for ours, theirs in pairs if _is_awaited(theirs) and _may_exist(ledger, ours, other, theirs, source)
    ]
    unclear = [theirs for _, theirs in pairs if _may_be_rerun(other, theirs)]
    if awaited or len(unclear) == len(matches):
        names = listed([short_name(tube.code) for tube in awaited or unclear])
        text = f"the file has no tube ids, and could as well be for {other.day.date}, which also awaits pool {names}"
        yield Doubt(text, list(matches.values()))


def _is_awaited(tube: TubeRow) -> bool:
    tally = tube.tally or {}
    return bool(tally.get("awaiting") or tally.get("subpools due"))


def _may_be_rerun(other: Ledger, tube: TubeRow) -> bool:
    is_unclear = tube.result is not None and tube.result not in CLEAR
    return is_unclear and any(sample.status in ("retest", "awaiting pool") for sample in other.samples_in([tube]))


def _may_exist(ledger: Ledger, ours: TubeRow, other: Ledger, theirs: TubeRow, source: Source) -> bool:
    """May the other day's tube have been made? Sites plan days that they never use, and print tomorrow's sheets."""
    if theirs.sealed_size is not None or theirs.round > 1:
        return True
    is_run, is_later = source.kind == "run", other.day.date > ledger.day.date
    if is_later and not is_run:
        return False
    if other.day.check_in:
        return any(sample.state == "received" for sample in other.samples_in([theirs]))
    if is_later:
        return source.ended is not None or ours.result is not None or _shows_work(other)
    return _shows_work(other) or (is_run and source.ended is None)


def _was_worked(day: Day) -> bool:
    figures = day.figures or {}
    has_check_ins = day.check_in and figures.get("samples_awaiting", 0) < figures.get("people", 0)
    return bool(figures.get("tests_used") or has_check_ins)


def _shows_work(ledger: Ledger) -> bool:
    has_absences = bool((ledger.day.figures or {}).get("not_tested", 0) > len(ledger.day.left_out))
    return _was_worked(ledger.day) or has_absences or bool(editions_out(ledger.session, ledger.day))


def _of_editions(ledger: Ledger, matches: dict[TubeRow, Match], source: Source) -> Iterator[Doubt]:
    """After Plan again, `Pool 2` may be the tube that was filled from the old sheet. A log says which it is."""
    session, plan = ledger.session, ledger.plan
    pools = {
        tube: match for tube, match in matches.items() if tube.round == 1 and tube.fixed_by not in ("log", "correction")
    }
    if plan.edition == 1 or not pools:
        return
    earlier = select(Plan.id).filter_by(site_id=plan.site_id, date=plan.date, base_id=None)
    earlier = earlier.where(Plan.edition.in_(_editions_in_use(ledger, source)))
    seats = select(Member.plan_id, Member.pool, Member.person).where(
        Member.plan_id.in_(earlier), Member.until.is_(None)
    )
    members: dict[tuple[int, int], set[str]] = {}
    numbers = [tube.pool for tube in pools]
    for plan_id, pool, person in session.execute(seats.where(Member.pool.between(min(numbers), max(numbers)))):
        members.setdefault((plan_id, pool), set()).add(person)
    everyone = ledger.load_people(person for people in members.values() for person in people)
    absent, now = {one.person for one in everyone if one.state == "missing"}, {tube.code: tube for tube in pools}
    changed = sorted(
        {
            pool
            for (_, pool), people in members.items()
            if pool_code(pool) in now and people - absent != set(now[pool_code(pool)].people)
        }
    )
    if changed:
        text = f"this day was planned again, and pool {listed(changed)} held other people on the earlier sheet"
        yield Doubt(f"{text}, from which it may have been filled", list(pools.values()))


def _is_relabelled(ledger: Ledger, source: Source) -> bool:
    """A new sample sheet puts new ids on a plate that nobody has had a new list to fill from."""
    if source.kind != "run" or ledger.plan.edition == 1:
        return False
    with_members = editions_out(ledger.session, ledger.day, with_members=True)
    is_named_afresh = ledger.plan.edition in editions_out(ledger.session, ledger.day)
    return is_named_afresh and bool(with_members) and ledger.plan.edition not in with_members


def _editions_in_use(ledger: Ledger, source: Source) -> set[int]:
    """A program that types numbers and has downloaded the new sheets is taken to go by them."""
    earlier = set(range(1, ledger.plan.edition))
    if source.is_file:
        return earlier
    out = editions_out(ledger.session, ledger.day, with_members=True)
    return set() if source.kind == "typed" and ledger.plan.edition in out else earlier & out


def _of_groups(ledger: Ledger, matches: dict[TubeRow, Match], source: Source) -> Iterator[Doubt]:
    """`1A` is a subpool, and in many schools a class."""
    bare = {
        short_name(tube.code): match
        for tube, match in matches.items()
        if source.is_file and is_subpool(tube.code) and match.entry.subject[0].isdecimal()
    }
    groups = ledger.samples_where(SampleRow.group_name, [*bare, *map(str.lower, bare)])
    for name in sorted({sample.group_name.upper() for sample in groups}):
        yield Doubt(f"{bare[name]} is a subpool, but also the name of a {ledger.day.grouped_by}", [bare[name]])


def _of_reruns(ledger: Ledger, matches: Sequence[Match]) -> Iterator[Doubt]:
    """An export of a whole plate has a row for each well, also for those that were not filled again."""
    for match in matches:
        target = match.target
        if match.entry.looks_empty and match.entry.by_well and match.entry.result == "negative":
            own = [target] if isinstance(target, TubeRow) else ledger.tubes_of([target])
            if any(tube.result for tube in own if tube is target or tube.code.startswith("R")):
                yield Doubt(f"{match} was tested before, and its unnamed well reads as an empty one would", [match])


def _of_fillings(matches: Sequence[Match], refilled: Mapping[str, str]) -> Iterator[Doubt]:
    """A tube has the same id in a well that was filled wrongly as in the one that replaces it."""
    by_plate: dict[str, list[Match]] = {}
    for match in matches:
        code = match.target.code if isinstance(match.target, TubeRow) else own_code(match.target.number)
        if code in refilled and match.entry.result:
            by_plate.setdefault(refilled[code], []).append(match)
    for plate, found in by_plate.items():
        names = listed([match.key[1] for match in found])
        yield Doubt(f"the result of {names} could be from the filling of plate {plate} that went wrong", found)
