"""What a replay reports."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field, computed_field

from poolwise.catalogue import Design, Method
from poolwise.errors import counted
from poolwise.learning.past import FEW_CASES
from poolwise.options import ReplayOptions
from poolwise.planning.plans import NOTHING_MUCH, Fit, LearnedRisk
from poolwise.studies.verdicts import against
from poolwise.writing.notebook import Plotted, sheet_of
from poolwise.writing.spreadsheets import Sheet

Contender = Method | Literal["flagged"]  # the sorted list, with those whom a risk column flags tested alone
RIVALS: dict[Contender, str] = {
    "sorted": "the sorted list",
    "flagged": "testing the flagged alone",
    "random": "random pools",
}


class Used(BaseModel):
    method: Contender
    design: Design
    tests: float = Field(description="For random pools, the mean of many shuffles.")
    tests_per_person: float
    low: float = Field(description="A 95% interval, for the chance in who each date's cases were.")
    high: float


class ReplayRow(Used):
    saving_over_sorted: float | None = Field(None, description="In the same design.")
    saving_over_random: float | None = None
    saving_over_flagged: float | None = None
    saving_over_sorted_low: float | None = Field(None, description="A 95% interval, with both on the same cases.")
    saving_over_sorted_high: float | None = None
    saving_over_random_low: float | None = None
    saving_over_random_high: float | None = None
    saving_over_flagged_low: float | None = None
    saving_over_flagged_high: float | None = None
    dates_fallen_back: int = Field(0, description="Dates on which the design did not pay, and pools were plain.")

    def saving_over(self, rival: Contender) -> tuple[float | None, float | None, float | None]:
        """With its interval."""
        name = f"saving_over_{rival}"
        return getattr(self, name), getattr(self, f"{name}_low"), getattr(self, f"{name}_high")


class ReplayDay(Used):
    date: dt.date
    people: int
    positives: int
    prevalence: float = Field(description="What the date was planned for.")
    transmission: float
    swing: float


class ReplayResult(Plotted, BaseModel):
    people: int = Field(description="Results, over all dates.")
    cases: int
    options: ReplayOptions
    rows: list[ReplayRow]
    dates: list[ReplayDay]
    fit: Fit | None = Field(description="What the last date was planned with.")
    learned: LearnedRisk | None = Field(None, description="Likewise, from risk columns.")
    notes: list[str]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def verdict(self) -> str:
        first, best = self.rows[0], min(self.rows, key=lambda row: row.tests)
        text = (
            f"For {self.people:,} results with {counted(self.cases, 'case')}, "
            f"{first.method} {first.design} pools would have used {first.tests:,.0f} tests"
        )
        compared, is_doubtful, is_old = [], False, False
        for rival, name in RIVALS.items():
            saving, low, high = first.saving_over(rival)
            if saving is None or rival == first.method:
                continue
            compared.append(against(saving, name))
            if low is None or high is None:
                is_old = True
            elif abs(saving) >= NOTHING_MUCH:
                compared[-1] += f" (95% interval {_range(low, high, saving)})"
                is_doubtful |= self.cases < FEW_CASES or low <= 0 <= high
        text += f": {'; '.join(compared)}." if compared else "."
        if is_doubtful:
            text += " With so few cases, a difference that small may be chance."
        if best is not first:
            text += f" The fewest, {best.tests:,.0f}, came from {best.method} {best.design} pools."
        if is_old:
            text += " In this older replay the list pooled recent positives, which flatters the plan. Replay it again."
        return text

    def sheet(self, *, by_date: bool = False) -> Sheet:
        return sheet_of(self.dates if by_date else self.rows)

    def _headline(self) -> str:
        return self.verdict


def _range(low: float, high: float, saving: float) -> str:
    """In the direction that the saving is told in."""
    ends = (low, high) if saving > 0 else (-high, -low)
    return " to ".join(f"{round(100 * end)}%" for end in ends)
