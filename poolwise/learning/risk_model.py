"""Learn each person's chance of being positive from columns, and keep only what holds on held-out records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import expit

from poolwise.learning.logistic import Counts, fit_effects, levelled, likelihood
from poolwise.learning.records import FOLDS, Records

FEWEST_CASES = 10
LEAST_GAIN = 2.0  # in log likelihood on held-out records: of the model over equal risks, and a column over the others
RISKIEST_SHARE = 0.1


@dataclass(frozen=True)
class RiskModel:
    records: Records
    effects: dict[str, np.ndarray]  # by column, on the log odds, for each level
    riskiest_cases: float  # the share of held-out cases that were in the riskiest tenth
    explained: float  # the share of what equal risks leave unexplained

    def odds(self, values: Mapping[str, Sequence[str]]) -> np.ndarray:
        """Log odds, but for a constant. A value that was never seen has the column's mean risk."""
        parts = []
        for column, effects in self.effects.items():
            rows, marks = self.records.levels[column].encode(values[column])
            parts.append(np.where(marks.sum(axis=1) > 0, marks @ effects, self._mean(column))[rows])
        return np.sum(parts, axis=0)

    def level_for(self, prevalence: float) -> float:
        """The constant at which the latest dates' people would have that prevalence."""
        return level_of(self._past_odds(), self.records.counts.people * self.records.recency, prevalence)

    def past_chances(self) -> np.ndarray:
        """Of each row of the records, on an average date."""
        return expit(self._levelled_odds)

    def chances_by_level(self, column: str) -> np.ndarray:
        """The share of past results that would be positive, if everyone had that level in this column."""
        others, people = self._odds_without(column), self.records.counts.people
        return np.array([np.average(expit(others + effect), weights=people) for effect in self.effects[column]])

    def _mean(self, column: str) -> float:
        """The one effect that would give as many cases as the column's own do."""
        return level_of(self._odds_without(column), self.records.counts.people, self._share())

    def _odds_without(self, column: str) -> np.ndarray:
        return self._levelled_odds - self.records.marks[column] @ self.effects[column]

    @cached_property
    def _levelled_odds(self) -> np.ndarray:
        odds = self._past_odds()
        return odds + level_of(odds, self.records.counts.people, self._share())

    def _share(self) -> float:
        return float(self.records.counts.cases.sum() / self.records.counts.people.sum())

    def _past_odds(self) -> np.ndarray:
        return np.sum([self.records.marks[column] @ effects for column, effects in self.effects.items()], axis=0)


def level_of(odds: np.ndarray, people: np.ndarray, prevalence: float) -> float:
    return float(levelled(odds, Counts(people, people * prevalence), np.zeros(len(odds), int))[0])


def has_enough(records: Records) -> bool:
    cases = records.counts.cases.sum()
    return bool(min(cases, records.counts.people.sum() - cases) >= FEWEST_CASES)


def fit_risk_model(records: Records) -> RiskModel | None:
    """The column that adds least is dropped, until each pays its way. None if equal risks do as well."""
    columns = [column for column, levels in records.levels.items() if levels.count > 1]
    counts, stratum = records.counts, records.date * FOLDS + records.fold
    equal = likelihood(np.zeros(len(stratum)), counts, stratum)
    while columns:
        parts = _held_out(records, columns)
        odds = np.sum(list(parts.values()), axis=0)
        whole = likelihood(odds, counts, stratum)
        gains = {column: whole - likelihood(odds - part, counts, stratum) for column, part in parts.items()}
        if min(gains.values()) >= LEAST_GAIN:
            if whole - equal < LEAST_GAIN:
                return None
            effects = _fit(records, columns, np.arange(len(stratum)))
            return RiskModel(records, effects, _in_the_riskiest(odds, counts, stratum), 1 - whole / equal)
        # Two columns that say the same each add little, so only those with no effect go together.
        idle = [column for column in columns if gains[column] < LEAST_GAIN and parts[column].std() < 0.1]
        dropped = idle or [min(columns, key=gains.__getitem__)]
        columns = [column for column in columns if column not in dropped]
    return None


def _fit(records: Records, columns: list[str], rows: np.ndarray) -> dict[str, np.ndarray]:
    """Each date has an effect too, so that a column gets no credit for a wave."""
    dates = sparse.eye_array(records.dates, format="csr")[records.date]
    features = sparse.hstack([*(records.marks[column] for column in columns), dates], format="csr")
    penalties = [*(records.levels[column].penalty() for column in columns), np.eye(records.dates)]
    return dict(zip(columns, fit_effects(features[rows], records.counts.only(rows), penalties), strict=False))


def _held_out(records: Records, columns: list[str]) -> dict[str, np.ndarray]:
    """Each column's part in each row's log odds, by a model that did not see the row's fold."""
    parts = {column: np.zeros(len(records.fold)) for column in columns}
    for fold in np.unique(records.fold):
        held, others = np.flatnonzero(records.fold == fold), np.flatnonzero(records.fold != fold)
        for column, effects in _fit(records, columns, others).items() if len(others) else ():
            part = records.marks[column][held] @ effects
            parts[column][held] = part - np.average(part, weights=records.counts.people[held])
    return parts


def _in_the_riskiest(odds: np.ndarray, counts: Counts, stratum: np.ndarray) -> float:
    """Of each date's people, so that a wave gets no credit either. Ties share their cases."""
    found = 0.0
    for rows in (stratum == one for one in np.unique(stratum)):
        rank = np.unique(-odds[rows].round(9), return_inverse=True)[1]
        people, cases = (np.append(0, np.bincount(rank, one).cumsum()) for one in counts.only(rows))
        found += float(np.interp(RISKIEST_SHARE * people[-1], people, cases))
    return found / counts.cases.sum()
