"""Say what tubes really held. A robot's log and a user's correction both do it through `restate`."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pydantic import Field

from poolwise.catalogue import TRAITS
from poolwise.days.names import is_subpool, short_name
from poolwise.errors import InputError, counted, listed
from poolwise.options import LARGEST_POOL, Options
from service.accounts import audit
from service.analyses.seats import design_of
from service.context import Context
from service.days.amendments import Amended, Reason, finish_amending, keep_reason
from service.days.changes import DayChange
from service.days.collecting import PoolName
from service.days.identities import find_people, find_pools, refusal
from service.days.revisions import PersonId
from service.errors import ConflictError
from service.storage.base import now
from service.storage.tables import SampleRow, TubeRow

Contents = Mapping[TubeRow, Sequence[SampleRow]]


class TubeContents(Options):
    pool: PoolName = Field(description="A pool's or subpool's id or number.")
    people: list[PersonId] = Field(max_length=2 * LARGEST_POOL, description="Everyone whose sample it held.")
    proven: list[PersonId] = Field(
        [], max_length=2 * LARGEST_POOL, description="Of those who were in doubt: who is now known to have been in it."
    )


class TubeCorrections(Options):
    tubes: list[TubeContents] = Field(min_length=1, max_length=1000, description="After a swap, give both.")
    reason: Reason


class Move(NamedTuple):
    sample: SampleRow
    left: list[TubeRow]
    joined: list[TubeRow]


def correct_tubes(context: Context, site_id: int, date: dt.date, request: TubeCorrections) -> Amended:
    change = DayChange.begin(context, site_id, date)
    contents: dict[TubeRow, list[SampleRow]] = {}
    doubts: dict[TubeRow, dict[str, str]] = {}
    vouched: list[tuple[TubeRow, SampleRow]] = []
    for one in request.tubes:
        (tube,) = find_pools(change, [one.pool], "tubes")
        if tube in contents:
            raise InputError(f"Nothing was saved: pool {short_name(tube.code)} is given twice.", field="tubes")
        if tube.code.startswith("R"):
            raise InputError("A person's own tube holds nobody else. Correct or withdraw its result.", field="tubes")
        contents[tube], held = find_people(change, one.people, "people"), change.as_tube(tube)
        in_doubt = [each for each in contents[tube] if each.person in held.people and held.is_in_doubt(each.person)]
        proven = find_people(change, one.proven, "proven")
        vouched += [(tube, sample) for sample in in_doubt if sample in proven]
        doubts[tube] = {each.person: held.ground_of(each.person) or "" for each in in_doubt if each not in proven}
    if crowded := in_too_many_pools(change, contents):
        raise InputError(refusal([f"{person!r} is in too many of these pools" for person in crowded]), field="people")
    moves = moves_for(change, contents)
    keep_corrections(change, moves, vouched, request.reason, contents)
    restate(change, contents, moves, "correction", doubts)
    audit.record(context, f"corrected what {counted(len(contents), 'tube')} held on {date}", site_id)
    return finish_amending(change)


def seats_allowed(change: DayChange) -> int:
    return 2 if TRAITS[design_of(change.plan)].overlaps else 1


def in_too_many_pools(change: DayChange, contents: Contents) -> list[str]:
    return [
        sample.person
        for sample, tubes in _tubes_by_sample(contents).items()
        if sum(tube.round == 1 for tube in tubes) > seats_allowed(change)
    ]


def moves_for(change: DayChange, contents: Contents) -> list[Move]:
    """What it takes for these tubes to hold just these samples. Nothing overrules a recorded absence."""
    wanted = _tubes_by_sample(contents)
    if absent := [sample.person for sample in wanted if sample.state == "missing" and not sample.lacks_consent]:
        raise ConflictError(
            f"Nothing was saved: {listed(absent)} was recorded as absent. If they did give a sample, check them in or "
            "add them as a walk-in first."
        )
    everyone = list(dict.fromkeys([*wanted, *change.samples_in(contents)]))
    change.tubes_of(everyone)
    moves = []
    for sample in everyone:
        former, named = change.tubes_of([sample]), wanted.get(sample, [])
        left = [tube for tube in former if tube in contents and tube not in named]
        # With overlap, their other pool may be in a later file. One that is fixed is the likelier to be true.
        others = [tube for tube in former if tube.round == 1 and tube not in contents]
        spare = seats_allowed(change) - sum(tube.round == 1 for tube in named)
        left += sorted(others, key=lambda tube: tube.sealed_size is None)[spare:]
        joined = [tube for tube in named if tube not in former]
        if left or joined:
            moves.append(Move(sample, left, joined))
    return moves


def keep_corrections(
    change: DayChange,
    moves: Sequence[Move],
    vouched: Sequence[tuple[TubeRow, SampleRow]],
    reason: str,
    named: Iterable[TubeRow] = (),
) -> None:
    changed = [*(tube for move in moves for tube in (*move.joined, *move.left)), *(tube for tube, _ in vouched)]
    for tube in dict.fromkeys([*named, *changed]):
        gained = [move.sample.person for move in moves if tube in move.joined]
        gained += [sample.person for one, sample in vouched if one is tube]
        lost = [move.sample.person for move in moves if tube in move.left]
        changes = [
            f"{word} {', '.join(people)}" for word, people in (("held", gained), ("did not hold", lost)) if people
        ]
        text = f"Pool {short_name(tube.code)} {', and '.join(changes) or 'held just the samples that it lists'}."
        keep_reason(change, "tube", tube.code, text, reason)


def restate(
    change: DayChange, contents: Contents, moves: Sequence[Move], ground: str, doubts: Mapping[TubeRow, dict[str, str]]
) -> None:
    """`doubts` has the grounds of those who may or may not be in a tube."""
    for sample, tubes in _tubes_by_sample(contents).items():
        is_seen = ground == "log" or any(sample.person not in doubts[tube] for tube in tubes)
        if sample.state != "received" and is_seen:
            change.receive(sample, ground)
    for move in moves:
        for tube in (tube for tube in move.left if tube.code in move.sample.tubes):
            tube.may_hold_others |= tube not in contents  # nobody has said what that one holds
            change.leave(tube, move.sample, "pooled elsewhere" if move.joined else "not pooled")
        for tube in move.joined:
            if is_subpool(tube.code):
                change.put_in(tube, move.sample)
            else:
                change.join(tube, move.sample, "pooled here")
    for tube in contents:
        # A log may lack a row, so it never makes a pool that was fixed with several samples into one person's test.
        is_smaller = ground == "log" and (tube.sealed_size or 0) > len(tube.people)
        tube.sealed_size = tube.sealed_size if is_smaller else len(tube.people)
        tube.fixed_by, tube.grounds, tube.may_hold_others = ground, doubts[tube] or None, False
        tube.sealed_by, tube.sealed_at = tube.sealed_by or change.author, tube.sealed_at or now()
        change.touch(tube)


def _tubes_by_sample(contents: Contents) -> dict[SampleRow, list[TubeRow]]:
    found: dict[SampleRow, list[TubeRow]] = {}
    for tube, samples in contents.items():
        for sample in samples:
            found.setdefault(sample, []).append(tube)
    return found
