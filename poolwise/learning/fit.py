"""Fit how strongly cases cluster, and how much prevalence swings, by the method of simulated moments.

The moment is how many more of a case's contacts are positive on the same date than chance would give. Each trial
transmission is simulated on the people who were really tested. Its runs, resampled into histories as long as the real
one, say how far off the real moment is (McFadden 1989; the synthetic likelihood is Wood's, 2010).
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, logit

from poolwise.graph import ContactGraph
from poolwise.kernels import Stream, kernel, random_state
from poolwise.learning.past import Past
from poolwise.options import LARGEST_SWING, Scenario, Spread
from poolwise.outbreaks.model import build_cascade, simulate
from poolwise.planning.plans import Fit

TRIALS = logit(np.array([0.002, 0.01, 0.025, 0.05, 0.1, 0.17, 0.27, 0.4, 0.6, 0.9]))
PRIOR_WIDTH = 1.0  # in log odds, around the transmission that would be used without results
PRIOR_DAYS = 1  # days of no swing that are counted with the real ones
CASES_SIMULATED = 15_000, 300_000
HISTORIES = 1000
CALIBRATION_RUNS = 4000


class _Days(NamedTuple):
    is_tested: np.ndarray  # per date and person
    people: np.ndarray
    contact: np.ndarray  # the summed strength among those tested


def fit_model(graph: ContactGraph, past: Past, default: Spread, seed: int = 0) -> Fit:
    """Everyone in `past` must be in `graph`. The interval is from the results alone."""
    days, counts = _days(graph, past), np.array([len(day.positive) for day in past], float)
    about = {
        "dates": len(past),
        "until": str(past[-1].date),
        "cases": int(counts.sum()),
        "transmission": default.transmission,
        "low": 0.0,
        "high": 1.0,
    }
    if not counts.any():
        return Fit.model_validate(about | {"swing": 0.0})
    prevalence = min(counts.sum() / days.people.sum(), 0.95)
    cases = graph.numbers(person for day in past for person in day.positive)
    observed = _moment(*(part.sum() for part in _measure(graph, days, cases, counts.cumsum().astype(np.int64), 0)))
    spread = _relative_variance(counts / days.people, len(past) - 1)
    tried = TRIALS if len(graph.pairs) else TRIALS[:1]  # with no contacts, every trial is the same
    trials = [_trial(graph, days, default, expit(odds), prevalence, spread, seed) for odds in tried]
    trials *= len(TRIALS) // len(tried)
    fine = np.linspace(TRIALS[0], TRIALS[-1], 400)
    mean, deviation, own_spread = PchipInterpolator(TRIALS, np.array(trials))(fine).T
    off = (observed - mean) / deviation
    centre = logit(np.clip(default.transmission, *expit(TRIALS[[0, -1]])))
    weight = np.exp(
        (score := -(off**2) / 2 - np.log(deviation) - ((fine - centre) / PRIOR_WIDTH) ** 2 / 2) - score.max()
    )
    best = int(np.searchsorted(weight.cumsum(), weight.sum() / 2))
    if days.contact.any() and counts.max() > 1:
        fits = np.flatnonzero(np.abs(off) <= max(1.96, np.abs(off).min()))
        about["transmission"] = round(float(expit(fine[best])), 4)
        about["low"] = round(float(expit(fine[fits[0]])), 4) if fits[0] else 0.0
        about["high"] = round(float(expit(fine[fits[-1]])), 4) if fits[-1] < len(fine) - 1 else 1.0
    beyond_chance = max(spread - own_spread[best], 0) * (len(past) - 1) / (len(past) - 1 + PRIOR_DAYS)
    return Fit.model_validate(about | {"swing": round(min(float(np.sqrt(beyond_chance)), LARGEST_SWING), 2)})


def _days(graph: ContactGraph, past: Past) -> _Days:
    is_tested = np.zeros((len(past), graph.size), np.uint8)
    for row, day in zip(is_tested, past, strict=True):
        row[graph.numbers(day.tested)] = 1
    contact = np.array([row @ (graph.adjacency @ row) for row in is_tested])
    return _Days(is_tested, is_tested.sum(axis=1, dtype=float), contact)


def _relative_variance(shares: np.ndarray, degrees: int) -> float:
    return (
        float(((shares - shares.mean()) ** 2).sum() / degrees / shares.mean() ** 2) if degrees and shares.any() else 0.0
    )


def _moment(excess: np.ndarray, cases: np.ndarray) -> np.ndarray:
    """On a scale where counts of pairs have an even spread."""
    ratio = excess / np.maximum(cases, 1)
    return np.sign(ratio) * (np.sqrt(np.abs(ratio) + 0.05) - np.sqrt(0.05))


def _measure(
    graph: ContactGraph, days: _Days, cases: np.ndarray, ends: np.ndarray, first: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each run's contact among its cases beyond chance, and its cases. Runs take the dates in turn."""
    together, counts, links = np.zeros(len(ends)), np.zeros(len(ends)), graph.adjacency
    day = (first + np.arange(len(ends))) % len(days.people)
    marks = np.zeros(graph.size, np.uint8)
    _count_pairs(links.indptr, links.indices, links.data, days.is_tested, day, cases, ends, marks, together, counts)
    pairs = np.maximum(days.people * (days.people - 1), 1)
    return together - (days.contact / pairs)[day] * counts * (counts - 1), counts


def _trial(
    graph: ContactGraph, days: _Days, default: Spread, transmission: float, prevalence: float, spread: float, seed: int
) -> tuple[float, float, float]:
    """The moment's mean and deviation over histories, and the spread of prevalence that this model gives unaided."""
    dates, tested = len(days.people), np.flatnonzero(days.is_tested.any(axis=0)).astype(np.int32)
    wanted = np.clip(20 * prevalence * days.people.sum(), *CASES_SIMULATED)

    def play(swing: float, cases: float) -> tuple[np.ndarray, np.ndarray]:
        scenario = Scenario(
            prevalence=max(prevalence, 1e-6), transmission=transmission, generations=default.generations, swing=swing
        )
        cascade = build_cascade(graph, scenario, seed, tested, CALIBRATION_RUNS)
        rounds = int(np.clip(cases / (prevalence * days.people.sum()), -(-60 // dates), 100_000 // dates + 1))
        parts, done = [], 0
        for batch in simulate(cascade, rounds * dates, random_state(seed, Stream.FITTING)):
            parts.append(_measure(graph, days, batch.cases, batch.ends, done))
            done += len(batch.ends)
        excess, counts = np.concatenate(parts, axis=1).reshape(2, rounds, dates)
        return excess, counts

    excess, counts = play(0.0, wanted)
    own_spread = _relative_variance((counts / days.people).ravel(), counts.size - 1)
    if spread > own_spread + 0.1:
        excess, counts = play(min(np.sqrt(spread - own_spread), LARGEST_SWING), wanted)
    picks = (
        np.random.default_rng([seed, Stream.FITTING]).integers(len(counts), size=(HISTORIES, dates)),
        np.arange(dates),
    )
    total = counts[picks].sum(axis=1)
    moments = _moment(excess[picks].sum(axis=1), total)[total > 0] if total.any() else np.zeros(1)
    return float(moments.mean()), max(float(moments.std()), 1e-3), own_spread


@kernel
def _count_pairs(
    starts: np.ndarray,
    contacts: np.ndarray,
    strength: np.ndarray,
    is_tested: np.ndarray,
    day: np.ndarray,
    cases: np.ndarray,
    ends: np.ndarray,
    marks: np.ndarray,
    together: np.ndarray,
    counts: np.ndarray,
) -> None:
    start = 0
    for run, end in enumerate(ends):
        for person in cases[start:end]:
            marks[person] = is_tested[day[run], person]
            counts[run] += marks[person]
        for person in cases[start:end]:
            for place in range(starts[person], starts[person + 1] * marks[person]):
                together[run] += strength[place] * marks[contacts[place]]
        for person in cases[start:end]:
            marks[person] = 0
        start = end
