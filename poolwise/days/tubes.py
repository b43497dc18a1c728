"""Who goes into a tube, who may come out, and which tube is due."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from poolwise.days.proof import GIVEN, NOT_ASSUMED, proves
from poolwise.days.records import Sample, Tube


def has_come(sample: Sample, check_in: bool) -> bool:
    """Without check-in, anyone planned may have."""
    return sample.state == "received" or (sample.state == "expected" and not check_in)


def given_ground(sample: Sample, check_in: bool) -> str:
    """A key of `proof.GIVEN`."""
    if sample.state == "missing":
        return "no consent" if sample.given_by == "no consent" else "absent"
    if sample.state == "left out":
        return "left out"
    if sample.state == "received" or sample.given_by in NOT_ASSUMED:
        return sample.given_by or ""
    return "assumed" if has_come(sample, check_in) else "awaited"


def is_given(sample: Sample, check_in: bool) -> bool:
    return proves(GIVEN, given_ground(sample, check_in))


def fixed(tube: Tube, samples: Iterable[Sample], check_in: bool, by: str, pool: Tube | None = None) -> Tube:
    """The tube has been made: whoever has not come by now is not in it. `pool` is the one that it follows up."""
    inside = [sample for sample in samples if has_come(sample, check_in)]
    unseen = (sample for sample in inside if sample.state != "received")
    grounds = {sample.person: "unconfirmed" for sample in unseen if not is_given(sample, check_in)}
    may_hold_others = tube.may_hold_others
    if by == "test":
        # It was made some time ago, and nobody has said what went in. A check-in may have been forgotten, or late.
        may_hold_others |= len(inside) < len(tube.people)
        late = (one.person for one in inside if pool and pool.ground_of(one.person) == "unconfirmed")
        grounds |= dict.fromkeys(late, "unconfirmed")
    people = frozenset(sample.person for sample in inside)
    return replace(
        tube, people=people, sealed_size=len(people), fixed_by=by, grounds=grounds, may_hold_others=may_hold_others
    )


def may_be_mixed(sample: Sample, tubes: Iterable[Tube], check_in: bool, has_begun: bool) -> bool:
    """May their sample be in one of its tubes already? Then no edit made elsewhere takes it out."""
    if sample.state == "received" or not all(tube.is_open for tube in tubes):
        return True
    return has_begun and has_come(sample, check_in)


def may_join(tube: Tube) -> bool:
    return tube.is_open


def is_known_open(tube: Tube, samples: Iterable[Sample], check_in: bool) -> bool:
    """Only a pool that still waits for a sample is surely at hand. Any other may have left for the lab."""
    return check_in and may_join(tube) and any(sample.state == "expected" for sample in samples)


def absence_removes(tube: Tube) -> bool:
    """An absence takes a sample out of every tube, but it does not erase a diagnosis."""
    return not (tube.is_single and tube.result == "positive")


def is_due(subpool: Tube, tubes: Iterable[Tube]) -> bool:
    """A subpool is made if its pool was not negative, unless absences have left one sample in it, or the whole pool.

    A weak signal goes straight to single tests.
    """
    pool = next((tube for tube in tubes if tube.id == subpool.follows), None)
    if pool is None or pool.result in (None, "negative") or pool.has_weak_signal or subpool.tests:
        return False
    return len(subpool.people) > 1 and subpool.people < pool.people


def in_play(tubes: Sequence[Tube]) -> list[Tube]:
    """Of one person's tubes, all but the subpools that nothing has called for."""
    return [tube for tube in tubes if tube.round == 1 or tube.tests or is_due(tube, tubes)]


def follow_up(id: str, person: str, tubes: Sequence[Tube]) -> Tube:
    """The tube for a person's own test, after the `tubes` that hold their sample."""
    if not tubes:
        return Tube(id, frozenset([person]), round=2)
    last = max(
        (tube for tube in tubes if tube.tests or tube.round == 1),
        default=tubes[0],
        key=lambda tube: (tube.round, tube.result != "negative", tube.id),
    )
    return Tube(id, frozenset([person]), last.round + 1, last.id)
