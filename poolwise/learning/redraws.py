"""How a date might have gone instead: as many cases, but among other people, clustered as the real ones were."""

import numpy as np

from poolwise.graph import ContactGraph
from poolwise.kernels import kernel
from poolwise.options import Scenario, Spread
from poolwise.outbreaks.cascade import Cascade, Scratch, new_scratch, run_outbreak
from poolwise.outbreaks.model import Outbreaks, build_cascade, relative_risk

REDRAWS = 400
LOWEST_RISK = 0.02  # of the mean, so that a date with very many cases does not wait for the unlikeliest people


def redraw(graph: ContactGraph, tested: np.ndarray, cases: int, spread: Spread, state: np.ndarray) -> Outbreaks:
    cascade = build_cascade(graph, Scenario(index_cases=1, **spread.model_dump()), 0)
    if graph.risk:
        risk = relative_risk(graph)
        cascade = cascade._replace(cumulative_risk=risk.clip(LOWEST_RISK * risk.mean()).cumsum())
    is_free, drawn = np.zeros(graph.size, np.uint8), np.empty((REDRAWS, cases), np.int32)
    is_free[tested] = 1
    for first in range(0, REDRAWS, 20):  # in slices, so that a job can be cancelled
        _fill(cascade, new_scratch(cascade, state), is_free, drawn[first : first + 20])
    return Outbreaks(drawn.ravel(), cases * np.arange(1, REDRAWS + 1))


@kernel
def _fill(cascade: Cascade, scratch: Scratch, is_free: np.ndarray, drawn: np.ndarray) -> None:
    """Add one cluster after another to each row, until it is full."""
    for row in drawn:
        count = 0
        while count < len(row):
            for person in scratch.cases[: run_outbreak(cascade, scratch)]:
                if count < len(row) and is_free[person]:
                    row[count], is_free[person] = person, 0
                    count += 1
        for person in row:
            is_free[person] = 1
