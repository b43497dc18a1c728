"""The usual names of the viruses in a respiratory panel, as verdicts and targets write them."""

import re
from collections.abc import Collection

_NAMES = {
    "COVID-19": r"sars ?cov ?2?|2019 ?n ?cov|n ?cov(?: ?2019)?|covid(?: ?19)?|cov ?2|sc ?2",
    "influenza A": r"(?:influenza|flu|inf) ?a",
    "influenza B": r"(?:influenza|flu|inf) ?b",
    "influenza": r"influenza|flu",
    "RSV": r"rsv|respiratory syncytial virus",
}
VIRUS = re.compile(rf"\b(?:{'|'.join(_NAMES.values())})\b(?: (?:virus|viral rna|rna))?")
_COVID_GENES = re.compile(r"n[123]|orf ?1.*|rdrp.*|[nes] gene")


def plain_words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", text.casefold()).strip()


def virus_in(words: str) -> str | None:
    """The first that these `plain_words` name."""
    found = VIRUS.search(words)
    return next((name for name, pattern in _NAMES.items() if found and re.match(rf"(?:{pattern})\b", found[0])), None)


def viruses_in(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(virus_in, VIRUS.findall(plain_words(text))))))


def covers(spoken_of: Collection[str], virus: str) -> bool:
    """`influenza` is both of its types, and either stands for it."""
    return any(virus.startswith(one) or one.startswith(virus) for one in spoken_of)


def virus_of_target(target: str) -> str | None:
    words = plain_words(target)
    return virus_in(words) or ("COVID-19" if _COVID_GENES.fullmatch(words) else None)
