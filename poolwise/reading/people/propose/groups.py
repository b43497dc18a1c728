"""Which columns of a list are groups, and how their cells are to be read."""

import re

import numpy as np

from poolwise.reading.layout import Layout
from poolwise.reading.people.apply.groups import columns_of
from poolwise.reading.people.apply.rows import split
from poolwise.reading.people.propose.identity import open_columns
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_codes, joint_name
from poolwise.reading.tables.table import Table

NEIGHBOURS = 50  # columns that a group column is compared with, so that a wide table takes linear time
TICKS, CROSSES = {"1", "yes", "y", "x", "true", "✓", "✔"}, {"0", "no", "n", "false"}
_NO_GROUP = re.compile(
    r"off|no|false|nil|tb[acd]|(un|not )(assigned|allocated|known|applicable|set)|"
    r"no (bus|class|team|group|club|shift|room)|day off|rest day|(on |annual |sick )?leave|-1|\.",
    re.IGNORECASE,
)
_OPTIONAL = {"bus", "route", "club", "dorm", "dormitory"}  # which many people are in none of
_DITTO = {'"', "''", "〃", "”", "ditto", "Ditto", "do.", "same", "as above", "idem"}
# A group's name may be given only within a wider one.
_WITHIN = {
    "section": {"class", "grade", "year", "course", "form", "standard", "std", "level", "yeargroup"},
    "class": {"school", "campus"},
    "group": {"type", "grouptype", "groupkind", "kind", "category", "setting"},
    "room": {"building", "block", "dorm", "dormitory", "house", "site", "school"},
}


def with_groups(table: Table, layout: Layout) -> Layout:
    """Those with a group's header, or with values such as 5A."""
    if layout.groups is None:
        own = table.named(layout.person, "person") if "+" in (layout.person or "") else []
        others = [*open_columns(table, layout), *own, *table.named(layout.together, "together")]
        others = [one for one in _before_a_gap(table) if one in others]
        is_grid = layout.shape == "incidence"
        has_rivals = (
            sum(is_group_like(one) or (one.meaning == "group" and one.holds_group_labels) for one in others) > 1
        )
        found = [
            one
            for one in others
            if one.meaning == "group"
            or (is_grid and (is_flag(one) or not one.meaning))
            or (is_group_like(one) and not has_rivals)
        ]
        layout = layout.replacing(groups=[joint_name([*_wider(table, one), one]) for one in found])
    else:
        within = [(_wider(table, table.named(name, "groups")[-1]), name) for name in layout.groups]
        names = [name if "+" in name or not wider else f"{joint_name(wider)}+{name}" for wider, name in within]
        layout = layout.replacing(groups=names if layout.ignored is None else layout.groups)
    return with_group_cells(table, layout)


def with_group_cells(table: Table, layout: Layout) -> Layout:
    names = [*(layout.groups or ()), *filter(None, (layout.together, layout.never_across))]
    columns = list(dict.fromkeys(way[-1] for name in names for way in columns_of(table, name)))
    ticks = [one for one in columns if _is_ticked(one, columns[:NEIGHBOURS], layout)]
    if layout.ticks is not None:
        ticks = [one for one in columns if one.place in map(table.has, layout.ticks)]
    layout = layout.replacing(ticks=[one.name for one in ticks] or layout.ticks)
    for column in columns:
        crosses = [cell for cell in column.distinct if _word(cell) in CROSSES] if column in ticks else []
        blanks = sorted({cells.whole_id(cell) for cell in (*crosses, *_standing_for_none(column))})
        layout = layout.with_values("blanks", column.name, blanks)
        layout = layout.with_values("separators", column.name, _separators(column))
    return layout


def with_dittos(table: Table, layout: Layout) -> Layout:
    if _DITTO.isdisjoint(table.grid.values):
        return layout
    for column in table.all_columns()[:NEIGHBOURS]:
        layout = layout.with_values("fill_down", column.name, sorted(_DITTO.intersection(column.distinct)))
    return layout


def is_flag(column: Column) -> bool:
    return column.variety <= 4 and set(map(_word, column.sample)) <= TICKS | CROSSES


def stem(column: Column) -> str:
    return re.sub(r"(name|\d+)$", "", headers.stem(column.header))


def is_group_like(column: Column) -> bool:
    is_year = all(re.fullmatch(r"(?i)(y|yr|year|grade) ?\d+|\d+\w\w grade", cell) for cell in column.sample)
    return not column.meaning and column.holds_group_labels and column.variety <= column.filled / 2 and not is_year


def _before_a_gap(table: Table) -> list[Column]:
    """A header that comes again after an empty column starts another table, such as counts by class."""
    columns = table.all_columns()
    gap = next((one.place for one in columns[1:] if not one.header and not one.filled), len(columns))
    before = {one.header for one in columns[:gap]}
    return [one for one in columns if one.place < gap or one.header not in before or not one.header]


def _wider(table: Table, column: Column) -> list[Column]:
    """Table 1 of each sheet is a table of its own, and so is section A of each class."""
    is_bare = stem(column) in ("table", "group") and all(len(cell) < 4 for cell in column.sample)
    for one in table.all_columns()[:NEIGHBOURS]:
        if is_bare and one.header == "Sheet":
            return [one]
        is_lettered = one.meaning == "tier" and all(len(cell) == 1 and cell.isalpha() for cell in column.sample)
        if (is_lettered or stem(one) in _WITHIN.get(stem(column), ())) and _is_in_several(column, one):
            return [one]
    return []


def _word(cell: str) -> str:
    return cells.whole_id(cell).casefold()


def _is_ticked(column: Column, beside: list[Column], layout: Layout) -> bool:
    """Is the column one group, with a mark for each member? Alone, 0 and 1 may well number two classes."""
    if not is_flag(column):
        return False
    words = set(map(_word, column.sample))
    if layout.shape == "incidence" or not words <= {"0", "1"}:
        return column.meaning != "group" or not words <= {"x", "y", "n"} or words == {"y", "n"}
    others = (other for other in beside if other is not column and other.meaning != "group")
    return ("0" in words and stem(column) in _OPTIONAL) or (column.meaning != "group" and any(map(is_flag, others)))


def _standing_for_none(column: Column) -> list[str]:
    """Groups may be numbered from 0, but then 1 follows."""
    names = set(map(cells.whole_id, column.distinct))
    found = {name for name in names if cells.is_blank(name) or _NO_GROUP.fullmatch(name)}
    rest = names - found - {"0"}
    if rest and ("1" not in names or stem(column) in _OPTIONAL):
        found |= names & {"0"}
    if stem(column) in _OPTIONAL:
        found |= {name for name in names if name.casefold() in ("walk", "walks", "walker")}
    is_among_initials = len(rest) > 1 and all(name.isalpha() and name.isupper() and len(name) > 1 for name in rest)
    return list(found - {"NA"} if is_among_initials else found)


def _separators(column: Column) -> list[str]:
    """`Red, Lab 1` is two groups if `Red` also stands alone. An address is one, whatever it holds."""
    different, text = set(column.distinct), "".join(column.distinct)
    lists = {mark: [split(cell, [mark]) for cell in different if mark in cell] for mark in ",/&" if mark in text}
    found = [mark for mark in ";|" if mark in text]
    found += [mark for mark in "/&" if mark in lists and all(map(different.issuperset, lists[mark]))]
    if "," not in lists or {"address", "street", "home", "household", "family"} & set(headers.words(column.header)):
        return found
    is_plural = bool(re.search(r"(?<![su])s$", headers.squeeze(column.header)))
    return [*found, ","] if is_plural or not all(map(different.isdisjoint, lists[","])) else found


def _is_in_several(column: Column, wider: Column) -> bool:
    """An empty cell is no second school."""
    is_filled = wider.codes > 0
    return len(np.unique(joint_codes([column, wider])[is_filled])) > len(np.unique(column.codes[is_filled]))
