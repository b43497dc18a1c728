"""Who is likelier to be positive next: recent cases' contacts, and those cases themselves."""

import datetime as dt
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from poolwise.graph import ContactGraph
from poolwise.learning.past import Past

EXPOSURE_DAYS = 7
RISK_PER_CONTACT, HIGHEST_RISK = 4.0, 10.0
_TRIALS = RISK_PER_CONTACT * 2.0 ** np.arange(-8, 2.1, 0.5)
_PRIOR_WIDTH = 2.0  # in natural logarithms
_CASES_PER_CLUSTER = 2  # cases that come together say less than as many separate ones
_PRIOR_AGAIN = 0.5  # counts as one recent positive's next result
_LEAST_NEW_SHARE = 0.25  # of a day's cases, that are not of recent positives


class Risks(NamedTuple):
    per_contact: float = RISK_PER_CONTACT
    again: float | None = None  # a recent positive's chance of being so still, which does not go with the prevalence


UNFITTED = Risks()


def recent_cases(past: Past, day: dt.date) -> set[str]:
    return {person for one in past if 0 < (day - one.date).days <= EXPOSURE_DAYS for person in one.positive}


def raised_risk(graph: ContactGraph, positives: Collection[str], risks: Risks = UNFITTED) -> dict[str, float]:
    """Multiply the risk of everyone who met a recent positive, more for stronger or more contacts."""
    factor = _factor(_exposure(graph, positives)[1], risks.per_contact)
    changed = (graph.people[number] for number in np.flatnonzero(factor != 1))
    return {person: graph.risk.get(person, 1.0) * float(factor[graph.number[person]]) for person in changed}


def own_risk(tested: Collection[str], recent: Collection[str], again: float, prevalence: float) -> dict[str, float]:
    """That of the recent positives who are tested, against that of the others."""
    known = [person for person in tested if person in recent]
    new = max(prevalence - again * len(known) / len(tested), _LEAST_NEW_SHARE * prevalence)
    return dict.fromkeys(known, float(np.log1p(-again) / np.log1p(-new)))


def fit_risks(graph: ContactGraph, past: Past) -> Risks:
    """By who was positive on each date, given the week before it. Both factors lean on their defaults."""
    score = -((np.log(_TRIALS / RISK_PER_CONTACT) / _PRIOR_WIDTH) ** 2) / 2
    again, retested = 0, 0
    for day in past:
        if not (recent := recent_cases(past, day.date)):
            continue
        was_positive, exposure = _exposure(graph, recent)
        tested, cases = graph.numbers(day.tested), graph.numbers(day.positive)
        others, new = tested[~was_positive[tested]], cases[~was_positive[cases]]
        again, retested = again + len(cases) - len(new), retested + len(tested) - len(others)
        for trial, per_contact in enumerate(_TRIALS if len(new) else ()):
            factor = _factor(exposure, per_contact)
            score[trial] += np.log(factor[new] / factor[others].sum()).sum() / _CASES_PER_CLUSTER
    return Risks(float(_TRIALS[np.argmax(score)]), (again + _PRIOR_AGAIN) / (retested + 1))


def _exposure(graph: ContactGraph, positives: Collection[str]) -> tuple[np.ndarray, np.ndarray]:
    is_positive = np.zeros(graph.size, bool)
    is_positive[graph.numbers(person for person in positives if person in graph.number)] = True
    return is_positive, graph.adjacency @ is_positive


def _factor(exposure: np.ndarray, per_contact: float) -> np.ndarray:
    return np.minimum(1 + per_contact * exposure, HIGHEST_RISK)
