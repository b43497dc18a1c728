"""What the words beside a result mean. A word that is not listed here is never taken to be harmless."""

import re

from poolwise.days.records import Result
from poolwise.lab.runs import Meaning
from poolwise.reading.lab.evidence.verdicts import result_in
from poolwise.reading.tables import cells
from poolwise.reading.tables.headers import squeeze

_PASSED = (
    "ok okay valid pass passed good normal final finalised finalized complete completed done verified validated "
    "approved accepted authorised authorized released reported reviewed resulted success successful tested "
    "report adequate satisfactory qcpass qcpassed qcok runvalid validresult validrun"
)
_NOTHING = "0 n no false none nil na nan null unchecked noerror noerrors nocomment nocomments noflag noflags noissues"
PASSED, _NOTHING_TO_SAY = frozenset(_PASSED.split()), frozenset(_NOTHING.split())
_SIGNS_OF_NOTHING = ("", "-", "--", "---", "–", "—")
YES = frozenset(("y", "yes", "true", "1", "x", "checked"))
# What instruments write, squeezed. None is harmless.
_INSTRUMENT_WORDS: dict[str, Meaning | None] = {
    **dict.fromkeys(("amp", "amplified", "positivecontrol", "cpslarge"), "amplified"),
    **dict.fromkeys(("noamp", "noamplification", "undetermined", "noct", "nocq", "negntc"), "negative"),
    "negmultict": "unclear",
    "present": "positive",
    "ipcfailed": "doubtful",
    **dict.fromkeys(("negativecontrol", "blockedipccontrol", "ipcsucceeded", "cpsnormal"), None),
}
# Applied Biosystems' flags. Most of the harmless ones only say that nothing amplified, or compare replicates.
_FLAGS_BY_MEANING: dict[Meaning | None, str] = {
    None: "expfail tholdfail cqconf drnmin ampscore highsd outlierrg mtp eaf taf hsd gbo",
    "negative": "noamp naw",
    "amplified": "ampnc",
    "doubtful": "badrox nosignal offscale noise spike prflow prfdrop blfail ctfail lowpassivereference "
    "hmd fos lme ew bpr hrn hns baf caf",
}
FLAGS = {flag: meaning for meaning, flags in _FLAGS_BY_MEANING.items() for flag in flags.split()}
_OF_RESULTS: dict[Result, Meaning] = {
    "positive": "positive",
    "negative": "negative",
    "indeterminate": "unclear",
    "invalid": "void",
}
MISGIVING = re.compile(
    r"(?i)\b(fail\w*|invalid|do not \w+|error|abort\w*|contaminat\w+|inhibit\w+|"
    r"(re-?test|repeat|re-?run|recollect) (needed|required))\b"
)
NOT_DONE = re.compile(
    r"(?i)\b(not (yet )?(tested|done|run|received|collected|performed)|no (sample|specimen|swab|show)|untested|absent|"
    r"pending|cancell?ed|insufficient|qns|leak(ed|ing))\b"
)
NOT_FINAL = re.compile(r"(?i)\b(prelim\w*|provisional|interim|not (yet )?final|unverified|in progress)\b")
STILL_TO_COME = re.compile(r"(?i)(result )?(pending|in progress|to follow)")
LONGEST_PHRASE = 7  # words
_NOT_FIT = re.compile(r"(?i)\b(inadequate|unsatisfactory|recollect\w*)\b")
_SIGNAL = re.compile(
    r"(?i)\b(inconclusive|indeterminate|equivocal|borderline|call uncertain|(presumptive|weak(ly)?|low) pos\w*)\b"
)


def meaning_of(text: str, *, is_call: bool) -> Meaning | None:
    """None if it is known to be harmless. `is_call` if its column gives results."""
    word = squeeze(cells.whole_id(text))
    if text in _SIGNS_OF_NOTHING or (word in PASSED | _NOTHING_TO_SAY and not re.search(r"[?!*]", text)):
        return None
    if text.startswith(("?", "> - ", "< - ")) or text in (">", "<"):  # LightCycler's codes
        return "unclear" if text.startswith("?") else "amplified"
    if word in _INSTRUMENT_WORDS and "?" not in text:
        return _INSTRUMENT_WORDS[word]
    if word in YES and not is_call:
        return "unknown"
    if (result := result_in(text)) and (is_call or len(word) > 1):
        is_only_a_failure = result == "invalid" and word in ("fail", "failed", "error") and is_call
        return "doubtful" if is_only_a_failure else _OF_RESULTS[result]
    return _of_flags(text) if _is_a_list_of_flags(text) else trouble_in(text) or "unknown"


def trouble_in(text: str) -> Meaning | None:
    """What stands out in any text."""
    if _SIGNAL.search(text):
        return "unclear"
    if NOT_FINAL.search(text):
        return "pending"
    return "doubtful" if any(one.search(text) for one in (MISGIVING, NOT_DONE, _NOT_FIT)) else None


def is_a_sentence(text: str) -> bool:
    """One that stands on most rows is as likely to be a disclaimer as a finding."""
    return len(text.split()) > LONGEST_PHRASE


def _flags_in(text: str) -> list[str]:
    return [squeeze(part) for part in re.split(r"[,;|\s]+", text) if part]


def _is_a_list_of_flags(text: str) -> bool:
    return bool(_flags_in(text)) and all(flag in FLAGS for flag in _flags_in(text))


def _of_flags(text: str) -> Meaning | None:
    found = {FLAGS[flag] for flag in _flags_in(text)}
    worst_first: tuple[Meaning, ...] = ("amplified", "doubtful", "negative")
    return next((meaning for meaning in worst_first if meaning in found), None)
