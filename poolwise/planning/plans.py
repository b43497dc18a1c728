"""What a plan is: pools in order, and what they are expected to cost."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import BaseModel, Field

from poolwise.catalogue import TRAITS, Design
from poolwise.errors import InputError, counted, listed
from poolwise.graph import ContactGraph
from poolwise.options import PlanOptions
from poolwise.writing.notebook import Plotted
from poolwise.writing.spreadsheets import Sheet

PLAN_COLUMNS = ("position", "pool", "person", "label")
NOTHING_MUCH = 0.02  # a saving that is not worth claiming
RISK_NOT_STUDIED = "This plan pools by learned risk. A study leaves that out, and would misjudge it. Use a replay."


class Estimate(BaseModel):
    """A plan's cost on simulated outbreaks that it was not trained on."""

    prevalence: float
    tests_per_person: float
    low: float
    high: float
    expected_tests: float
    tests_p95: int = Field(description="Tests that are enough on 95 days of 100.")
    random_pool_size: int = Field(description="The best size for random pooling under the same limit.")
    random_tests_per_person: float
    saving_over_single: float
    saving_over_random: float
    missed_cases: float
    false_positives: float
    runs: int
    pipetting_steps: float | None = Field(None, description="Samples put into a tube, in all rounds.")
    sorted_pool_size: int | None = Field(None, description="Set if the file has groups to sort by.")
    sorted_tests_per_person: float | None = None
    saving_over_sorted: float | None = None
    sorted_alone: int = Field(0, description="Recent positives, or others of high risk, whom that list tests alone.")
    flagged_tests_per_person: float | None = Field(None, description="The list, with those flagged by a column alone.")
    saving_over_flagged: float | None = None
    tests_without_within: float | None = Field(None, description="Expected tests if pools could span groups.")


class Fit(BaseModel):
    """What past results say about the model."""

    dates: int
    until: str = Field("", description="The latest of the dates.")
    cases: int
    transmission: float = Field(description="It leans on the default while cases are few.")
    low: float = Field(description="A 95% interval, from the results alone.")
    high: float
    swing: float
    used: list[str] = Field([], description="The options that were set from the results.")

    def __str__(self) -> str:
        spread = f"transmission {self.transmission:.1%} (the results alone allow {self.low:.1%} to {self.high:.1%})"
        if not self.low <= self.transmission <= self.high:
            spread = f"{spread.removesuffix(')')}, but it leans on the default while cases are few)"
        swing = f"prevalence that swings by {self.swing:.0%} between days"
        parts = [text for name, text in (("transmission", spread), ("swing", swing)) if name in self.used]
        source = f"{counted(self.cases, 'case')} on {counted(self.dates, 'date')} up to {self.until}"
        return (
            f"Fitted to {source}: {', and '.join(parts)}." if parts else f"Read {source}; the options given were kept."
        )


class LearnedRisk(BaseModel):
    """What past results say about risk columns."""

    columns: list[str]
    is_tested: bool = Field(False, description="There were enough results to try them on held-out records.")
    used: list[str] = Field([], description="Those that beat equal risks there. With none, risks are equal.")
    findings: list[str] = []
    flags: list[str] = Field([], description="Whom the simple rule tests alone.")

    def on_flags(self) -> str:
        if not self.flags:
            return "No single value marks anyone out, so nobody is flagged."
        return f"The simple rule tests someone alone if {', or if '.join(self.flags)}."


class PlanSummary(BaseModel):
    """Everything about a plan but who is in which pool."""

    people: int
    pool_count: int
    largest_pool: int
    options: PlanOptions
    estimate: Estimate
    notes: list[str]
    fit: Fit | None = None
    learned: LearnedRisk | None = None
    kept_pool_mates: float | None = Field(None, description="The share of people who keep most of theirs.")
    searched_for: PlanOptions | None = Field(None, description="If it only amends an earlier plan, that one's options.")
    fell_back: bool = Field(False, description="The design did not pay, so these are plain pools.")
    omega: float | None = Field(None, description="At a site: how much cases are taken to share pools.")


class GivenPools(NamedTuple):
    """A plan's pools without its figures, as a file or a table holds them."""

    pools: Sequence[Sequence[str]]
    design: Design = "dorfman"
    subpool_of: Mapping[str, int] | None = None

    def people(self) -> list[str]:
        """Refuses a plan that is empty, or seats someone more often than its design does."""
        seats = Counter(person for pool in self.pools for person in pool)
        twice = [person for pool in self.pools for person, count in Counter(pool).items() if count > 1]
        twice += [person for person, count in seats.items() if count > 1 + TRAITS[self.design].overlaps]
        if not seats or twice:
            named = f" It repeats {listed(list(dict.fromkeys(twice)))}." if twice else ""
            raise InputError(f"A plan must have at least one person, and list nobody twice.{named}")
        return list(seats)


class Previous(NamedTuple):
    """A plan for the next one to start from."""

    pools: GivenPools
    searched_for: PlanOptions  # the assumptions of the last full search

    @classmethod
    def of(cls, pools: GivenPools, summary: PlanSummary) -> "Previous":
        return cls(pools, summary.searched_for or summary.options)


@dataclass(frozen=True, repr=False)
class Plan(Plotted):
    """People in order, cut into pools.

    Attributes:
        pools: the ids in each pool. Pool numbers start at 1. With overlap, an id can be in two.
        summary: sizes, options, expected tests and notes.
        labels: display names, for those who have one.
        merges: for `hierarchical`, each merge as the first ids of the two lists joined.
        subpools: for `three-stage`, the ids in each subpool of each pool. A subpool of one is a single test.
        graph: the contacts that it was made from.
    """

    pools: list[list[str]]
    summary: PlanSummary
    labels: Mapping[str, str]
    merges: list[tuple[str, str]] | None = None
    subpools: list[list[list[str]]] | None = None
    graph: ContactGraph | None = field(default=None, compare=False)

    @property
    def tests_per_person(self) -> float:
        return self.summary.estimate.tests_per_person

    @property
    def given(self) -> GivenPools:
        own = {person: at for pool in self.subpools or () for at, part in enumerate(pool, 1) for person in part}
        return GivenPools(self.pools, self.summary.options.design, own or None)

    def rows(self) -> Iterator[tuple[int, int, str, str]]:
        """Yield (position, pool, person, label), once for each person and with their first pool."""
        first: dict[str, int] = {}
        for number, pool in enumerate(self.pools, 1):
            first |= {person: number for person in pool if person not in first}
        for position, (person, number) in enumerate(first.items(), 1):
            yield position, number, person, self.labels.get(person, "")

    def sheet(self) -> Sheet:
        """The rows, with the design's own column."""
        extra = TRAITS[self.summary.options.design].columns
        if not extra:
            return PLAN_COLUMNS, self.rows()
        if own := self.given.subpool_of:
            return (*PLAN_COLUMNS, *extra), ((*row, own[row[2]]) for row in self.rows())
        last = {person: number for number, pool in enumerate(self.pools, 1) for person in pool}
        rows = ((*row, "" if last[row[2]] == row[1] else last[row[2]]) for row in self.rows())
        return (*PLAN_COLUMNS, *extra), rows

    to_csv = Plotted.to_csv

    def _headline(self) -> str:
        return (
            f"{self.summary.people:,} people in {len(self.pools):,} pools, {self.tests_per_person:.3f} tests per person"
        )

    @property
    def notes(self) -> list[str]:
        return self.summary.notes
