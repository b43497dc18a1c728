"""A result in words, which may name its virus: `2019-nCoV not detected`, or `Flu A detected; RSV not detected`."""

import re
from functools import lru_cache
from typing import NamedTuple

from poolwise.days.records import Result
from poolwise.lab.viruses import VIRUS, plain_words, virus_in
from poolwise.reading.tables import cells

_MORE_WORDS: dict[Result, str] = {
    "positive": "presence|positiv|positif|positivo|nachgewiesen|détecté|detectado|pdcpositive",
    "negative": "absence|negativ|négatif|negatif|negativo|nicht nachgewiesen|non détecté|no detectado|pdcnegative|"
    "presumptive negative|presumed negative",
    "indeterminate": "presumptive positive|presumptive pos|presumed positive|weak positive|weakly positive|"
    "low positive|unconfirmed|uncertain|pdcuncertain",
    "invalid": "no result|not valid",
}
_RESULTS = {word: result for result, words in _MORE_WORDS.items() for word in words.split("|")}
_FILLER = re.compile(r"\b(?:result|for|target|rna)\b")
_PLAIN = re.compile(r"(?:\([+-]\) )?[\w\s():,;/.-]+")  # a mark such as ? or * may qualify it
_SOME_VIRUS = re.compile(r"(?i)pos|inconclusive|equivocal|borderline")
_MOST_TELLING_FIRST: tuple[Result, ...] = ("positive", "indeterminate", "invalid", "negative")
SHORTEST_WORD = 3  # `no`, `p` and `1` mean a result only by themselves


class Verdict(NamedTuple):
    result: Result
    positive_for: tuple[str, ...] = ()
    viruses: frozenset[str] = frozenset()  # all that it speaks of


@lru_cache(maxsize=4096)
def verdict_in(cell: str) -> Verdict | None:
    """None unless every word of it is understood."""
    if result := cells.result(cell):
        virus = virus_in(plain_words(cell))
        return _joined({virus: result}) if virus else Verdict(result)
    if len(cell) > 300 or not _PLAIN.fullmatch(cell):
        return None
    parts = [plain_words(part) for part in re.split(r"[;,/]| and ", cell) if part.strip()]
    if len(parts) == 1 and not VIRUS.search(parts[0]):
        result = _result_of(parts[0])
        return Verdict(result) if result else None
    return _by_virus(parts)


def result_in(cell: str) -> Result | None:
    verdict = verdict_in(cell)
    return verdict.result if verdict else None


def tells_of_virus(cell: str) -> bool:
    """Of an indeterminate result. The bare word can also mean that the test failed."""
    return bool(_SOME_VIRUS.search(cell))


def _by_virus(parts: list[str]) -> Verdict | None:
    """In `Flu A, Flu B not detected`, the first takes the result of the next."""
    found: dict[str, Result] = {}
    waiting: list[str] = []
    for part in parts:
        virus, rest = virus_in(part), VIRUS.sub("", part, count=1).strip()
        if virus is None or virus in found:
            return None
        waiting.append(virus)
        if rest:
            if (result := _result_of(rest)) is None:
                return None
            found, waiting = found | dict.fromkeys(waiting, result), []
    return _joined(found) if found and not waiting else None


def _joined(results: dict[str, Result]) -> Verdict:
    positives = tuple(virus for virus, result in results.items() if result == "positive")
    return Verdict(min(results.values(), key=_MOST_TELLING_FIRST.index), positives, frozenset(results))


def _result_of(words: str) -> Result | None:
    bare = " ".join(_FILLER.sub("", words).split())
    return _RESULTS.get(words) or _RESULTS.get(bare) or (cells.result(bare) if len(bare) >= SHORTEST_WORD else None)
