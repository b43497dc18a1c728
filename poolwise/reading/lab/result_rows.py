"""The rest of each row in a table of results: its remarks, its late signals, and the viruses that it names."""

import re
from collections.abc import Collection
from typing import Any

from poolwise.days.records import ANY_DISEASE, SIGNALS, Result
from poolwise.errors import InputError, counted, listed
from poolwise.lab.runs import Meaning, Remark
from poolwise.lab.viruses import plain_words, virus_in
from poolwise.reading.lab.calls import is_about_a_control
from poolwise.reading.lab.cts import LAST_CYCLE, ct_columns
from poolwise.reading.lab.remarks import kind_of, question_about, remarks_in
from poolwise.reading.lab.verdicts import Verdict, result_in, verdict_in
from poolwise.reading.options import FileOptions
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table

_INSTEAD_OF_NEGATIVE: dict[Meaning, Result | None] = {
    "positive": "indeterminate",
    "amplified": "indeterminate",
    "unclear": "indeterminate",
    "pending": None,
    "void": "invalid",
    "doubtful": "invalid",
}
_DISEASE_HEADERS = ("disease", "diseases", "virus", "pathogen", "positivefor")
_OF_AN_EARLIER_TEST = {"previous", "last", "prior", "expected"}
Evidence = dict[int, dict[str, Any]]  # by row: more fields for its entry


def weigh_rows(
    table: Table,
    column: int,
    skipped: Collection[int],
    results: list[Result | None],
    options: FileOptions,
    doubts: list[str],
) -> Evidence:
    """A negative that something is said against is changed in `results`. `column` is the one that they came from."""
    others = [place for place in range(len(table.columns)) if place != column and place not in skipped]
    others = [place for place in others if _is_about_this_test(table, place)] if table.has_header else others
    named = next((place for place in others if headers.squeeze(table.columns[place]) in _DISEASE_HEADERS), None)
    evidence = _viruses(table, column, named, results)
    of_targets = [place for place in others if _is_of_a_target(table.columns[place])]
    signals = {row: ct for place in of_targets for row, ct in _signals(table, place, results).items()}
    unknown = []
    for place in (place for place in others if place != named):
        remarks = {row: one for row, one in remarks_in(table, place, options).items() if results[row] == "negative"}
        unknown += [(row, one) for row, one in remarks.items() if one.meaning == "unknown"]
        if kind_of(table.columns[place]) != "remark":  # the user has said which of two results to believe
            rivals = {row for row, one in remarks.items() if options.result and verdict_in(one.text)}
            remarks = {row: one for row, one in remarks.items() if row not in rivals}
        _overrule(remarks, results, doubts)
    if unknown := [(row, remark) for row, remark in unknown if results[row] == "negative"]:
        subjects = table.texts(min(skipped, default=0))
        raise question_about([(subjects[row], remark) for row, remark in unknown], options)
    for row, ct in signals.items():
        evidence.setdefault(row, {})["signals"] = {ANY_DISEASE: ct}
    return evidence


def _is_about_this_test(table: Table, place: int) -> bool:
    """The columns of controls, and of validity, have been weighed already."""
    header = table.columns[place]
    is_weighed = table.report.used.get(header[:200]) == "validity" or is_about_a_control(header)
    return not is_weighed and _OF_AN_EARLIER_TEST.isdisjoint(headers.words(header))


def _is_of_a_target(header: str) -> bool:
    """As `Ct`, `N1 Cq` or `Result_N1`."""
    is_ct = headers.squeeze(header).removesuffix("value") in ("ct", "cq", "cp")
    return is_ct or bool(ct_columns([header, re.sub(r"(?i)result|call", "", header)]))


def _signals(table: Table, place: int, results: list[Result | None]) -> dict[int, float | None]:
    """A number that most negatives have too is an internal control's, or stands for none."""
    negatives = {row: cell for row, cell in enumerate(table.texts(place)) if results[row] == "negative"}
    cts = {row: ct for row, cell in negatives.items() if 1 < (ct := cells.number(cell) or 0) <= LAST_CYCLE}
    is_usual = len(cts) > max(1, len(negatives) / 2)
    in_words = [row for row, cell in negatives.items() if len(cell) > 1 and result_in(cell) in SIGNALS]
    return dict.fromkeys(in_words) | ({} if is_usual else cts)


def _overrule(remarks: dict[int, Remark], results: list[Result | None], doubts: list[str]) -> None:
    against = {row: one for row, one in remarks.items() if one.meaning in _INSTEAD_OF_NEGATIVE}
    for row, remark in against.items():
        results[row] = _INSTEAD_OF_NEGATIVE[remark.meaning]
    if against:
        first, lines = next(iter(against.values())), listed([one.line for one in against.values()])
        doubts.append(
            f"Not taken as negative: {counted(len(against), 'result')} with a remark such as {first} (line {lines})."
        )


def _viruses(table: Table, column: int, named: int | None, results: list[Result | None]) -> Evidence:
    """A negative must speak of every virus that the file does."""
    names = table.texts(named) if named is not None else [""] * len(results)
    verdicts = {row: verdict_in(cell) for row, cell in enumerate(table.texts(column)) if results[row]}
    verdicts = {row: _with_name(one, names[row]) for row, one in verdicts.items() if one}
    named_in = {row: one for row, one in verdicts.items() if one and one.viruses}
    every = {virus for one in named_in.values() for virus in one.viruses}
    for row, one in named_in.items():
        if results[row] == "negative" and one.viruses < every:
            message = f"This result says nothing of {listed(sorted(every - one.viruses))}, which others in the file do."
            raise InputError(
                f"{message} Give a column, or a row with a target, for each virus.", line=int(table.grid.lines[row])
            )
    return {
        row: {"diseases": list(one.positive_for) if results[row] == "positive" else [], "viruses": sorted(one.viruses)}
        for row, one in named_in.items()
    }


def _with_name(verdict: Verdict, cell: str) -> Verdict:
    parts = (part.strip() for part in cell.replace(";", ",").split(","))
    names = tuple(virus_in(plain_words(part)) or part[:200] for part in parts if not cells.is_blank(part))
    if verdict.viruses or not names:
        return verdict
    return Verdict(verdict.result, names if verdict.result == "positive" else (), frozenset(names))
