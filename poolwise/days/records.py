"""What happened on a day: samples, the tubes they went into, and the tests of those tubes."""

from dataclasses import dataclass
from typing import Literal

Result = Literal["positive", "negative", "indeterminate", "invalid"]
SampleState = Literal["expected", "received", "missing", "left out"]
CLEAR = ("positive", "negative")


@dataclass(frozen=True, slots=True)
class Sample:
    """One person on one date.

    Attributes:
        recently_positive: they were confirmed on an earlier day, lately enough to be tested alone.
        given_up: the status in which a user stopped waiting for them.
    """

    person: str
    state: SampleState = "expected"
    recently_positive: bool = False
    given_up: str | None = None


@dataclass(frozen=True, slots=True)
class TubeTest:
    """A test that stands: it has been neither corrected nor withdrawn. Later tests have higher ids."""

    id: int
    result: Result


@dataclass(frozen=True, slots=True)
class Tube:
    """A pool, a subpool or a person's own test. A sample can be in several tubes, also of one round.

    Attributes:
        people: whose samples are really in it. Until it is sealed, whose are meant to be.
        follows: the tube of an earlier round that it follows up.
        sealed_size: how many samples it held when it was sealed or first tested; None while it is open.
        tests: oldest first.
        corrected: the results that its standing tests were entered to correct.
    """

    id: str
    people: frozenset[str]
    round: int = 1
    follows: str | None = None
    sealed_size: int | None = None
    tests: tuple[TubeTest, ...] = ()
    corrected: frozenset[str] = frozenset()

    @property
    def is_open(self) -> bool:
        return self.sealed_size is None

    @property
    def is_single(self) -> bool:
        """An absence noticed after sealing never turns a pool's result into one person's diagnosis."""
        return len(self.people) == 1 and self.sealed_size in (None, 1)

    @property
    def result(self) -> Result | None:
        """The latest test's, except that only a correction undoes a positive."""
        if any(test.result == "positive" for test in self.tests):
            return "positive"
        return self.tests[-1].result if self.tests else None
