"""The levels of a risk column: its common words, bands of its numbers, and blanks."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from poolwise.risk_values import BETWEEN_WORDS

FEWEST_ROWS = 5  # a rarer word is one of the "other" values, and so is never quoted
MOST_WORDS = 60
FEWEST_NUMBERS = 3
# Finer at the ends, where a fever or a great age is.
BAND_EDGES = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98)
OTHER = "\0other"
_AS_A_FLAG = {"1": "yes", "0": "no"}


class Levels:
    """Bands come first, in order, and then words. A value that lists several words has a level for each."""

    def __init__(self, counts: Counter[str]) -> None:
        numbers = {value: number for value in counts if (number := _number(value)) is not None}
        has_numbers = len(numbers) >= FEWEST_NUMBERS
        self.is_flag = counts.keys() <= {"", *_AS_A_FLAG, *_AS_A_FLAG.values()}
        self.edges = _edges(numbers, counts) if has_numbers else np.empty(0)
        self.bands = len(self.edges) + 1 if has_numbers else 0
        words: Counter[str] = Counter()
        for value, count in counts.items():
            if not (has_numbers and value in numbers):
                words.update(dict.fromkeys(self._words(value), count))
        common = sorted(words, key=lambda word: (-words[word], word))[:MOST_WORDS]
        common = [word for word in common if words[word] >= FEWEST_ROWS]
        if words.total() - sum(words[word] for word in common) >= FEWEST_ROWS:
            common.append(OTHER)
        self.words = {word: self.bands + place for place, word in enumerate(common)}
        self.count = self.bands + len(self.words)

    def of(self, value: str) -> tuple[int, ...]:
        """Empty if past results say nothing of this value."""
        if self.bands and (number := _number(value)) is not None:
            return (int(np.searchsorted(self.edges, number)),)
        known = tuple(sorted(self.words[word] for word in self._words(value) if word in self.words))
        return known or ((self.words[OTHER],) if value and OTHER in self.words else ())

    def is_new(self, value: str) -> bool:
        return self.of(value) in ((), (self.words.get(OTHER),))

    def encode(self, values: Sequence[str]) -> tuple[np.ndarray, sparse.csr_array]:
        """Each value's row in a table that marks the levels."""
        levels = {value: self.of(value) for value in set(values)}
        row_of = {own: row for row, own in enumerate(sorted(set(levels.values())))}
        marks = np.zeros((len(row_of), self.count))
        for own, row in row_of.items():
            marks[row, list(own)] = 1
        return np.array([row_of[levels[value]] for value in values], int), sparse.csr_array(marks)

    def penalty(self) -> np.ndarray:
        """Words are drawn towards no effect, and each band towards its neighbours."""
        penalty = np.eye(self.count)
        if self.bands:
            steps = np.diff(np.eye(self.bands), axis=0)
            penalty[: self.bands, : self.bands] = self.bands / 4 * steps.T @ steps + 1 / self.bands**2
        return penalty

    def names(self, levels: Sequence[int]) -> list[str]:
        """Neighbouring bands are named as one."""
        bands, words = [one for one in levels if one < self.bands], list(self.words)
        firsts, lasts = ([one for one in bands if one + step not in bands] for step in (-1, 1))
        named = [words[one - self.bands] for one in levels if one >= self.bands]
        special = {"": "a blank", OTHER: "a rare value"}
        return [*map(self._span, firsts, lasts), *(special.get(word, repr(word)) for word in named)]

    def _span(self, first: int, last: int) -> str:
        above = f"above {self.edges[first - 1]:g}" if first else ""
        up_to = f"up to {self.edges[last]:g}" if last < len(self.edges) else ""
        return " and ".join(filter(None, (above, up_to))) or "a number"

    def _words(self, value: str) -> list[str]:
        return [_AS_A_FLAG.get(value, value)] if self.is_flag else value.split(BETWEEN_WORDS)


def _number(value: str) -> float | None:
    try:
        return number if math.isfinite(number := float(value)) else None
    except ValueError:
        return None


def _edges(numbers: dict[str, float], counts: Counter[str]) -> np.ndarray:
    """A band ends at each."""
    everyone = np.repeat(list(numbers.values()), [counts[value] for value in numbers])
    edges = np.unique(np.quantile(everyone, BAND_EDGES, method="lower"))
    return edges[edges < everyone.max()]
