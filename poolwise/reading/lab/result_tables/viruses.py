"""Which viruses each result in a table speaks of: by its verdict, its row, its column or the title."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from poolwise.days.records import Result
from poolwise.errors import InputError, listed
from poolwise.lab.runs import Remark
from poolwise.lab.viruses import plain_words, virus_in, virus_of_target, viruses_in
from poolwise.reading.lab.evidence.verdicts import Verdict, result_in, tells_of_virus, verdict_in
from poolwise.reading.lab.evidence.words import STILL_TO_COME
from poolwise.reading.lab.result_tables.calls import A_RESULT, WHOLE_RESULT, names_results
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table

_DISEASE_HEADERS = ("disease", "diseases", "virus", "pathogen", "positivefor")
_TEST_HEADERS = (*_DISEASE_HEADERS, "test", "testname", "testtype", "assay", "panel", "order")
_ANY_TEST = re.compile(
    r"\b(rt|q?pcr|rtq?pcr|naat|rna|real|time|molecular|antigen|(re)?test|(sub)?pool(ed)?|individual|single|first|second|"
    r"initial|repeat|swab|nasal|saliva|respiratory|panel|multiplex|screening|\d+)\b"
)
_ANTIBODIES = re.compile(r"(?i)\b(ig[agm]|antibod\w+|serolog\w+)\b")


def disease_column(table: Table, places: Collection[int]) -> int | None:
    return next((place for place in places if headers.squeeze(table.columns[place]) in _DISEASE_HEADERS), None)


def combine_viruses(table: Table, subjects: Sequence[str], skipped: Collection[int]) -> list[int]:
    """Where a report has a column or a row for each virus, add a column with each sample's whole verdict.

    Return the columns that it replaces.
    """
    places = [place for place in range(len(table.columns)) if place not in skipped]
    plain = [place for place in places if names_results(table, place) and not viruses_in(table.columns[place])]
    by_virus, said = _virus_columns(table, places), list[dict[str, str]]()
    if len(by_virus) > 1 and not plain:
        rows = zip(*map(table.texts, by_virus.values()), strict=True)
        replaced, said = list(by_virus.values()), [dict(zip(by_virus, row, strict=True)) for row in rows]
    elif len(plain) == 1:
        replaced, said = plain, _by_subject(subjects, _named_in_rows(table, places), table.texts(plain[0]))
    every = {virus for own in said for virus in own}
    if len(every) < 2:
        return []
    texts = [_whole_verdict(own, every, line) for own, line in zip(said, table.grid.lines.tolist(), strict=True)]
    table.grid = table.grid.with_column(len(table.columns), texts, np.arange(len(texts)))
    table.columns = [*table.columns, WHOLE_RESULT]
    for place in replaced:
        table.use(place, "result")
    return replaced


def _virus_columns(table: Table, places: Sequence[int]) -> dict[str, int]:
    in_words = (place for place in places if any(len(cell) > 1 and result_in(cell) for cell in table.distinct(place)))
    named = [(viruses[0], place) for place in in_words if len(viruses := viruses_in(table.columns[place])) == 1]
    return dict(named) if len(dict(named)) == len(named) else {}


def _by_subject(
    subjects: Sequence[str], viruses: Sequence[tuple[str, ...]], written: Sequence[str]
) -> list[dict[str, str]]:
    """Empty unless each row is for one known virus, and samples have several, each once."""
    found: dict[str, dict[str, str]] = {}
    for subject, named, cell in zip(subjects, viruses, written, strict=True):
        if named or cell:
            if len(named) != 1 or not viruses_in(named[0]) or named[0] in found.get(subject, {}):
                return []
            found.setdefault(subject, {})[named[0]] = cell
    return [found.get(subject, {}) for subject in subjects] if any(len(own) > 1 for own in found.values()) else []


def _whole_verdict(said: dict[str, str], every: set[str], line: int) -> str:
    """One that is negative so far, and lacks a virus, is no result yet."""
    written = {virus: cell for virus, cell in said.items() if cell and not STILL_TO_COME.fullmatch(cell)}
    if unknown := [cell for cell in written.values() if len(cell) == 1 or result_in(cell) is None]:
        raise InputError(f"{unknown[0][:60]!r} is not {A_RESULT}.", line=line)
    if written.keys() < every and all(result_in(cell) == "negative" for cell in written.values()):
        return ""
    is_weak = {virus: result_in(cell) == "indeterminate" and tells_of_virus(cell) for virus, cell in written.items()}
    return "; ".join(
        f"{virus} {'weak positive' if is_weak[virus] else result_in(cell)}" for virus, cell in written.items()
    )


def verdicts_by_row(
    table: Table, column: int, others: Sequence[int], results: Sequence[Result | None]
) -> dict[int, Verdict]:
    """Of the rows that name any. A negative must speak of every virus that the file does."""
    of_rows, of_table = _named_in_rows(table, others), _named_above(table, column, others)
    by_virus, found = {virus: table.texts(place) for virus, place in _virus_columns(table, others).items()}, {}
    for row, cell in enumerate(table.texts(column)):
        result, verdict, names = results[row], verdict_in(cell), of_rows[row] or of_table
        if result and verdict and verdict.viruses:
            found[row] = verdict
        elif result and names:
            is_a_diagnosis = len(names) == 1 or (bool(of_rows[row]) and disease_column(table, others) is not None)
            risen = tuple(virus for virus, own in by_virus.items() if result_in(own[row]) == "positive")
            found[row] = Verdict(result, risen or (names if is_a_diagnosis else ()), frozenset(names))
    every = {virus for one in found.values() for virus in one.viruses}
    for row, one in found.items():
        if results[row] == "negative" and one.viruses < every:
            raise InputError(
                f"This result says nothing of {listed(sorted(every - one.viruses))}, which others in the file do. "
                "Give each sample a row, or a column, for each virus.",
                line=int(table.grid.lines[row]),
            )
    return found


def _named_in_rows(table: Table, places: Sequence[int]) -> list[tuple[str, ...]]:
    if (place := disease_column(table, places)) is not None:
        return [_diseases_in(cell) for cell in table.texts(place)]
    tests = [table.texts(place) for place in places if headers.squeeze(table.columns[place]) in _TEST_HEADERS]
    return [viruses_in(" ".join(row)) for row in zip(*tests, strict=True)] or [()] * len(table.grid)


def _diseases_in(cell: str) -> tuple[str, ...]:
    parts = (part.strip() for part in cell.replace(";", ",").split(","))
    return tuple(virus_in(plain_words(part)) or part[:200] for part in parts if not cells.is_blank(part))


def _named_above(table: Table, column: int, others: Sequence[int]) -> tuple[str, ...]:
    """In the headers of the columns that have results, or else in the title."""
    with_results = [place for place in (column, *others) if any(map(result_in, table.distinct(place)))]
    named = (
        viruses_in(header) or (virus_of_target(header),) for header in map(table.columns.__getitem__, with_results)
    )
    return tuple(dict.fromkeys(virus for own in named for virus in own if virus)) or viruses_in("; ".join(table.titles))


def other_tests(table: Table, places: Sequence[int]) -> dict[int, Remark]:
    """Rows whose `Test` is not plainly one for an infection with a virus."""
    found = {}
    for place in (place for place in places if headers.squeeze(table.columns[place]) in ("test", "testname", "order")):
        for row, cell in enumerate(table.texts(place)):
            is_plain = bool(viruses_in(cell)) or not _ANY_TEST.sub("", plain_words(cell)).strip()
            if not is_plain or _ANTIBODIES.search(cell):
                found[row] = Remark(
                    table.columns[place], cell, "unknown", is_usual=True, line=int(table.grid.lines[row])
                )
    return found
