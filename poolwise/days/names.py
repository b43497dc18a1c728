"""How tubes and people are named on sheets, in scans and in files."""

import re
import unicodedata

_TUBE_ID = re.compile(r"(P\d+|S\d+-\d{6}(E\d+)?)-(\d{3,}|R\d+)", re.IGNORECASE | re.ASCII)


def is_tube_id(text: str) -> bool:
    return bool(_TUBE_ID.fullmatch(text))


def names_a_tube(text: str) -> bool:
    return is_tube_id(text) or bool(re.fullmatch(r"(?i)pool[ _#-]*\d+", text))


def pool_code(pool: int) -> str:
    """What follows the site and date in a pool's id."""
    return f"{pool:03}"


def own_code(sample_number: int) -> str:
    return f"R{sample_number}"


def loose_id(person: str) -> str:
    """The same for ids that one slip could have made of each other: P1002, p1002, P-1002; 007, 7."""
    plain = "".join(_words(person))
    return re.sub(r"(?<!\d)0+(?=\d)", "", plain) or person


def loose_name(name: str) -> str:
    """The same for `Ann Lee` and `LEE, Ann`."""
    return " ".join(sorted(_words(name)))


def _words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text).casefold()
    return re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))
