"""Which columns of a list are groups, and who is in each group."""

import re
from collections import Counter, defaultdict

from poolwise.errors import listed
from poolwise.graph import in_id_order
from poolwise.reading.options import FileOptions
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.table import Table

Groups = dict[str, list[str]]  # members, by the group's name
NEIGHBOURS = 50  # columns that a group column is compared with, so that a wide table takes linear time
_NO_GROUP = re.compile(
    r"off|no|false|nil|tb[acd]|(un|not )(assigned|allocated|known|applicable|set)|"
    r"no (bus|class|team|group|club|shift|room)|"
    r"day off|rest day|(on |annual |sick )?leave|walks?|walker|\.",
    re.IGNORECASE,
)
_TICKS, _CROSSES = {"1", "yes", "y", "x", "true", "✓", "✔"}, {"0", "no", "n", "false"}
_DITTO = {'"', "''", "〃", "”", "ditto", "Ditto", "do.", "same", "as above", "idem"}
_OPTIONAL = {"bus", "route", "club", "dorm", "dormitory"}  # which many people are in none of
_ADDRESSES = {"address", "street", "home", "household", "house", "family", "office"}
# A group's name may be given only within a wider one: section A of class 5, room 1 of the east block.
_WITHIN = {
    "section": {"class", "grade", "year", "course", "form", "standard", "std", "level", "yeargroup"},
    "sezione": {"classe"},
    "seccion": {"grado", "curso"},
    "grupo": {"grado", "curso"},
    "table": {"sheet", "class", "heading"},
    "class": {"grade", "year", "level", "yeargroup", "school", "campus"},
    "form": {"grade", "year", "yeargroup", "school"},
    "homeroom": {"grade", "school"},
    "group": {"grade", "year", "course", "sheet"},
    "room": {"building", "block", "dorm", "dormitory", "house", "site", "school"},
}


def group_columns(table: Table, options: FileOptions) -> list[int]:
    """Those that were chosen; else those with a group's header, or with values such as 5A."""
    if options.groups is not None:
        return [place for name in options.groups if (place := table.find("groups", name)) is not None]
    return [
        column.place
        for column in _own_columns(table)
        if table.report.used.get(table.columns[column.place][:200]) not in ("person", "name", "label")
        and (
            column.meaning == "group"
            or (
                not column.meaning
                and column.holds_group_labels
                and (column.variety <= column.filled / 2 or _was_merged(column))
                and not _is_year(column)
            )
        )
    ]


def _own_columns(table: Table) -> list[Column]:
    """A header that comes again after an empty column starts another table, such as counts by class."""
    columns = table.all_columns()
    gap = next((one.place for one in columns[1:] if not one.header and not one.filled), len(columns))
    before = {one.header for one in columns[:gap]}
    return [one for one in columns if one.place < gap or one.header not in before or not one.header]


def could_be_groups(table: Table) -> list[str]:
    """The columns that were not used, and in which people share values."""
    return [
        table.columns[column.place]
        for column in table.all_columns()
        if table.columns[column.place][:200] not in table.report.used
        and column.meaning in ("", "tier", "key", "someone else")
        and column.kind not in ("time", "number", "phone", "email", "empty")
        and (column.variety < column.filled or len(table.grid) < 3 or _was_merged(column))
        and not {cell.casefold() for cell in column.sample} <= {"m", "f", "male", "female"}
    ]


def groups_in(table: Table, people: list[str], place: int, role: str, beside: list[int]) -> Groups:
    """`beside` are the list's columns of groups."""
    column = table.column(place)
    table.use(place, role)
    if _is_ticked(column, [table.column(other) for other in beside[:NEIGHBOURS]]):
        ticked = {person for person, cell in zip(people, column.texts, strict=True) if _word(cell) in _TICKS}
        return {table.columns[place]: in_id_order(ticked)} if ticked else {}
    texts = _filled_down(table, column)
    separators = "[;|,]" if _lists_with_commas(column) else "[;|]"
    names = {cell: [cells.whole_id(name.strip()) for name in re.split(separators, cell)] for cell in set(texts)}
    empty = _standing_for_none(table, column, Counter(name for cell in texts for name in names[cell]))
    members, spellings = defaultdict(set), defaultdict(set)
    for person, within, cell in zip(people, _wider_names(table, column, beside), texts, strict=True):
        for name in names[cell]:
            if not cells.is_blank(name) and name not in empty:
                full = f"{within} {name}".strip()
                members[full.casefold()].add(person)
                spellings[full.casefold()].add(full)
    return {min(spellings[key]): in_id_order(group) for key, group in members.items()}


def _word(cell: str) -> str:
    return cells.whole_id(cell).casefold()


def _stem(column: Column) -> str:
    return re.sub(r"(name|\d+)$", "", headers.stem(column.header))


def _is_year(column: Column) -> bool:
    """A whole year does not meet."""
    return all(re.fullmatch(r"(?i)(y|yr|year|grade) ?\d+|\d+\w\w grade", cell) for cell in column.sample)


def _is_flag(column: Column) -> bool:
    return column.variety <= 4 and {_word(cell) for cell in column.sample} <= _TICKS | _CROSSES


def _is_ticked(column: Column, beside: list[Column]) -> bool:
    """Is the column one group, with a mark for each member? Alone, 0 and 1 may well number two classes."""
    if not _is_flag(column):
        return False
    words = {_word(cell) for cell in column.sample}
    if not words <= {"0", "1"}:
        return column.meaning != "group" or not words <= {"x", "y", "n"} or words == {"y", "n"}
    others = (other for other in beside if other is not column and other.meaning != "group")
    return ("0" in words and _stem(column) in _OPTIONAL) or (column.meaning != "group" and any(map(_is_flag, others)))


def _was_merged(column: Column) -> bool:
    """Merged cells, saved as text, leave each group's name on its first row only."""
    is_sparse = 1 < column.variety == column.filled <= len(column.grid) / 2
    return is_sparse and column.codes[0] > 0 == column.codes[1] and _stem(column) not in _OPTIONAL


def _filled_down(table: Table, column: Column) -> list[str]:
    texts = column.texts
    repeats = _DITTO | {""} if _was_merged(column) else _DITTO
    if repeats.isdisjoint(texts) or not table.is_typed_by_hand:
        return texts
    table.report.notes.append(
        f"Took each value of {table.columns[column.place][:60]!r} to hold for the empty cells or dittos below it."
    )
    filled = list(texts)
    for row in range(1, len(filled)):
        filled[row] = filled[row - 1] if filled[row] in repeats else filled[row]
    return filled


def _lists_with_commas(column: Column) -> bool:
    """`Red, Lab 1` is two groups if `Red` also stands alone. An address is one, whatever it holds."""
    different = set(column.texts)
    parts = [[part.strip() for part in cell.split(",")] for cell in different if "," in cell]
    if not parts or _ADDRESSES & set(headers.words(column.header)):
        return False
    is_plural = bool(re.search(r"(?<![su])s$", headers.squeeze(column.header)))
    return is_plural or any(part in different for cell in parts for part in cell if part)


def _standing_for_none(table: Table, column: Column, sizes: Counter[str]) -> set[str]:
    empty = {
        name
        for name in sizes
        if _NO_GROUP.fullmatch(name) and (name.casefold() not in ("walker", "walks") or _stem(column) in _OPTIONAL)
    }
    others = {
        name: size for name, size in sizes.items() if name not in ("0", "-1", *empty) and not cells.is_blank(name)
    }
    if others and "-1" in sizes:
        empty.add("-1")
    # Groups may be numbered from 0. Then 1 follows, and 0 is no larger than the rest.
    if others and "0" in sizes:
        is_numbered = all(name.isdecimal() for name in others) and min(map(int, others)) <= max(len(others) // 4, 1)
        is_outsized = sizes["0"] > 2 * max(others.values()) and len(others) > 1
        if not is_numbered or is_outsized or _stem(column) in _OPTIONAL:
            empty.add("0")
    if empty:
        table.report.notes.append(
            f"In {table.columns[column.place][:60]!r}, took {listed(sorted(empty))} to mean no group."
        )
    return empty


def _wider_names(table: Table, column: Column, beside: list[int]) -> list[str]:
    """For each row, what must go before its group's name to make that mean one group."""
    kind = table.find("group_kind", None) if len(beside) == 1 and _stem(column) == "group" else None
    if kind is not None:  # the long form, with a row for each of a person's groups
        table.use(kind, "kind of group")
        return table.texts(kind)
    stem, is_bare = (
        _stem(column),
        all(re.fullmatch(r"(?i)(section |sec )?([a-z]|\d{1,3})", cell) for cell in column.sample),
    )
    for wider in table.all_columns()[:NEIGHBOURS] if stem in _WITHIN else ():
        within = _stem(wider) if _stem(wider) in _WITHIN[stem] else "".join(headers.words(wider.header)[:1])
        if within == "sheet" and within in _WITHIN[stem] and is_bare:
            return wider.texts
        if within not in _WITHIN[stem] or wider.variety < 2 or wider.meaning not in ("group", "tier", ""):
            continue
        both = len({pair for pair in zip(wider.texts, column.texts, strict=True) if all(pair)})
        # A mixed-age class spans two years. A letter that is used again in every year is a class of each.
        is_reused = both >= 0.7 * wider.variety * column.variety or stem in ("section", "sezione", "seccion", "grupo")
        if both > column.variety and ((is_bare and is_reused) or stem == "room" or within in ("school", "campus")):
            table.use(wider.place, table.report.used.get(table.columns[wider.place], f"part of {column.header}"))
            return wider.texts
    return [""] * len(table.grid)
