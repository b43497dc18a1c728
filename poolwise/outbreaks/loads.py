"""How an infection's viral load rises and falls."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammainc, gammaincinv

from poolwise.errors import InputError
from poolwise.options import DEFAULT_SYMPTOMATIC, Course

NEVER = 10_000  # a day
COVID_COURSES = 1024  # of each kind
COVID_DAYS = 28


@dataclass(frozen=True)
class Courses:
    """Those that bring symptoms come first.

    Attributes:
        log_loads: log10 copies per ml, by course and by day since infection; 0 is no virus.
        symptom_day: by course, or `NEVER`.
    """

    log_loads: np.ndarray
    symptom_day: np.ndarray

    @property
    def with_symptoms(self) -> int:
        return int((self.symptom_day < NEVER).sum())

    @property
    def copies(self) -> np.ndarray:
        return np.where(self.log_loads > 0, 10**self.log_loads, 0).astype(np.float32)

    def chances(self, symptomatic: float) -> np.ndarray:
        """Of each course, when that share of cases has symptoms."""
        without = len(self.symptom_day) - self.with_symptoms
        return np.where(self.symptom_day < NEVER, symptomatic / self.with_symptoms, (1 - symptomatic) / without)


def courses_of(given: Sequence[Course] | None) -> Courses:
    """If the given ones are all of one kind, they serve for the other too; symptoms then start at the peak."""
    if not given:
        return _early_covid()
    log_loads = np.zeros((len(given), 1 + max(len(course.loads) for course in given)))
    for row, course in zip(log_loads, given, strict=True):
        row[1 : 1 + len(course.loads)] = course.loads
    day = np.array([course.symptom_day or NEVER for course in given])
    has_symptoms = day < NEVER
    if not has_symptoms.any():
        return _joined(log_loads, log_loads.argmax(axis=1), log_loads)
    silent = log_loads if has_symptoms.all() else log_loads[~has_symptoms]
    return _joined(log_loads[has_symptoms], day[has_symptoms], silent)


def detectable_loads(given: Sequence[Course] | None, detection_limit: float, count: int = 4096) -> np.ndarray:
    """Quantiles of the load of a case on a day when a test of their own would find them."""
    courses = courses_of(given)
    copies = courses.copies
    course, day = np.nonzero(copies >= detection_limit)
    if not len(course):
        raise InputError("No load reaches the detection limit, even in a single test.", field="detection_limit")
    chances, shares = courses.chances(DEFAULT_SYMPTOMATIC)[course], (np.arange(count) + 0.5) / count
    return np.quantile(copies[course, day], shares, weights=chances, method="inverted_cdf")


def _joined(with_symptoms: np.ndarray, symptom_day: np.ndarray, silent: np.ndarray) -> Courses:
    days = np.append(symptom_day, np.full(len(silent), NEVER))
    return Courses(np.concatenate([with_symptoms, silent]), days.astype(np.int32))


@cache
def _early_covid() -> Courses:
    """The model of Larremore et al., Science Advances 2021.

    The draws are spread evenly, by irrational steps, so that so few courses have the model's means.
    """
    steps = np.sqrt([2, 3, 5, 7, 11])
    draws = ((np.arange(COVID_COURSES)[:, None] + 0.5) * steps % 1).T
    detectable, top = 2.5 + draws[0], 7 + 4 * draws[1]  # it passes 10^3, and later peaks at 10^top
    rise = 0.5 + gammaincinv(1.5, draws[2] * gammainc(1.5, 2.5))  # at most 3 days
    peak, until_symptoms, decline = detectable + rise, 3 * draws[3], 4 + 5 * draws[4]
    age = np.arange(COVID_DAYS)[:, None]

    def log_loads(days_to_a_million: np.ndarray) -> np.ndarray:
        rising = 3 + (top - 3) * (age - detectable) / rise
        falling = top - (top - 6) * (age - peak) / days_to_a_million
        return np.where(age < detectable, 0, np.where(age < peak, rising, np.maximum(falling, 0))).T

    return _joined(log_loads(until_symptoms + decline), np.round(peak + until_symptoms), log_loads(decline))
