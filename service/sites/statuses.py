"""What a day's results mean for each person, and the day's figures."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from poolwise.spreadsheets import Sheet
from poolwise.theory.estimates import exact_interval, prevalence_from_pools
from poolwise.theory.options import PoolCountsOptions
from service.analyses.seats import Seat, by_pool, load_seats
from service.storage.paging import Page, Search
from service.storage.tables import Day, Plan, Result

Status = Literal["awaiting pool", "retest", "presumed negative", "negative", "positive"]
CLEAR = ("positive", "negative")


class DayFigures(BaseModel):
    people: int
    pools: int
    pools_awaiting: int
    retests_due: int
    positives: int
    closed: bool = Field(description="Everyone has a final status.")
    flagged_pools: list[int] = Field(description="Positive with all retests negative, or the other way round.")
    tests_used: int
    tests_predicted: float
    tests_single: int = Field(description="What testing everyone singly would have needed.")
    people_with_results: int
    prevalence: float | None = None
    prevalence_low: float | None = None
    prevalence_high: float | None = None
    prevalence_source: Literal["individual results", "pool results"] | None = None


@dataclass(frozen=True)
class DayResults:
    of_pool: Mapping[int, str]
    of_person: Mapping[str, str]
    tests: int

    @classmethod
    def load(cls, session: Session, day: Day) -> "DayResults":
        query = select(Result.kind, Result.subject, Result.result, Result.tests).where(Result.day_id == day.id)
        rows = session.execute(query).all()
        return cls(
            {int(row.subject): row.result for row in rows if row.kind == "pool"},
            {row.subject: row.result for row in rows if row.kind == "person"},
            sum(row.tests for row in rows),
        )

    def status(self, seat: Seat, pool_size: int) -> Status:
        """A person's own result outranks their pool's. Any pool that is not negative means a retest."""
        own, pooled = self.of_person.get(seat.person), self.of_pool.get(seat.pool)
        if own is None and pool_size == 1:
            own = pooled
        if own is not None:
            return "positive" if own == "positive" else "negative" if own == "negative" else "retest"
        return "awaiting pool" if pooled is None else "presumed negative" if pooled == "negative" else "retest"


def statuses(seats: Sequence[Seat], results: DayResults) -> list[tuple[Seat, Status]]:
    return [(seat, results.status(seat, len(pool))) for pool in by_pool(seats).values() for seat in pool]


def day_statuses(session: Session, day: Day) -> list[tuple[Seat, Status]]:
    return statuses(load_seats(session, day.plan_id), DayResults.load(session, day))


def page_of_statuses(session: Session, day: Day, search: Search, only: Status | None) -> Page[tuple[Seat, Status]]:
    """The cursor is a position in the plan."""
    text = search.q.strip().casefold()
    everyone = day_statuses(session, day)
    found = (
        (seat, status)
        for seat, status in everyone[search.after or 0 :]
        if only in (None, status) and text in f"{seat.person} {seat.label} {seat.barcode}".casefold()
    )
    return Page.cut(found, search, lambda last: everyone.index(last) + 1)


def refresh_figures(session: Session, day: Day, seats: Sequence[Seat]) -> None:
    """Store the figures, so that dashboards and history never read the members."""
    results, pools = DayResults.load(session, day), by_pool(seats)
    everyone = statuses(seats, results)
    count = Counter(status for _, status in everyone)
    figures = DayFigures(
        people=len(seats),
        pools=len(pools),
        pools_awaiting=len({seat.pool for seat, status in everyone if status == "awaiting pool"}),
        retests_due=count["retest"],
        positives=count["positive"],
        closed=not count["awaiting pool"] and not count["retest"],
        flagged_pools=[number for number, pool in pools.items() if _disagrees(results, number, pool)],
        tests_used=results.tests,
        tests_predicted=session.get_one(Plan, day.plan_id).summary["estimate"]["expected_tests"],
        tests_single=len(seats),
        people_with_results=len(seats) - count["awaiting pool"],
    )
    _estimate_prevalence(figures, results, pools)
    day.figures = figures.model_dump()


def _disagrees(results: DayResults, number: int, pool: list[Seat]) -> bool:
    own = {results.of_person.get(seat.person) for seat in pool}
    pooled = results.of_pool.get(number)
    return (pooled == "positive" and own == {"negative"}) or (pooled == "negative" and "positive" in own)


def _estimate_prevalence(figures: DayFigures, results: DayResults, pools: Mapping[int, list[Seat]]) -> None:
    """While a positive pool's retests are out, counting known cases would run low, so pools are used."""
    read = {number: results.of_pool[number] for number in pools if results.of_pool.get(number) in CLEAR}
    unresolved = any(
        results.status(seat, len(pools[number])) == "retest"
        for number, result in read.items()
        if result == "positive"
        for seat in pools[number]
    )
    known = figures.people_with_results - figures.retests_due
    if unresolved:
        tested = Counter(len(pools[number]) for number in read)
        positive = Counter(len(pools[number]) for number, result in read.items() if result == "positive")
        counts = PoolCountsOptions.model_construct(
            pool_size=list(tested), pools=list(tested.values()), positive_pools=[positive[size] for size in tested]
        )
        estimate = prevalence_from_pools(counts)
        figures.prevalence, figures.prevalence_source = estimate.prevalence, "pool results"
        figures.prevalence_low, figures.prevalence_high = estimate.low, estimate.high
    elif known:
        figures.prevalence, figures.prevalence_source = figures.positives / known, "individual results"
        figures.prevalence_low, figures.prevalence_high = exact_interval(figures.positives, known)


def status_sheet(session: Session, day: Day) -> Sheet:
    results = DayResults.load(session, day)
    rows = [
        (day.date.isoformat(), seat.person, seat.label, seat.barcode, seat.pool, *found, status)
        for seat, status in statuses(load_seats(session, day.plan_id), results)
        for found in [(results.of_pool.get(seat.pool, ""), results.of_person.get(seat.person, ""))]
    ]
    return ("date", "person", "label", "barcode", "pool", "pool_result", "own_result", "status"), rows
