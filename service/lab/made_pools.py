"""Make the day's tubes hold what a log says went into them."""

from collections.abc import Sequence

from poolwise.days.names import pool_code
from poolwise.errors import counted, listed
from poolwise.planning.plans import PlanSummary
from poolwise.reading.lab.made_pools import PooledSample
from service.accounts import audit
from service.days.changes import DayChange
from service.days.collecting import start_check_in
from service.days.contents import Move, keep_corrections, moves_for, restate, seats_allowed
from service.days.identities import described
from service.days.ledger import Ledger
from service.days.plan_sheets import layout_of
from service.days.recent_positives import update_later_days
from service.lab.arrivals import Arrivals, Difference, day_like
from service.lab.logged_plates import check_follow_ups, check_worklists
from service.lab.logged_tubes import Logged, logged_by_name, logged_tubes
from service.storage.tables import SampleRow, TubeRow


def apply_made_pools(change: DayChange, rows: Sequence[PooledSample], reason: str | None = None) -> Arrivals:
    """The pools in the file are fixed by it. Overruling one that is sealed or tested takes a `reason`."""
    by_name = logged_by_name(change, rows)
    done = Arrivals(notes=start_check_in(change, {sample for one in by_name.values() for sample in one.samples}))
    is_robots = any(row.is_reported for row in rows)
    pools, follow_ups = logged_tubes(change, by_name, done.differences)
    done.samples = len({sample for one in by_name.values() for sample in one.samples})
    contents = {tube: one.samples + _still_meant(change, tube, pools) for tube, one in pools.items()}
    grounds = {tube: _grounds(change, tube, pools[tube], samples) for tube, samples in contents.items()}
    moves = moves_for(change, contents)
    done.overrules = _overruled(change, moves, pools)
    if done.overrules and reason:
        keep_corrections(change, contents, moves, reason)
    done.differences += [*map(_moved, moves), *_unproven(pools, grounds)]
    restate(change, contents, moves, "log")
    limit = PlanSummary(**change.plan.summary).options.pool_limit
    for tube, one in pools.items():
        tube.grounds = {sample.person: ground for sample, ground in grounds[tube].items()} or None
        done.differences += _misgivings(tube, one.samples, limit) + _out_of_place(change, tube, one)
    done.differences += check_worklists(change, pools, is_robots)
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


def _grounds(change: DayChange, tube: TubeRow, logged: Logged, samples: list[SampleRow]) -> dict[SampleRow, str]:
    """Of those whom the file does not prove. If it only adds to an earlier log of the tube, that one still holds."""
    held = change.as_tube(tube)
    earlier = {one: held.ground_of(one.person) for one in samples if one.person in held.people and not held.is_open}
    is_addition = tube.fixed_by == "log" and all(earlier.get(one, "log") != "log" for one in logged.samples)
    grounds = {}
    for sample in (one for one in samples if one not in logged.good):
        if sample in logged.failures:
            grounds[sample] = "failed transfer"
        elif not is_addition:
            grounds[sample] = "not in log"
        elif earlier[sample] != "log":
            grounds[sample] = earlier[sample] or "not in log"
    return grounds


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
            why = f"says {failure}" if failure else "is not in this file"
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


def _out_of_place(change: DayChange, tube: TubeRow, logged: Logged) -> list[Difference]:
    if not logged.wells:
        return []
    layout = layout_of(change.plan)
    plate, well = layout.place(tube.pool)
    if logged.wells == {well}:
        tube.off_map = None
        return []
    displaced = (pool_code(number) for other, number in layout.numbers_on(plate).items() if other in logged.wells)
    for one in (tube, *change.load_tubes(displaced)):
        one.off_map = "elsewhere"
    text = f"Made in {listed(sorted(logged.wells))}, and mapped to {well}. Its run must name it."
    return [Difference(subject=f"Pool {tube.pool}", text=text)]


def _is_same(other: Ledger, pools: dict[TubeRow, Logged]) -> bool:
    """Did another day's tubes hold just this?"""
    tubes = other.load_tubes(tube.code for tube in pools)
    theirs = {tube.code: set(tube.people) for tube in tubes if tube.sealed_size is not None}
    return bool(pools) and all(
        theirs.get(tube.code) == {one.person for one in logged.samples} for tube, logged in pools.items()
    )
