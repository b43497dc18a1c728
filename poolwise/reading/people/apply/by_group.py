"""Tables that are laid out by group: one in each row, in each column or in each cell."""

from collections import Counter

from poolwise.errors import InputError
from poolwise.graph import in_id_order
from poolwise.reading.layout import Layout
from poolwise.reading.people.apply.groups import Groups, link_groups
from poolwise.reading.people.apply.rows import values_for, with_one_person_a_cell
from poolwise.reading.people.parts import Part
from poolwise.reading.tables.columns import joint_texts
from poolwise.reading.tables.table import Table


def read_by_group(table: Table, layout: Layout) -> Part:
    groups, shared = members_by_group(table, layout), {one for ids in (layout.namesakes or {}).values() for one in ids}
    groups = {name: in_id_order(set(_told_apart(group, name, shared))) for name, group in groups.items()}
    if not groups:
        raise InputError("The table names no person.")
    largest = max(map(len, groups.values()))
    table.report.notes.append(f"Read {len(groups):,} groups, by {layout.shape}, of up to {largest:,} people.")
    titles = [table.columns[one.place] for name in layout.groups or () for one in table.named(name, "groups")]
    column = "Column" if layout.shape == "columns" else " ".join(titles) or "Row"
    people = [person for group in groups.values() for person in group]
    return Part(link_groups(people, list(groups.values()), table.report.notes), groups={column: groups})


def members_by_group(table: Table, layout: Layout) -> Groups:
    """As they are written, with any repeats. A heading among a column's people starts another group."""
    titles = [one.place for name in layout.groups or () for one in table.named(name, "groups")]
    for place in titles:
        table.use(place, "group")
    groups: Groups = {}
    for column in (one for name in layout.members or () for one in table.named(name)):
        own, header = with_one_person_a_cell(table, column, layout), table.columns[column.place]
        rows = joint_texts([own.column(place) for place in titles]) or [""] * len(own.grid)
        headings = values_for(table, column, layout.subheadings)
        for person, row, line in zip(own.id_texts(column.place, "member"), rows, own.grid.lines.tolist(), strict=True):
            row = row or f"line {line}"
            if person in headings:
                header = person
            elif person:
                name = {"rows": row, "columns": header}.get(layout.shape or "", f"{row} {header}")
                groups.setdefault(name, []).append(person)
    return groups


def _told_apart(group: list[str], name: str, shared: set[str]) -> list[str]:
    apart, seen = [], Counter[str]()
    for person in group:
        seen[person] += 1
        own = f"{person} ({name[:40]})" if seen[person] == 1 else f"{person} ({name[:40]}) {seen[person]}"
        apart.append(own if person in shared else person)
    return apart
