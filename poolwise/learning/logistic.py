"""Logistic regression in which the data say how far to shrink each block of effects.

This is the evidence framework of MacKay (1992). A block that only fits noise is shrunk to almost nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.special import expit, logit

MOST_STEPS, SETTLED = 30, 0.01
LONGEST_STEP = 2.0  # in log odds, as Newton's method overshoots where cases are rare
WEAKEST, STRONGEST = 0.1, 1e4  # shrinkage, as a precision


class Counts(NamedTuple):
    """For each row of features."""

    people: np.ndarray
    cases: np.ndarray

    def only(self, rows: np.ndarray) -> "Counts":
        return Counts(self.people[rows], self.cases[rows])


def fit_effects(features: sparse.csr_array, counts: Counts, penalties: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Each block's effects on the log odds. `penalties` has a matrix for each block of columns, in order."""
    ends = np.cumsum([len(penalty) for penalty in penalties])
    blocks = [slice(end - len(penalty), end) for end, penalty in zip(ends, penalties, strict=True)]
    features = sparse.hstack([features, np.ones((features.shape[0], 1))], format="csr")
    effects, shrinkage = np.zeros(features.shape[1]), np.ones(len(blocks))
    effects[-1] = logit((counts.cases.sum() + 0.5) / (counts.people.sum() + 1))
    for _ in range(MOST_STEPS):
        prior = linalg.block_diag(*map(np.multiply, shrinkage, penalties), 1e-6)
        chance = expit(features @ effects)
        curvature = (features.T @ (features * (counts.people * chance * (1 - chance))[:, None])).toarray()
        covariance = np.linalg.inv(curvature + prior)
        step = covariance @ (features.T @ (counts.cases - counts.people * chance) - prior @ effects)
        longest = np.abs(step).max()
        effects += step * LONGEST_STEP / max(longest, LONGEST_STEP)
        for number, (block, penalty) in enumerate(zip(blocks, penalties, strict=True)):
            determined = len(penalty) - shrinkage[number] * (covariance[block, block] * penalty).sum()
            size = effects[block] @ penalty @ effects[block]
            shrinkage[number] = np.clip(determined / size, WEAKEST, STRONGEST) if size > 1e-12 else STRONGEST
        if longest < SETTLED:
            break
    return [effects[block] for block in blocks]


def levelled(odds: np.ndarray, counts: Counts, stratum: np.ndarray) -> np.ndarray:
    """What to add to each stratum's log odds, so that it expects the cases that it has."""
    low, high = np.full((2, stratum.max() + 1), [[-40.0], [40.0]])
    cases = np.bincount(stratum, counts.cases)
    for _ in range(24):
        middle = (low + high) / 2
        is_high = np.bincount(stratum, counts.people * expit(odds + middle[stratum])) > cases
        low, high = np.where(is_high, low, middle), np.where(is_high, middle, high)
    return (low + high) / 2


def likelihood(odds: np.ndarray, counts: Counts, stratum: np.ndarray) -> float:
    """The log chance of who the cases were, with each stratum at its own level."""
    odds = odds + levelled(odds, counts, stratum)[stratum]
    return float(counts.cases @ odds - counts.people @ np.logaddexp(0, odds))
