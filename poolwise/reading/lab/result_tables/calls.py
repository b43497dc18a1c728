"""Which column of a file holds the results, and whether the rest of each row bears them out."""

import re

import numpy as np

from poolwise.days.records import Result
from poolwise.errors import FailedRunError, InputError, counted, listed
from poolwise.lab.assay import DEFAULT_CUTOFF
from poolwise.lab.control_names import role_named
from poolwise.reading.lab.evidence.around import warnings_in
from poolwise.reading.lab.evidence.cts import CONTROL_WORDS, TARGET
from poolwise.reading.lab.evidence.verdicts import result_in
from poolwise.reading.lab.evidence.words import MISGIVING, NOT_DONE, STILL_TO_COME, is_a_sentence
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table

WHOLE_RESULT = "Result for all viruses"
A_RESULT = "a known result (positive, negative, indeterminate or invalid)"
# These mean a result only under a header that says so: "no" under "tested" is no negative.
_SHORTHAND = {"0", "1", "yes", "no", "true", "false", "n", "p", "+", "-", "−", "–", "?"}
_DASHES = {"-", "−", "–"}
_RESULT_WORDS = {"result", "results", "outcome", "interpretation", "call"}
_CT_WORDS = {"ct", "cq", "cp", "crt"}
_VALID_WORDS = {"valid", "validity", "qc", "pass", "passed", "include", "included", "tested", "received"}
_INVALID_WORDS = {"invalid", "omit", "omitted", "exclude", "excluded", "void", "rejected", "failed", "error", "errors"}
_COMMENT_WORDS = {"comment", "comments", "note", "notes", "remark", "remarks"}
OF_AN_EARLIER_TEST = {"previous", "last", "prior", "expected"}
_RUN_CONTROLS = {"ntc", "ptc", "pc", "nc", "blank"}
_PASSED = re.compile(
    r"(?i)(qc |run |test |control )?(pass(ed)?|ok(ay)?|valid|good|accepted|present|complete[d]?|done|none)"
)


def read_calls(
    table: Table, chosen: str | None, skipped: set[int], doubts: list[str]
) -> tuple[int, list[Result | None]]:
    """The column of results, and each row's. The `skipped` columns name pools or people.

    Another column that disagrees is a question, unless `chosen` has answered it; then it goes among the `doubts`.
    """
    others = [place for place in range(len(table.columns)) if place not in skipped]
    for other in map(table.column, others):
        if (
            headers.stem(other.header).removesuffix("name") in ("target", "detector", "fluor", "gene", "analyte")
            and other.variety > 1
        ):
            raise InputError(f"The file has a row for each {other.header!r}. Give one result for each pool or person.")
    column = table.find("result", chosen) if chosen else _result_column(table, others)
    assert column is not None
    results = _read_column(table, column)
    _refuse_a_failed_run(table, results)
    for place in others:
        if place != column:
            _apply_validity(table, place, results, doubts)
    for place in others:
        if place != column and (row := _first_disagreement(table, place, results)) is not None:
            problem = (
                f"On line {table.grid.lines[row]}, {table.columns[column]!r} says {results[row]} but "
                f"{table.columns[place]!r} says {table.texts(place)[row][:60]!r}."
            )
            if not chosen:
                raise table.question(f"{problem} Mend the file, or say which column has the result.", "result")
            doubts.append(problem)
    return column, results


def is_about_a_run_control(header: str) -> bool:
    return not _RUN_CONTROLS.isdisjoint(headers.words(header)) or role_named(header) is not None


def is_about_a_control(header: str) -> bool:
    return not (CONTROL_WORDS | _RUN_CONTROLS).isdisjoint(headers.words(header))


def holds_verdicts(table: Table, cts: list[int]) -> bool:
    """Does it give results in words, beside or in place of the Ct values in these columns?"""
    for place in range(len(table.columns)):
        words = [cell for cell in table.distinct(place) if _is_spelled_out(cell)]
        if not (_VALID_WORDS | _COMMENT_WORDS).isdisjoint(headers.words(table.columns[place])):
            continue
        if place not in cts and (words or names_results(table, place)):
            return True
        if any(result_in(word) != "negative" for word in words):
            return True
    written = [cell for place in cts for cell in table.distinct(place)]
    return not any((cells.number(cell) or 0) > 1 or cell.casefold().startswith("undeterm") for cell in written)


def _refuse_a_failed_run(table: Table, results: list[Result | None]) -> None:
    """The rows around the results may say that none of them counts."""
    around = [(row.line, row.text) for row in table.report.skipped if row.kind != "chosen row"]
    lone = np.flatnonzero(table.grid.filled_from(0) <= 2).tolist()
    around += [(int(table.grid.lines[row]), " ".join(table.grid.row(row))) for row in lone if results[row] is None]
    for line, text in around:
        if warnings_in([text]):
            raise FailedRunError(
                f"The file says {text.strip()[:80]!r}. If the results do count, skip this line.",
                field="skip_lines",
                line=line,
            )


def _is_spelled_out(cell: str) -> bool:
    return result_in(cell) is not None and cells.whole_id(cell).casefold() not in _SHORTHAND


def names_results(table: Table, place: int) -> bool:
    words = set(headers.words(table.columns[place]))
    is_named = words & _RESULT_WORDS or headers.squeeze(table.columns[place]).endswith("result")
    is_about_results = words & {
        "date",
        "time",
        "id",
        "by",
        "status",
        *_COMMENT_WORDS,
        *CONTROL_WORDS,
        *_VALID_WORDS,
        *_CT_WORDS,
        *_RUN_CONTROLS,
    }
    return table.has_header and (bool(is_named and not is_about_results) or words in ({"positive"}, {"detected"}))


def _result_column(table: Table, places: list[int]) -> int:
    named = [place for place in places if names_results(table, place)]
    not_results = _RUN_CONTROLS | CONTROL_WORDS | _VALID_WORDS | OF_AN_EARLIER_TEST
    spelled = [
        place
        for place in places
        if not_results.isdisjoint(headers.words(table.columns[place]))
        and not _is_ct(table, place)
        and any(map(_is_spelled_out, table.distinct(place)))
    ]
    # Two that are equally good must agree on every row, so either will do.
    for candidates in ([place for place in named if place in spelled], named, spelled):
        if candidates:
            return candidates[0]
    raise table.question("No column plainly holds results such as positive and negative. Which one does?", "result")


def _is_ct(table: Table, place: int) -> bool:
    return not _CT_WORDS.isdisjoint(headers.words(table.columns[place]))


def _read_column(table: Table, place: int) -> list[Result | None]:
    header, written = table.columns[place], table.distinct(place)
    codes = table.use(place, "result")
    is_short = {cell: not _is_spelled_out(cell) for cell in written}
    words = set(headers.words(header))
    if any(is_short.values()) and (_is_ct(table, place) or words & {"negative", "neg", "not", "clear", "cleared"}):
        raise table.question(f"Under {header!r}, only words such as positive and negative are safe to read.", "result")
    pending = [code for code in table.grid.distinct(codes).tolist() if STILL_TO_COME.fullmatch(table.grid.values[code])]
    # TaqPath's reports have no result, but `NA`, for a sample whose status is invalid.
    without = [row for row, cell in enumerate(table.texts(place)) if headers.squeeze(cell) == "na"]
    invalid = {row for row in without if "invalid" in map(str.casefold, table.grid.row(row))}
    codes = np.where(np.isin(codes, pending) | np.isin(np.arange(len(codes)), list(invalid)), 0, codes)
    found: dict[int, Result] = table.convert(codes, result_in, A_RESULT)
    if _DASHES.intersection(written) and any(
        result_in(cell) in ("positive", "negative") for cell in written if not is_short[cell]
    ):
        line = table.grid.lines[[cell in _DASHES for cell in table.texts(place)].index(True)]
        raise InputError("Among results in words, a dash may mean no result. Write it out, or clear it.", line=line)
    if blanks := int((codes == 0).sum()) - len(invalid):
        table.report.notes.append(f"Skipped {counted(blanks, 'row')} with no result.")
    return ["invalid" if row in invalid else found.get(code) for row, code in enumerate(codes.tolist())]


def _apply_validity(table: Table, place: int, results: list[Result | None], doubts: list[str]) -> None:
    """A row that the file marks as not valid is invalid, whatever its result says."""
    words = set(headers.words(table.columns[place])) if table.has_header else set()
    if words & {"by", "date", "time", "on", "at", "id", "lot", "positive", "pos", "negative", "neg", *_RUN_CONTROLS}:
        return
    if words & _INVALID_WORDS:
        failing = {cell for cell in table.distinct(place) if cells.yes_or_no(cell) is not False}
    elif words & (_VALID_WORDS | CONTROL_WORDS):
        failing = {cell for cell in table.distinct(place) if _has_failed(cell, is_ct=_is_ct(table, place))}
        failing |= {""} if table.distinct(place) else set()
    else:
        return
    table.use(place, "validity")
    # A strong positive can starve the internal control, so only a negative depends on it.
    voided = ("negative",) if words & CONTROL_WORDS else ("negative", "positive")
    rows = [row for row, cell in enumerate(table.texts(place)) if cell in failing and results[row] in voided]
    for row in rows:
        results[row] = "invalid"
    if rows:
        lines = listed(table.grid.lines[rows].tolist())
        doubts.append(f"{table.columns[place]!r} marks {counted(len(rows), 'result')} as invalid (line {lines}).")


def _has_failed(cell: str, is_ct: bool) -> bool:
    if (value := cells.number(cell)) is not None:
        return value <= 0 or value >= DEFAULT_CUTOFF if is_ct or value < 100 else False
    has_passed = _PASSED.fullmatch(cell) or cells.yes_or_no(cell) or result_in(cell) == "positive"
    return not (has_passed or cells.is_time(cell))


def _first_disagreement(table: Table, place: int, results: list[Result | None]) -> int | None:
    header, texts = table.columns[place], table.texts(place)
    remarks = [cell for cell in table.distinct(place) if not is_a_sentence(cell)]  # those are weighed with the remarks
    not_done = {cell for cell in remarks if NOT_DONE.search(cell)}
    for row, cell in enumerate(texts if not_done else ()):
        if cell in not_done and results[row] == "negative":
            message = f"The result is negative, but {header!r} says {cell[:60]!r}. Mend whichever is wrong."
            raise InputError(message, line=int(table.grid.lines[row]))
    if table.report.used.get(header) == "validity":
        return None
    is_rival = names_results(table, place)
    is_ct = _is_ct(table, place) or bool(TARGET.fullmatch(headers.squeeze(header)))
    if {"pc", "ptc"} & set(headers.words(header)) or re.search(r"(?i)pos\w* (control|ctrl)", header):
        failed = {cell for cell in table.distinct(place) if _has_failed(cell, is_ct)}
        return next((row for row, cell in enumerate(texts) if cell in failed and results[row] == "negative"), None)
    says: dict[str, Result | None] = {}
    for cell in remarks:
        if is_rival or _is_spelled_out(cell):
            says[cell] = result_in(cell)
        ct = re.fullmatch(r"[<~≤ ]*(\d+([.,]\d+)?)\W*", cell) if is_ct else None
        is_weak = re.search(r"(?i)\b(presumptive|weak(ly)?|low) pos", cell)
        if not says.get(cell) and (is_weak or (ct and 0 < (cells.number(ct[1]) or 0) < DEFAULT_CUTOFF)):
            says[cell] = "positive"
        elif not says.get(cell) and MISGIVING.search(cell):
            says[cell] = "invalid"
    for row, cell in enumerate(texts if says else ()):
        other, result = says.get(cell), results[row]
        # One target of several may well be negative beside a positive call.
        if other and result and other != result and (is_rival or result == "negative"):
            return row
    return None
