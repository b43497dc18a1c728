"""How tubes and people are named on sheets, in scans and in files."""

import datetime as dt
import re
import unicodedata
from string import ascii_uppercase

from poolwise.days.folding import LetterTable, fold, fold_letter

_TUBE_ID = re.compile(r"(P\d+|S\d+-\d{6}(E\d+)?)-(\d{3,}[A-Z]{0,3}|R\d+)", re.IGNORECASE | re.ASCII)
ERASED_PREFIX = "erased-"  # of the id that stands for someone who was erased
# Unicode puts every letter that Russian lacks after я. This is the order that the alphabets share.
_CYRILLIC = "аәбвгґғдђѓеєжҗзѕиіїйјкқлљмнңњоөпрстћќуўұүфхҳһцчҷџшщъыьэюя"
_CYRILLIC_PLACES = dict(zip(_CYRILLIC, sorted(_CYRILLIC), strict=True))
_PLACES = LetterTable(lambda letter: _CYRILLIC_PLACES.get(letter.lower()) or _place_of_folded(letter))
_NUMBER = re.compile(r"\d+")


def is_tube_id(text: str) -> bool:
    return bool(_TUBE_ID.fullmatch(text))


def site_and_date(text: str) -> tuple[int, dt.date] | None:
    """Whose tube it is, if the text is the id of one."""
    match = re.match(r"(?i)S(\d{1,15})-(\d{6})", text) if is_tube_id(text) else None
    try:
        return (int(match[1]), dt.date.fromisoformat(f"20{match[2]}")) if match else None
    except ValueError:
        return None


def is_own_label(text: str) -> bool:
    return is_tube_id(text) and "-R" in text.upper()


def names_a_tube(text: str) -> bool:
    return is_tube_id(text) or bool(re.fullmatch(r"(?i)(sub)?pool[ _#-]*\d+[a-z]{0,3}", text))


def pool_code(pool: int) -> str:
    """What follows the site and date in a pool's id."""
    return f"{pool:03}"


def subpool_letters(number: int) -> str:
    """A to Z, then AA."""
    more, last = divmod(number - 1, len(ascii_uppercase))
    return (subpool_letters(more) if more else "") + ascii_uppercase[last]


def subpool_code(pool: int, number: int) -> str:
    return pool_code(pool) + subpool_letters(number)


def is_subpool(code: str) -> bool:
    return code[-1].isalpha()


def short_name(code: str) -> str:
    """12, 12A or R7."""
    return code.lstrip("0")


def own_code(sample_number: int) -> str:
    return f"R{sample_number}"


def loose_id(person: str) -> str:
    """The same for ids that one slip could have made of each other: P1002, p1002, P-1002; 007, 7."""
    plain = "".join(_words(person))
    return re.sub(r"(?<!\d)0+(?=\d)", "", plain) or person


def loose_name(name: str) -> str:
    """The same for `Ann Lee` and `LEE, Ann`."""
    return " ".join(sorted(_words(name)))


def are_other_names(one: str, other: str) -> bool:
    """Siblings share a word, so it takes two shared, or all of one name's, to be the same person's."""
    if one == other:
        return False
    ours, theirs = set(_words(fold(one))), set(_words(fold(other)))
    shared = sum(any(word.startswith(own) or own.startswith(word) for word in theirs) for own in ours)  # Sam, Samuel
    return shared < min(len(ours), len(theirs), 2)


def reading_order(text: str) -> tuple[str, str]:
    """A key that sorts as people do: whatever the case or accents, Ł with L, and 9B before 10A."""
    words = unicodedata.normalize("NFC", text).translate(_PLACES).split()
    return _NUMBER.sub(lambda digits: digits[0].zfill(12), " ".join(words)), text


def _place_of_folded(letter: str) -> str:
    return "".join(_CYRILLIC_PLACES.get(part, part) for part in fold_letter(letter))


def _words(text: str) -> list[str]:
    """Not `fold`: the loose keys are stored and say who is who, and Đào and Dao can be two people."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))
