"""The simple rule that a lab could follow with no planner: some values mean a test alone, and the rest are pooled."""

import numpy as np

from poolwise.learning.risk_model import RiskModel
from poolwise.options import DEFAULT_POOL_LIMIT
from poolwise.theory.designs import dorfman_cost

Flags = dict[str, list[int]]  # by column, its flagged levels
STANDS_OUT = 3  # times the share of all past results that were positive


def best_flags(model: RiskModel) -> Flags:
    """Flag the value that saves most tests on past results, and so on while any does. It is a rival worth beating.

    If none saves any, one that stands out is still flagged, so that a lab sees what its habit costs.
    """
    people, chance = model.records.counts.people, model.past_chances()
    rows_of = {
        (column, level): marked
        for column in model.effects
        for level, marked in enumerate(model.records.marks[column].T.astype(bool).toarray())
        if marked.any()
    }

    def tests(is_alone: np.ndarray) -> float:
        pooled = people * ~is_alone
        share = pooled @ chance / max(pooled.sum(), 1)
        per_person = min(dorfman_cost(share, size) for size in range(1, DEFAULT_POOL_LIMIT + 1))
        return float(people.sum() - pooled.sum() * (1 - per_person))

    chosen, is_alone = [], np.zeros(len(people), bool)
    while True:
        best = min(rows_of, key=lambda one: tests(is_alone | rows_of[one]))
        if tests(is_alone | rows_of[best]) >= tests(is_alone):
            break
        chosen.append(best)
        is_alone |= rows_of[best]
    if not chosen:
        risk = {one: np.average(chance[rows], weights=people[rows]) for one, rows in rows_of.items()}
        riskiest = max(risk, key=risk.__getitem__)
        chosen = [riskiest] if risk[riskiest] >= STANDS_OUT * np.average(chance, weights=people) else []
    return {column: sorted(level for own, level in chosen if own == column) for column, _ in chosen}
