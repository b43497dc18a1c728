"""Tables that are laid out by group: one in each row, one in each column, or a grid of people by groups."""

from collections import Counter

import numpy as np

from poolwise.errors import InputError, listed
from poolwise.graph import in_id_order
from poolwise.reading.options import FileOptions
from poolwise.reading.people.lists import same_name_question
from poolwise.reading.people.membership import link_groups
from poolwise.reading.people.parts import Part
from poolwise.reading.tables import cells
from poolwise.reading.tables.kinds import is_group_label, kind_of
from poolwise.reading.tables.table import Table


def read_group_rows(table: Table, members: list[int], options: FileOptions) -> Part:
    """Each row is a group, with its members across the columns `members`."""
    ids, places = table.ids(*(table.use(column, "member") for column in members))
    rows = np.column_stack(places)
    table.fail(rows.max(axis=1) < 0, "This row names no person.")
    title = next((column for column in table.all_columns() if column.place not in members and column.is_unique), None)
    names = title.texts if title else [f"line {line}" for line in table.grid.lines.tolist()]
    groups = {name: [ids[place] for place in row if place >= 0] for name, row in zip(names, rows.tolist(), strict=True)}
    if title:
        table.use(title.place, "group")
    table.report.notes.append(
        f"Each row is a group: {len(groups):,} of up to {max(map(len, groups.values())):,} people."
    )
    is_household = bool(title and title.header.casefold().startswith(("ho", "fam", "class")))
    return _part(table, table.columns[title.place] if title else "Row", groups, options, may_repeat=not is_household)


def read_group_columns(table: Table, options: FileOptions) -> Part:
    """Each column is a group, named at its top."""
    columns = [column for column in table.all_columns() if column.filled and column.meaning != "counter"]
    groups: dict[str, list[str]] = {}
    for column in columns:
        name = table.columns[column.place]
        for cell in filter(None, table.id_texts(column.place, "members")):
            if is_group_label(cell) and not column.holds_group_labels:  # another class, further down
                name = cell
            else:
                groups.setdefault(name, []).append(cell)
    table.report.notes.append(f"Each column is a group: {listed(list(groups))}.")
    return _part(table, "Column", groups, options, may_repeat=False)


def read_incidence(table: Table, options: FileOptions) -> Part:
    """Each row is a person, numbered from 1, with a 1 under each of their groups."""
    people, groups = [str(number) for number in range(1, len(table.grid) + 1)], {}
    for place, name in enumerate(table.columns):
        codes = table.use(place, "group")
        marks = table.convert(codes, cells.yes_or_no, "0 or 1")
        groups[name] = [person for person, code in zip(people, codes.tolist(), strict=True) if marks.get(code)]
    table.report.shape = "membership"
    return Part(link_groups(people, list(groups.values()), table.report.notes), groups={"Column": groups})


def _part(table: Table, column: str, groups: dict[str, list[str]], options: FileOptions, may_repeat: bool) -> Part:
    everyone = [person for group in groups.values() for person in group]
    if not everyone:
        raise InputError("The table names no person.")
    seen = Counter(everyone)
    repeated = in_id_order(one for one, times in seen.items() if times > 1 and kind_of(one) in ("name", "word"))
    if repeated and options.same_name is None and not may_repeat:
        raise same_name_question(repeated, len(seen), len(everyone))
    if repeated and options.same_name == "different":
        groups = {name: _told_apart(group, name, set(repeated)) for name, group in groups.items()}
    groups = {name: in_id_order(set(group)) for name, group in groups.items()}
    table.report.shape = "membership"
    people = [person for group in groups.values() for person in group]
    return Part(link_groups(people, list(groups.values()), table.report.notes), groups={column: groups})


def _told_apart(group: list[str], name: str, shared: set[str]) -> list[str]:
    apart: list[str] = []
    for at, person in enumerate(group):
        again = group[:at].count(person) if person in shared else 0
        apart.append(f"{person} ({name[:40]}){f' {again + 1}' if again else ''}" if person in shared else person)
    return apart
