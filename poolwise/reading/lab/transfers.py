"""Whether each transfer in a log went well. It did only if all that its row says is known to be harmless."""

import re
import statistics
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from poolwise.errors import AmbiguousFileError, Rival
from poolwise.reading.options import FileOptions
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table

Role = Literal["remark", "outcome", "volume", "description", "unknown"]
# The first that a header has a word of is its role.
_ROLES: dict[Role, str] = {
    "remark": "error errors err comment comments note notes remark remarks warning warnings flag flags message "
    "exception fault alarm clot skipped failed",
    "volume": "volume vol ul μl ml amount",
    "outcome": "status state result outcome success successful ok done pipetted transferred completed pass passed "
    "valid qc",
    "description": "id name barcode number no position pos well row column rack plate slot labware tube pool sample "
    "type class group date time timestamp operator user technician by initials tip channel batch run method "
    "protocol instrument robot site size",
}
_OTHER_VOLUMES = {"remaining", "left", "initial", "residual", "dead", "total"}
_GOOD = {"ok", "success", "successful", "pass", "passed", "done", "complete", "completed", "correct", "noerror"}
_GOOD |= {"noerrors", "good", "valid", "pipetted", "transferred", "dispensed", "pooled", "correctpipetting"}
_NO_REMARK = {"", "0", "no", "none", "false", "na", "n"}
_YES, _NO = {"yes", "y", "true"}, {"no", "n", "false"}
_BAD = re.compile(
    r"(?i)\b(clot\w?(ed)?|fail\w*|error|skip\w*|abort\w*|cancel\w*|insufficient|invalid|missing|empty|"
    r"simulat\w+|dry run|not (pipetted|transferred|dispensed|pooled|done|enough|ok)|no (liquid|tube|sample|tip))\b"
)
_UNIT = re.compile(r" ?[uµμm]l$", re.IGNORECASE)
SHORT_VOLUME = 0.5  # of what is usual in its pool, or in others of that size
CONSTANT_ROWS = 3  # in fewer, one word throughout could as well be a failure


@dataclass
class Outcomes:
    failures: dict[int, str] = field(default_factory=dict)  # what the row says, by row
    is_reported: bool = False  # the log has volumes or outcomes, as a robot's does


def word_key(column: str, cell: str) -> str:
    """How an answer about a cell is written. Commas separate answers."""
    return f"{column}={cell}".casefold().replace(",", " ")[:200]


def read_outcomes(table: Table, pools: Sequence[str], samples: Sequence[str], options: FileOptions) -> Outcomes:
    found, ignored = Outcomes(), set(map(headers.squeeze, options.ignore_columns or ()))
    good_words = {word.casefold() for word in options.good_words or ()}
    for place, name in enumerate(table.columns):
        if name[:200] in table.report.used or headers.squeeze(name) in ignored:
            continue
        texts = table.texts(place)
        role = _role(name, texts)
        verdicts = _volumes(texts, pools) if role == "volume" else [_verdict(role, text) for text in texts]
        if role != "description":
            table.use(place, "outcome" if role == "unknown" else role)
        found.is_reported |= role in ("volume", "outcome")
        usual = _usual(texts)
        for row, (text, is_good) in enumerate(zip(texts, verdicts, strict=True)):
            if is_good or (text and word_key(name, text) in good_words):
                continue
            said = f"{text[:60]!r} under {name[:60]!r}" if text else f"nothing under {name[:60]!r}"
            if is_good is None and (not options.retest_unknown or text == usual):
                raise _question(table, row, f"The transfer of {samples[row]!r} says {said}.", name, text, options)
            found.failures.setdefault(row, said)
    return found


def _usual(texts: Sequence[str]) -> str | None:
    """What most rows say. Nobody retests most of a plate over a word, so that one must be explained."""
    text, count = Counter(texts).most_common(1)[0]
    return text if count > len(texts) / 2 else None


def _role(header: str, texts: Sequence[str]) -> Role:
    words = set(headers.words(header))
    role: Role = next((role for role, names in _ROLES.items() if not words.isdisjoint(names.split())), "unknown")
    if role == "volume" and words & _OTHER_VOLUMES:
        return "description"
    return "description" if role == "unknown" and _only_describes(texts) else role


def _only_describes(texts: Sequence[str]) -> bool:
    """In any language: a column that sets no row apart, or has a code or a count in every one."""
    if len(set(texts)) == 1:
        return not texts[0] or (len(texts) >= CONSTANT_ROWS and headers.squeeze(texts[0]) not in _NO)
    return all(re.search(r"[1-9]", text) for text in texts)


def _verdict(role: Role, text: str) -> bool | None:
    """None if the word is not known."""
    word = headers.squeeze(text)
    is_plain = bool(word) or cells.is_blank(text.replace("?", "x"))  # not a sign such as ! or ✗
    if word in _GOOD:
        return True
    if _BAD.search(text):
        return False
    if role == "description":
        return None if word in ("no", "false") else True
    if role == "remark" and word in _NO_REMARK and is_plain:
        return True
    if role == "outcome" and (word in _YES or not text or word in _NO):
        return word in _YES
    return True if role == "unknown" and not text else None


def _volumes(texts: Sequence[str], pools: Sequence[str]) -> list[bool | None]:
    volumes = [cells.number(_UNIT.sub("", unicodedata.normalize("NFKC", text))) or 0 for text in texts]
    by_pool = defaultdict(list)
    for pool, volume in zip(pools, volumes, strict=True):
        by_pool[pool].append(volume)
    by_size: dict[int, list[float]] = defaultdict(list)  # the larger a pool, the less each sample gives
    for found in by_pool.values():
        by_size[len(found)] += found
    of_size = {size: statistics.median_high(found) for size, found in by_size.items()}
    usual = {pool: max(statistics.median_high(found), of_size[len(found)]) for pool, found in by_pool.items()}
    return [volume > 0 and volume >= SHORT_VOLUME * usual[pool] for pool, volume in zip(pools, volumes, strict=True)]


def _question(table: Table, row: int, problem: str, column: str, text: str, options: FileOptions) -> AmbiguousFileError:
    """Each answer repeats the earlier ones, so that the site keeps them all."""
    kept = options.model_dump(include={"good_words", "ignore_columns"}, exclude_none=True)
    words, columns = [*(options.good_words or ()), word_key(column, text)], [*(options.ignore_columns or ()), column]
    rivals = [
        Rival("Retest whoever has a remark that is not known to be good", kept | {"retest_unknown": True}),
        Rival(f"{text[:60]!r} means that it went well", kept | {"good_words": words}),
        Rival(f"{column[:60]!r} never says how a transfer went", kept | {"ignore_columns": columns}),
    ]
    if text == _usual(table.texts(table.columns.index(column))):
        del rivals[0]
    question = f"Line {table.grid.lines[row]}: {problem} Did it go into the pool?"
    return AmbiguousFileError(question, field="good_words", choices=[word_key(column, text)], rivals=rivals)
