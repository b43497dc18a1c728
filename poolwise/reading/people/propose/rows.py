"""Lists side by side, totals and print footers, and headings between the rows."""

import re

import numpy as np

from poolwise.reading.layout import BY_GROUP, Layout
from poolwise.reading.tables import headers
from poolwise.reading.tables.columns import joint_variety
from poolwise.reading.tables.header_row import usual_width
from poolwise.reading.tables.kinds import WITH_DIGITS, is_group_label, kind_of
from poolwise.reading.tables.table import Table

ROWS_EXAMINED = 20_000  # with more short rows than this, short rows are the file's form
TOP_ROWS = 3
_TOTALS = "totals?|totale|totaal|totalt|totaux|summe|gesamt|insgesamt|razem|suma|yhteensä|итого|всего|合计|合計"
_TOTAL = re.compile(rf"(sub-?|grand )?({_TOTALS}):?|points possible", re.IGNORECASE)
_FOOTER = re.compile(
    rf"(sub-?|grand )?({_TOTALS})\b.*|.* (sub-?)?totals?:?|[^\W\d][^\d:]{{1,30}}: ?\d+|[-=_*~.+ ]{{3,}}|©.*|"
    r"(printed|generated|exported|downloaded|end of|confidential|page \d+|continued|signature)\b.*|"
    r"\d+ (pupils|students|children|people|rows|records|employees|staff)\b.*|(notes?|source|date|key):.*",
    re.IGNORECASE,
)


def width_side_by_side(table: Table) -> int | None:
    """The headers come again; or with none, the kinds of column do, after an empty one."""
    used = [column for column in table.all_columns()[:200] if column.header or column.filled]
    gaps = [at for at in range(1, len(used)) if used[at].place - used[at - 1].place > 1]
    if table.has_header:
        signs = [re.sub(r"\d+$", "", headers.squeeze(column.header)) for column in used]
        is_repeated = bool(used) and headers.squeeze(used[0].header) in signs[1:]  # `name1,name2` is a pair
        width = signs.index(signs[0], 1) if is_repeated and signs[0] == headers.squeeze(used[0].header) else 0
    else:
        signs, width = [column.kind for column in used], gaps[0] if gaps and gaps[0] > 1 else 0
    if not width or signs != signs[:width] * (len(signs) // width):
        return None
    is_set_apart = width in gaps or len(set(filter(None, table.above))) > 1
    is_of_pairs = joint_variety(used[:width]) < used[0].filled / 2  # the same people again and again
    return width if (width > 1 or is_set_apart) and not is_of_pairs else None


def with_stray_rows(table: Table, layout: Layout) -> Layout:
    """Only what is plainly no person is proposed. The checks ask about other odd rows."""
    short = short_rows(table)
    skip = _survey_headers(table) | _repeated_headers(table) | _footers(table, short)
    headings = {} if layout.shape in BY_GROUP else _headings(table, set(short) - skip.keys())
    settled = {*(layout.skip or ()), *(layout.headings or ())}

    def by_text(found: dict[int, str]) -> dict[str, str]:
        kept = layout.keep_lines or ()
        texts = {table.text_of(row): why for row, why in found.items() if table.grid.lines[row] not in kept}
        return {text: why for text, why in texts.items() if text not in settled}

    return layout.replacing(
        skip=by_text(skip) | (layout.skip or {}) or None, headings=by_text(headings) | (layout.headings or {}) or None
    )


def short_rows(table: Table) -> list[int]:
    filled = table.grid.filled_from(0)
    usual = max(usual_width(filled[:1000]), min(len(table.columns), 2) if table.has_header else 0)
    short = np.flatnonzero((filled < usual) | (usual == 1))
    return short.tolist() if len(short) <= ROWS_EXAMINED else []


def filled_cells(table: Table, row: int) -> dict[int, str]:
    return {place: cell for place, cell in enumerate(table.grid.row(row)) if cell}


def _survey_headers(table: Table) -> dict[int, str]:
    """Qualtrics ends its header with a row of JSON. Canvas has a row that leaves the student's columns empty."""
    found: dict[int, str] = {}
    for row in range(min(TOP_ROWS, len(table.grid) - 1) if table.has_header else 0):
        filled = filled_cells(table, row)
        naming = [one.place for one in table.all_columns() if one.meaning in ("id", "person", "name", "last name")]
        is_nameless = len(naming) > 2 and min(filled) > max(naming) + 1 and len(filled) <= len(table.columns) / 3
        if all(cell.startswith('{"') for cell in filled.values()) or (is_nameless and row == len(found)):
            found = dict.fromkeys(range(row + 1), "second header")
    return found


def _repeated_headers(table: Table) -> dict[int, str]:
    """In another letter case, as the same ones have been taken out."""
    header, first = list(map(str.casefold, table.columns)), table.column(0)
    is_there = table.has_header and header[0] in map(str.casefold, first.distinct)
    rows = [row for row, cell in enumerate(first.texts) if cell.casefold() == header[0]] if is_there else []
    return {row: "repeated header" for row in rows if list(map(str.casefold, table.grid.row(row))) == header}


def _footers(table: Table, short: list[int]) -> dict[int, str]:
    """A department may be called Total Rewards, but then its rows are full, or go on with a name."""
    found, rows, is_short = {}, len(table.grid), set(short)
    for row in {*short, *range(min(rows, TOP_ROWS)), *range(max(rows - TOP_ROWS, 0), rows)}:
        lead, *rest = filled_cells(table, row).values()
        is_notice = _TOTAL.fullmatch(lead) or (row in is_short and _FOOTER.fullmatch(lead) and not is_group_label(lead))
        if is_notice and not any(
            kind_of(one) in ("name", "word", "email") and not _FOOTER.fullmatch(one) for one in rest
        ):
            found[row] = "total row" if "total" in lead.casefold() else "footer"
    return dict(sorted(found.items()))


def _headings(table: Table, short: set[int]) -> dict[int, str]:
    """A row that only names a group; or words alone in a column of numbers, each starting a run of full rows."""
    if not short or (len(table.columns) > 1 and all(map(is_group_label, table.columns))):
        return {}
    is_all_short = len(short) == len(table.grid) or len(table.columns) == 1
    full = table if is_all_short else table.only(np.delete(np.arange(len(table.grid)), list(short)))
    labelled, lone = {}, {}
    for row in sorted(short):
        (place, lead), *rest = filled_cells(table, row).items()
        if place >= len(table.columns):
            continue
        column = full.column(place)
        if lead.endswith(":") and headers.is_group(lead) and rest:
            labelled[row] = rest[0][1]
        elif not rest and ((is_group_label(lead) and not column.holds_group_labels) or not column.filled):
            labelled[row] = lead.rstrip(":")
        elif not rest and column.kind in WITH_DIGITS and kind_of(lead) not in WITH_DIGITS:
            lone[row] = lead.rstrip(":")
    is_list = table.has_header and not headers.find_pair(table.columns)
    return labelled | lone if is_list and start_runs(table, sorted(labelled | lone)) else labelled


def start_runs(table: Table, rows: list[int]) -> bool:
    """Do these rows cut the whole table into runs, as headings would?"""
    is_from_the_top = bool(rows) and (rows[0] == 0 or bool(table.titles))
    return is_from_the_top and rows != [0] and bool((np.diff([*rows, len(table.grid)]) > 2).all())
