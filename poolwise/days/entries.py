"""What a newly entered result is to its tube, and which of a tube's entries stand."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from poolwise.days.records import CLEAR, SIGNALS, Result, Tube, TubeTest

Act = Literal["test", "rerun", "correction", "withdrawal", "unchanged"]
# Whether a result is of a test that the tube has already. Only an instrument's export shows that.
Novelty = Literal["unknown", "same run", "same readings", "new run"]


class Entry(NamedTuple):
    id: int
    act: str
    result: Result | None


def act_of(
    tube: Tube, result: Result | None, *, correct: bool = False, repeat: bool = False, novelty: Novelty = "unknown"
) -> Act:
    """What entering `result` would be. None takes the tube's results back."""
    if not tube.tests:
        return "test" if result else "unchanged"
    if result is None:
        return "withdrawal"
    if repeat:
        return "rerun"
    if correct:
        return "correction" if superseded(tube.tests, result) else "unchanged"
    if novelty == "same run" and any(test.result == result for test in tube.tests):
        return "unchanged"
    if tube.result == "negative" and result in SIGNALS:  # never passed over, whatever the tube gave before
        return "rerun" if novelty in ("same readings", "new run") else "correction"
    if novelty == "same readings":
        return "unchanged"
    if novelty == "new run" and (result == tube.result or tube.result not in CLEAR) and result not in tube.corrected:
        return "rerun"
    if any(test.is_proven and test.result == result for test in tube.tests):  # the same file or scan, sent again
        return "unchanged"
    # So may a result be that was corrected to an unclear one.
    return "correction" if tube.result in CLEAR or result in tube.corrected else "rerun"


def superseded(tests: Sequence[TubeTest], result: Result | None) -> list[TubeTest]:
    """The tests that must go for the tube to read as `result`. An earlier unclear run still counts."""
    return [
        test
        for test in tests
        if test.result != result and (result is None or test.result in CLEAR or test == tests[-1])
    ]


def standing(entries: Iterable[Entry]) -> set[int]:
    """The ids of those that stand, had only these been made. A void run then gives back what it had replaced."""
    tests: list[TubeTest] = []
    for entry in entries:
        if entry.act in ("correction", "withdrawal"):
            gone = superseded(tests, entry.result)
            tests = [test for test in tests if test not in gone]
        if entry.result:
            tests.append(TubeTest(entry.id, entry.result))
    return {test.id for test in tests}
