"""How much cases share pools, from days on which both the pools' and the people's results are known."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from poolwise.theory.estimates import independent_samples
from poolwise.theory.options import PoolCountsOptions

STARTING_WEIGHT = 10  # the starting omega counts as this many positive pools
HIGHEST_OMEGA = 0.9


def fit_omega(days: Sequence[tuple[float, PoolCountsOptions]], starting: float) -> float:
    """The omega at which each day's prevalence would make as many pools positive as were, leaning on `starting`."""
    seen = sum(sum(counts.positive_pools) for _, counts in days)
    if not seen:
        return starting

    def excess(omega: float) -> float:
        expected = (
            np.array(counts.pools) @ (1 - (1 - prevalence) ** independent_samples(np.array(counts.pool_size), omega))
            for prevalence, counts in days
        )
        return float(sum(expected)) - seen

    if excess(0) <= 0:
        fitted = 0.0
    elif excess(HIGHEST_OMEGA) >= 0:
        fitted = HIGHEST_OMEGA
    else:
        fitted = brentq(excess, 0, HIGHEST_OMEGA)
    return round((seen * fitted + STARTING_WEIGHT * starting) / (seen + STARTING_WEIGHT), 3)
