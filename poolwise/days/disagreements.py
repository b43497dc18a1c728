"""Results that cannot all be right."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from poolwise.days.records import ANY_DISEASE, CLEAR, Tube

Kind = Literal["missed case", "no case found", "disease not found", "stronger than its case", "tests differ"]
TubesOf = Mapping[str, Sequence[Tube]]  # by person
# A pool is later than its case, by 3.3 cycles if it has ten samples. A second swab can differ by a few cycles too.
FAR_STRONGER_CYCLES = 5
UNEXPLAINED: tuple[Kind, ...] = ("no case found", "disease not found", "stronger than its case")

EXPLANATIONS: dict[str, str] = {
    "missed case": "It was negative, but a sample in it tested positive.",
    "no case found": "It was positive, but no sample in it has tested positive.",
    "disease not found": "It showed a disease, or a target, that no positive sample in it is known to have.",
    "stronger than its case": "It was far stronger than the positive sample in it, so it may have held another.",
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
    elif has_a_disease_without_a_case(tube, tubes_of):
        kind, involved = "disease not found", _cases_in(tube, tubes_of)
    elif is_stronger_than_its_case(tube, tubes_of):
        kind, involved = "stronger than its case", _cases_in(tube, tubes_of)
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
    if not _is_positive_pool(tube) or _cases_in(tube, tubes_of):
        return False
    return all(any(_clears(other, person, tube) for other in tubes_of[person]) for person in tube.people)


def has_a_disease_without_a_case(tube: Tube, tubes_of: TubesOf) -> bool:
    """A case whose disease was not recorded may explain any one signal."""
    if not _is_positive_pool(tube):
        return False
    cases = _cases_in(tube, tubes_of)
    shown = {disease for case in cases for disease in _named(case)}
    unnamed = {person for case in cases for person in case.people}
    unnamed -= {person for case in cases if _named(case) for person in case.people}
    lacking = [disease for disease in _named(tube) - shown if _has_no_suspect(tube, disease, tubes_of)]

    def may_have(person: str, disease: str) -> bool:
        return not any(_shows_only_others(other, disease, person, tube) for other in tubes_of[person])

    has_no_candidate = any(not any(may_have(person, disease) for person in unnamed) for disease in lacking)
    return has_no_candidate or len(lacking) > len(unnamed)


def is_stronger_than_its_case(tube: Tube, tubes_of: TubesOf) -> bool:
    if not _is_positive_pool(tube):
        return False
    cases = _cases_in(tube, tubes_of)
    for disease, ct in tube.signals.items():
        theirs = [case.signals.get(disease) for case in cases if disease in case.signals or not _named(case)]
        are_far_weaker = all(ct and one and one > ct + FAR_STRONGER_CYCLES for one in theirs)
        if theirs and are_far_weaker and _has_no_suspect(tube, disease, tubes_of):
            return True
    return False


def _is_positive_pool(tube: Tube) -> bool:
    return tube.result == "positive" and not tube.is_single


def _named(tube: Tube) -> set[str]:
    return tube.signals.keys() - {ANY_DISEASE}


def _cases_in(tube: Tube, tubes_of: TubesOf) -> list[Tube]:
    others = (other for person in tube.people for other in tubes_of[person])
    return [other for other in others if other.is_single and other.result == "positive"]


def _has_no_suspect(pool: Tube, disease: str, tubes_of: TubesOf) -> bool:
    """Is everyone in it a case already, or in another tube that did not show this disease?"""

    def settles(other: Tube, person: str) -> bool:
        is_a_case = other.is_single and other.result == "positive"
        return is_a_case or _clears(other, person, pool) or _shows_only_others(other, disease, person, pool)

    return all(any(settles(other, person) for other in tubes_of[person]) for person in pool.people)


def _shows_only_others(other: Tube, disease: str, person: str, pool: Tube) -> bool:
    is_positive_without_it = other.result == "positive" and bool(_named(other)) and disease not in other.signals
    return is_positive_without_it and not other.is_in_doubt(person) and not _is_inside(pool, other)


def _clears(other: Tube, person: str, positive: Tube) -> bool:
    return other.result == "negative" and not other.is_in_doubt(person) and not _is_inside(positive, other)


def _is_inside(part: Tube, whole: Tube) -> bool:
    """A pool that absences have shrunk to one sample is explained by that person's test, not the other way round."""
    is_within = part.people <= whole.people and not any(map(whole.is_in_doubt, part.people))
    return is_within and (part.round >= whole.round or part.is_single)


def _positives_inside(tube: Tube, tubes_of: TubesOf) -> list[Tube]:
    others = (other for person in tube.people for other in tubes_of[person])
    return [other for other in others if other.result == "positive" and _is_inside(other, tube)]
