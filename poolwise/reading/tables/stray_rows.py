"""Rows that are not data: second headers, headings between the rows, totals and print footers."""

import re
from dataclasses import replace

import numpy as np

from poolwise.errors import AmbiguousFileError
from poolwise.reading.tables import headers
from poolwise.reading.tables.kinds import WITH_DIGITS, is_group_label, kind_of
from poolwise.reading.tables.layout import usual_width
from poolwise.reading.tables.table import Table

HEADING_COLUMN = "Heading"
ROWS_EXAMINED = 20_000  # with more short rows than this, short rows are the file's form
SECOND_HEADERS = 3
_TOTAL = re.compile(r"(sub-?|grand )?totals?\b.*|.* (sub-?)?totals?:?|(summe|gesamt|count|sum|average):?", re.I)
_NOTICE = re.compile(
    r"(printed|generated|exported|downloaded|(created|produced|run|updated) (on|by|at)|report (run|date)|end of|"
    r"confidential|number of|no\. of|points possible|page \d+|continued|copyright|applied filters)\b.*|"
    r"©.*|\(continued\)|"
    r"\d+ (pupils|students|children|people|persons|rows|records|employees|staff|members|results)\b.*|"
    r"[^\W\d][^\d:]{1,30}[:=] ?\d+\b[^a-z]*|(notes?|source|date|key|legend|filters?):.*|[-=_*~. ]{3,}",
    re.IGNORECASE,
)
_TITLED = re.compile(r"(mr|mrs|ms|miss|dr|mme|frau|herr)\b\.? ", re.IGNORECASE)


def without_stray_rows(table: Table) -> Table:
    """Headings become a column, since they name the group of the rows below them."""
    table = _without(table, _totals_and_footers(table))
    table = _without(table, dict.fromkeys(_second_headers(table), "second header"))
    headings = _headings(table)
    if not headings:
        return table
    names, rows = list(headings.values()), np.array(list(headings))
    above = table.titles[-1] if table.titles and rows[0] > 0 else ""
    under = np.searchsorted(rows, np.arange(len(table.grid)), side="right")
    table.refuse_wide_rows()
    grid = table.grid.with_column(len(table.columns), [above, *names], under)
    return _without(
        replace(table, grid=grid, columns=[*table.columns, HEADING_COLUMN]),
        dict.fromkeys(headings, "heading"),
        len(table.columns),
    )


def _without(table: Table, stray: dict[int, str], width: int | None = None) -> Table:
    if not stray or len(stray) == len(table.grid):
        return table
    for what in dict.fromkeys(stray.values()):
        rows = table.grid.only(np.array(sorted(row for row, its in stray.items() if its == what)))
        table.report.skip(what, replace(rows, widths=np.minimum(rows.widths, width)) if width else rows)
    return replace(table, grid=table.grid.only(~np.isin(np.arange(len(table.grid)), list(stray))))


def _filled(table: Table, row: int) -> list[str]:
    return [cell for cell in table.grid.row(row) if cell]


def _short_rows(table: Table) -> list[int]:
    filled = table.grid.filled_from(0)
    usual = max(usual_width(filled[:1000]), min(len(table.columns), 2) if table.has_header else 0)
    short = np.flatnonzero((filled < usual) | (usual == 1))
    return short.tolist() if len(short) <= ROWS_EXAMINED else []


def _totals_and_footers(table: Table) -> dict[int, str]:
    grid, first = table.grid, table.grid.column(0)
    totals = [code for code, value in enumerate(grid.values) if "otal" in value or "OTAL" in value]
    ends = [*range(min(len(grid), SECOND_HEADERS)), *range(max(len(grid) - 5, 0), len(grid))]
    short = set(_short_rows(table))
    found = {}
    for row in sorted({*short, *ends, *np.flatnonzero(np.isin(first, totals))[:ROWS_EXAMINED].tolist()}):
        lead, *rest = _filled(table, row) or [""]
        is_total = bool(_TOTAL.fullmatch(lead))
        if not (is_total or (_NOTICE.fullmatch(lead) and not is_group_label(lead))):
            continue
        # A department may be called Total Rewards, and then its rows go on with a name, or it has several.
        is_plain = bool(re.fullmatch(r"(?i)(sub-?|grand )?totals?:?", lead))
        goes_on = any(kind_of(cell) in ("name", "word", "email") and not _NOTICE.fullmatch(cell) for cell in rest)
        if row not in short and (goes_on or (not is_plain and (first == first[row]).sum() > 1)):
            continue
        if not (rest and goes_on and is_total and not is_plain):
            found[row] = "total row" if is_total else "footer"
    last = max(set(ends) - found.keys(), default=0)
    if last > 1 and last in short and _is_bare_count(table, last, last - sum(row < last for row in found)):
        found[last] = "total row"
    return found


def _is_bare_count(table: Table, row: int, rows_above: int) -> bool:
    """Numbers under the last row, where no id could stand."""
    filled = [(place, cell) for place, cell in enumerate(table.grid.row(row)[: len(table.columns)]) if cell]
    return table.has_header and all(
        kind_of(cell) in ("whole", "number")
        and (
            table.column(place).meaning == "trait" or (cell == str(rows_above) and table.column(place).kind != "whole")
        )
        for place, cell in filled
    )


def _second_headers(table: Table) -> list[int]:
    """Rows under the header that describe the columns again, as a survey tool's export has."""
    grid = table.grid
    if not table.has_header or len(grid) < 2:
        return []
    found: list[int] = []
    for row in range(min(SECOND_HEADERS, len(grid) - 1)):
        below = replace(table, grid=grid.only(slice(row + 1, 500)))
        cells = dict(enumerate(grid.row(row)[: min(len(table.columns), 100)]))
        filled = {place: cell for place, cell in cells.items() if cell}
        typed = [place for place in filled if _is_typed(below, place)]
        recurs = any(cell in below.column(place).texts for place, cell in filled.items())
        is_wordy = not any(character.isdigit() for place in typed for character in filled[place])
        asks = any(cell.endswith("?") and " " in cell for cell in filled.values())
        known = sum(map(headers.is_known, filled.values()))
        naming = [place for place in cells if table.column(place).meaning in ("id", "person", "name", "last name")]
        is_nameless = bool(naming) and all(place > max(naming) for place in filled) and is_wordy and bool(typed)
        if not (
            all(cell.startswith("{") for cell in filled.values())
            or (not recurs and is_wordy and (asks or known > 1 or len(typed) > 2 or (known and typed)))
            or (is_nameless and not recurs)
        ):
            break
        found.append(row)
    return found


def _is_typed(below: Table, place: int) -> bool:
    data = [cell for cell in below.column(place).sample if not cell.startswith("{")]
    return bool(data) and all(kind_of(cell) in (*WITH_DIGITS, "email") for cell in data)


def _headings(table: Table) -> dict[int, str]:
    """A short row is a heading if it names a group, or if all such rows start a run of full ones."""
    grid, short = table.grid, _short_rows(table)
    if not short:
        return {}
    lone = {row: _filled(table, row) for row in short}
    is_one_column = len(table.columns) == 1
    full = table if is_one_column else replace(table, grid=grid.only(~np.isin(np.arange(len(grid)), short)))
    full = full if len(full.grid) else table
    place = {row: next(at for at, cell in enumerate(grid.row(row)) if cell) for row in short}
    found, odd = {}, {}
    for row, (lead, *rest) in lone.items():
        if place[row] >= len(table.columns):
            continue
        column = full.column(place[row])
        is_labelled = (lead.endswith(":") and headers.is_group(lead)) or (
            is_group_label(lead) and not column.holds_group_labels
        )
        if is_labelled and (not rest or lead.endswith(":") or all(":" in cell or _TITLED.match(cell) for cell in rest)):
            found[row] = rest[0] if rest and headers.is_group(lead) else lead.rstrip(":")
        elif not rest and column.meaning == "group" and row + 1 < len(grid) and not column.codes.any():
            found[row] = lead
        elif not rest and not (is_one_column and _is_usual(lead, column.kind)):
            odd[row] = lead
    is_list = not headers.find_pair(table.columns) and (table.has_header or len(odd) < len(grid) / 3)
    unlike = {row: lead for row, lead in odd.items() if not _is_usual(lead, full.column(place[row]).kind)}
    if is_list:
        found |= _starting_runs(table, odd, unlike, found)
    for row, lead in unlike.items() if is_list and table.has_header else ():
        wordy = ":" in lead or lead.count(" ") > 3
        if row not in found and (
            wordy or (" " in lead and not is_one_column and full.column(place[row]).kind in WITH_DIGITS)
        ):
            raise AmbiguousFileError(
                f"Line {grid.lines[row]}: is {lead[:60]!r} a person? If so, fill their row in like the others. "
                "If not, skip the line.",
                field="skip_lines",
                choices=[str(grid.lines[row])],
            )
    return dict(sorted(found.items()))


def _is_usual(cell: str, kind: str) -> bool:
    return (
        kind in ("mixed", "text", "empty")
        or (kind_of(cell) == kind and not _TITLED.match(cell))
        or (kind in WITH_DIGITS and kind_of(cell) in WITH_DIGITS)
    )


def _starting_runs(table: Table, odd: dict[int, str], unlike: dict[int, str], found: dict[int, str]) -> dict[int, str]:
    """Someone with only a name filled in is a lone cell too, so the whole file must be laid out in runs."""
    lines = table.grid.lines
    apart = {row for row in odd if row == 0 or lines[row] - lines[row - 1] > 1 or _has_gap_after(lines, row)}
    starts = {row: odd[row].rstrip(":") for row in odd if row in unlike or (row in apart and table.has_header)}
    everyone = sorted({*starts, *found})
    from_the_top = bool(everyone) and (everyone[0] == 0 or bool(table.titles))
    lengths = np.diff([*everyone, len(lines)]) - 1
    is_plain_run = len(everyone) + (bool(everyone) and everyone[0] > 0) > 1 and bool((lengths > 1).all())
    # In a single column, a person with one name is as odd as a heading.
    needs_gaps = (
        len(table.columns) == 1
        or not table.has_header
        or any(
            kind_of(lead) == "word" and row in unlike and table.column(0).kind == "name" for row, lead in starts.items()
        )
    )
    if (
        not from_the_top
        or not is_plain_run
        or (needs_gaps and not all(row in apart or odd[row].endswith(":") for row in starts))
    ):
        return {}
    return starts


def _has_gap_after(lines: np.ndarray, row: int) -> bool:
    """As when the header, which has been taken out, is repeated under each heading."""
    return row + 1 < len(lines) and lines[row + 1] - lines[row] > 1
