"""The rules with samples in several tubes."""

import re

import pytest

from poolwise.days.records import Sample, Tube, TubeTest
from poolwise.days.statuses import judge

RESULTS = {"+": "positive", "-": "negative", "?": "indeterminate"}
LETTERS = {"presumed negative": "c", "negative": "-", "positive": "+", "retest": "r", "awaiting pool": "w"}


def judged(*tubes):
    """`ab+` is a positive tube of the samples a and b, and `ab+F30` one whose first test showed flu at Ct 30.

    A tube inside an earlier one follows it up.
    """
    made = []
    for number, text in enumerate(tubes):
        people = frozenset(filter(str.islower, text))
        signals = {disease: float(ct) for disease, ct in re.findall(r"([A-Z])(\d+)", text)}
        results = [RESULTS[sign] for sign in text if sign in RESULTS]
        tests = tuple(TubeTest(number, one, signals={} if at else signals) for at, one in enumerate(results))
        pool = next((tube for tube in reversed(made) if people < tube.people), None)
        made.append(Tube(text, people, pool.round + 1 if pool else 1, pool and pool.id, len(people), tests))
    found = judge([Sample(person) for person in "abcd"], made, check_in=False)
    return "".join(LETTERS[found.status(person)] for person in "abcd"), set(found.disagreements)


@pytest.mark.parametrize(
    ("tubes", "statuses", "disagreeing"),
    [
        ("abcd+ ab cd", "wwww", set()),
        ("abcd+ ab+ cd-", "rrcc", set()),
        ("abcd+ ab+ cd- a+ b-", "+-cc", set()),
        ("abcd+ ab- cd-", "rrrr", {"abcd+"}),
        ("abcd- ab+", "rrrr", {"abcd-"}),
        ("ab+ cd- ac+ bd-", "rccc", set()),
        ("ab+ cd- ac bd-", "wccc", set()),
        ("ab+ cd- ac? bd-", "rccc", set()),
        ("ab+ cd- ac+ bd- a-", "-rrc", {"ab+", "ac+"}),
        ("ab+ cd- ac- bd- a+", "+crc", {"ac-"}),
    ],
)
def test_subpools_and_overlapping_pools(tubes, statuses, disagreeing):
    assert judged(*tubes.split()) == (statuses, disagreeing)


@pytest.mark.parametrize(
    "tubes",
    ["abcd?F41 ab cd", "abcd?F41 ab- cd-", "abcd?F41-", "abcd-F41", "ab?F41 cd?F42 ac- bd-"],
)
def test_nothing_but_single_tests_clears_a_pool_that_had_any_signal(tubes):
    assert judged(*tubes.split()) == ("rrrr", set())
    assert judged(*tubes.split(), "a-", "b-F41", "c-", "d-") == ("----", set())


@pytest.mark.parametrize(
    ("tubes", "statuses", "is_flagged"),
    [
        ("C30F30 ab+C29F29 cd- a+C28 b+F28", "++cc", False),
        ("C30F30 ab+C29 cd-", "rrrr", True),
        ("C30F30 ab+C29 cd", "rrww", False),
        ("C30F30 a+C28 b- c- d-", "+---", True),
        ("C30F41 a+C28F39 b- c- d-", "+---", False),
        ("F30 a+C28 b- c- d-", "+---", True),
        ("F30 a+ b- c- d-", "+---", False),
        ("C30F30 ab+C29 cd- a+ b-", "+-rr", True),
        ("C30F30 a+ b- c- d-", "+---", True),
        ("C30F30 a+ b+C28 c- d-", "++--", False),
        ("C20 ab+C34 cd- a+C33 b-", "+-rr", True),
        ("C20 ab+C19 cd- a+C33 b+C18", "++cc", False),
        ("C30 ab+C33 cd- a+C33 b-", "+-cc", False),
        ("C20 a+C33 b- c-", "+--r", False),
    ],
)
def test_each_signal_of_a_pool_needs_a_case_that_is_strong_enough(tubes, statuses, is_flagged):
    pool, *others = f"abcd+{tubes}".split()
    assert judged(pool, *others) == (statuses, {pool} if is_flagged else set())
