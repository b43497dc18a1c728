"""What happened on a day: samples, the tubes they went into, and the tests of those tubes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from poolwise.days.proof import INSIDE, NAMED, proves

Result = Literal["positive", "negative", "indeterminate", "invalid"]
SampleState = Literal["expected", "received", "missing", "left out"]
# Each disease of which a test showed any sign, however late, with its earliest Ct if it has one.
Signals = dict[str, float | None]
ANY_DISEASE = ""  # a signal, where nothing says of which
CLEAR = ("positive", "negative")
SIGNALS = ("positive", "indeterminate")


@dataclass(frozen=True, slots=True)
class Sample:
    """One person on one date.

    Attributes:
        recently_positive: they were confirmed on an earlier day, lately enough to be tested alone.
        given_up: the status in which a user stopped waiting for them.
        given_by: a key of `proof.GIVEN`: how their sample is known to have come, or why it is not assumed to.
        lacks_consent: no further test of theirs may be called for.
    """

    person: str
    state: SampleState = "expected"
    recently_positive: bool = False
    given_up: str | None = None
    given_by: str | None = "check-in"
    lacks_consent: bool = False


@dataclass(frozen=True, slots=True)
class TubeTest:
    """A test that stands: it has been neither corrected nor withdrawn. Later tests have higher ids.

    Attributes:
        named_by: a key of `proof.NAMED`: how it is known to be of its tube, or why it is not.
        signals: empty if it showed none, or if it was entered with no more than its result.
        diseases: those that it is positive for, where they have names.
    """

    id: int
    result: Result
    named_by: str | None = "id"
    signals: Signals = field(default_factory=dict)
    diseases: tuple[str, ...] = ()

    @property
    def is_proven(self) -> bool:
        return proves(NAMED, self.named_by)

    @property
    def counts_as(self) -> Result:
        """A test that may be of other samples says nothing about these."""
        return self.result if self.is_proven else "invalid"


@dataclass(frozen=True, slots=True)
class Tube:
    """A pool, a subpool or a person's own test. A sample can be in several tubes, also of one round.

    Attributes:
        people: whose samples are in it, or may be. Until it is fixed, whose are meant to be.
        follows: the tube of an earlier round that it follows up.
        sealed_size: how many samples it held when it was fixed; None while it is open.
        tests: oldest first.
        corrected: the results that its standing tests were entered to correct.
        fixed_by: a key of `proof.INSIDE`: the first sign that it had been made, or a better one since.
        grounds: the same, for each person whose own ground differs.
        may_hold_others: someone was taken off it without proof that their sample had not gone in.
    """

    id: str
    people: frozenset[str]
    round: int = 1
    follows: str | None = None
    sealed_size: int | None = None
    tests: tuple[TubeTest, ...] = ()
    corrected: frozenset[str] = frozenset()
    fixed_by: str | None = "seal"
    grounds: Mapping[str, str] = field(default_factory=dict)
    may_hold_others: bool = False

    def ground_of(self, person: str) -> str | None:
        return self.grounds.get(person, self.fixed_by)

    def is_in_doubt(self, person: str) -> bool:
        """Is it fixed, with no proof that their sample went in?"""
        return not self.is_open and not proves(INSIDE, self.ground_of(person))

    @property
    def is_open(self) -> bool:
        return self.sealed_size is None

    @property
    def is_single(self) -> bool:
        """Its result is one person's own only on proof that it held their sample, and nobody else's."""
        held_no_other = len(self.people) == 1 and self.sealed_size in (None, 1) and not self.may_hold_others
        return held_no_other and not any(map(self.is_in_doubt, self.people))

    @property
    def result(self) -> Result | None:
        """The latest test's, except that only a correction undoes a positive, or any signal in a pool."""
        if any(test.counts_as == "positive" for test in self.tests):
            return "positive"
        if self.signals and not self.is_single:
            return "indeterminate"
        return self.tests[-1].counts_as if self.tests else None

    @property
    def signals(self) -> Signals:
        """Of all its tests, with the earliest Ct of each."""
        found: Signals = {}
        for test in self.tests:
            for disease, ct in test.signals.items() if test.is_proven else ():
                found[disease] = min((one for one in (ct, found.get(disease)) if one is not None), default=None)
        return found

    @property
    def has_weak_signal(self) -> bool:
        """What is barely seen in one pool may well be missed in the next, so only single tests settle it."""
        return bool(self.signals) and not self.is_single and self.result != "positive"

    @property
    def diseases(self) -> list[str]:
        return sorted({name for test in self.tests if test.counts_as == "positive" for name in test.diseases})
