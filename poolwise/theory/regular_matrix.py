"""The (d1, d2)-regular pooling matrix that the paper compares Dorfman's method with."""

import numpy as np
from scipy.optimize import brentq

from poolwise.theory.line import Line

LARGEST_ROW = 31  # as in the comparison that the paper quotes


def regular_matrix(prevalence: float) -> tuple[float, int, int]:
    """Return the lowest tests per person, with its d1 (pools per sample) and d2 (samples per pool).

    Decoding has two stages: clear anyone in a negative pool, confirm anyone who alone explains
    a positive one, and retest the rest.
    """
    d1, d2 = np.meshgrid(np.arange(2, LARGEST_ROW + 1), np.arange(2, LARGEST_ROW + 1))
    negative = 1 - prevalence
    masked = 1 - negative ** (d2 - 1)
    unexplained = (1 - (negative * (1 - masked ** (d1 - 1))) ** (d2 - 1)) ** d1
    cost = d1 / d2 + negative * masked**d1 + prevalence * unexplained
    best = cost.argmin()
    return float(cost.flat[best]), int(d1.flat[best]), int(d2.flat[best])


def break_even_omega(prevalence: float, largest: int, size: int | None = None) -> float | None:
    """The smallest omega at which Dorfman, at `size` or its best size, costs no more than the matrix."""
    target = regular_matrix(prevalence)[0]

    def excess(omega: float) -> float:
        costs = Line.of_two_types(prevalence, omega).costs(size or largest)
        return float(costs[-1] if size else costs.min()) - target

    if excess(1.0) > 0:
        return None
    return 0.0 if excess(0.0) <= 0 else float(brentq(excess, 0, 1, xtol=1e-6))
