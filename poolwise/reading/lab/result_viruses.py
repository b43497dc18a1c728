"""Which viruses each result in a table speaks of: by its verdict, its row, its column or the title."""

from collections.abc import Collection, Sequence

from poolwise.days.records import Result
from poolwise.errors import InputError, listed
from poolwise.lab.viruses import plain_words, virus_in, viruses_in
from poolwise.reading.lab.verdicts import Verdict, result_in, verdict_in
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.table import Table

_DISEASE_HEADERS = ("disease", "diseases", "virus", "pathogen", "positivefor")
TEST_HEADERS = (*_DISEASE_HEADERS, "test", "testname", "testtype", "assay", "panel", "order")


def disease_column(table: Table, places: Collection[int]) -> int | None:
    return next((place for place in places if headers.squeeze(table.columns[place]) in _DISEASE_HEADERS), None)


def verdicts_by_row(
    table: Table, column: int, others: Sequence[int], results: Sequence[Result | None]
) -> dict[int, Verdict]:
    """Of the rows that name any. A negative must speak of every virus that the file does."""
    of_rows, of_table = _named_in_rows(table, others), _named_above(table, column, others)
    found = {}
    for row, cell in enumerate(table.texts(column)):
        result, verdict, names = results[row], verdict_in(cell), of_rows[row] or of_table
        if result and verdict and verdict.viruses:
            found[row] = verdict
        elif result and names:
            is_a_diagnosis = len(names) == 1 or (bool(of_rows[row]) and disease_column(table, others) is not None)
            found[row] = Verdict(result, names if is_a_diagnosis else (), frozenset(names))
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
    tests = [table.texts(place) for place in places if headers.squeeze(table.columns[place]) in TEST_HEADERS]
    return [viruses_in(" ".join(row)) for row in zip(*tests, strict=True)] or [()] * len(table.grid)


def _diseases_in(cell: str) -> tuple[str, ...]:
    parts = (part.strip() for part in cell.replace(";", ",").split(","))
    return tuple(virus_in(plain_words(part)) or part[:200] for part in parts if not cells.is_blank(part))


def _named_above(table: Table, column: int, others: Sequence[int]) -> tuple[str, ...]:
    """In the headers of the columns that have results, or else in the title."""
    with_results = [place for place in (column, *others) if any(map(result_in, table.distinct(place)))]
    return viruses_in("; ".join(table.columns[place] for place in with_results)) or viruses_in("; ".join(table.titles))
