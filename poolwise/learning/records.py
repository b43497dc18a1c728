"""Past results with their risk columns, as a table to learn from. Rows that are alike are counted together."""

import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from poolwise.graph import ContactGraph
from poolwise.learning.forecast import HALF_LIFE_DAYS
from poolwise.learning.levels import Levels
from poolwise.learning.logistic import Counts
from poolwise.learning.past import Past
from poolwise.learning.risks import recent_cases
from poolwise.planning.groups import sorting_columns
from poolwise.risk_values import values_in

MOST_RECORDS, MOST_DATES = 100_000, 90  # the latest; a date is never cut
FOLDS = 5


class Records(NamedTuple):
    counts: Counts
    date: np.ndarray  # its place among the dates
    fold: np.ndarray
    recency: np.ndarray  # the weight that the forecast gives to its date
    levels: dict[str, Levels]
    marks: dict[str, sparse.csr_array]  # by column, each row's levels

    @property
    def dates(self) -> int:
        return int(self.date.max()) + 1


def records_of(past: Past, columns: Sequence[str], graph: ContactGraph) -> Records | None:
    """Recent positives are left out, since their risk is known another way."""
    people, is_case, dates, ages = list[str](), list[bool](), list[int](), list[int]()
    values: dict[str, list[str]] = {column: [] for column in columns}
    for day in reversed(past[-MOST_DATES:]):
        if len(people) >= MOST_RECORDS:
            break
        own = {column: values_in(day.risk_values, column) for column in columns}
        recent, positive = recent_cases(past, day.date), set(day.positive)
        tested = [person for person in day.tested if person not in recent]
        if not tested or all(one is None for one in own.values()):
            continue
        people += tested
        is_case += [person in positive for person in tested]
        dates += [len(ages)] * len(tested)
        ages.append((past[-1].date - day.date).days)
        for column, found in own.items():
            values[column] += [(found or {}).get(person, "") for person in tested]
    if not people:
        return None
    date, cases = np.array(dates), np.array(is_case, float)
    fold = _folds(people, date, cases, _homes(graph))
    levels = {column: Levels(Counter(own)) for column, own in values.items()}
    encoded = {column: levels[column].encode(own) for column, own in values.items()}
    row = date * FOLDS + fold
    for codes, marks in encoded.values():
        row = np.unique(row * marks.shape[0] + codes, return_inverse=True)[1]
    first = np.unique(row, return_index=True)[1]
    recency = 0.5 ** ((np.array(ages) - ages[0])[date[first]] / HALF_LIFE_DAYS)
    counts = Counts(np.bincount(row).astype(float), np.bincount(row, cases))
    marked = {column: marks[codes[first]] for column, (codes, marks) in encoded.items()}
    return Records(counts, date[first], fold[first], recency, levels, marked)


def _folds(people: list[str], date: np.ndarray, cases: np.ndarray, homes: Mapping[str, str]) -> np.ndarray:
    """Runs of dates are the truer test of tomorrow, if cases are spread over enough of them. Otherwise, homes."""
    on_date = np.bincount(date, cases)
    if on_date.max() < cases.sum() / 3:
        return (FOLDS * (on_date.cumsum() - on_date / 2) / cases.sum()).astype(int).clip(0, FOLDS - 1)[date]
    return np.array([zlib.crc32(homes.get(person, person).encode()) % FOLDS for person in people])


def _homes(graph: ContactGraph) -> dict[str, str]:
    """Each person's group in the narrowest column, if that has enough groups to deal out."""
    narrowest = [column for column in sorting_columns(graph)[-1:] if len(graph.groups[column]) >= 2 * FOLDS]
    return {person: min(names) for column in narrowest for person, names in graph.groups_of(column).items()}
