"""What a sample's type or name says about its being a control."""

import re
import unicodedata
from functools import lru_cache

from poolwise.lab.runs import Role

_CONTROL = r"(?:controls?|ctrl|ctl|cntrl|con|kontrolle|controle|contrôle|controllo|témoin)"
_NEGATIVE, _POSITIVE = r"(?:n[eé]g(?:ati(?:ve?|f|vo))?|-(?:ve)?)", r"(?:pos(?:iti(?:ve?|f|vo))?|\+(?:ve)?)"
# These are a control's name with anything before or after them.
_PHRASES: dict[Role, str] = {
    "blank": rf"ntc|non? ?template(?: ?{_CONTROL})?",
    "negative": rf"{_NEGATIVE} ?(?:extraction )?{_CONTROL}|(?:{_CONTROL}|c|k) ?{_NEGATIVE}(?! ?\w*[a-z]|\d)|"
    rf"extraction (?:{_CONTROL}|blank)|human specimen {_CONTROL}",
    "positive": rf"{_POSITIVE} ?(?:template )?{_CONTROL}|(?:{_CONTROL}|c|k) ?{_POSITIVE}(?! ?\w*[a-z])|n?covpc",
}
# These are one only by themselves, or with a small number: PC1034 may be a barcode.
_SHORT_NAMES: dict[Role, str] = {
    "blank": r"blank|blanco|(?:(?:nuclease free|pcr) )?(?:water|d{0,2}h2o)|nfw|wasser",
    "negative": r"nc|nec|hsc|nac|nrt",
    "positive": r"pc|ptc",
    "standard": r"std|standard",
}
# These may as well say what a sample was expected to give.
_BARE_NAMES: dict[Role, str] = {"negative": _NEGATIVE, "positive": _POSITIVE}
_MORE_TYPES: dict[Role, str] = {
    "sample": r"unk(?:n|nown)?|sample|specimen|patient|test|target|endo|endogenous control|reference|"
    r"i[ap]?c|ipc ?\+?|internal(?: positive)? control",
    "blank": r"buffer|blocked ?ipc",
    "negative": r"ntp|npc|no rt|nort|no amplification control",
    "standard": r"opt|(?:optical |positive )?calibrator",
}
_HINTS = re.compile(
    rf"ntc|ptc|[lh]?pc|nc|nec|hsc|pk|nk|(?:neg|pos)ko|e[bc]|te|blank|water|buffer|mastermix|mmx?|[uv]tm|pbs|twist|plasmid|synthetic|"
    rf"{_CONTROL}|{_NEGATIVE}|{_POSITIVE}"
)


@lru_cache(maxsize=4096)
def role_named(name: str) -> Role | None:
    """The control that can be the only meaning of a name, as with `NTC 2`, `CPOS` or `Pos Ctrl-104`."""
    plain = _plain(name)
    roles = [role for role, names in _PHRASES.items() if re.search(rf"(?<![^\W\d])(?:{names})(?![^\W\d])", plain)]
    roles = roles or [role for role, names in _SHORT_NAMES.items() if re.fullmatch(rf"(?:{names}) ?\d?\d?", plain)]
    return roles[0] if roles and ("positive" not in roles or len(roles) == 1) else None


def role_suggested(name: str) -> Role | None:
    """As by `Positive` or `neg 2`."""
    return next((role for role, names in _BARE_NAMES.items() if re.fullmatch(rf"{names} ?\d*", _plain(name))), None)


def hints_at_a_control(name: str) -> bool:
    return any(_HINTS.fullmatch(word) for word in re.findall(r"[^\W\d_]+", name.casefold()))


@lru_cache(maxsize=4096)
def role_of_type(kind: str) -> Role | None:
    """Some instruments number the replicates, as in `Unkn-104`."""
    plain = re.sub(r" ?\d+$", "", _plain(kind))
    more = (role for role, names in _MORE_TYPES.items() if re.fullmatch(names, plain))
    return next(more, None) or role_named(plain) or role_suggested(plain)


def _plain(text: str) -> str:
    """A dash that stands for negative is kept."""
    return re.sub(
        r"[\s_.()]+|(?<=\w) ?- ?(?=\w)", " ", unicodedata.normalize("NFKC", text).casefold().replace("−", "-")
    ).strip()
