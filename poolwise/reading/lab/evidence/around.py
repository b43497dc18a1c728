"""What a file says above and below its table: against the whole run, or about one of its samples."""

import re
from collections.abc import Collection, Iterable, Mapping

from poolwise.days.names import is_tube_id, short_name
from poolwise.lab.control_names import role_named
from poolwise.lab.runs import Remark
from poolwise.reading.lab.evidence.remarks import answered, remark_on
from poolwise.reading.lab.evidence.words import MISGIVING, NOT_FINAL, trouble_in
from poolwise.reading.options import FileOptions

_NAMES_SOMETHING = re.compile(
    r"(?i)\W*(file ?(name)?|experiment ?(file )?name|run name|protocol|template|plate ?id)\s*[:=,;\t]|"
    r"\W*(file ?name|experiment ?(file )?name|experiment:) "
)
_FAILED = re.compile(
    r"(?i)\b(fail(ed|ure)?|invalid[eo]?|inválid[oa]|ungültig|fehlgeschlagen|abort(ed)?|do not (report|use|release)|"
    r"(valid|passed|approved|accepted|ok)\W+(no|false)\W*$)\b"
)
_OF_THE_RUN = re.compile(r"(?i)\b(run|plate|batch|controls?|ntc|blank)\b")
_A_COUNT = re.compile(r"(?i)(invalid|failed)\W+\d+")
_A_LEGEND = re.compile(r"(?i)(legend|key) ?:|(invalid|inconclusive|failed) ?(=|means|indicates) ?[a-z]")
_A_CONDITION = re.compile(r"(?i)\b(if|unless|when)\b[^.;]*")
_A_SUBJECT = re.compile(r"(?i)(?<![\w-])(?:(?:sub)?pool|sample|specimen|tube|well)s? #?([\w-]*\d[\w-]*)")
_A_FINDING = re.compile(r"(?i)\b(pos(itive)?|repeat|re-?(test|run)|note)\b")
_A_COMMENT = re.compile(r"(?i)\W*(experiment |run )?(comments?|notes?|remarks?)\b")
_NAMES_A_REFERENCE = re.compile(r"(?i)\W*(reference|calibrator|endogenous)")
NOTE = "a note"
_A_CT = re.compile(r"\b[1-4]\d[.,]\d+\b")


def warnings_in(lines: Iterable[str]) -> list[str]:
    """Such as `Run aborted`, `QC: FAIL`, `Preliminary report` or `NTC 31.2`."""
    return [_tidied(line)[:80] for line in lines if _is_a_warning(_tidied(line))]


def _is_a_warning(whole: str) -> bool:
    """A name, a legend, a count of results, or what would follow if something failed, is none."""
    if _NAMES_SOMETHING.match(whole) or _A_LEGEND.match(whole) or _A_COUNT.fullmatch(whole):
        return False
    line = _A_CONDITION.sub("", whole)
    lists_results = all(re.search(rf"(?i)\b{word}", line) for word in ("pos", "neg")) and "control" not in line.lower()
    if lists_results:
        line = re.sub(r"(?i)\binvalid\b", "", line)
    if NOT_FINAL.search(line) or _FAILED.search(line) or (_OF_THE_RUN.search(line) and MISGIVING.search(line)):
        return True
    return role_named(re.split(r"[,;:\t]", line)[0]) in ("blank", "negative") and bool(_A_CT.search(line))


def remarks_about(
    samples: Mapping[str, Collection[str]], lines: Iterable[str], options: FileOptions, *, by_name: bool = True
) -> dict[str, list[Remark]]:
    """`samples` have their wells. A note on a sample that cannot be told is on all of them.

    Unless `by_name`, a sample's name counts only in a comment: an instrument's other lines may hold any word.
    """
    found: dict[str, list[Remark]] = {}
    for line in (line for line in map(_tidied, lines) if line and not _NAMES_SOMETHING.match(line)):
        is_a_finding = bool(_A_SUBJECT.search(line) and (trouble_in(line) or _A_FINDING.search(line)))
        is_a_note = by_name or is_a_finding or not _NAMES_A_REFERENCE.match(line)
        meant = _samples_in(line, samples, by_name=by_name) if is_a_note else []
        if meant:
            remark = remark_on(NOTE, line, options, is_call=False)
        elif is_a_finding:
            meant, remark = list(samples), answered(Remark(NOTE, line, "unknown", is_usual=True), options)
        else:
            continue
        if remark:
            for name in meant:
                found.setdefault(name, []).append(remark)
    return found


def _samples_in(line: str, samples: Mapping[str, Collection[str]], *, by_name: bool) -> list[str]:
    """A bare number or well is a sample's only after a word that says so, or in a comment."""
    comment = _A_COMMENT.match(line)
    written = re.findall(r"[\w-]+", line[comment.end() :]) if comment else _A_SUBJECT.findall(line)
    subjects = {subject.casefold().lstrip("0") for subject in written} - {""}
    return [
        name
        for name, wells in samples.items()
        if not subjects.isdisjoint(one.casefold() for one in (_number_of(name), *wells))
        or ((by_name or comment) and _has_the_name(line, name))
    ]


def _number_of(name: str) -> str:
    return short_name(name.rpartition("-")[2]) if is_tube_id(name) else name.casefold().removeprefix("pool").strip()


def _has_the_name(line: str, name: str) -> bool:
    if len(name) < 2 or name.isdecimal() or name.casefold() not in line.casefold():
        return False
    return re.search(rf"(?i)(?<!\w){re.escape(name)}(?!\w)", line) is not None


def _tidied(line: str) -> str:
    return line.strip(' ,;"\t\r*#')
