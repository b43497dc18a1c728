"""Make the day's tubes hold what a log says went into them."""

from collections import Counter
from collections.abc import Sequence

from poolwise.days.proof import STILL_TO_PROVE
from poolwise.errors import counted, listed
from poolwise.planning.plans import PlanSummary
from poolwise.reading.lab.made_pools import PooledSample
from service.accounts import audit
from service.days.changes import DayChange
from service.days.collecting import start_check_in
from service.days.contents import Contents, Move, keep_corrections, moves_for, restate, seats_allowed
from service.days.identities import described
from service.days.ledger import Ledger
from service.days.plan_sheets import layout_of
from service.days.setting_apart import update_later_days
from service.lab.arrivals import Arrivals, Difference, day_like
from service.lab.logged_plates import check_follow_ups, check_worklists
from service.lab.logged_tubes import Logged, logged_by_name, logged_tubes
from service.storage.tables import SampleRow, TubeRow


def apply_made_pools(change: DayChange, rows: Sequence[PooledSample], reason: str | None = None) -> Arrivals:
    """The pools in the file are fixed by it. Overruling one that is sealed or tested takes a `reason`."""
    by_name = logged_by_name(change, rows)
    found = {sample for one in by_name.values() for sample in one.samples}
    done = Arrivals(samples=len(found), notes=start_check_in(change, found))
    is_robots = any(row.is_reported for row in rows)
    pools, follow_ups = logged_tubes(change, by_name, done.differences)
    contents = {tube: one.samples + _still_meant(change, tube, pools) for tube, one in pools.items()}
    grounds = {tube: _grounds(change, tube, pools[tube], samples, is_robots) for tube, samples in contents.items()}
    moves = moves_for(change, contents)
    vouched = _vouched_for(change, contents, grounds, is_robots)
    done.overrules = _overruled(change, moves, pools) + [
        f"{sample.person!r} was not known to be in pool {tube.pool} when that was tested" for tube, sample in vouched
    ]
    if done.overrules and reason:
        keep_corrections(change, moves, vouched, reason)
    done.differences += [*map(_moved, moves), *_unproven(pools, grounds)]
    doubts = {tube: {one.person: ground for one, ground in own.items()} for tube, own in grounds.items()}
    restate(change, contents, moves, "log", doubts)
    limit = PlanSummary(**change.plan.summary).options.pool_limit
    for tube, one in pools.items():
        done.differences += _misgivings(tube, one.samples, limit)
    done.differences += _follow_wells(change, pools) + check_worklists(change, pools, is_robots)
    transfers = {code: (set(one.samples), one.good) for code, one in follow_ups.items()}
    done.differences += check_follow_ups(change, transfers, is_robots)
    done.statuses = change.finish()
    done.notes += update_later_days(change, done.statuses)
    if pools and (others := (change.day.figures or {})["pools"] - len(pools)):
        done.notes.append(f"Not in this file: {counted(others, 'pool')}.")
    done.same_as = day_like(change, lambda other: _is_same(other, pools))
    action = f"imported {counted(len(by_name), 'pool')} as made for {change.day.date}"
    audit.record(change.context, action, change.day.site_id)
    return done.with_awaited(change)


def _still_meant(change: DayChange, tube: TubeRow, pools: dict[TubeRow, Logged]) -> list[SampleRow]:
    """Samples that have come for the tube, but that the file puts nowhere. A later one may have them."""

    def has_all_seats(sample: SampleRow) -> bool:
        return sum(sample in one.samples for one in pools.values()) >= seats_allowed(change)

    lacking = (sample for sample in change.samples_in([tube]) if sample not in pools[tube].samples)
    return [sample for sample in lacking if sample.state == "received" and not has_all_seats(sample)]


def _grounds(
    change: DayChange, tube: TubeRow, logged: Logged, samples: list[SampleRow], is_robots: bool
) -> dict[SampleRow, str]:
    """Of those whom the file does not prove. If it only adds to an earlier log of the tube, that one still holds."""
    held = change.as_tube(tube)
    earlier = {one: held.ground_of(one.person) for one in samples if one.person in held.people and not held.is_open}
    is_addition = tube.fixed_by == "log" and all(earlier.get(one, "log") != "log" for one in logged.samples)
    grounds = {}
    for sample in samples:
        # A list that does not say how its transfers went only repeats what was meant.
        has_failed_before = earlier.get(sample) == "failed transfer" and not (is_robots and sample in logged.good)
        if sample in logged.failures or has_failed_before:
            grounds[sample] = "failed transfer"
        elif sample in logged.good:
            continue
        elif not is_addition:
            grounds[sample] = "not in log"
        elif earlier[sample] != "log":
            grounds[sample] = earlier[sample] or "not in log"
    return grounds


def _vouched_for(
    change: DayChange, contents: Contents, grounds: dict[TubeRow, dict[SampleRow, str]], is_robots: bool
) -> list[tuple[TubeRow, SampleRow]]:
    """Those whom the file would put into a tested pool, against what was known when it was tested."""
    against = ("failed transfer",) if is_robots else ("failed transfer", *STILL_TO_PROVE)
    return [
        (tube, sample)
        for tube, samples in contents.items()
        for sample in samples
        if change.tests[tube.code]
        and (tube.grounds or {}).get(sample.person) in against
        and sample not in grounds[tube]
    ]


def _overruled(change: DayChange, moves: Sequence[Move], pools: dict[TubeRow, Logged]) -> list[str]:
    """A list for pipetting by hand only says what was meant to happen, so a log may differ from it."""

    def is_firm(tube: TubeRow) -> bool:
        return bool(tube.sealed_by or change.tests[tube.code] or tube.fixed_by == "test")

    problems = []
    for sample, left, joined in moves:
        problems += [
            f"{sample.person!r} cannot join pool {one.pool}, which is sealed or tested"
            for one in joined
            if is_firm(one)
        ]
        problems += [
            f"{sample.person!r} is in pool {one.pool}, which is sealed or tested, and not in this file"
            for one in left
            if one not in pools and is_firm(one) and not change.as_tube(one).is_in_doubt(sample.person)
        ]
    return problems


def _moved(move: Move) -> Difference:
    left, joined = (listed([tube.pool for tube in tubes]) for tubes in (move.left, move.joined))
    if joined:
        text = f"In pool {joined}; they were {f'planned for pool {left}' if left else 'in no planned pool'}."
    else:
        text = f"Planned for pool {left}, and not in it by this file, so not tested by it."
    return Difference(subject=described(move.sample), text=text)


def _unproven(pools: dict[TubeRow, Logged], grounds: dict[TubeRow, dict[SampleRow, str]]) -> list[Difference]:
    found = []
    for tube, logged in pools.items():
        for sample in grounds[tube]:
            failure = logged.failures.get(sample)
            why = f"says {failure}" if failure else "is not shown by this file"
            text = f"Their transfer to pool {tube.pool} {why}, so that pool cannot clear them. They will need a retest."
            found.append(Difference(subject=described(sample), text=text))
    return found


def _misgivings(tube: TubeRow, samples: list[SampleRow], limit: int) -> list[Difference]:
    found = [
        Difference(subject=described(sample), text=f"To be tested alone, but in pool {tube.pool} with others.")
        for sample in samples
        if sample.alone and len(samples) > 1
    ]
    if len(samples) > limit:
        found.append(
            Difference(subject=f"Pool {tube.pool}", text=f"It has {len(samples)} samples; the limit is {limit}.")
        )
    return found


def _follow_wells(change: DayChange, pools: dict[TubeRow, Logged]) -> list[Difference]:
    """The plate's map and sample sheets go by where the log says that each pool was made."""
    layout, found = layout_of(change.plan), []
    taken = Counter((layout.place(tube.pool)[0], logged.well) for tube, logged in pools.items())
    strays = {well for logged in pools.values() for well in logged.strays}
    for tube, logged in pools.items():
        plate, mapped = layout.place(tube.pool)
        tube.may_hold_others = logged.well in strays
        if logged.well == mapped:
            tube.well, tube.was_added = None, False
        elif logged.well:
            is_its_own = taken[plate, logged.well] == 1 and logged.well in layout.free_wells
            tube.well, tube.was_added = logged.well if is_its_own else "", False
            advice = "Download the plate's sample sheet again." if is_its_own else "Its run must name it."
            found.append(Difference(subject=f"Pool {tube.pool}", text=f"Made in {logged.well}, not {mapped}. {advice}"))
    return found


def _is_same(other: Ledger, pools: dict[TubeRow, Logged]) -> bool:
    """Did another day's tubes hold just this?"""
    tubes = other.load_tubes(tube.code for tube in pools)
    theirs = {tube.code: set(tube.people) for tube in tubes if tube.sealed_size is not None}
    return bool(pools) and all(
        theirs.get(tube.code) == {one.person for one in logged.samples} for tube, logged in pools.items()
    )
