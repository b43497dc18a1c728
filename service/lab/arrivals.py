"""What a file about a day's samples did, or would do."""

import datetime as dt
from collections.abc import Callable
from typing import Self

from pydantic import BaseModel, Field
from sqlalchemy import select

from poolwise.errors import counted
from service.days.identities import described
from service.days.ledger import Ledger, StatusChange, ledgers_around
from service.storage.tables import SampleRow

AWAITED_SHOWN = 50


class Difference(BaseModel):
    subject: str
    text: str


class Arrivals(BaseModel):
    samples: int = Field(0, description="How many of the day's samples the file has.")
    differences: list[Difference] = Field([], description="Where it departs from the plan.")
    statuses: list[StatusChange] = []
    awaited: list[str] = Field([], description=f"The first {AWAITED_SHOWN} who are still not checked in.")
    awaited_count: int = 0
    notes: list[str] = []
    overrules: list[str] = Field([], description="What it changes in sealed pools. Applying it then needs a `reason`.")
    same_as: dt.date | None = Field(None, description="Another day whose racks or pools were just like this.")
    date_doubts: list[str] = Field([], description="Applying the file then needs `confirm_date`.")

    def with_awaited(self, ledger: Ledger) -> Self:
        query = select(SampleRow).filter_by(day_id=ledger.day.id, status="awaiting sample").order_by(SampleRow.number)
        self.awaited = [described(sample) for sample in ledger.session.scalars(query.limit(AWAITED_SHOWN))]
        self.awaited_count = (ledger.day.figures or {})["samples_awaiting"]
        return self

    def __str__(self) -> str:
        """It names nobody."""
        differences = f" {counted(len(self.differences), 'difference')} from the plan." * bool(self.differences)
        awaited = f" {self.awaited_count:,} still to check in." * bool(self.awaited_count)
        return " ".join([f"Took in {counted(self.samples, 'sample')}.{differences}{awaited}", *self.notes])


def day_like(ledger: Ledger, is_same: Callable[[Ledger], bool]) -> dt.date | None:
    return next((date for date, other in ledgers_around(ledger).items() if is_same(other)), None)
