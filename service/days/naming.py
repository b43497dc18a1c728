"""Is this result of that tube? A full id says so. Any other name is proof only if nothing else could be meant.

Every result passes through `naming_doubts`, however it came.
"""

from collections.abc import Iterator, Mapping, Sequence

from sqlalchemy import select

from poolwise.days.names import is_subpool, own_code, pool_code, short_name
from poolwise.errors import listed
from service.days.handouts import editions_out
from service.days.ledger import Ledger
from service.days.matching import Doubt, Match
from service.days.other_days import day_doubts
from service.days.sources import Source
from service.storage.tables import Member, Plan, SampleRow, TubeRow


def naming_doubts(ledger: Ledger, matches: Sequence[Match], source: Source, refilled: Mapping[str, str]) -> list[Doubt]:
    """Call it before `matches`, which would change something, are entered. `refilled` is from `well_doubts`."""
    results = [match for match in matches if match.entry.result]
    tubes = {match.target: match for match in results if isinstance(match.target, TubeRow)}
    short = {tube: one for tube, one in tubes.items() if not one.names_the_edition and one.named_by != "barcode"}
    return [
        *_of_editions(ledger, tubes if _is_relabelled(ledger, source) else short, source),
        *_of_groups(ledger, short, source),
        *_of_reruns(ledger, results),
        *_of_fillings(results, refilled),
        *day_doubts(ledger, [match for match in results if not match.names_the_day], source),
    ]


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
        if code in refilled:
            by_plate.setdefault(refilled[code], []).append(match)
    for plate, found in by_plate.items():
        names = listed([match.key[1] for match in found])
        yield Doubt(f"the result of {names} could be from the filling of plate {plate} that went wrong", found)
