"""What a plan is: pools in order, and what they are expected to cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pydantic import BaseModel, Field

from poolwise.options import PlanOptions
from poolwise.spreadsheets import csv_lines

PLAN_COLUMNS = ("position", "pool", "person", "label")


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


class PlanSummary(BaseModel):
    """Everything about a plan but who is in which pool."""

    people: int
    pool_count: int
    largest_pool: int
    options: PlanOptions
    estimate: Estimate
    notes: list[str]


@dataclass(frozen=True, repr=False)
class Plan:
    """People in order, cut into pools.

    Attributes:
        pools: the ids in each pool. Pool numbers start at 1.
        summary: sizes, options, expected tests and notes.
        labels: display names, for those who have one.
        merges: for `hierarchical`, each merge as the first ids of the two lists joined.
    """

    pools: list[list[str]]
    summary: PlanSummary
    labels: Mapping[str, str]
    merges: list[tuple[str, str]] | None = None

    @property
    def tests_per_person(self) -> float:
        return self.summary.estimate.tests_per_person

    def rows(self) -> Iterator[tuple[int, int, str, str]]:
        """Yield (position, pool, person, label)."""
        members = ((number, person) for number, pool in enumerate(self.pools, 1) for person in pool)
        for position, (number, person) in enumerate(members, 1):
            yield position, number, person, self.labels.get(person, "")

    def to_csv(self) -> str:
        return "".join(csv_lines(PLAN_COLUMNS, self.rows()))

    def __repr__(self) -> str:
        people, cost = self.summary.people, self.tests_per_person
        return f"<Plan: {people:,} people in {len(self.pools):,} pools, {cost:.3f} tests per person>"
