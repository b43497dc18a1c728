"""All else that a table says beside its results. Each cell is known to be harmless, known not to be, or a question."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal

from poolwise.errors import AmbiguousFileError, Rival, listed
from poolwise.lab.runs import Meaning, Remark
from poolwise.reading.lab.evidence import words
from poolwise.reading.lab.evidence.verdicts import result_in
from poolwise.reading.lab.transfers import word_key
from poolwise.reading.options import REMARK_OPTIONS, FileOptions
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table

Kind = Literal["flag", "description", "validity", "remark", "call", "unknown"]
# The first that a header has a word of is its kind.
_KINDS: tuple[tuple[Kind, str], ...] = (
    ("description", "date time timestamp"),
    ("remark", "comment comments note notes remark remarks"),
    ("description", "by on at lot"),
    (
        "remark",
        "flag flags status warning warnings error errors issue issues "
        "action repeat retest rerun review info information details findings inhibition inhibited recollect "
        "contamination contaminated adequacy condition leaked quality message alert failure uncertain cpuncertain "
        "observation observations bemerkung kommentar hinweis "
        "commentaire remarque statut comentario comentarios observaciones estado opmerking",
    ),
    ("validity", "valid validity qc pass passed final approved verified released authorised authorized"),
    (
        "call",
        "call result results res interpretation outcome assessment conclusion verdict befund ergebnis resultat "
        "resultado uitslag",
    ),
    (
        "description",
        "id no number name barcode sample specimen pool tube well position pos plate rack batch run type role class "
        "group grade year team school site ward department dept household room sex gender age dob address city state "
        "provider physician doctor clinician collector nurse "
        "email phone operator user technician teacher lab instrument protocol method kit test assay analysis "
        "experiment target targets detector dye reporter quencher color colour auto automatic baseline threshold "
        "setting replicate biological biogroup mean sd dev ci quantity qty amount conc concentration sq tm units "
        "standard",
    ),
)
_KINDS_OF_NAMES: dict[str, Kind] = {"ampstatus": "call", "amplificationstatus": "call", "cpstate": "remark"}
_AMOUNTS = {"ct", "cq", "cp", "copies", "quantity", "qty", "load", "concentration", "conc", "titer", "titre"}
_PASSING_WORDS = words.PASSED | words.YES | {"present", "detected", "positive"}


def kind_of(header: str) -> Kind:
    name, own = headers.squeeze(header), set(headers.words(header))
    if name in words.FLAGS:
        return "flag"
    if "final" in own and len(own) > 1:  # as in `Final Call`
        own.remove("final")
    found = (kind for kind, names in _KINDS if not own.isdisjoint(names.split()))
    otherwise: Kind = "description" if headers.is_group(header) else "unknown"
    return _KINDS_OF_NAMES.get(name, next(found, otherwise))


def remarks_in(
    table: Table,
    place: int,
    options: FileOptions,
    kind: Kind | None = None,
    *,
    is_of_target: bool = False,
    flat: Sequence[int] = (),
) -> dict[int, Remark]:
    """By row. `is_of_target` if a call in this column is about its own row's target. `flat` rows have no signal."""
    header, texts = table.columns[place], table.texts(place)
    kind = kind or kind_of(header)
    if kind in ("validity", "remark", "call"):
        table.use(place, table.report.used.get(header[:200], kind))
    counts = Counter(texts)
    usual = next((text for text, count in counts.items() if count > len(texts) / 2), None)
    meanings = {text: _meaning(header, kind, text, counts, usual) for text in counts}
    if usual and words.is_a_sentence(usual) and meanings[usual]:
        meanings[usual] = "unknown"
    meanings = {text: _as_answered(header, text, meaning, text == usual, options) for text, meaning in meanings.items()}
    found = {}
    for row, text in enumerate(texts):
        if meaning := meanings[text]:
            is_own = is_of_target if kind == "call" else meaning in ("negative", "amplified") and is_of_target
            found[row] = Remark(header, text, meaning, is_own, text == usual, int(table.grid.lines[row]) or None)
    for row in _with_an_amount(header, texts, flat):
        if meaning := _as_answered(header, texts[row], "unknown", False, options):
            found.setdefault(row, Remark(header, texts[row], meaning, line=int(table.grid.lines[row]) or None))
    return found


def _with_an_amount(header: str, texts: Sequence[str], flat: Sequence[int]) -> list[int]:
    """Of rows with no signal, the few that have a mean Ct or a number of copies all the same."""
    if _AMOUNTS.isdisjoint(headers.words(header)):
        return []
    rows = [row for row in flat if (cells.number(texts[row]) or 0) > 0]
    return rows if len(rows) <= len(flat) / 2 else []


def remark_on(column: str, text: str, options: FileOptions, *, is_call: bool) -> Remark | None:
    """For one that stands in no table."""
    meaning = words.meaning_of(text, is_call=is_call)
    return answered(Remark(column, text, meaning, is_of_target=is_call), options) if meaning else None


def answered(remark: Remark, options: FileOptions) -> Remark | None:
    meaning = _as_answered(remark.column, remark.text, remark.meaning, remark.is_usual, options)
    return replace(remark, meaning=meaning) if meaning else None


def _meaning(header: str, kind: Kind, text: str, counts: Counter[str], usual: str | None) -> Meaning | None:
    word = headers.squeeze(cells.whole_id(text))
    if kind == "flag":
        return words.FLAGS[headers.squeeze(header)] if words.meaning_of(text, is_call=False) else None
    if kind == "validity":
        return None if word in _PASSING_WORDS or counts.keys() == {""} else "void"
    if kind == "call" and text == "-" and "+" in counts:
        return "negative"
    if kind in ("remark", "call"):
        return words.meaning_of(text, is_call=kind == "call")
    if not re.search(r"[^\W\d_]|[?!*+]", text) or cells.number(text) is not None or cells.is_time(text):
        return None
    if kind == "description":
        return _under_a_description(header, text, usual)
    return _under_an_unknown_header(text, word, counts, usual)


def _under_a_description(header: str, text: str, usual: str | None) -> Meaning | None:
    """A few words in a column that is otherwise empty are a remark, whatever it is called."""
    if headers.stem(header).endswith("name"):
        return None
    if "protocol" in headers.words(header) and usual not in (None, text):
        return "unknown"  # it may have been tested for something else
    is_a_remark = usual == "" and len(text.split()) > 1 and not headers.is_group(header)
    return words.meaning_of(text, is_call=False) if is_a_remark else words.trouble_in(text)


def _under_an_unknown_header(text: str, word: str, counts: Counter[str], usual: str | None) -> Meaning | None:
    """In any language, a column that sets a few rows apart is a remark on them."""
    is_an_answer = word in words.YES or (word in ("n", "no", "false") and _has_a_yes(counts))
    if is_an_answer:
        return None if usual == text else "unknown"
    is_set_apart = usual is not None and text != usual
    if is_set_apart or (len(word) > 1 and result_in(text)):
        return words.meaning_of(text, is_call=False)
    return words.trouble_in(text)


def _has_a_yes(texts: Iterable[str]) -> bool:
    return any(headers.squeeze(text) in words.YES for text in texts if not text.isdecimal())


def _as_answered(
    header: str, text: str, meaning: Meaning | None, is_usual: bool, options: FileOptions
) -> Meaning | None:
    """No answer makes a positive call harmless, and nobody retests most of a plate over a word.

    A column that is ignored gets no more questions, but a later file may still have a known word of failure in it.
    """
    if headers.squeeze(header) in map(headers.squeeze, options.ignore_columns or ()):
        return None if meaning == "unknown" or kind_of(header) in ("flag", "validity") else meaning
    is_good = word_key(header, text) in {word.casefold() for word in options.good_words or ()}
    if is_good and meaning in ("unknown", "doubtful", "pending", "unclear"):
        return None
    return "doubtful" if meaning == "unknown" and options.retest_unknown and not is_usual else meaning


def question_about(unknown: Sequence[tuple[str, Remark]], options: FileOptions) -> AmbiguousFileError:
    """Each is a sample, with a remark on it. An answer repeats the earlier ones, so that the site keeps them all."""
    sample, remark = unknown[0]
    key = word_key(remark.column, remark.text)
    earlier = options.model_dump(include=set(REMARK_OPTIONS), exclude_none=True)
    rivals = [
        Rival("Retest whatever has a remark that is not known to be harmless", earlier | {"retest_unknown": True}),
        Rival(f"{remark.text[:60]!r} is harmless", earlier | {"good_words": [*(options.good_words or ()), key]}),
        Rival(
            f"Any word under {remark.column[:60]!r} is harmless, unless it is known not to be",
            earlier | {"ignore_columns": [*(options.ignore_columns or ()), remark.column.replace(",", " ")[:200]]},
        ),
    ]
    others = list(dict.fromkeys(one.text for _, one in unknown if one.text != remark.text))
    place = f"Line {remark.line}: " if remark.line else ""
    more = f" Also not known: {listed(others, 5)}." if others else ""
    question = f"{place}{sample[:60]!r} has {remark}. Can its result be trusted?{more}"
    return AmbiguousFileError(
        question, field="good_words", choices=[key], rivals=rivals[1:] if remark.is_usual else rivals
    )
