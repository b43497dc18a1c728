"""Each person's status, and the reason for it.

A person is negative or presumed negative only on proof of every link from their sample to a negative test (see
`proof`), and if nothing contradicts it. Only their own test makes them positive. Doubt goes to a retest or to a user.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from poolwise.days import disagreements, tubes
from poolwise.days.disagreements import Disagreement
from poolwise.days.proof import NOT_ASSUMED, STILL_TO_PROVE
from poolwise.days.records import Sample, Tube

Status = Literal[
    "awaiting sample", "awaiting pool", "retest", "presumed negative", "negative", "positive", "not tested",
    "unresolved",
]  # fmt: skip
PENDING: tuple[Status, ...] = ("awaiting sample", "awaiting pool", "retest")
CLEARED: tuple[Status, ...] = ("presumed negative", "negative")
POOLING_CAVEAT = "Pooling was used, which can miss a low viral load."


class Reason(NamedTuple):
    status: Status
    text: str


# The keys are stored, so they never change.
REASONS = {
    "own positive": Reason("positive", "Their own test was positive."),
    "own negative": Reason("negative", "Their own test was negative."),
    "pool negative": Reason("presumed negative", f"Their sample was in a negative pool. {POOLING_CAVEAT}"),
    "own unclear": Reason("retest", "Their own test gave no clear result."),
    "pool positive": Reason("retest", "Their pool was positive."),
    "pool unclear": Reason("retest", "Their pool gave no clear result."),
    "pool signal": Reason("retest", "Their pool had a weak or late signal, and pooling weakens a signal."),
    "pool contradicted": Reason("retest", "A pool of theirs was negative, but part of it tested positive."),
    "pool unexplained": Reason("retest", "They were in a positive pool that no confirmed case explains."),
    "unproven": Reason("retest", "Nothing proves that their sample was in a well that was tested."),
    "recently positive": Reason("retest", "They were positive recently, so a pool cannot clear them."),
    "no result yet": Reason("awaiting pool", "Their pool has no result yet."),
    "subpool due": Reason("awaiting pool", "Their pool was not negative, so their subpool is tested next."),
    "not checked in": Reason("awaiting sample", "Their sample has not been checked in."),
    "absent": Reason("not tested", "They were recorded as absent."),
    "left out": Reason("not tested", "They were left out after a recent positive."),
    "has left": Reason("not tested", "They were marked as left, and nothing shows that they gave a sample."),
    "no consent": Reason("not tested", "They had no consent to be tested, or withdrew it before a result."),
    "missed the pool": Reason("not tested", "Their sample was not in their pool when that was sealed."),
    "missed retest": Reason("unresolved", "They needed a retest, and none came."),
    "retest without consent": Reason("unresolved", "They need a retest, and have no consent to one."),
    "no result came": Reason("unresolved", "The day was closed before their pool had a result."),
}
_GIVEN_UP = {"retest": "missed retest", "awaiting pool": "no result came"}


@dataclass(frozen=True)
class Judgement:
    reasons: dict[str, str]  # by person, as keys of `REASONS`
    disagreements: dict[str, Disagreement]  # by tube
    diseases: dict[str, list[str]] = field(default_factory=dict)  # by person, where a positive's are known
    suspected: set[str] = field(default_factory=set)  # those whom a site that holds a positive pool sends home

    def status(self, person: str) -> Status:
        return REASONS[self.reasons[person]].status


def judge(samples: Iterable[Sample], day_tubes: Collection[Tube], check_in: bool) -> Judgement:
    """Judge a day, or a part of one.

    A tube's disagreement depends only on the tubes that share a sample with it, and a person's status only on
    their own tubes and those. So a part that reaches that far gives the same answer as the whole.
    """
    tubes_of: defaultdict[str, list[Tube]] = defaultdict(list)
    for tube in day_tubes:
        for person in tube.people:
            tubes_of[person].append(tube)
    found = {tube.id: one for tube in day_tubes if (one := disagreements.disagreement(tube, tubes_of))}
    reasons, diseases, suspected = {}, {}, set()
    for sample in samples:
        reason = _reason(sample, tubes_of[sample.person], found, check_in)
        status = REASONS[reason].status
        reasons[sample.person] = _GIVEN_UP[status] if sample.given_up == status else reason
        if status == "retest" and sample.lacks_consent:
            reasons[sample.person] = "retest without consent"
        if own := {name for tube in tubes_of[sample.person] if tube.is_single for name in tube.diseases}:
            diseases[sample.person] = sorted(own)
        if _is_suspected(status, tubes_of[sample.person], found):
            suspected.add(sample.person)
    return Judgement(reasons, found, diseases, suspected)


def _is_suspected(status: Status, held_in: Sequence[Tube], found: Mapping[str, Disagreement]) -> bool:
    """Any sign of virus counts, however weak or unproven, until something clears them."""
    if status == "not tested":
        return False
    has_signal = any(test.result == "positive" or test.signals for tube in held_in for test in tube.tests)
    return (has_signal and status not in CLEARED) or any(tube.id in found for tube in held_in)


def _reason(sample: Sample, held_in: Sequence[Tube], found: Mapping[str, Disagreement], check_in: bool) -> str:
    own = [tube for tube in held_in if tube.is_single and tube.tests]
    if any(tube.result == "positive" for tube in own):
        return "own positive"
    given = tubes.given_ground(sample, check_in)
    if sample.state in ("missing", "left out"):
        return given
    if given == "no consent" and held_in and not sample.lacks_consent:
        return "unproven"  # it may have been taken out meanwhile
    if given == "no consent" and any(tube.has_weak_signal for tube in held_in):
        return "pool signal"
    if given in NOT_ASSUMED and (held_in or given == "no consent"):
        return "pool positive" if any(tube.result == "positive" for tube in held_in) else given
    if not held_in:
        return "unproven" if sample.state == "received" else "missed the pool"
    if not tubes.is_given(sample, check_in):
        return "not checked in"
    if own:
        latest = max(own, key=lambda tube: (tube.round, tube.tests[-1].id))
        if latest.result == "negative":
            return "own negative"
        return "own unclear" if latest.tests[-1].is_proven else "unproven"
    return _reason_from_pools(sample, tubes.in_play(held_in), found)


def _reason_from_pools(sample: Sample, pools: Sequence[Tube], found: Mapping[str, Disagreement]) -> str:
    person = sample.person
    if any(pool.has_weak_signal for pool in pools):
        return "pool signal"
    if any(pool.result == "negative" and not pool.is_in_doubt(person) for pool in pools):
        doubts = {found[pool.id].kind for pool in pools if pool.id in found}
        if "missed case" in doubts:
            return "pool contradicted"
        if not doubts.isdisjoint(disagreements.UNEXPLAINED):
            return "pool unexplained"
        return "recently positive" if sample.recently_positive else "pool negative"
    if awaited := [pool for pool in pools if _may_yet_clear(pool, person)]:
        return "no result yet" if all(pool.round == 1 for pool in awaited) else "subpool due"
    if any(pool.result == "positive" for pool in pools):
        return "pool positive"
    is_unproven = any(pool.is_in_doubt(person) or not pool.tests[-1].is_proven for pool in pools)
    return "unproven" if is_unproven else "pool unclear"


def _may_yet_clear(pool: Tube, person: str) -> bool:
    return not pool.tests and (not pool.is_in_doubt(person) or pool.ground_of(person) in STILL_TO_PROVE)
