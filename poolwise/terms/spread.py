"""Scale the spread so that a case infects as many people as was asked for."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

SURE_INFECTION = 10.0  # the hazard of a contact over a mean course; more would only take time
STRENGTH_BINS, COURSE_QUANTILES = 256, 64


class Spread(NamedTuple):
    hazard: float  # for a unit of strength and of infectiousness
    strengths: np.ndarray
    reached: float = 0.0  # the people whom a case then infects, if nobody isolates or is immune


def scale_spread(
    strengths: np.ndarray, people: int, infectiousness: np.ndarray, chances: np.ndarray, reproduction: float
) -> Spread:
    """`strengths` has each contact twice. `infectiousness` is each course's total, and `chances` how common it is.

    A contact is infected only once, however strong. So uneven strengths get the hazard at which they infect as many
    people as equal ones would, or one very long contact would take the spread from all the rest.
    """
    if not reproduction or not (real := strengths[strengths > 0]).size:
        return Spread(0.0, strengths)
    of_a_case = infectiousness @ chances
    if_equal = reproduction * people / (len(real) * of_a_case)
    reached = float(-np.expm1(-if_equal * infectiousness) @ chances * len(real) / people)
    if np.isclose(real.min(), real.max(), atol=0):
        return Spread(float(if_equal / real.mean()), strengths, reached)
    shares = (np.arange(COURSE_QUANTILES) + 0.5) / COURSE_QUANTILES
    totals = np.quantile(infectiousness, shares, weights=chances, method="inverted_cdf")
    counts, sums = (np.histogram(np.log(real), STRENGTH_BINS, weights=one)[0] for one in (None, real.astype(float)))
    counts, usual = counts[counts > 0], sums[counts > 0] / counts[counts > 0]
    wanted = -np.expm1(-if_equal * totals).mean()

    def excess(log_hazard: float) -> float:
        infected = -np.expm1(-np.exp(log_hazard) * np.outer(usual, totals)).mean(axis=1)
        return np.average(infected, weights=counts) - wanted

    hazard = if_equal / real.mean()
    if excess(np.log(hazard)) < 0 < excess(highest := np.log(2 * if_equal / usual[0])):
        hazard = np.exp(brentq(excess, np.log(hazard), highest))
    return Spread(float(hazard), np.minimum(strengths, SURE_INFECTION / (hazard * of_a_case), dtype=float), reached)
