"""A day's figures. They come from a tally to which each sample and tube adds, so a change only adjusts it."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Literal

from pydantic import BaseModel, Field

from poolwise.days.records import CLEAR, Tube
from poolwise.days.statuses import CLEARED, PENDING, REASONS
from poolwise.theory.estimates import exact_interval, prevalence_allowing_for
from poolwise.theory.line import MEASURED_OMEGA
from poolwise.theory.options import PoolCountsOptions

Tally = Mapping[str, int]  # a sample adds the key of its reason; a tube adds `tube_tally`
_AFTER_A_POOLS_RESULT = ("missed retest", "retest without consent", "subpool due")


class DayFigures(BaseModel):
    people: int = Field(description="Everyone but those who are not tested.")
    pools: int
    pools_awaiting: int
    samples_awaiting: int = Field(0, description="People who have yet to be checked in.")
    subpools_due: int = 0
    retests_due: int
    positives: int = Field(description="People whose own test was positive.")
    positive_pools: int = 0
    results: int = Field(0, description="People who are positive, negative or presumed negative.")
    not_tested: int = 0
    unresolved: int = Field(0, description="People whose result or retest never came.")
    closed: bool = Field(description="Nobody is waiting, and no disagreement has come up that is still to settle.")
    flagged_pools: list[int] = Field(description="Pools whose results disagree, until a user settles that.")
    tests_used: int
    tests_predicted: float
    tests_single: int = Field(
        description="What testing everyone singly would have needed. Savings count only `results`."
    )
    people_with_results: int = Field(
        description="Those, and anyone whose pool has a result that did not settle theirs."
    )
    prevalence: float | None = Field(None, description="An estimate, which allows for retests that have not come.")
    prevalence_low: float | None = None
    prevalence_high: float | None = None
    prevalence_source: Literal["individual results", "pool results"] | None = None

    @property
    def awaits_retests(self) -> bool:
        return bool(self.retests_due or self.subpools_due)

    @property
    def share_positive(self) -> float | None:
        """As counted. While retests are due it would run low."""
        return self.positives / self.results if self.results and not self.awaits_retests else None

    @property
    def tests_saved(self) -> int:
        """It counts once the day is closed."""
        return self.results - self.tests_used if self.closed else 0


def tube_tally(tube: Tube, reasons: Collection[str], flagged_pool: int | None) -> dict[str, int]:
    """`reasons` are those of the tube's people. `flagged_pool` is set while its disagreement is unsettled."""
    statuses, size = {REASONS[reason].status for reason in reasons}, len(tube.people)
    counts = {"tests": len(tube.tests), f"flagged:{flagged_pool}": flagged_pool is not None}
    counts["subpools due"] = tube.round > 1 and not tube.tests and "subpool due" in reasons
    if tube.round == 1 and size:
        counts |= {
            f"size:{size}": 1,
            f"read:{size}": tube.result in CLEAR,
            f"positive:{size}": tube.result == "positive",
            "awaiting": not tube.tests and not statuses.isdisjoint(("awaiting pool", "awaiting sample")),
            "retests out": tube.result == "positive"
            and ("subpool due" in reasons or not statuses.isdisjoint(("retest", "unresolved"))),
        }
    return {name: int(count) for name, count in counts.items() if count}


def pool_sizes(tally: Tally) -> dict[int, int]:
    """How many pools there are of each size."""
    return _numbered(tally, "size")


def pool_counts(tally: Tally) -> PoolCountsOptions:
    """Of the pools that have a clear result."""
    read, positive = _numbered(tally, "read"), _numbered(tally, "positive")
    return PoolCountsOptions.model_construct(
        pool_size=list(read),
        pools=list(read.values()),
        positive_pools=[positive.get(size, 0) for size in read],
    )


def figures_of(
    tally: Tally, tests_predicted: float, before: DayFigures | None, omega: float | None = None
) -> DayFigures:
    """Only something new reopens a day that was closed `before`. `omega` is how much its cases share pools."""
    count: Counter[str] = Counter()
    for name, reason in REASONS.items():
        count[reason.status] += tally.get(name, 0)
    people, flagged = count.total() - count["not tested"], sorted(_numbered(tally, "flagged"))
    accepted = before.flagged_pools if before and before.closed else []
    known = count["positive"] + sum(count[status] for status in CLEARED)
    figures = DayFigures(
        people=people,
        pools=sum(pool_sizes(tally).values()),
        pools_awaiting=tally.get("awaiting", 0),
        samples_awaiting=count["awaiting sample"],
        subpools_due=tally.get("subpools due", 0),
        retests_due=count["retest"],
        positives=count["positive"],
        positive_pools=sum(_numbered(tally, "positive").values()),
        results=known,
        not_tested=count["not tested"],
        unresolved=count["unresolved"],
        closed=not any(count[status] for status in PENDING) and set(flagged) <= set(accepted),
        flagged_pools=flagged,
        tests_used=tally.get("tests", 0),
        tests_predicted=tests_predicted,
        tests_single=people - tally.get("no result came", 0),
        people_with_results=known + count["retest"] + sum(tally.get(reason, 0) for reason in _AFTER_A_POOLS_RESULT),
    )
    _estimate_prevalence(figures, tally, known, MEASURED_OMEGA if omega is None else omega)
    return figures


def _estimate_prevalence(figures: DayFigures, tally: Tally, known: int, omega: float) -> None:
    """While a positive pool's retests are out, counting known cases would run low, so pools are used."""
    counts = pool_counts(tally)
    if figures.pools_awaiting > sum(counts.pools):
        return  # labs report their positives first, so the first few results are no sample of the day
    if tally.get("retests out"):
        estimate = prevalence_allowing_for(counts, omega)
        figures.prevalence, figures.prevalence_source = estimate.prevalence, "pool results"
        figures.prevalence_low, figures.prevalence_high = estimate.low, estimate.high
    elif known:
        figures.prevalence, figures.prevalence_source = figures.positives / known, "individual results"
        figures.prevalence_low, figures.prevalence_high = exact_interval(figures.positives, known)


def _numbered(tally: Tally, name: str) -> dict[int, int]:
    found = ((key.partition(":"), count) for key, count in tally.items() if count)
    return dict(sorted((int(number), count) for (kind, _, number), count in found if kind == name))
