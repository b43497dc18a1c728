"""The totals of a block of terms, under every programme."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from poolwise.terms.totals import INFECTIONS, TOTALS

RUNS_KEPT = 1000  # enough to tell how much a term varies; memory then stays the same for any number of runs
DECIMALS = 6  # hides the error of adding up shares of a test
KEPT = ("samples", "tests", "infections", "days_at_home", "busiest_day")


@dataclass
class TermTally:
    """Blocks are fixed, and are added in order, so the figures do not depend on who played them.

    Attributes:
        sums: by programme, group and `TOTALS`.
        products: the sum of one programme's infections times another's, for paired differences.
        kept: the first runs, by programme, run and `KEPT`.
    """

    runs: int
    sums: np.ndarray
    products: np.ndarray
    kept: np.ndarray

    @classmethod
    def of(cls, played: Iterable[Iterable[np.ndarray]], runs: int, keep: int) -> "TermTally":
        """`played` has, for each programme, slices of its totals by run, group and `TOTALS`."""
        sums, infections, kept = [], [], []
        for slices in played:
            by_group, by_run = zip(*((part.sum(axis=0), part.sum(axis=1)) for part in slices), strict=True)
            whole = np.concatenate(by_run)
            sums.append(np.sum(by_group, axis=0))
            infections.append(whole[:, INFECTIONS].copy())
            kept.append(whole[:keep, [TOTALS.index(name) for name in KEPT]].round().astype(int))
        counts = np.array(infections)
        return cls(runs, np.array(sums), counts @ counts.T, np.array(kept))

    def add(self, other: "TermTally") -> None:
        self.runs += other.runs
        self.sums += other.sums
        self.products += other.products
        if other.kept.size:
            self.kept = np.concatenate([self.kept, other.kept], axis=1)

    def means(self, programme: int, group: int | None = None) -> dict[str, float]:
        sums = self.sums[programme].sum(axis=0) if group is None else self.sums[programme, group]
        return dict(zip(TOTALS, (sums / self.runs).round(DECIMALS).tolist(), strict=True))

    def first_runs(self, programme: int) -> dict[str, np.ndarray]:
        return dict(zip(KEPT, self.kept[programme].T, strict=True))

    def margin(self, one: int, other: int | None = None) -> float:
        """Half the width of the 95% interval of a programme's mean infections, or of their excess over another's."""
        total, squares = self.sums[one, :, INFECTIONS].sum(), self.products[one, one]
        if other is not None:
            total -= self.sums[other, :, INFECTIONS].sum()
            squares += self.products[other, other] - 2 * self.products[one, other]
        variance = max(squares - total**2 / self.runs, 0) / (self.runs - 1)
        return float(1.96 * np.sqrt(variance / self.runs))
