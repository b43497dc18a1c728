"""What a file says above and below its table: against the whole run, or about one of its samples."""

import re
from collections.abc import Iterable, Sequence

from poolwise.lab.control_names import role_named
from poolwise.lab.runs import Remark
from poolwise.reading.lab.remarks import remark_on
from poolwise.reading.lab.words import MISGIVING, NOT_FINAL
from poolwise.reading.options import FileOptions

_NAMES_SOMETHING = re.compile(
    r"(?i)\W*(file|experiment ?(file|name|:)|run name|protocol|template|calibration|plate ?id)"
)
_FAILED = re.compile(
    r"(?i)\b(fail(ed|ure)?|invalid[eo]?|inválid[oa]|ungültig|fehlgeschlagen|abort(ed)?|do not (report|use|release)|"
    r"(valid|passed|approved|accepted|ok)\W+(no|false)\W*$)\b"
)
_OF_THE_RUN = re.compile(r"(?i)\b(run|plate|batch|controls?|ntc|blank)\b")
_ONLY_A_COUNT = re.compile(r"(?i)(invalid|failed)\W+\d+(?![.,]?\d)|\d+ (invalid|failed)")
_A_CT = re.compile(r"\b[1-4]\d[.,]\d+\b")


def warnings_in(lines: Iterable[str]) -> list[str]:
    """Such as `Run aborted`, `QC: FAIL`, `Preliminary report` or `NTC 31.2`."""
    return [_tidied(line)[:80] for line in lines if _is_a_warning(_tidied(line))]


def _is_a_warning(line: str) -> bool:
    if _NAMES_SOMETHING.match(line):
        return False
    if NOT_FINAL.search(line) or (_OF_THE_RUN.search(line) and MISGIVING.search(_ONLY_A_COUNT.sub("", line))):
        return True
    is_a_legend = re.search(r"(?i)\bpos", line) and re.search(r"(?i)\bneg", line)
    if not is_a_legend and _FAILED.search(_ONLY_A_COUNT.sub("", line)):
        return True
    return role_named(re.split(r"[,;:\t]", line)[0]) in ("blank", "negative") and bool(_A_CT.search(line))


def remarks_about(sample: str, lines: Sequence[str], options: FileOptions) -> list[Remark]:
    """A bare number is a sample's only after a word that says so."""
    before = r"(?:sample|pool|tube|well)s? #?" if len(sample) == 1 or sample.isdecimal() else ""
    about = [line for line in map(_tidied, lines) if sample and sample.casefold() in line.casefold()]
    about = [line for line in about if re.search(rf"(?i)(?<!\w){before}{re.escape(sample)}(?!\w)", line)]
    found = (remark_on("a note", line, options, is_call=False) for line in about if not _NAMES_SOMETHING.match(line))
    return list(filter(None, found))


def _tidied(line: str) -> str:
    return line.strip(' ,;"\t\r*#')
