"""Names as someone types them who has no key for their letters: Łukasz as `lukasz`.

For finding and ordering only. Two people can fold alike, so this never decides who is who, and ids are not folded.
"""

import unicodedata
from collections.abc import Callable
from functools import cache

from anyascii import anyascii

# Accents, Hebrew and Arabic vowels, and the voicing of kana.
_MARKS = ("\u0300-\u036f", "\u05b0-\u05bd", "\u05c1-\u05c2", "\u064b-\u0652", "\u3099-\u309a")
_APOSTROPHES = "'`´‘’ʹʻʼʾʿ′"
_INVISIBLE = "\u00ad\u200b\u200c\u200d"
SKIPPED = "".join(_MARKS) + _APOSTROPHES + _INVISIBLE  # to go in the brackets of a regular expression
_LAST_BASIC = 0xFFFF


class LetterTable(dict[int, str]):
    """For `str.translate`. Each letter is worked out once, when it is first met."""

    def __init__(self, convert: Callable[[str], str]) -> None:
        self.convert = convert

    def __missing__(self, code: int) -> str:
        self[code] = self.convert(chr(code))
        return self[code]


def fold_letter(letter: str) -> str:
    """Latin letters become a to z. Other scripts lose only their case and accents, and punctuation is a space."""
    if _is_skipped(letter):
        return ""
    if unicodedata.category(letter)[0] not in "LMN":
        return " "
    parts = unicodedata.normalize("NFKD", letter).casefold()
    bare = unicodedata.normalize("NFC", "".join(part for part in parts if not _is_skipped(part)))
    return "".join(map(_plain, bare))


def _is_skipped(letter: str) -> bool:
    return letter in _APOSTROPHES + _INVISIBLE or any(span[0] <= letter <= span[-1] for span in _MARKS)


def _plain(letter: str) -> str:
    if unicodedata.name(letter, "").startswith("LATIN"):
        return "".join(filter(str.isalnum, anyascii(letter).lower()))
    return letter if unicodedata.category(letter)[0] in "LMN" else ""


_FOLDED = LetterTable(fold_letter)


def fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).translate(_FOLDED)


@cache
def spellings() -> dict[str, str]:
    """Folding in reverse: `l` gives `LĹĺŁł…`, and `ss` gives `ßẞ`. A letter with no other form is left out."""
    found: dict[str, str] = {}
    for letter in filter(str.isalnum, map(chr, range(_LAST_BASIC))):
        has_other_form = letter.lower() != letter.upper() or unicodedata.decomposition(letter)
        if has_other_form and (folded := fold_letter(letter)) and folded != letter:
            found[folded] = found.get(folded, "") + letter
    return found


def is_name(person: str, label: str) -> bool:
    """Is their id their name, as in a list with no id column? One word with a digit in it is a code."""
    return not label and (" " in person or not any(digit in person for digit in "0123456789"))
