"""Results that cannot all be right."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from poolwise.days.records import CLEAR, Tube

Kind = Literal["missed case", "no case found", "tests differ"]
TubesOf = Mapping[str, Sequence[Tube]]  # by person

EXPLANATIONS: dict[str, str] = {
    "missed case": "It was negative, but a sample in it tested positive.",
    "no case found": "It was positive, but no sample in it has tested positive.",
    "tests differ": "It has both a positive and a negative test.",
}


class Disagreement(NamedTuple):
    kind: Kind
    evidence: str  # names the tests involved, so that a new one reopens a disagreement that was settled


def disagreement(tube: Tube, tubes_of: TubesOf) -> Disagreement | None:
    kind: Kind
    if missed_a_case(tube, tubes_of):
        kind, involved = "missed case", _positives_inside(tube, tubes_of)
    elif is_unexplained(tube, tubes_of):
        kind, involved = "no case found", []
    elif {test.counts_as for test in tube.tests}.issuperset(CLEAR):
        kind, involved = "tests differ", []
    else:
        return None
    tests = sorted({test.id for one in (tube, *involved) for test in one.tests})
    return Disagreement(kind, f"{kind}: {' '.join(map(str, tests))}")


def missed_a_case(tube: Tube, tubes_of: TubesOf) -> bool:
    return tube.result == "negative" and bool(_positives_inside(tube, tubes_of))


def is_unexplained(tube: Tube, tubes_of: TubesOf) -> bool:
    """Is it a positive pool with no confirmed case, and nobody left who might be one?"""
    if tube.result != "positive" or tube.is_single:
        return False
    others = (other for person in tube.people for other in tubes_of[person])
    if any(other.is_single and other.result == "positive" for other in others):
        return False
    return all(any(_clears(other, person, tube) for other in tubes_of[person]) for person in tube.people)


def _clears(other: Tube, person: str, positive: Tube) -> bool:
    return other.result == "negative" and not other.is_in_doubt(person) and not _is_inside(positive, other)


def _is_inside(part: Tube, whole: Tube) -> bool:
    """A pool that absences have shrunk to one sample is explained by that person's test, not the other way round."""
    is_within = part.people <= whole.people and not any(map(whole.is_in_doubt, part.people))
    return is_within and (part.round >= whole.round or part.is_single)


def _positives_inside(tube: Tube, tubes_of: TubesOf) -> list[Tube]:
    others = (other for person in tube.people for other in tubes_of[person])
    return [other for other in others if other.result == "positive" and _is_inside(other, tube)]
